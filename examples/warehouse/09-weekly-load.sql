-- Frames: each day's air freight, beside the week before and the total so far.
SELECT l_shipdate, pieces,
       sum(pieces) OVER (ORDER BY l_shipdate RANGE interval '6 days' PRECEDING) AS in_a_week,
       sum(pieces) OVER (ORDER BY l_shipdate ROWS UNBOUNDED PRECEDING) AS so_far
FROM (SELECT l_shipdate, sum(l_quantity) AS pieces
      FROM lineitem WHERE l_shipmode = 'AIR' GROUP BY l_shipdate) AS days
ORDER BY l_shipdate
