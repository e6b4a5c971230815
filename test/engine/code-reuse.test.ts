import { expect, it, vi } from 'vitest';
import { arrays, open } from '../session/harness.js';

it('compiles nothing for a query that differs from an earlier one only in its literals', async () => {
  const db = await open();
  await db.query(
    `CREATE TABLE t AS SELECT i, 'name ' || i AS name, DATE '2020-01-01' + i::INT AS day FROM range(100) r(i)`,
  );
  const query = (text, days) =>
    arrays(
      db,
      `SELECT count(*) FROM t WHERE upper(name) = '${text}' OR upper(name) LIKE '%${text}0%' OR day + INTERVAL ${days} DAY < DATE '2020-01-01' + INTERVAL ${days + 2} DAY`,
    );
  expect(await query('NAME 5', 3)).toEqual([[4]]);
  const compiling = vi.spyOn(WebAssembly, 'Module');
  expect(await query('NAME 77', 40)).toEqual([[3]]);
  expect(compiling.mock.calls.length).toBe(0);
  compiling.mockRestore();
});

it('joins on a sorted key that has had rows added out of order', async () => {
  const db = await open();
  await db.query(`CREATE TABLE t AS SELECT i::INT AS k FROM range(200000) r(i);
    INSERT INTO t SELECT CASE i % 16 WHEN 0 THEN 1000 WHEN 15 THEN 1010 ELSE i * 97 END FROM range(2048) r(i)`);
  const wanted = 'SELECT k FROM (VALUES (97), (194), (1000), (1010), (197977)) v(k)';
  expect(await arrays(db, `SELECT count(*) FROM t JOIN (${wanted}) USING (k)`)).toEqual([[5 + 128 + 128 + 3]]);
});
