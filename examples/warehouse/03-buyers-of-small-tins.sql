-- A selective IN, which should come before the large joins.
SELECT c_mktsegment, count(DISTINCT c_custkey) AS buyers, sum(l_extendedprice) AS spent
FROM customer JOIN orders ON o_custkey = c_custkey JOIN lineitem ON l_orderkey = o_orderkey
WHERE l_partkey IN (SELECT p_partkey FROM part WHERE p_size <= 2 AND p_type LIKE '%TIN')
GROUP BY c_mktsegment
ORDER BY c_mktsegment
