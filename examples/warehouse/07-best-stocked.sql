-- ALL, correlated: the offers with more stock than any other of their part.
SELECT p_brand, count(*) AS parts, sum(ps_availqty * ps_supplycost) AS stock_value
FROM part JOIN partsupp AS offer ON ps_partkey = p_partkey
WHERE p_name ~ '^(moss|fern|sage) '
  AND ps_availqty >= ALL (SELECT ps_availqty FROM partsupp WHERE ps_partkey = offer.ps_partkey)
GROUP BY p_brand
ORDER BY p_brand
