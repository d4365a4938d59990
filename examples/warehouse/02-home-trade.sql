-- A cycle in the join graph. Its edge between the nations has only 25 values.
SELECT n_name, count(*) AS lines, sum(l_quantity) AS pieces
FROM customer, supplier, nation, orders, lineitem
WHERE c_nationkey = s_nationkey AND s_nationkey = n_nationkey
  AND c_custkey = o_custkey AND o_orderkey = l_orderkey AND l_suppkey = s_suppkey
  AND o_orderpriority = '1-URGENT' AND l_shipmode IN ('RAIL', 'TRUCK')
GROUP BY n_name
ORDER BY pieces DESC, n_name
