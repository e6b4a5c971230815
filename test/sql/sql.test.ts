import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { parseScript } from '../../planner/parse/index.js';
import { Quern } from '../../src/index.js';
import { openDuckDb } from '../support/duckdb.js';
import { CASE_FILES, comparableRows, FIXTURE, readCases } from './cases.js';
import { randomCorrelatedQuery } from './random-subqueries.js';

const RANDOM_QUERIES = Number(process.env.QUERN_SUBQUERY_SEEDS ?? 30);

let duckDb: Awaited<ReturnType<typeof openDuckDb>>;
const sessions = new Map<string, Quern>();

beforeAll(async () => {
  duckDb = await openDuckDb({ threads: '1' });
  await duckDb.connection.run(FIXTURE);
  sessions.set('as bound', await Quern.open({ threads: 1, tuning: { optimize: false } }));
  sessions.set('optimized', await Quern.open({ threads: 1 }));
  for (const db of sessions.values()) await db.query(FIXTURE);
});

afterAll(async () => {
  duckDb.close();
  for (const db of sessions.values()) await db.close();
});

async function expectSameRows(sql, oracle) {
  const isOrdered = parseScript(sql)[0].orderBy.length > 0;
  const expected = comparableRows((await duckDb.connection.runAndReadAll(oracle)).getRowsJson(), isOrdered);
  for (const [mode, db] of sessions) {
    const rows = (await db.query(sql)).rows({ as: 'array' });
    expect(comparableRows(rows, isOrdered), `${mode}: ${sql}`).toEqual(expected);
  }
}

describe.each(CASE_FILES)('%s', (file) => {
  for (const { sql, oracle } of readCases(file)) test(sql, () => expectSameRows(sql, oracle));
});

test.each(Array.from({ length: RANDOM_QUERIES }, (_, seed) => seed))('random correlated query %i', (seed) => {
  const sql = randomCorrelatedQuery(seed);
  return expectSameRows(sql, sql);
});

test.each([
  'SELECT (SELECT c FROM u)',
  'SELECT (SELECT c FROM u WHERE u.a = t.a) FROM t',
  'SELECT (SELECT NULL FROM u WHERE u.a < t.a) FROM t',
  'SELECT CASE WHEN a = 3 THEN (SELECT c FROM u WHERE u.a = t.a) END FROM t',
  'SELECT id FROM t WHERE b = (SELECT c FROM u LIMIT 2)',
])('%s fails for its several rows', async (sql) => {
  for (const db of sessions.values())
    await expect(db.query(sql)).rejects.toMatchObject({ code: 'CARDINALITY_VIOLATION' });
});

test('INSERT converts each value to its column, and fills in defaults', async () => {
  const result = await sessions.get('optimized').query(`
    CREATE TABLE target (n INTEGER DEFAULT 7, note VARCHAR DEFAULT 'none', amount DECIMAL(5,2));
    INSERT INTO target VALUES (DEFAULT, 'a', 1.005), ((SELECT max(a) FROM t), 3, '4');
    INSERT INTO target (amount, n) SELECT b, a FROM t WHERE id = 1;
    INSERT INTO target BY NAME SELECT 2 AS amount, 2.5 AS N;
    SELECT * FROM target ORDER BY n`);
  expect(result.rows({ as: 'array' })).toEqual([
    [1, 'none', '10.00'],
    [3, 'none', '2.00'],
    [5, '3', '4.00'],
    [7, 'a', '1.01'],
  ]);
});

test.each([
  ['unnest(xs), unnest(items).sku', '9,x 100,y 10,'],
  ['unnest(xs), generate_subscripts(xs, 1)', '9,1 100,2 10,1'],
  ['unnest([xs, [id]], recursive := true)', '9 100 1 10 2'],
  ['id, unnest([7, 8])', '1,7 1,8 2,7 2,8'],
])('%s keeps the order of rows and of elements', async (items, expected) => {
  const result = await sessions.get('optimized').query(`SELECT ${items} FROM docs WHERE id <= 2`);
  expect(result.rows({ as: 'array' }).join(' ')).toBe(expected);
});

test.each([
  ['map([id, 1], [1, 2])', 'must be unique'],
  ['map([a], [1])', 'cannot be NULL'],
  ['map([id], [1, 2])', 'as many values as keys'],
  ['map_from_entries([(id, 1), NULL])', 'cannot be NULL'],
  ['MAP {1.1: 1, id + 0.2: 2}::MAP(INTEGER, INTEGER)', 'must be unique'],
])('%s is no map', async (sql, message) => {
  for (const db of sessions.values()) await expect(db.query(`SELECT ${sql} FROM t`)).rejects.toThrow(message);
});

test.each([
  ["xs['a']", 'has no field "a"'],
  ['items[1:2].sku', 'has no field "sku"'],
  ['xs[who.name]', 'a place in a list is an integer'],
  ['array_length(who)', 'there is no function'],
  ['cardinality(who)', 'there is no function'],
  ["xs = ['a']", 'not a valid INTEGER'],
  ["COLUMNS(['id', 'nothing'])", '"nothing" is not among'],
  ['COLUMNS([who.name])', 'constant'],
  ['*COLUMNS(*)', 'arguments of a function'],
])('%s is refused', async (sql, message) => {
  await expect(sessions.get('optimized').query(`SELECT ${sql} FROM docs`)).rejects.toThrow(message);
});

test('a column holds the parts of a nested value to what their types say', async () => {
  const db = sessions.get('optimized');
  await db.query('CREATE TABLE parts (codes VARCHAR(2)[], event STRUCT(at TIMESTAMP(0), ids UUID[]))');
  await expect(db.query("INSERT INTO parts (codes) VALUES (['ab', 'abc'])")).rejects.toThrow('codes');
  await expect(db.query("INSERT INTO parts (event) VALUES ({ids: ['zz']})")).rejects.toThrow('UUID');
  await db.query(
    "INSERT INTO parts VALUES (['ab'], {at: '2024-01-01 00:00:00.6', ids: [repeat('A', 32)]}), ([], NULL)",
  );
  expect((await db.query('SELECT event::VARCHAR FROM parts')).rows({ as: 'array' })).toEqual([
    ["{'at': '2024-01-01 00:00:01', 'ids': [aaaaaaaa-aaaa-aaaa-aaaa-aaaaaaaaaaaa]}"],
    [null],
  ]);
});
