import { afterAll, beforeAll, expect, test } from 'vitest';
import { Quern } from '../../../src/index.js';

let db: Quern;
const rowsOf = async (sql: string, session = db) => (await session.query(sql)).rows({ as: 'array' });

beforeAll(async () => {
  db = await Quern.open({ threads: 2, memoryLimit: '64MB' });
});
afterAll(() => db.close());

test.each(['i', 'i * 0.5::DOUBLE', "'2020-01-01 00:0' || i % 10 || ':00.0' || i / 10", 'i::HUGEINT << 70', '[i]'])(
  'small counts of %s are exact, and large ones within 5%%',
  async (value) => {
    const sizes = [1, 4, 5, 256, 257, 1000, 5000, 50_000];
    const sql = `SELECT n, approx_count_distinct(${value}) FROM unnest([${sizes}]) s(n), range(2), range(n) r(i) GROUP BY n ORDER BY n`;
    const rows = (await rowsOf(sql)) as number[][];
    expect(rows.map(([size]) => size)).toEqual(sizes);
    for (const [size, count] of rows) expect(Math.abs(count / size - 1)).toBeLessThanOrEqual(size <= 256 ? 0 : 0.05);
  },
);

test('values count as they compare', async () => {
  const floats = "unnest(['0', '-0.0', 'NaN', 'Infinity', NULL]::DOUBLE[]) f(x)";
  expect(
    await rowsOf(`SELECT approx_count_distinct(x), approx_count_distinct(x) FILTER (WHERE FALSE) FROM ${floats}`),
  ).toEqual([[3, 0]]);
  const documents = `unnest(['{"a":1,"b":2}', '{"b":2, "a":1}']) d(x)`;
  expect(await rowsOf(`SELECT approx_count_distinct(x::JSON) FROM ${documents} GROUP BY ROLLUP (x IS NULL)`)).toEqual([
    [1],
    [1],
  ]);
});

test('its memory does not grow with the values', async () => {
  const [[count]] = (await rowsOf('SELECT approx_count_distinct(i) FROM range(10000000) r(i)')) as number[][];
  expect(Math.abs(count / 1e7 - 1)).toBeLessThan(0.05);
});

test('threads, spills, grouping sets and windows give one estimate', async () => {
  const from = 'FROM range(30000) r(i)';
  const [[whole, half]] = await rowsOf(
    `SELECT approx_count_distinct(i), approx_count_distinct(i) FILTER (WHERE i >= 15000) ${from}`,
  );
  const other = await Quern.open({ threads: 2, tuning: { spill: true, batchRows: 500 } });
  expect(await rowsOf(`SELECT approx_count_distinct(i) ${from} GROUP BY i < 0`, other)).toEqual([[whole]]);
  await other.close();
  const sets = `SELECT approx_count_distinct(i) ${from} GROUP BY ROLLUP (i / 15000, i % 20) HAVING grouping(i % 20) = 1 ORDER BY i / 15000 NULLS LAST OFFSET 1`;
  expect(await rowsOf(sets)).toEqual([[half], [whole]]);
  const windows = ['', 'ORDER BY i', 'ORDER BY i ROWS 14999 PRECEDING'].map(
    (window) => `approx_count_distinct(i) OVER (${window})`,
  );
  expect(await rowsOf(`SELECT ${windows} ${from} ORDER BY i DESC LIMIT 1`)).toEqual([[whole, whole, half]]);
});

test('a BLOB that is no sketch is refused', async () => {
  await expect(db.query("SELECT sketch_count('abc'::BLOB)")).rejects.toThrow('not a result of distinct_sketch');
});
