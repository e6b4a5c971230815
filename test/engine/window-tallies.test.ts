import { afterAll, beforeAll, expect, test } from 'vitest';
import { Quern } from '../../src/index.js';

let db: Quern;
let tiny: Quern;
const rowsOf = async (session: Quern, sql: string) => (await session.query(sql)).rows({ as: 'array' });

beforeAll(async () => {
  db = await Quern.open({ threads: 2, memoryLimit: '200MB' });
  tiny = await Quern.open({ threads: 2, tuning: { batchRows: 7 } });
  await tiny.query(`CREATE TABLE t AS SELECT i AS id, i % 3 AS part, i / 9 AS peer,
      CASE WHEN i % 7 > 0 THEN abs(hash(i) % 23)::INTEGER - 5 END AS n, 'text ' || abs(hash(i, 1) % 9) AS s,
      (['1.5', '-2', '7', '0.25', '3', 'Infinity', 'NaN', '-Infinity'])[1 + abs(hash(i, 2) % 8)]::DOUBLE AS odd
    FROM range(400) r(i)`);
});
afterAll(() => Promise.all([db.close(), tiny.close()]));

/** Each call, and the same as an aggregate of the frame's rows. */
const CALLS = [
  'mode(n)',
  'mode(s) FILTER (WHERE n > 0)',
  'count(DISTINCT n)',
  'sum(DISTINCT n) FILTER (WHERE n <> 3)',
  'round(entropy(n)@, 9)',
  'round(kurtosis(DISTINCT n)@, 6)',
  'mad(n)',
  'mad(odd)',
  'quantile_cont(n, [0.1, 0.5])',
  'quantile_disc(s, [0, 0.7])',
  'reservoir_quantile(n, 0.3)',
  'histogram(s)',
  'approx_top_k(n, 2)',
  'list(DISTINCT n) FILTER (WHERE id % 5 > 0)',
  "string_agg(DISTINCT s, '+' ORDER BY s DESC)",
  'last(s ORDER BY n, id)',
  'arg_max(s, n ORDER BY id DESC)',
  'decimal_average(n)',
].map((call) => (call.includes('@') ? call : `${call}@`));

test.each([
  'ORDER BY id ROWS UNBOUNDED PRECEDING',
  'PARTITION BY part ORDER BY id ROWS BETWEEN id % 20 PRECEDING AND 3 FOLLOWING',
  'PARTITION BY part ORDER BY peer GROUPS BETWEEN 2 PRECEDING AND 1 FOLLOWING EXCLUDE TIES',
  'ORDER BY peer RANGE BETWEEN 2 FOLLOWING AND 4 FOLLOWING',
])('frames give what groups of their rows do: %s', async (window) => {
  const calls = (over: string) => CALLS.map((call) => call.replace('@', over)).join(', ');
  const members = `SELECT id AS owner, unnest(coalesce(members, [-1])) AS member FROM (SELECT id, list(id) OVER (${window}) AS members FROM t)`;
  const grouped = await rowsOf(
    tiny,
    `SELECT owner, ${calls('')} FROM (${members}) JOIN t ON id = member GROUP BY 1 ORDER BY 1`,
  );
  const framed = await rowsOf(tiny, `SELECT id, ${calls(' OVER w')} FROM t WINDOW w AS (${window}) ORDER BY id`);
  expect(grouped.length).toBeGreaterThan(370);
  expect(framed.slice(0, grouped.length)).toEqual(grouped);
});

test('running aggregates of many rows take little memory', async () => {
  const running = ['mode(i % 5000)', 'count(DISTINCT i % 5000)', 'entropy(i % 4096)', 'mad(i)', 'first(i ORDER BY -i)'];
  const sql = `SELECT ${running.map((call) => `${call} OVER w`)} FROM range(40960) r(i)
    WINDOW w AS (ORDER BY i ROWS UNBOUNDED PRECEDING) ORDER BY i DESC LIMIT 1`;
  expect(await rowsOf(db, sql)).toEqual([[0, 5000, expect.closeTo(12, 9), 10240, 40959]]);
});

test('a frame that is read in full reuses its memory', async () => {
  const sql = `SELECT max(e) FROM (SELECT entropy(INTERVAL (i) DAY) OVER (ORDER BY i ROWS 4095 PRECEDING) AS e FROM range(4100) r(i))`;
  expect(await rowsOf(db, sql)).toEqual([[12]]);
});
