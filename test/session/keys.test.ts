import { expect, it } from 'vitest';
import { arrays, failure, open } from './harness.js';

/** A type, the value of row `i`, a value, one that is equal but stored otherwise, and one that is not equal. */
const KEYS = [
  ['VARCHAR COLLATE NOCASE', "'Key ' || i", "'ÉΣİ'", "'éσi'", "'eσi'"],
  ['JSON', 'to_json({a: i})', `'{"a": 1.0, "b": []}'`, `'{"b":[],"a":1}'`, `'{"a": 1, "b": [0]}'`],
  ['DOUBLE[]', '[i, NULL]', "[0.0, 'NaN'::DOUBLE]", "['-0'::DOUBLE, 'NaN'::DOUBLE]", '[0.0]'],
  [
    'STRUCT(a INTERVAL, b BLOB)',
    '{a: to_days(i), b: NULL}',
    "{a: '1 day', b: 'x'}",
    "{a: '24 hours', b: 'x'}",
    "{a: '1 day', b: 'y'}",
  ],
  ['MAP(TEXT, INT[])', "MAP {'k': [i]}", "MAP {'a': [1, 2]}", "MAP {'a': [1, 2]}", "MAP {'a': [12]}"],
];

it.each(KEYS)('keeps a key of %s through its index', async (type, each, value, equal, other) => {
  const db = await open({ threads: 1 });
  await db.query(`CREATE TABLE t (k ${type} UNIQUE, n INT); INSERT INTO t SELECT ${each}, i FROM range(300) AS i;
    INSERT INTO t VALUES (${value}, -1), (NULL, 0), (NULL, 0); INSERT INTO t VALUES (${other}, -2)`);
  for (const rows of [`VALUES (${equal}, 0)`, `SELECT ${each}, 0 FROM range(77, 78) AS i`]) {
    expect((await failure(db.query(`INSERT INTO t ${rows}`))).code).toBe('CONSTRAINT_VIOLATION');
  }
  await db.query(
    `INSERT OR REPLACE INTO t VALUES (${equal}, -3); DELETE FROM t WHERE n = -2; INSERT INTO t VALUES (${other}, -4)`,
  );
  expect(await arrays(db, 'SELECT count(*), sum(n) FILTER (n < 0) FROM t')).toEqual([[304, -7]]);
});
