import { expect, it } from 'vitest';
import { arrays, failure, open } from './harness.js';

it('runs a prepared statement with values by position or by name', async () => {
  const db = await open();
  await db.query(`PREPARE q AS SELECT $1 + 1, $2; PREPARE named AS SELECT $a - $b;
    PREPARE typed (DOUBLE) AS SELECT $1 / 2; PREPARE day AS SELECT DATE '2024-01-02' > $1`);
  expect(await arrays(db, "EXECUTE Q(1, upper('a'))")).toEqual([[2, 'A']]);
  expect(await arrays(db, 'EXECUTE named(b := 1, a := 2 + 2)')).toEqual([[3]]);
  expect(await arrays(db, 'EXECUTE typed(?)', [1])).toEqual([[0.5]]);
  expect(await arrays(db, "EXECUTE day('2024-01-01')")).toEqual([[true]]);
  expect(await db.explain('EXECUTE q(40, 0)')).toContain('40 + 1');
});

it('numbers question marks within each prepared statement', async () => {
  const script = 'PREPARE a AS SELECT ?; PREPARE b AS SELECT ? - ?; EXECUTE b(?, 1)';
  expect(await arrays(await open(), script, [10])).toEqual([[9]]);
});

it('computes an argument once', async () => {
  const db = await open();
  await db.query('PREPARE q AS SELECT count(DISTINCT $1) FROM range(100)');
  expect(await arrays(db, 'EXECUTE q(random())')).toEqual([[1]]);
});

it('inserts, gives no rows then, and is refused under readOnly', async () => {
  const db = await open();
  const result = await db.query(`CREATE TABLE t (n INTEGER); PREPARE put AS INSERT INTO t VALUES ($1);
    PREPARE get AS FROM t; EXECUTE put(1); EXECUTE get; EXECUTE put(2)`);
  expect([result.rows(), result.rowsInserted]).toEqual([[{ n: 1 }], 2]);
  expect((await failure(db.query('EXECUTE put(3)', [], { readOnly: true }))).code).toBe('NOT_ALLOWED');
  expect((await db.query('EXECUTE get', [], { readOnly: true })).rowCount).toBe(2);
});

it('refuses wrong arguments and unknown names', async () => {
  const db = await open();
  await db.query('PREPARE q AS SELECT $1 FROM range(1) AS t (a); PREPARE r AS SELECT 1');
  for (const [sql, message] of [
    ['EXECUTE q', /\$1 has no value/],
    ['EXECUTE q(1, 2)', /\$2 is not in the statement/],
    ['EXECUTE q(a)', /unknown column "a"/],
    ['PREPARE q AS SELECT 2', /already exists/],
    ['PREPARE d AS DROP TABLE t', /a query, INSERT, .* or COPY/],
    ['DEALLOCATE PREPARE q; EXECUTE q(1)', /unknown prepared statement "q"/],
    ['DEALLOCATE ALL; DEALLOCATE r', /unknown prepared statement "r"/],
  ]) {
    expect((await failure(db.query(sql, [5]))).message, sql).toMatch(message);
  }
});
