-- NOT EXISTS, and a count of nothing.
SELECT n_name,
       (SELECT count(*) FROM supplier WHERE s_nationkey = n_nationkey AND s_acctbal > 9950) AS rich_suppliers,
       count(*) AS quiet_customers
FROM nation JOIN customer ON c_nationkey = n_nationkey
WHERE NOT EXISTS (SELECT 1 FROM orders WHERE o_custkey = c_custkey AND o_orderdate >= date '1998-01-01')
GROUP BY n_name, n_nationkey
ORDER BY n_name
