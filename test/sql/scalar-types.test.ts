import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { tableFromIPC, tableToIPC } from 'apache-arrow';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { listOf, TIMESTAMPTZ_NS, UBIGINT, UTINYINT } from '../../planner/types.js';
import { columnRecord } from '../../src/connectors/hive/types.js';
import { ExecutionEnvironment, Quern } from '../../src/index.js';
import { openStaged, StandIn } from '../stages/stand-in.js';
import { openDuckDb } from '../support/duckdb.js';

// Unsigned integers, nanoseconds, infinite dates and ENUM.

const TABLE = `
  CREATE TYPE mood AS ENUM ('sad', 'ok', '=happy');
  CREATE TABLE t (i INTEGER, a UTINYINT, b USMALLINT, c UINTEGER, u UBIGINT, n TIMESTAMP_NS, clock TIME_NS,
    d DATE, ts TIMESTAMP, m mood, s VARCHAR);
  INSERT INTO t VALUES
    (1, 0, 0, 0, 0, 'infinity', '00:00:00.000000001', 'infinity', 'infinity', 'ok', 'ok'),
    (2, 255, 65535, 4294967295, 18446744073709551615, '-infinity', '23:59:59.999999999', '-infinity', '-infinity', 'sad', 'no'),
    (3, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
    (4, 7, 300, 70000, 9223372036854775808, '2020-02-29 01:02:03.123456189', '01:00:00', '2020-02-29', '2020-02-29 01:02:03.123456', '=happy', 'sad')`;

const folder = mkdtempSync(join(tmpdir(), 'quern-scalars-'));
let db: Quern;
let duck;

beforeAll(async () => {
  [db, duck] = await Promise.all([Quern.open({ threads: 1 }), openDuckDb()]);
  await Promise.all([db.query(TABLE), duck.connection.run(TABLE)]);
});

afterAll(async () => {
  duck.close();
  await db.close();
  rmSync(folder, { recursive: true });
});

const rows = async (sql, session = db) => (await session.query(sql)).rows({ as: 'array', text: true });
const run = async (sql) => (await rows(sql)).map((row) => row.join('|')).join(';');
const duckRows = async (sql) =>
  (await duck.connection.runAndReadAll(`SELECT COLUMNS(*)::VARCHAR FROM (${sql})`)).getRows();

test.each([
  'b - a, u - u, u % 10, ~a, ~u, u & u, xor(c, c), u >> 1, TRY_CAST(u AS BIGINT), TRY_CAST(i - 2 AS UTINYINT), u > -1',
  'u::VARCHAR, n::VARCHAR, u / 7, u / (u | 1), u % (u | 1), u::DOUBLE = 2::DOUBLE ^ 63',
  'typeof(a + b), typeof(c + i), typeof(u + i::BIGINT), [u] < [5::UBIGINT], rank() OVER (ORDER BY u DESC)',
  "isinf(d), isfinite(n), d + 1, ts - INTERVAL 1 MONTH, date_trunc('month', ts), d::TIMESTAMP, ts::DATE, [d]",
  "year(d), epoch_ms(ts), date_diff('day', d, d), age(ts, ts), last_day(d), strftime(d, '%Y'), year(d) > 2000",
  'n::TIMESTAMP, ts::TIMESTAMP_NS, n::TIMESTAMP_MS, n::DATE, hour(n), n + INTERVAL 1 DAY, n > ts, coalesce(n, ts)',
  "epoch_ns(n), nanosecond(n), strftime(n, '%S.%n'), n > '2020-02-29 01:02:03.123456188', clock::TIME_NS",
  "m = 'ok', m = 'other', m = s, m < 'ok'::mood, upper(m), TRY_CAST(s AS mood), coalesce(m, 'none'), rank() OVER (ORDER BY m)",
  'enum_code(m), enum_first(m), enum_last(m), enum_range_boundary(m, NULL)[1], enum_range(m)[2], typeof(m)',
  'sum(u) OVER (), sum(c) OVER (), max(n) OVER (), min(m) OVER (), max(m) OVER ()',
])('agrees with DuckDB on %s', async (items) => {
  const sql = `SELECT ${items} FROM t ORDER BY i`;
  expect(await rows(sql)).toEqual(await duckRows(sql));
});

test.each([
  ['i FROM t WHERE year(d) > 2000 OR year(ts) < 1000 OR year(n) >= 2021', '4'],
  ["i FROM t WHERE d <= TIMESTAMP 'infinity' AND d > TIMESTAMP '2021-01-01'", '1'],
  ["i FROM t WHERE n BETWEEN DATE '0001-01-01' AND '9999-12-31'", '4'],
  [
    "coalesce(n, '9999-12-31'), least(n, TIMESTAMP '9999-12-31') FROM t WHERE i = 3",
    '9999-12-31 00:00:00|9999-12-31 00:00:00',
  ],
  ["i FROM t WHERE m > 'sad' ORDER BY m DESC", '4;1'],
  ['a - 1, -u FROM t WHERE i < 3', '-1|0;254|-18446744073709551615'],
  [
    "strptime('1.123456789', '%S.%n'), make_timestamp_ns(-1)::TIMESTAMP",
    '1900-01-01 00:00:01.123456789|1969-12-31 23:59:59.999999',
  ],
  [
    'count(*) OVER (ORDER BY make_timestamp_ns(x) RANGE INTERVAL 1 MICROSECOND PRECEDING) FROM (VALUES (1), (1001), (1002)) v(x)',
    '1;2;2',
  ],
])('SELECT %s', async (sql, expected) => expect(await run(`SELECT ${sql}`)).toBe(expected));

test.each([
  ['a + a FROM t', 'OVERFLOW'],
  ['a - b FROM t', 'OVERFLOW'],
  ['i FROM t WHERE (i - 2)::TINYINT::UTINYINT < 3', 'OVERFLOW'],
  ['(-0.6)::DOUBLE::UINTEGER', 'OVERFLOW'],
  ["TIMESTAMP '2300-01-01'::TIMESTAMP_NS", 'OVERFLOW'],
  ["DATE '1970-01-01' + 2147483647", 'OVERFLOW'],
  ['ts - ts FROM t', 'INVALID_VALUE'],
  ['ts::TIME FROM t', 'INVALID_VALUE'],
  ['s::mood FROM t', 'INVALID_VALUE'],
  ["m < 'other' FROM t", 'INVALID_VALUE'],
  ["'a'::ENUM('a', 'a')", 'INVALID_QUERY'],
  ['1::UHUGEINT', 'UNSUPPORTED'],
])('refuses SELECT %s', (sql, code) => expect(run(`SELECT ${sql}`)).rejects.toMatchObject({ code }));

test('a type is made from a query, and its columns outlast its name', async () => {
  await db.query(
    'CREATE TYPE word AS ENUM (SELECT s FROM t ORDER BY s DESC); CREATE TABLE w AS SELECT s::word AS w FROM t',
  );
  await expect(db.query("CREATE TYPE word AS ENUM ('a')")).rejects.toMatchObject({ code: 'ALREADY_EXISTS' });
  await expect(db.query("CREATE OR REPLACE TYPE date AS ENUM ('a')")).rejects.toMatchObject({ code: 'ALREADY_EXISTS' });
  await db.query('DROP TYPE word; DROP TYPE IF EXISTS word');
  expect(await run('SELECT w FROM w ORDER BY w')).toBe('sad;ok;no;');
  await expect(db.query("SELECT 'ok'::word")).rejects.toThrow('there is no type WORD');
});

test('JavaScript and Arrow get their own forms', async () => {
  const result = await db.query('SELECT a, c, u, n, d, m FROM t WHERE i IN (2, 4) ORDER BY i');
  expect(result.rows({ as: 'array', bigint: true })).toEqual([
    [255, 2n ** 32n - 1n, 2n ** 64n - 1n, '-infinity', '-infinity', 'sad'],
    [7, 70000n, 2n ** 63n, '2020-02-29T01:02:03.123456189', '2020-02-29', '=happy'],
  ]);
  expect(() => result.rows({ bigint: true, dates: 'date' })).toThrow('-infinity in column "n" is outside');
  const table = tableFromIPC(tableToIPC(await result.toArrow()));
  expect(table.schema.fields.map(({ type }) => String(type)).join(' ')).toBe(
    'Uint8 Uint32 Uint64 Timestamp<NANOSECOND> Date32<DAY> Dictionary<Int32, Utf8>',
  );
  expect(['a', 'c', 'u', 'm'].map((name) => table.getChild(name).get(1))).toEqual([7, 70000, 2n ** 63n, '=happy']);
});

test('a DataSet gets them as JavaScript values', async () => {
  const path = join(folder, 'rows.parquet');
  await db.query(`COPY (SELECT 1 AS k, 200::UTINYINT AS a, make_timestamp_ns(i) AS n FROM t) TO '${path}'`);
  const rows = ExecutionEnvironment.getExecutionEnvironment().readFile(path);
  expect(await rows.filter(({ n }) => n.endsWith('4')).collect()).toEqual([
    { k: 1, a: 200, n: '1970-01-01T00:00:00.000000004' },
  ]);
  expect(
    await rows
      .groupBy('k')
      .sum('a')
      .map(({ a }) => a)
      .collect(),
  ).toEqual([800]);
});

test('Hive gets the nearest types that it has', () => {
  const types = [UTINYINT, UBIGINT, TIMESTAMPTZ_NS, listOf({ kind: 'enum', labels: ['a'] })];
  expect(types.map((type) => columnRecord({ name: 'c', type }).type)).toEqual([
    'smallint',
    'decimal(20,0)',
    'timestamp',
    'array<string>',
  ]);
});

describe('files', () => {
  test("a copy of DuckDB's Parquet file has its values and its types", async () => {
    const [theirs, copy] = ['theirs', 'copy'].map((name) => `'${join(folder, name)}.parquet'`);
    await duck.connection.run(`COPY (SELECT *, ts::TIMESTAMP_MS AS ms FROM t) TO ${theirs}`);
    await db.query(`COPY (FROM ${theirs}) TO ${copy}`);
    for (const items of ['*', 'typeof(COLUMNS(*))'])
      expect(await duckRows(`SELECT ${items} FROM ${copy}`)).toEqual(await duckRows(`SELECT ${items} FROM ${theirs}`));
    expect(await run(`SELECT i FROM ${theirs} WHERE ms = 'infinity'`)).toBe('1');
    expect(await run(`SELECT i FROM ${copy} WHERE u > 9223372036854775808`)).toBe('2');
  });

  test.each(['parquet', 'arrow', 'avro', 'csv'])('%s keeps every digit, also when it is added to', async (format) => {
    const [path, query] = [`'${join(folder, format)}/'`, 'SELECT *, n::TIMESTAMPTZ_NS AS z FROM t WHERE i = 4'];
    for (let count = 0; count < 2; count++)
      await db.query(`COPY (${query}) TO ${path} (format ${format}, mode append)`);
    expect(await rows(`FROM ${path}`)).toEqual(await rows(`${query} UNION ALL ${query}`));
  });

  test('nanoseconds are spelt with the digits that they need', async () => {
    const path = `'${join(folder, 'digits.csv')}'`;
    const times =
      'SELECT make_timestamp_ns((s * m * 10 ^ p)::BIGINT) AS n FROM range(11) a(p), range(-1, 2) b(s), (VALUES (1), (101)) c(m) ORDER BY 1';
    await db.query(`COPY (${times}) TO ${path}`);
    const expected = await duckRows(times);
    expect(await rows(`SELECT n::VARCHAR FROM (${times})`)).toEqual(expected);
    expect(await rows(`FROM read_csv(${path}, columns => {'n': 'VARCHAR'})`)).toEqual(expected);
  });

  test('a nested value keeps them in Parquet, and an ENUM in it becomes text', async () => {
    const [path, query] = [`'${join(folder, 'nested.parquet')}'`, "SELECT [{'u': u, 'n': n, 'm': m}] AS xs FROM t"];
    await db.query(`COPY (${query}) TO ${path}`);
    expect(await duckRows(`FROM ${path}`)).toEqual(await duckRows(query));
    expect(await run(`SELECT DISTINCT typeof(xs) FROM ${path}`)).toBe('STRUCT(u UBIGINT, n TIMESTAMP_NS, m VARCHAR)[]');
  });

  test('a declared column of a text file takes only what fits', async () => {
    const path = `'${join(folder, 'declared.csv')}'`;
    await db.query(`COPY (SELECT c, n, m, -i AS minus FROM t) TO ${path}`);
    const types = `{'c': 'UINTEGER', 'n': 'TIMESTAMP_NS', 'm': 'ENUM(''ok'', ''sad'', ''=happy'')', 'minus': 'UINTEGER'}`;
    expect(await rows(`SELECT c, n, m FROM read_csv(${path}, columns => ${types})`)).toEqual(
      await rows('SELECT c, n, m FROM t'),
    );
    await expect(run(`SELECT minus FROM read_csv(${path}, columns => ${types})`)).rejects.toThrow('UINTEGER');
  });

  test('they pass through the stages of a cluster', async () => {
    const path = join(folder, 'staged');
    await db.query(`COPY t TO '${path}/' (format parquet, partition_by (i))`);
    const { db: staged } = await openStaged({ taskSize: 500, maxTasks: 3, broadcastLimit: 0 }, new StandIn());
    onTestFinished(() => staged.close());
    const sql = `SELECT m::ENUM('sad', 'ok', '=happy') AS e, u, max(n), min(d) FROM '${path}' GROUP BY 1, 2 ORDER BY 1`;
    expect(await staged.explain(sql)).toContain('stage');
    expect(await rows(sql, staged)).toEqual(await rows('SELECT m, u, n, d FROM t ORDER BY m'));
  });
});
