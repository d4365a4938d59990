-- A rank over groups: the three best customers of each region.
SELECT r_name, place, c_name, spent
FROM (SELECT r_name, c_name, sum(o_totalprice) AS spent,
             rank() OVER (PARTITION BY r_name ORDER BY sum(o_totalprice) DESC) AS place
      FROM region, nation, customer, orders
      WHERE r_regionkey = n_regionkey AND n_nationkey = c_nationkey AND c_custkey = o_custkey
        AND o_orderstatus = 'O'
      GROUP BY r_name, c_name) AS ranked
WHERE place <= 3
ORDER BY r_name, place, c_name
