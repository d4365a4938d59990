-- A correlated aggregate: orders far above their customer's own mean.
SELECT extract(year FROM o_orderdate) AS year, count(*) AS orders
FROM orders AS o
WHERE o_totalprice > 2.2 * (SELECT avg(o_totalprice) FROM orders WHERE o_custkey = o.o_custkey)
GROUP BY 1
ORDER BY 1
