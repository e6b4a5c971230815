import { afterAll, beforeAll, expect, test } from 'vitest';
import { Quern } from '../../src/index.js';

const LENGTH = 30_000;
let db: Quern;
let calls = 0;

beforeAll(async () => {
  // A copy of the list for each of its elements would take 8 GB.
  db = await Quern.open({ threads: 1, memoryLimit: '128MB' });
  db.registerFunction('counted', { parameters: ['VARCHAR'], returns: 'VARCHAR' }, (text) => {
    calls++;
    return `${text}!`;
  });
  await db.query(
    `CREATE TABLE lists AS SELECT k, range(${LENGTH} + k) AS big, repeat('é', 50 + k) AS note FROM range(3) r (k)`,
  );
});
afterAll(() => db.close());

const rows = async (sql) => (await db.query(sql)).rows({ as: 'array' });
const UNNESTED =
  '(SELECT *, note || k AS made, list_transform(big, lambda e: e::VARCHAR) AS words, unnest(big) AS x FROM lists)';
const TOTAL = 3 * LENGTH + 3;

test("a function of an unnest's input is not computed for each element", async () => {
  calls = 0;
  expect(await rows(`SELECT count(*) FROM ${UNNESTED} WHERE length(counted(made)) + x = 52 + k + x`)).toEqual([
    [TOTAL],
  ]);
  expect(calls).toBeLessThanOrEqual(6);
});

test.each([
  [
    'a sort',
    `(SELECT * FROM ${UNNESTED} ORDER BY x % 1000, k OFFSET 0) WHERE big[x + 1] = x AND len(big) = ${LENGTH} + k`,
  ],
  ['a window', `(SELECT *, row_number() OVER (ORDER BY x) AS n FROM ${UNNESTED}) WHERE big[x + 1] + n = x + n`],
  ['a join', `${UNNESTED} JOIN range(1000000) r (y) ON x = y WHERE big[y + 1] = x`],
  ['a filter', `${UNNESTED} WHERE words[x + 1] = x::VARCHAR AND list_max(big) + x = ${LENGTH - 1} + k + x`],
])('%s shares one copy of a long list among its elements', async (_, from) => {
  expect(await rows(`SELECT count(*) FROM ${from}`)).toEqual([[TOTAL]]);
});

test('groups and the top rows keep the list of their own input row', async () => {
  const lengths = [0, 1, 2].map((k) => LENGTH + k);
  expect(
    await rows(
      `SELECT len(big) AS n, count(*) FROM (SELECT big FROM ${UNNESTED} GROUP BY big, x) GROUP BY big ORDER BY n`,
    ),
  ).toEqual(lengths.map((length) => [length, length]));
  expect(
    await rows(`SELECT len(big), right(made, 1) FROM (SELECT * FROM ${UNNESTED} ORDER BY x DESC, k LIMIT 4)`),
  ).toEqual([2, 1, 2, 0].map((k) => [lengths[k], String(k)]));
});

test('min and max see the list of every input row', async () => {
  expect(await rows(`SELECT len(min(big)), len(max(big)) FROM ${UNNESTED}`)).toEqual([[LENGTH, LENGTH + 2]]);
});

test('short lists keep the values of their own rows, across vectors', async () => {
  const input =
    "SELECT i, CASE WHEN i % 7 > 0 THEN 'w' || i END AS word, unnest(range(i % 4)) AS x FROM range(9000) r (i)";
  const sorted = await rows(`SELECT upper(word), i FROM (${input}) ORDER BY i, x`);
  expect(sorted).toHaveLength(13_500);
  expect(sorted.filter(([word, i]) => word !== (i % 7 > 0 ? `W${i}` : null))).toEqual([]);
});

test('a function of a dictionary column is computed once for each entry that occurs', async () => {
  await db.query(
    "CREATE TABLE words AS SELECT i, ['a', 'bb', NULL, repeat('c', 300)][i % 4 + 1] AS w FROM range(20000) r (i)",
  );
  calls = 0;
  expect(await rows('SELECT counted(w) AS c, count(*) FROM words WHERE i % 4 < 3 GROUP BY c ORDER BY c')).toEqual([
    ['a!', 5000],
    ['bb!', 5000],
    [null, 5000],
  ]);
  expect(calls).toBeLessThan(10);
  expect(await rows("SELECT count(*) FROM words WHERE upper(w) || i = repeat('C', 300) || i")).toEqual([[5000]]);
});
