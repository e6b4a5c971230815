import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { openDuckDb } from '../support/duckdb.js';
import { arrays, failure, folderWith, open } from './harness.js';

const TABLE = `CREATE TABLE t (a INTEGER PRIMARY KEY, ab INTEGER, "C" VARCHAR);
  INSERT INTO t VALUES (1, 10, 'x'), (2, 20, 'y'), (3, NULL, 'x')`;

it('gives the columns and rows that DuckDB gives', async () => {
  const db = await open();
  const { connection, close } = await openDuckDb();
  onTestFinished(close);
  await Promise.all([db.query(TABLE), connection.run(TABLE)]);
  const ordered = `SELECT ab, row_number() OVER (ORDER BY ab DESC)::INTEGER AS place,
    (SELECT first(a ORDER BY ab) FROM t) AS lowest FROM t ORDER BY ab`;
  for (const sql of [
    'SELECT column_name, column_type, "null", key FROM (DESCRIBE t) AS d',
    'WITH w AS (SELECT 1 AS z), d AS (DESCRIBE w) SELECT column_name FROM d',
    "SELECT column_name FROM (SHOW t) WHERE column_type = 'VARCHAR'",
    'CREATE VIEW v AS FROM (SHOW TABLES); CREATE TABLE u AS DESCRIBE SELECT 1 AS one; FROM v',
    'SELECT column_name FROM u',
    'SELECT column_name, "max", null_percentage::DOUBLE AS nulls FROM (SUMMARIZE SELECT ab FROM t)',
    "SELECT * LIKE 'a%' FROM t",
    "SELECT * NOT LIKE 'a_', t.* ILIKE 'c' AS z FROM t",
    "SELECT * EXCLUDE (a) SIMILAR TO 'a.*' FROM t",
    "SELECT * NOT GLOB 'a*' FROM t",
    'PIVOT t ON C IN (SELECT C FROM t ORDER BY C DESC) USING max(a) GROUP BY ab ORDER BY ab',
    "PIVOT t ON C IN (VALUES ('y'), (NULL), ('q')) USING max(a) GROUP BY ab ORDER BY ab",
    'SET integer_division = false; SELECT 1 AS done',
    'SELECT a / 2 AS x, a // 2 AS y, 1.0 / 3 AS z, typeof(a / 2) AS w FROM t',
    ...['nulls_first', "'nulls last'", 'sqlite', 'postgres'].map(
      (order) => `SET default_null_order = ${order}; ${ordered}`,
    ),
    "SELECT current_setting('integer_division') AS d, current_setting('default_null_order') AS o",
  ]) {
    const [ours, theirs] = [await db.query(sql), await connection.runAndReadAll(sql)];
    expect([ours.columns.map(({ name }) => name), ours.rows({ as: 'array' })], sql).toEqual([
      theirs.columnNames(),
      theirs.getRowsJS(),
    ]);
  }
});

it('reads an empty report, and still takes its words for columns', async () => {
  const db = await open();
  expect(await arrays(db, 'SELECT count(name) FROM (SHOW TABLES)')).toEqual([[0]]);
  expect(await arrays(db, 'SELECT (show), (describe + 1) FROM (SELECT 1 AS show, 2 AS describe)')).toEqual([[1, 3]]);
});

it("takes a pivot's values from a table of WITH", async () => {
  const db = await open();
  const sql = `${TABLE}; WITH wanted AS (SELECT C FROM t)
    FROM (SELECT a, C FROM t) PIVOT (sum(a) FOR C IN (SELECT DISTINCT C FROM wanted ORDER BY 1 DESC))`;
  expect(Object.entries((await db.query(sql)).rows()[0])).toEqual([
    ['y', 2],
    ['x', 4],
  ]);
});

it('resets and shows its settings', async () => {
  const db = await open({ timeZone: 'Asia/Tokyo' });
  const probe = "SELECT 7 / 2, current_setting('TimeZone')";
  expect(await arrays(db, `SET integer_division TO off; RESET integer_division; ${probe}`)).toEqual([
    [3, 'Asia/Tokyo'],
  ]);
  await db.query("SET default_null_order = 'nulls_first'; SET TIME ZONE 'UTC'; RESET ALL");
  expect((await db.query('SHOW default_null_order')).rows()).toEqual([
    { default_null_order: 'NULLS_LAST_ON_ASC_FIRST_ON_DESC' },
  ]);
  expect(await arrays(db, 'SHOW TIME ZONE')).toEqual([['Asia/Tokyo']]);
});

it("gives the package's version", async () => {
  const db = await createRequire(import.meta.url)(resolve('dist/index.cjs')).Quern.open();
  onTestFinished(() => db.close());
  expect(await arrays(db, 'SELECT version()')).toEqual([
    [`v${JSON.parse(readFileSync('package.json', 'utf8')).version}`],
  ]);
});

it('reads a list of paths', async () => {
  const folder = folderWith({ 'a.jsonl': '{"n":1}', 'b.jsonl': '{"n":2}', 'c.jsonl': '{"n":4}' });
  const sql = `SELECT sum(n) FROM read_json(['${folder}/a.jsonl', '${folder}/c*'])`;
  expect(await arrays(await open(), sql)).toEqual([[5]]);
});

it('refuses what it does not understand', async () => {
  const db = await open();
  await db.query(TABLE);
  for (const [sql, message] of [
    ["SELECT * LIKE 'z%' FROM t", /matches no column/],
    ['SELECT * LIKE C FROM t', /must be a constant/],
    ["SELECT * RENAME (a AS z) LIKE 'a' FROM t", /no REPLACE or RENAME/],
    ['PIVOT t ON C IN (SELECT C, a FROM t)', /must have 1 column/],
    ['CREATE VIEW v AS PIVOT t ON C IN (SELECT C FROM t)', /in a view/],
    ["SET default_null_order = 'middle'", /must be one of/],
    ["SET integer_division = 'perhaps'", /perhaps/],
    ["SELECT current_setting('nothing')", /the setting "nothing"/],
    ["FROM read_csv(['a.csv', NULL])", /a list of paths/],
  ]) {
    expect((await failure(db.query(sql))).message, sql).toMatch(message);
  }
});
