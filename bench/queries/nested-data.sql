-- Orders as documents, made by DuckDB from hashes, so that they are the same on every machine. `scale` is a variable.
CREATE MACRO pick(count, row_id, stream) AS (hash(row_id * 1024 + stream) % count)::BIGINT;
CREATE MACRO word(row_id, stream) AS string_split(
  'gift sale new bulk fragile express café outlet refurbished oversize chilled 配送 signed rare digital', ' '
)[1 + pick(15, row_id, stream)];

CREATE TABLE purchases AS SELECT
  i AS id,
  pick(20000, i, 1) AS shop,
  {
    'name': 'customer-' || pick(100000, i, 2),
    'age': CASE WHEN pick(20, i, 3) > 0 THEN 18 + pick(60, i, 4) END,
    'address': {'city': word(i, 5) || ' town', 'zip': 10000 + pick(900, i, 6)}
  } AS customer,
  CASE WHEN pick(25, i, 7) > 0 THEN [word(i, 10 + n) FOR n IN range(pick(5, i, 8))] END AS tags,
  [pick(100, i, 20 + n) FOR n IN range(pick(12, i, 9))] AS scores,
  [
    {'sku': 'sku-' || pick(5000, i, 40 + n), 'quantity': 1 + pick(9, i, 50 + n), 'grams': pick(5000, i, 60 + n)}
    FOR n IN range(1 + pick(4, i, 39))
  ] AS items
FROM range(ceil(500000 * getvariable('scale'))::BIGINT) t(i);
