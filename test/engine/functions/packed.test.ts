import { expect, test } from 'vitest';
import { useEngines } from './harness.js';

// Group 0 is long enough for histograms, and the others have from one row to hundreds.
const { rows, matchesDuckDb, gives } = useEngines(
  `CREATE TABLE t AS SELECT n, CASE WHEN n % 4 > 0 THEN 0 ELSE CAST(floor(sqrt(sqrt(n) * n / 9)) AS BIGINT) END AS id,
     CASE WHEN n % 11 > 0 THEN n * 7919 % 10007 - 5000 END AS v FROM range(40000) r(n)`,
  { threads: 2 },
);

const VALUES = [
  'v',
  'v % 3',
  'CASE WHEN v > 4990 THEN v * 1000000000000000 ELSE v END',
  'CAST(v AS DOUBLE) / 7',
  "CASE v % 9 WHEN 0 THEN CAST('NaN' AS DOUBLE) WHEN 1 THEN CAST('-inf' AS DOUBLE) ELSE exp(v / 100) END",
  'CAST(v * 0.01 AS DECIMAL(9, 2))',
  "DATE '2000-01-01' + CAST(v AS INTEGER)",
  "TIMESTAMP '2000-01-01' + v * INTERVAL '1.000001 seconds'",
];

// An ORDER BY sends a call to JavaScript.
test.each(VALUES)('the kernels agree with JavaScript on %s', async (value) => {
  const calls = ['median(x', 'mode(x', 'mode(x, true', 'distinct_count(x'];
  for (const rest of ['0', '0.37', '1', '0.9, true'])
    calls.push(`quantile_cont(x, ${rest}`, `quantile_disc(x, ${rest}`);
  const query = (end) =>
    rows(`SELECT ${calls.map((call) => `CAST(${call}${end} AS VARCHAR)`)}
      FROM (SELECT id, ${value} AS x FROM t WHERE n < 9000) GROUP BY id ORDER BY id`);
  expect(await query(')')).toEqual(await query(' ORDER BY id)'));
});

matchesDuckDb('t GROUP BY id', [
  'median(v)',
  'quantile_cont(v, 0.25) FILTER (WHERE v > 4000)',
  ["distinct_count('text number ' || v)", 'count(DISTINCT v)'],
  ['approx_count_distinct(v > 0)', 'count(DISTINCT v > 0)'],
  "length(string_agg(repeat('é', v % 40), ', '))",
  "arg_max(repeat('x', n % 50) || n, n)",
  "arg_min(n, repeat('x', n % 50) || n)",
]);

test('the mode of text is the least of the most frequent', async () => {
  const query = (order) => rows(`SELECT mode('a long prefix ' || v % 50 ${order}) FROM t GROUP BY id ORDER BY id`);
  expect(await query('')).toEqual(await query('ORDER BY id'));
});

test('string_agg keeps every value', async () => {
  const [[joined]] = await rows("SELECT string_agg(n, '--') FROM t");
  const pieces = joined.split('--').map(Number);
  expect(pieces.sort((a, b) => a - b)).toEqual([...new Array(40000).keys()]);
});

matchesDuckDb('(SELECT n AS id, v FROM t WHERE n < 300)', [
  "last(repeat('x', id % 40) || id) OVER (ORDER BY id)",
  "arg_max(repeat('x', id % 40) || id, v) OVER (ORDER BY id ROWS 100 PRECEDING)",
  "string_agg(CAST(v AS VARCHAR), '') OVER (ORDER BY id ROWS 3 PRECEDING)",
  [
    'approx_count_distinct(v % 5) OVER (ORDER BY id ROWS 6 PRECEDING)',
    'count(DISTINCT v % 5) OVER (ORDER BY id ROWS 6 PRECEDING)',
  ],
]);

gives(
  [
    ["string_agg('', '')", ''],
    ['approx_count_distinct(v)', '0'],
    ['median(v)', null],
    ['string_agg(v)', null],
  ],
  'FROM t WHERE n = 11',
);
