import { expect, it } from 'vitest';
import { arrays, failure, folderWith, open } from '../session/harness.js';

/* Two sessions on one folder share nothing else, as two processes do. */

async function twoSessions() {
  const database = folderWith();
  return Promise.all([open({ database }), open({ database })]);
}

it('keeps every kind of object, and what ALTER TABLE made of them', async () => {
  const [one, other] = await twoSessions();
  await one.query(`CREATE SCHEMA s; USE s; CREATE TYPE mood AS ENUM ('sad', 'ok'); CREATE SEQUENCE q START 5;
    CREATE MACRO twice(x) AS (x) * 2; CREATE MACRO names() AS TABLE SELECT 'a' AS name;
    CREATE TABLE t (id INT DEFAULT nextval('q') PRIMARY KEY, spare INT, n INT CHECK (twice(n) < 10));
    CREATE UNIQUE INDEX i ON t (n); CREATE VIEW v AS (SELECT id, n FROM t) UNION ALL (SELECT 0, 0);
    INSERT INTO t (n) VALUES (1);
    ALTER TABLE t DROP spare, ADD m mood DEFAULT 'ok'::mood, ADD note TEXT; ALTER TABLE t RENAME n TO k; ALTER TABLE t RENAME TO u`);
  await other.query('INSERT INTO s.u (k) VALUES (2)');
  expect(await arrays(other, 'FROM s.u ORDER BY 1')).toEqual([
    [5, 1, 'ok', null],
    [6, 2, 'ok', null],
  ]);
  expect(await arrays(other, 'SELECT s.twice(sum(n)), any_value(name) FROM s.v, s.names()')).toEqual([[6, 'a']]);
  for (const k of [2, 5]) {
    expect((await failure(other.query(`INSERT INTO s.u (k) VALUES (${k})`))).code).toBe('CONSTRAINT_VIOLATION');
  }
  await other.query(
    'DROP INDEX s.i; DROP SEQUENCE s.q CASCADE; INSERT INTO s.u (id, k) VALUES (1, 2); DROP SCHEMA s CASCADE',
  );
  expect(await arrays(one, 'SELECT count(*) FROM information_schema.tables')).toEqual([[0]]);
});

it('gives no value of a sequence twice, and loses no row, between two writers', async () => {
  const sessions = await twoSessions();
  await sessions[0].query(
    "CREATE SEQUENCE q; CREATE TABLE a (id INT DEFAULT nextval('q')); CREATE TABLE b (id INT DEFAULT nextval('q'))",
  );
  const inserts = sessions.flatMap((db) =>
    [...'abababab'].map((table) => db.query(`INSERT INTO ${table} DEFAULT VALUES`)),
  );
  await Promise.all(inserts);
  const [[drawn]] = await arrays(sessions[0], "SELECT nextval('q')");
  expect(await arrays(sessions[1], "SELECT nextval('q')")).toEqual([[drawn + 1]]);
  const counts = 'SELECT count(*), count(DISTINCT id), max(id) < $1 FROM (FROM a UNION ALL FROM b)';
  expect(await arrays(sessions[1], counts, [drawn])).toEqual([[16, 16, true]]);
});

it('commits stored and temporary tables together, or neither', async () => {
  const [one, other] = await twoSessions();
  await one.query('CREATE TABLE t AS SELECT 1 AS n; CREATE TEMP TABLE log (n INT)');
  const add = (meanwhile) =>
    one.transaction(async (tx) => {
      await tx.query('INSERT INTO log VALUES (2); INSERT INTO t FROM log');
      await other.query(meanwhile);
      expect(await arrays(tx, 'SELECT sum(n) FROM t')).toEqual([[3]]);
    });
  expect((await failure(add('UPDATE t SET n = 1'))).code).toBe('CONFLICT');
  await add('CREATE TABLE unrelated (a INT)');
  expect([await arrays(other, 'FROM t ORDER BY 1'), await arrays(one, 'FROM log')]).toEqual([[[1], [2]], [[2]]]);
  expect(await arrays(other, 'SHOW TABLES')).toEqual([['t'], ['unrelated']]);
});

it('reads a snapshot of stored tables that another writer replaces or drops', async () => {
  const [one, other] = await twoSessions();
  await one.query('CREATE TABLE a AS SELECT 1 AS n; CREATE TABLE b AS FROM a; CREATE TABLE c AS FROM a');
  await one.transaction(async (tx) => {
    await other.query("DELETE FROM a; DROP TABLE b; CREATE OR REPLACE TABLE c AS SELECT 'x' AS s");
    expect(await arrays(tx, 'FROM a, b, c')).toEqual([[1, 1, 1]]);
  });
});

it('lets a registered table hide a stored one, but not from a stored view', async () => {
  const [db] = await twoSessions();
  await db.register('t', [{ n: 1 }]);
  const { notices } = await db.query('CREATE TABLE t AS SELECT n + 1 AS n FROM t; CREATE VIEW v AS FROM t');
  expect(notices).toEqual([expect.stringContaining('write public.t')]);
  expect(await arrays(db, 'SELECT (FROM t), (FROM temp.t), (FROM public.t), (FROM v)')).toEqual([[1, 1, 2, 2]]);
  await db.query('DROP TABLE t');
  expect(await arrays(db, 'FROM t')).toEqual([[2]]);
});

it('keeps a check that names its table when the table is renamed', async () => {
  const [one, other] = await twoSessions();
  await one.query('CREATE TABLE t (a INT CHECK (t.a > 0)); INSERT INTO t VALUES (1); ALTER TABLE t RENAME TO "u v"');
  expect((await failure(other.query('INSERT INTO "u v" VALUES (0)'))).message).toContain('CHECK (`u v`.a > 0)');
  expect(await arrays(other, 'FROM "u v"')).toEqual([[1]]);
});

it('stores no password or signature, and shows none', async () => {
  const [db] = await twoSessions();
  for (const sql of [
    "CREATE VIEW v AS SELECT 'ftp://ada:hunter2@host.invalid/a.csv' AS url",
    "CREATE MACRO m() AS TABLE FROM 'https://host.invalid/a.csv?sv=1&sig=hunter2'",
    "CREATE MACRO m(url := 's3://key:hunter2@bucket/a.csv') AS TABLE FROM read_csv(url)",
  ]) {
    expect((await failure(db.query(sql))).code).toBe('NOT_ALLOWED');
  }
  await db.query(`CREATE MACRO link(word) AS 'https://host.invalid/?page=1&q=' || word;
    CREATE TEMP VIEW v AS SELECT 'ftp://ada:hunter2@host.invalid/a.csv' AS url`);
  expect(await arrays(db, 'SELECT view_definition FROM information_schema.views')).toEqual([
    ["SELECT 'ftp://***********@host.invalid/a.csv' AS url"],
  ]);
});

it('stores no default or check that only one session could evaluate', async () => {
  const [db] = await twoSessions();
  await db.query(`CREATE TEMP MACRO m(x) AS x > 0; CREATE TEMP SEQUENCE q; CREATE TEMP TYPE e AS ENUM ('a');
    CREATE TABLE t (a INT); CREATE TEMP TABLE own (a INT DEFAULT nextval('q') CHECK (m(a)))`);
  for (const sql of [
    'CREATE TABLE u (a INT CHECK (m(a)))',
    "CREATE TABLE u (a e DEFAULT 'a'::e)",
    "ALTER TABLE t ALTER a SET DEFAULT nextval('q')",
  ]) {
    expect((await failure(db.query(sql))).message).toMatch(/cannot use a temporary/);
  }
  expect(await arrays(db, 'INSERT INTO t DEFAULT VALUES RETURNING a')).toEqual([[null]]);
});

it('reads earlier versions of a table by its name', async () => {
  const [one, other] = await twoSessions();
  await one.query(`CREATE TABLE t AS SELECT 1 AS a; UPDATE t SET a = 2; ALTER TABLE t RENAME TO u; UPDATE u SET a = 3;
    CREATE VIEW v AS FROM u VERSION AS OF 1`);
  const all = 'FROM u VERSION AS OF $1 AS old, v, u, u AT (TIMESTAMP => $2) AS latest';
  expect(await arrays(other, all, [0, '2999-01-01'])).toEqual([[1, 2, 3, 3]]);
  await other.query('UPDATE u SET a = old.a FROM u VERSION AS OF 0 AS old');
  expect(await arrays(one, 'FROM u')).toEqual([[1]]);
  for (const sql of ['FROM v VERSION AS OF 0', 'WITH u AS (SELECT 1) FROM u VERSION AS OF 0']) {
    expect((await failure(one.query(sql))).code).toBe('UNSUPPORTED');
  }
});
