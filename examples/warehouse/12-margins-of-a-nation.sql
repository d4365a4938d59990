-- A selective small table, a key of two columns, and a list for each group.
SELECT year, sum(margin) AS margin, string_agg(mode, ' ' ORDER BY margin DESC) AS modes_by_margin
FROM (SELECT extract(year FROM l_shipdate) AS year, l_shipmode AS mode,
             sum(l_extendedprice * (1 - l_discount) - ps_supplycost * l_quantity) AS margin
      FROM lineitem, partsupp, supplier, nation
      WHERE l_partkey = ps_partkey AND l_suppkey = ps_suppkey
        AND ps_suppkey = s_suppkey AND s_nationkey = n_nationkey AND n_name = 'KENYA'
      GROUP BY 1, 2) AS by_mode
GROUP BY year
ORDER BY year
