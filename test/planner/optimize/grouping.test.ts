import { afterAll, beforeAll, expect, test } from 'vitest';
import { Quern } from '../../../src/index.js';

let db: Quern;
const rowsOf = async (sql: string) => (await db.query(sql)).rows({ as: 'array' });
const planOf = async (sql: string) => (await rowsOf(`EXPLAIN ${sql}`)).join('\n');

beforeAll(async () => {
  db = await Quern.open({ threads: 2 });
  await db.query(`
    CREATE TABLE sales AS SELECT i, i % 500 AS item, i % 97 AS day, (i % 1013 * 0.07)::DECIMAL(9, 2) AS price FROM range(300000) r(i);
    CREATE TABLE items AS SELECT i AS item, 'name ' || i % 250 AS name, 'brand ' || i % 25 AS brand FROM range(500) r(i);
    CREATE TABLE days AS SELECT i AS day, 2000 + i % 5 AS year FROM range(97) r(i);
    CREATE TABLE t AS SELECT i, i % 4 AS g, i % 1000 AS v FROM range(4000) r(i)`);
});
afterAll(() => db.close());

test('a rollup merges each set from the last, and its averages keep every digit', async () => {
  const rollup = 'SELECT day % 3, day, item, avg(price) FROM sales GROUP BY ROLLUP (day % 3, day, item)';
  expect((await planOf(rollup)).match(/share \$/g)).toHaveLength(3);
  const sets = ['day % 3, day, item', 'day % 3, day, NULL', 'day % 3, NULL, NULL', 'NULL, NULL, NULL'];
  const union = sets.map((keys) => `SELECT ${keys}, avg(price) FROM sales GROUP BY ALL`).join(' UNION ALL ');
  expect(await rowsOf(`SELECT count(*) FROM (${rollup})`)).toEqual([[48601]]);
  expect(await rowsOf(`${rollup} EXCEPT ALL (${union})`)).toEqual([]);
});

test('a mean is given where the sum is out of range', async () => {
  const large = `unnest([${'9'.repeat(38)}, ${'9'.repeat(38)}]::DECIMAL(38, 0)[]) v(x)`;
  expect(await rowsOf(`SELECT avg(x) FROM ${large} GROUP BY ROLLUP (x > 0)`)).toEqual([[1e38], [1e38]]);
});

test('rows are grouped before the join that gives text keys, and filtered by what HAVING implies', async () => {
  const sql = `SELECT name, brand, year, count(*), avg(price / 2) FROM sales JOIN items USING (item) JOIN days USING (day)
    GROUP BY ALL HAVING (year = 2001 AND count(*) > 0) OR year = 2002`;
  const plan = await planOf(sql);
  expect(plan).toMatch(/groupAggregate .* by (item\S*, year|year, item)/);
  expect(plan).toMatch(/filter year IN \(2001, 2002\).*\n.*source days/);
  // Each name belongs to two items.
  expect(await rowsOf(`SELECT count(*), sum(n) FROM (${sql}) r(a, b, c, n, m)`)).toEqual([[500, 120618]]);
});

test.each([
  ['count(*)', 'y.g = x.g AND y.i <> x.i', 4000 * 999],
  ['count(*)', '(y.g, y.i) < (x.g, x.i)', (4000 * 3999) / 2],
  ['count(DISTINCT y.v)', 'y.v <= x.v', 4 * 500500],
])('a correlated %s where %s makes no pairs', async (value, condition, total) => {
  const sql = `SELECT sum((SELECT ${value} FROM t y WHERE ${condition})) FROM t x`;
  expect(await planOf(sql)).toContain('window');
  expect(await rowsOf(sql)).toEqual([[total]]);
});

test.each([
  ['x.g = y.g AND (x.i = y.i OR x.i = y.i + 4)', 7996],
  ['x.i = y.i OR y.i < 1', 7999],
])('a join on %s is split', async (condition, count) => {
  const sql = `SELECT count(*) FROM t x JOIN t y ON ${condition}`;
  expect(await planOf(sql)).toContain('union');
  expect(await rowsOf(sql)).toEqual([[count]]);
});

test.each([
  ['return', 'i % 30000', 30000],
  ['return, but are too many to keep', '(CASE WHEN i % 2 = 0 THEN i % 10000 ELSE i END)', 155000],
  ['are neighbours', 'i / 2', 150000],
])('groups that a thread forgets are merged when they %s', async (_, key, groups) => {
  const grouped = `SELECT count(*) AS n FROM sales GROUP BY 'key ' || ${key}, hash(${key} + price * 0)`;
  expect(await rowsOf(`SELECT count(*), sum(n) FROM (${grouped})`)).toEqual([[groups, 300000]]);
});
