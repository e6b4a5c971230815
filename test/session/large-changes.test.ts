import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { openStaged } from '../stages/stand-in.js';
import { arrays, failure, folderWith, open } from './harness.js';

it('rewrites columns of a large table, and leaves a running query its rows', async () => {
  const db = await open({ threads: 1 });
  await db.query(`
      CREATE TABLE t (id BIGINT PRIMARY KEY, n BIGINT NOT NULL, tag VARCHAR, flag BOOLEAN);
      INSERT INTO t SELECT i, 1, 'tag ' || i % 3, NULL FROM range(70000) r(i); DELETE FROM t WHERE id < 1000`);
  const before = db.stream('SELECT n FROM t');
  let sum = (await before.next()).value.rowCount;
  await db.query("UPDATE t SET n = id * 1000000, tag = CASE WHEN id % 4 = 0 THEN 'own ' || id END WHERE id % 2 = 0");
  await db.query('UPDATE t SET flag = id > 60000');
  expect((await failure(db.query('UPDATE t SET n = nullif(n, 1)'))).code).toBe('CONSTRAINT_VIOLATION');
  for await (const batch of before) for (const { n } of batch.rows()) sum += n as number;
  expect(sum).toBe(69000);
  expect(await arrays(db, 'SELECT count(tag), count(DISTINCT tag), count_if(flag), max(n) FROM t')).toEqual([
    [51750, 17253, 9999, 69998000000],
  ]);
  expect(await arrays(db, 'FROM t WHERE id IN (2000, 2001, 2002) ORDER BY id')).toEqual([
    [2000, 2e9, 'own 2000', false],
    [2001, 1, 'tag 0', false],
    [2002, 2.002e9, null, false],
  ]);
});

it('changes a table that is larger than the memory limit', async () => {
  const db = await open({ memoryLimit: '32MB' });
  const outcome = await db.query(`
    CREATE TABLE t (id BIGINT PRIMARY KEY, n BIGINT, s VARCHAR);
    INSERT INTO t SELECT i, i, 'some text of row ' || i FROM range(1000000) r(i);
    UPDATE t SET n = n + 1;
    UPDATE t SET s = s || 'x' WHERE id % 2 = 0;
    MERGE INTO t USING range(500000, 1500000) s(id) USING (id)
    WHEN MATCHED AND s.id % 3 = 0 THEN DELETE WHEN MATCHED THEN UPDATE SET n = 0
    WHEN NOT MATCHED THEN INSERT VALUES (id, 1, 'new ' || id);
    INSERT INTO t SELECT i % 400000 + 1300000, 2, 'up' FROM range(600000) r(i) ON CONFLICT DO NOTHING;
    INSERT INTO t SELECT i, 2, 'up' FROM range(300000) r(i) ON CONFLICT DO UPDATE SET n = excluded.n;
    SELECT count(*), sum(n), sum(length(s)) FROM t`);
  expect(outcome.rows({ as: 'array', text: true })).toEqual([['1533333', '80001600000', '25372216']]);
  expect(outcome).toMatchObject({ rowsInserted: 1_700_000, rowsUpdated: 2_133_333, rowsDeleted: 166_667 });
});

it('frees the chunks that later updates replace', async () => {
  const db = await open({ memoryLimit: '64MB' });
  await db.query('CREATE TABLE t AS SELECT i AS a, i AS b, md5(i::VARCHAR) AS c FROM range(100000) r(i)');
  for (let round = 0; round < 30; round++) await db.query('UPDATE t SET a = a + 1; UPDATE t SET c = reverse(c)');
  // Rows keep their places only as long as there is room to rewrite their columns.
  await db.query('UPDATE t SET a = 0 WHERE b < 50000');
  const first = await arrays(db, "SELECT a, b, c = md5('0') FROM t LIMIT 1");
  expect(first).toEqual([[0, 0, true]]);
});

it("reads a change's files with a cluster's tasks", async () => {
  const path = join(folderWith(), 'changes.parquet');
  const { db, backend } = await openStaged({ taskSize: 500, maxTasks: 3, broadcastLimit: 0 });
  onTestFinished(() => db.close());
  await db.query(`
    CREATE TABLE t (id BIGINT PRIMARY KEY, n BIGINT CHECK (n >= 0)); INSERT INTO t SELECT i, 0 FROM range(1000) r(i);
    COPY (SELECT i AS id, i AS n FROM range(500, 1500) r(i)) TO '${path}'`);
  const cases = [
    [`UPDATE t SET n = s.n FROM '${path}' s WHERE s.id = t.id`, [1000, 374_750]],
    [
      `MERGE INTO t USING '${path}' USING (id) WHEN NOT MATCHED THEN INSERT * WHEN NOT MATCHED BY SOURCE THEN DELETE`,
      [1000, 999_500],
    ],
    [`INSERT INTO t FROM '${path}' ON CONFLICT DO UPDATE SET n = 1`, [1000, 1000]],
    [`DELETE FROM t USING '${path}' s WHERE s.id = t.id`, [0, null]],
    [`COPY t FROM '${path}'`, [1000, 999_500]],
  ] as const;
  for (const [statement, totals] of cases) {
    const before = backend.taskCount;
    await db.query(statement);
    expect(backend.taskCount, statement).toBeGreaterThan(before);
    expect(await arrays(db, 'SELECT count(*), sum(n)::BIGINT FROM t'), statement).toEqual([totals]);
  }
  const broken = await failure(db.query(`UPDATE t SET n = -s.n FROM '${path}' s WHERE s.id = t.id`));
  expect(broken.code).toBe('CONSTRAINT_VIOLATION');
});

it('reports progress, and changes nothing when it is cancelled', async () => {
  const db = await open();
  await db.query('CREATE TABLE t AS SELECT i AS n FROM range(2000000) r(i)');
  const controller = new AbortController();
  const slow = "UPDATE t SET n = (SELECT count(*) FROM range(1000000) r(i) WHERE md5((i + n)::VARCHAR) = '')";
  const options = { signal: controller.signal, onProgress: () => controller.abort() };
  expect((await failure(db.query(slow, [], options))).code).toBe('CANCELLED');
  expect(await arrays(db, 'SELECT max(n) FROM t')).toEqual([[1_999_999]]);
});
