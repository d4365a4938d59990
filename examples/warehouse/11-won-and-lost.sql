-- A full join: customers who ordered in one half of a year, or in both.
WITH spring AS (SELECT DISTINCT o_custkey FROM orders
                WHERE o_orderdate BETWEEN date '1996-01-01' AND date '1996-06-30'),
     autumn AS (SELECT DISTINCT o_custkey FROM orders
                WHERE o_orderdate BETWEEN date '1996-07-01' AND date '1996-12-31')
SELECT CASE WHEN spring.o_custkey IS NULL THEN 'won'
            WHEN autumn.o_custkey IS NULL THEN 'lost' ELSE 'kept' END AS fate,
       count(*) AS customers
FROM spring FULL JOIN autumn USING (o_custkey)
GROUP BY 1
ORDER BY 1
