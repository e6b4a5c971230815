PIVOT t ON s USING sum(b) GROUP BY a;
PIVOT (SELECT a, s FROM t) ON s ORDER BY a;
-- DuckDB: SELECT max(b) FILTER (WHERE s = 'x' AND a = 1), 0, count(*) FILTER (WHERE s = 'x' AND a = 2) FROM t WHERE id < 5
WITH w AS (SELECT a, b, s FROM t WHERE id < 5), p AS (PIVOT w ON s IN ('x', 'q'), a USING max(b) AS top, count(*) AS n) SELECT x_1_top, q_2_n, x_2_n FROM p;
SELECT p.a, ten, "20" FROM (SELECT a, b, id FROM t) PIVOT (sum(id) + 1 FOR b IN (10 AS ten, 20)) p JOIN u ON u.a = p.a;
SELECT "2024-02-03" FROM (PIVOT (SELECT day, price FROM u) ON day USING count(price));
UNPIVOT t ON a, b INTO NAME k VALUE v;
SELECT id, name, value FROM (UNPIVOT t ON COLUMNS(* EXCLUDE (id, s)));
FROM u UNPIVOT INCLUDE NULLS (v FOR k IN (c AS "count", price));
SELECT max(COLUMNS('^[ab]$')), count(COLUMNS(* EXCLUDE (a))) FROM t;
SELECT b FROM (SELECT COLUMNS('^[ab]') * COLUMNS('^[ab]') FROM t);
SELECT t.id, v.id FROM t ASOF JOIN (FROM u WHERE id <> 2 AND id <> 7) v ON t.a >= v.a;
SELECT t.id, v.id, price FROM t ASOF LEFT JOIN (FROM u WHERE id <> 2 AND id <> 7) v ON v.a > t.a;
SELECT t.id, u.id FROM t ASOF LEFT JOIN u ON t.b = u.c AND t.id > u.id;
SELECT t.id, u.id FROM t ASOF JOIN u ON t.b + 0 <= u.price * 10 + u.id AND u.a = t.a;
SELECT a, id, c FROM t ASOF LEFT JOIN u USING (a, id);
SELECT count(*), count(DISTINCT id) FROM t USING SAMPLE 4 ROWS;
SELECT count(x.id) FROM t x TABLESAMPLE BERNOULLI (100 PERCENT) LEFT JOIN u TABLESAMPLE 0% ON true;
SELECT date_sub('month', day, DATE '2024-02-29'), date_sub('week', day, DATE '2024-01-15'), date_sub('month', DATE '2024-03-31', day) FROM u;
-- DuckDB: SELECT 'a', '1', 1 UNION ALL SELECT 'b', NULL, 2
SELECT e.key, value, ordinality FROM json_each_text('{"a": 1, "b": null}') WITH ORDINALITY e;
-- DuckDB: SELECT (a IS NULL)::INT + (b IS NULL)::INT, (s IS NOT NULL)::INT FROM t
SELECT num_nulls(a, b), num_nonnulls(s) FROM t;
SELECT COLUMNS(['s', 'a']), COLUMNS(lambda name: name LIKE '%d'), COLUMNS(* REPLACE (a + 1 AS a)) FROM t;
SELECT id FROM t WHERE COLUMNS(['a', 'b']) > 0 AND COLUMNS('^s') <> 'y';
SELECT a, b FROM t ORDER BY COLUMNS('^[ab]$') DESC NULLS LAST;
SELECT coalesce(*COLUMNS('^[ab]$')), struct_pack(*COLUMNS(*))::VARCHAR, [unpack(COLUMNS(['a', 'b']) + 1), 0]::VARCHAR FROM t;
SELECT id FROM t WHERE 1 IN (*COLUMNS(['id', 'a']));
SELECT i_first FROM (SELECT COLUMNS('^(i)d') AS "\1_first" FROM t);
