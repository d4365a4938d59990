-- One scan and a few groups: how large, and how late, each way of shipping is.
SELECT l_shipmode, l_shipinstruct, count(*) AS lines,
       sum(l_extendedprice * (1 - l_discount)) AS revenue,
       round(avg(l_receiptdate - l_shipdate), 2) AS days_on_the_way,
       round(stddev(l_quantity), 3) AS spread_of_quantity,
       bool_or(l_receiptdate > l_commitdate + 100) AS ever_very_late
FROM lineitem
GROUP BY l_shipmode, l_shipinstruct
ORDER BY l_shipmode, l_shipinstruct
