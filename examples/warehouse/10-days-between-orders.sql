-- lag() over many small partitions, and percentiles over a few large ones.
SELECT o_orderpriority, count(*) AS repeat_orders,
       percentile_cont(0.5) WITHIN GROUP (ORDER BY gap) AS median_days,
       percentile_disc(0.9) WITHIN GROUP (ORDER BY gap) AS ninth_decile
FROM (SELECT o_orderpriority,
             o_orderdate - lag(o_orderdate) OVER (PARTITION BY o_custkey ORDER BY o_orderdate, o_orderkey) AS gap
      FROM orders WHERE o_orderdate < date '1994-01-01') AS gaps
WHERE gap IS NOT NULL
GROUP BY o_orderpriority
ORDER BY o_orderpriority
