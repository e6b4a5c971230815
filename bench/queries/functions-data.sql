-- The arguments of the `functions` suite, for DuckDB to run. `function-calls.ts` has the types of these columns.
CREATE MACRO pick(id, salt, n) AS (hash(id, salt) % n)::BIGINT;
CREATE MACRO word(id, salt) AS
  ['amber', 'Bridge', 'cloud', 'delta', 'Ember', 'forest', 'garden', 'harbour', 'island', 'jungle', 'kernel', 'lemon',
   'meadow', 'north', 'Ocean', 'pepper', 'quartz', 'river', 'stone', 'timber', 'under', 'valley', 'winter', 'yellow'
  ][1 + pick(id, salt, 24)];

CREATE TABLE plain AS SELECT
  id,
  pick(id, 1, 1000000000) AS i,
  pick(id, 2, 1000000) + 1 AS i2,
  (pick(id, 3, 12) + 1)::INTEGER AS k,
  pick(id, 4, 1000)::INTEGER AS g,
  pick(id, 5, 1000000000000)::UBIGINT AS u,
  pick(id, 6, 1000000000000)::DECIMAL(38, 0) * 1000000007 AS h,
  (pick(id, 7, 999999999999) + 1) / 1000000000001 AS x,
  pick(id, 8, 10000000) / 100000 + 1 AS y,
  y::REAL AS r,
  ((pick(id, 9, 10000000) + 1) / 100)::DECIMAL(15, 2) AS n,
  pick(id, 10, 2) = 0 AS b,
  concat_ws(' ', word(id, 11), word(id, 12), pick(id, 13, 100000), word(id, 14)) AS s,
  concat_ws(' ', word(id, 11), word(id, 15), pick(id, 16, 100000)) AS s2,
  concat_ws(' ', word(id, 17), ['café', 'Zürich', 'naïve', 'Москва', '東京'][1 + pick(id, 18, 5)], i2) AS accented,
  word(id, 19) AS w,
  concat('/', word(id, 20), '/', word(id, 21), '/', i2, '.csv') AS file_path,
  encode(s) AS bytes,
  TIMESTAMP '2000-01-01' + to_microseconds(pick(id, 22, 900000000000000)) AS t,
  TIMESTAMP '2000-01-01' + to_seconds(pick(id, 23, 900000000)) AS t2,
  t::TIMESTAMPTZ AS tz,
  t::TIMESTAMP_NS AS ns,
  t::DATE AS d,
  t::TIME AS clock,
  to_days(pick(id, 24, 400)::INTEGER) + to_seconds(pick(id, 25, 86400)) AS v,
  [pick(id, 26, 100), pick(id, 27, 100), pick(id, 28, 100), pick(id, 29, 1000), i2][1:2 + k % 4] AS l,
  [pick(id, 30, 100), pick(id, 31, 100), pick(id, 32, 100)] AS l2,
  [x, y, x * y] AS lx,
  [y, x + y, x] AS ly,
  [b, k > 2] AS lb,
  string_split(s, ' ') AS ls,
  MAP {'a': i, 'b': i2, w: k} AS m,
  {'a': i, 'b': i2} AS st,
  json_object('id', i, 'name', s2, 'price', y, 'tags', [w, word(id, 33)], 'owner', {'age': g, 'note': NULL}) AS j,
  json_object('price', k, 'owner', {'age': i2}) AS j2,
  to_json(l) AS jl
FROM range(getvariable('rows')) AS ids (id);

CREATE TABLE arguments AS SELECT
  *,
  COLUMNS('^(i|u|h|x|y|r|n|b|t|tz|ns|d|clock|v|l|m|st|j)$')::VARCHAR AS '\1_text',
  strftime(t, '%d/%m/%Y %H:%M:%S') AS stamp,
  strftime(t, '%a, %d %B %Y %I:%M %p') AS named_stamp,
  hex(s2) AS hex_text,
  bin(w || g) AS bin_text,
  to_base64(bytes) AS base64_text,
  url_encode(accented) AS url_text,
  uuidv7()::VARCHAR AS uuid_text,
  i2 || ' KiB' AS size_text
FROM plain;
