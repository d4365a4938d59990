-- An OR across two tables, which implies a filter on each.
SELECT p_container, l_returnflag, count(*) AS lines, max(l_discount) AS best_discount
FROM lineitem JOIN part ON p_partkey = l_partkey
WHERE (p_container = 'SM JAR' AND l_quantity >= 48)
   OR (p_container = 'JUMBO DRUM' AND l_quantity <= 3)
GROUP BY p_container, l_returnflag
ORDER BY p_container, l_returnflag
