import { tableFromArrays } from 'apache-arrow';
import { describe, expect, it } from 'vitest';
import { arrays, failure, open } from '../session/harness.js';
import { openWithHeap } from './harness.js';

const TIMEOUT = 300;
/** Far above the target of 200 ms, for a busy machine, and far below the time that any of these queries needs. */
const ALLOWED_MILLISECONDS = TIMEOUT + 2500;

const as = (count) => `repeat('a', ${count})`;
const DISTANCE = `levenshtein(${as(3_000_000)}, repeat('b', 3000000))`;
const NUMBERS = (count, from) => `(SELECT json_agg(i + ${from}) FROM range(${count}) t(i))`;
/** A vector of fairly large values, which is too few rows for the workers. */
const overRows = (expression) =>
  `SELECT max((${expression})::VARCHAR) FROM (SELECT ${as(60_000)} || i AS s, i FROM range(2048) t(i))`;

const SLOW = [
  ['levenshtein of constants', `SELECT ${DISTANCE}`],
  ['damerau_levenshtein', `SELECT damerau_${DISTANCE}`],
  ['levenshtein in VALUES', `VALUES (1), (${DISTANCE})`],
  ['levenshtein of rows', overRows('levenshtein(s, reverse(s))')],
  ['levenshtein on workers', `SELECT sum(levenshtein(${as(9000)} || i, repeat('b', 9000))) FROM numbers`],
  [
    'many constants',
    `SELECT ${Array.from({ length: 300 }, (_, n) => `levenshtein(${as(20_000 + n)}, ${as(20_000)})`)}`,
  ],
  ['LIKE of constants', `SELECT ${as(3_000_000)} LIKE '%' || ${as(60_000)} || '_b'`],
  ['LIKE of rows', overRows(`s LIKE '%' || ${as(20_000)} || '_b'`)],
  ['ILIKE of rows', overRows(`s ILIKE '%' || ${as(20_000)} || 'b' || i`)],
  ['a search that nearly matches everywhere', overRows(`strpos(s, ${as(20_000)} || 'b' || ${as(10_000)})`)],
  ['SIMILAR TO', overRows(`s SIMILAR TO '(a{1,200})*b' || i`)],
  ['JSON containment', `SELECT ${NUMBERS(30_000, 0)} @> ${NUMBERS(30_000, 0)}`],
  ['normalizing a run of accents', `SELECT nfc_normalize('a' || repeat(chr(769) || chr(790), 1000000))`],
  [
    'a kernel on one huge value',
    `SELECT max(md5(s || i)) FROM (SELECT ${as(50_000_000)} AS s), range(9) t(i), range(99)`,
  ],
  ['JavaScript on one huge value', `SELECT initcap(repeat('a ', 40000000))`],
];

async function expectStop(code, query) {
  const start = performance.now();
  expect((await failure(query())).code).toBe(code);
  expect(performance.now() - start).toBeLessThan(ALLOWED_MILLISECONDS);
}

describe.each(SLOW)('%s', (_, sql) => {
  // Only a free event loop can deliver a signal.
  it('is stopped by a signal, and leaves nothing held', async () => {
    const { db, heap } = await openWithHeap();
    const before = heap.usedBytes;
    await expectStop('CANCELLED', () => db.query(sql, [], { signal: AbortSignal.timeout(TIMEOUT) }));
    expect(heap.usedBytes).toBe(before);
    expect(await arrays(db, 'SELECT count(*) FROM numbers WHERE i % 2 = 0')).toEqual([[100_000]]);
  });
});

it.each([
  ['a constant', `SELECT ${DISTANCE}`],
  ['LIMIT', `SELECT 1 LIMIT ${DISTANCE}`],
  ['an Arrow table', `SELECT s LIKE '%' || ${as(60_000)} || '_b' FROM arrow`],
  ["a user's function", 'SELECT levenshtein(same(s), reverse(s)) FROM arrow'],
])('a timeout stops a function on %s', async (_, sql) => {
  const db = await open();
  await db.register('arrow', tableFromArrays({ s: ['a'.repeat(3_000_000)] }));
  db.registerFunction('same', { parameters: ['VARCHAR'], returns: 'VARCHAR' }, (text) => text);
  await expectStop('TIMEOUT', () => db.query(sql, [], { timeout: TIMEOUT }));
});

it('close stops a function, which holds up no other query until then', async () => {
  const { db } = await openWithHeap();
  const stuck = failure(db.query(`SELECT ${DISTANCE}`));
  expect(await arrays(db, 'SELECT sum(i) FROM numbers')).toEqual([[19_999_900_000]]);
  await expectStop('SESSION_CLOSED', () => db.close().then(() => stuck.then((error) => Promise.reject(error))));
});

it('work that moves to a worker gives its rows once', async () => {
  const db = await open();
  const distance = (more) => `levenshtein(${as(30_000)}, repeat('b', 30000 + ${more}))`;
  await db.query(`CREATE TABLE t AS SELECT ${distance('i')} AS n FROM range(2) t(i)`);
  await db.query(`INSERT INTO t VALUES (${distance(2)}), (1)`);
  await db.query(`INSERT INTO t SELECT 2 UNION ALL SELECT ${distance(3)}`);
  expect((await arrays(db, 'FROM t ORDER BY n')).flat()).toEqual([1, 2, 30_000, 30_001, 30_002, 30_003]);
});

it("a query that has called a user's function does not start again", async () => {
  const db = await open();
  let calls = 0;
  db.registerFunction('counted', { parameters: ['BIGINT'], returns: 'BIGINT' }, () => ++calls);
  const sql = `SELECT levenshtein(${as(30_000)}, repeat('b', n)) FROM (SELECT 30000 + max(counted(i)) AS n FROM range(3) t(i))`;
  expect([await arrays(db, sql), calls]).toEqual([[[30_003]], 3]);
});

it('a constant that is too slow to fold is not computed for each row', async () => {
  const { db } = await openWithHeap();
  const distance = `levenshtein(${as(30_000)}, repeat('b', 30000))`;
  const sql = `SELECT count(*), min(substr(repeat('xy', 1000000), i + 1, 1) || i), max(substr(repeat('xy', 1000000), i + 1, 1) || i)
    FROM numbers WHERE i < ${distance}`;
  expect(await arrays(db, sql)).toEqual([[30_000, 'x0', 'y9999']]);
});

it('long lists are compared without trying every pair', async () => {
  const db = await open();
  const list = (from) => `(SELECT list(i + ${from}) FROM range(100000) t(i))`;
  const sql = `SELECT a && b, a && c, a @> a, a @> c FROM (SELECT ${list(0)} AS a, ${list(100_000)} AS b, ${list(99_999)} AS c)`;
  expect(await arrays(db, sql)).toEqual([[false, true, true, false]]);
}, 20_000);
