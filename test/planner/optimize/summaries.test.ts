import { expect, test } from 'vitest';
import { arrays, open } from '../../session/harness.js';

const VALUES = [
  ['TINYINT', '-128', '127'],
  ['UINTEGER', '0', '4294967295'],
  ['HUGEINT', '-5', '9223372036854775807'],
  ['DECIMAL(20, 2)', '-0.05', '12.50'],
  ['DATE', '-infinity', '2024-02-29'],
  ['TIMESTAMP_NS', '1969-12-31 23:59:59.000000001', 'infinity'],
  ['TIME', '00:00:00', '23:59:59.5'],
  ["ENUM('z', 'a')", 'z', 'a'],
];

test.each(VALUES)('a loaded %s column gives its count and its extremes with no scan', async (type, min, max) => {
  const db = await open();
  await db.query(`CREATE TABLE t (x ${type}); INSERT INTO t VALUES ('${max}'), (NULL), ('${min}')`);
  const sql = 'SELECT count(*), count(x), min(x), max(x) FROM t';
  expect(await db.explain(sql)).not.toContain('source');
  expect((await db.query(sql, [], { text: true })).rows({ as: 'array' })).toEqual([['3', '2', min, max]]);
});

test('a summary follows changes, and is not used where it may be wrong', async () => {
  const db = await open();
  const sql = 'SELECT count(*), count(x), min(x), max(x) FROM t';
  await db.query('CREATE TABLE t (x HUGEINT)');
  expect(await arrays(db, sql)).toEqual([[0, 0, null, null]]);
  await db.query('INSERT INTO t VALUES (1), (2), (3), (NULL); DELETE FROM t WHERE x <> 2');
  expect(await arrays(db, `SELECT columns(*)::INT FROM (${sql})`)).toEqual([[2, 1, 2, 2]]);
  await db.query('TRUNCATE t; INSERT INTO t VALUES (1); INSERT INTO t VALUES (2::HUGEINT << 70)');
  expect(await arrays(db, 'SELECT max(x)::VARCHAR FROM t')).toEqual([[String(2n << 70n)]]);
});
