import { describe, expect, it } from 'vitest';
import { internalsOf } from '../../src/session/quern.js';
import { arrays, failure, folderWith, open } from '../session/harness.js';

const codeOf = async (promise) => (await failure(promise)).code;
const ids = async (db, table = 't') => (await arrays(db, `SELECT id FROM ${table} ORDER BY 1`)).flat();

async function withTable(options = {}) {
  const db = await open(options);
  await db.query('CREATE TABLE t (id INTEGER PRIMARY KEY); INSERT INTO t VALUES (1)');
  return db;
}

describe('in a script', () => {
  it('commits and rolls back under each spelling', async () => {
    const db = await withTable();
    await db.query(`
      BEGIN; INSERT INTO t VALUES (2); COMMIT;
      START TRANSACTION ISOLATION LEVEL READ COMMITTED, READ WRITE; INSERT INTO t VALUES (3); END WORK;
      BEGIN TRANSACTION; DELETE FROM t; ROLLBACK TRANSACTION;
      BEGIN WORK; UPDATE t SET id = -id; ABORT`);
    expect(await ids(db)).toEqual([1, 2, 3]);
    expect((await db.query('COMMIT')).notices).toEqual(['there is no transaction in progress']);
  });

  it('rolls back when it ends or fails inside a transaction', async () => {
    const db = await withTable();
    const unfinished = await failure(db.query('INSERT INTO t VALUES (2);\nBEGIN; INSERT INTO t VALUES (3)'));
    expect(unfinished).toMatchObject({ code: 'TRANSACTION_FAILED', line: 2, column: 1 });
    expect(await codeOf(db.query('BEGIN; INSERT INTO t VALUES (4); SELECT 1 / 0; COMMIT'))).toBe('DIVISION_BY_ZERO');
    expect(await ids(db)).toEqual([1, 2]);
  });

  it('rolls back every kind of definition', async () => {
    const db = await withTable();
    await db.query("CREATE MACRO m() AS 1; CREATE TYPE e AS ENUM ('a'); CREATE SEQUENCE q; CREATE VIEW v AS FROM t");
    const inside = await db.query(`BEGIN;
      SELECT nextval('q'); CREATE SCHEMA s; CREATE TABLE s.u AS FROM t; CREATE OR REPLACE MACRO m() AS 2; DROP TYPE e;
      CREATE OR REPLACE SEQUENCE q START 50; DROP VIEW v; ALTER TABLE t RENAME id TO n; CREATE UNIQUE INDEX i ON s.u (id);
      SELECT m(), nextval('q'), n, id FROM t, s.u;
      ROLLBACK`);
    expect(inside.rows({ as: 'array' })).toEqual([[2, 50, 1, 1]]);
    expect(await arrays(db, "SELECT m(), 'a'::e, nextval('q'), id FROM v")).toEqual([[1, 'a', 2, 1]]);
    expect(await codeOf(db.query('FROM s.u'))).toBe('UNKNOWN_TABLE');
  });

  it('refuses or points out what it could not roll back', async () => {
    const db = await withTable();
    for (const change of [
      'INSERT INTO hive.d.t VALUES (1)',
      'CREATE TABLE hive.d.t (a INT)',
      'DROP TABLE hive.d.t',
      "COPY t TO 'hive:///d/t'",
      "COPY t TO 'lake' (format delta)",
    ]) {
      expect((await failure(db.query(`BEGIN; ${change}; COMMIT`))).message).toMatch(/inside a transaction/);
    }
    const { notices } = await db.query('BEGIN; COPY t TO $1; ROLLBACK', [`${folderWith()}/t.csv`]);
    expect(notices).toEqual([expect.stringMatching(/ROLLBACK does not undo/)]);
  });
});

describe('db.transaction', () => {
  it('reads one snapshot, and hides its changes until it commits', async () => {
    const db = await withTable();
    await db.query('CREATE TABLE u AS FROM t; CREATE TABLE gone AS FROM t');
    const value = await db.transaction(async (tx) => {
      await tx.query('INSERT INTO t VALUES (2); CREATE VIEW v AS FROM t');
      await db.query('INSERT INTO u VALUES (9); DROP TABLE gone; CREATE MACRO m() AS 1');
      expect([await ids(tx, 'v'), await ids(tx, 'u'), await ids(tx, 'gone')]).toEqual([[1, 2], [1], [1]]);
      expect([await ids(db), await codeOf(db.query('FROM v'))]).toEqual([[1], 'UNKNOWN_TABLE']);
      return 'done';
    });
    expect([value, await ids(db, 'v'), await ids(db, 'u')]).toEqual(['done', [1, 2], [1, 9]]);
  });

  it.each([
    ['UPDATE t SET id = 5', 'INSERT INTO t VALUES (2)'],
    ['INSERT INTO t VALUES (5)', 'DROP TABLE t'],
    ['DROP TABLE t', 'INSERT INTO t VALUES (2)'],
    ['CREATE TABLE n (a INT)', 'CREATE VIEW n AS SELECT 1'],
    ['CREATE TABLE s.n (a INT)', 'DROP SCHEMA s'],
    ['DROP SCHEMA s', 'CREATE TABLE s.n (a INT)'],
    ['CREATE INDEX i ON t (id)', 'DROP TABLE t'],
    ['SET TRANSACTION ISOLATION LEVEL SERIALIZABLE; FROM t', 'INSERT INTO t VALUES (2)'],
  ])('fails with CONFLICT when "%s" is overtaken by "%s"', async (own, other) => {
    const db = await withTable();
    await db.query('CREATE SCHEMA s');
    const stale = db.transaction(async (tx) => {
      await tx.query(`${own}; CREATE TABLE witness (a INT)`);
      await db.query(other);
    });
    expect(await codeOf(stale)).toBe('CONFLICT');
    expect(await codeOf(db.query('FROM witness'))).toBe('UNKNOWN_TABLE');
  });

  it('loses no update among transactions and plain statements', async () => {
    const db = await withTable();
    const add = () =>
      db
        .transaction(async (tx) => void (await tx.query('UPDATE t SET id = $1', [(await ids(tx))[0] + 1])))
        .catch((error) => (error.code === 'CONFLICT' ? add() : Promise.reject(error)));
    await Promise.all([1, 2, 3, 4].flatMap(() => [add(), db.query('UPDATE t SET id = id + 1')]));
    expect(await ids(db)).toEqual([9]);
  });

  it('cannot commit after an error, even one that was caught or not awaited', async () => {
    const db = await withTable();
    for (const wrong of ['INSERT INTO t VALUES (1)', 'SELEC 1', 'COMMIT']) {
      const caught = db.transaction(async (tx) => {
        await tx.query('INSERT INTO t VALUES (2)');
        await failure(tx.query(wrong));
        expect(await codeOf(tx.query('SELECT 1'))).toBe('TRANSACTION_FAILED');
      });
      expect(await codeOf(caught)).toBe('TRANSACTION_FAILED');
    }
    const forgotten = db.transaction((tx) => void tx.query('INSERT INTO t VALUES (3); SELECT 1 / 0').catch(() => {}));
    expect(await codeOf(forgotten)).toBe('TRANSACTION_FAILED');
    const ended = await db.transaction((tx) => tx);
    expect(await codeOf(ended.query('INSERT INTO t VALUES (4)'))).toBe('TRANSACTION_FAILED');
    expect(await ids(db)).toEqual([1]);
  });

  it('writes while one of its own streams is open, at one time of day', async () => {
    const db = await withTable();
    await db.transaction(async (tx) => {
      const started = await arrays(tx, 'SELECT now()');
      for await (const batch of tx.stream('FROM t, range(1000000000) AS n')) {
        await tx.query('INSERT INTO t VALUES ($1)', [batch.rows({ limit: 1 })[0].id + 1]);
        break;
      }
      expect(await arrays(tx, 'SELECT now()')).toEqual(started);
    });
    expect(await ids(db)).toEqual([1, 2]);
  });

  it('frees what it made when it rolls back, and what it replaced when it commits', async () => {
    const db = await withTable();
    const { heap } = internalsOf(db).session.engine;
    const before = heap.usedBytes;
    const undone = db.transaction(async (tx) => {
      await tx.query(
        'CREATE TABLE big AS SELECT random() FROM range(20000); SAVEPOINT a; INSERT INTO t FROM range(2, 20000)',
      );
      expect(heap.usedBytes).toBeGreaterThan(before + 160000);
      throw new Error('undo');
    });
    await expect(undone).rejects.toThrow('undo');
    expect(heap.usedBytes).toBeLessThan(before + 20000);
    await db.query('CREATE TABLE big AS SELECT random() FROM range(20000); BEGIN; DROP TABLE big; COMMIT');
    expect(heap.usedBytes).toBeLessThan(before + 20000);
  });
});

it('a connection keeps a transaction across calls, in their order, with savepoints', async () => {
  const db = await withTable();
  const connection = db.connect();
  const calls = [
    'BEGIN',
    'INSERT INTO t VALUES (2)',
    'SAVEPOINT a',
    'INSERT INTO t VALUES (3)',
    'INSERT INTO t VALUES (1)',
  ];
  await Promise.allSettled(calls.map((call) => connection.query(call)));
  expect(connection.transactionStatus).toBe('failed');
  await connection.query('ROLLBACK TO a; INSERT INTO t VALUES (4); RELEASE a; COMMIT; BEGIN; DELETE FROM t');
  expect(connection.transactionStatus).toBe('open');
  await connection.close();
  expect(await ids(db)).toEqual([1, 2, 4]);
  expect(await codeOf(connection.query('SELECT 1'))).toBe('SESSION_CLOSED');
});

it('moves statement_timestamp on inside a transaction, and not now', async () => {
  const db = await open();
  await db.transaction(async (tx) => {
    await tx.query('CREATE TABLE t AS SELECT now() AS began');
    await new Promise((resolve) => setTimeout(resolve, 5));
    const query =
      'SELECT now() = began, statement_timestamp() > began, clock_timestamp() = statement_timestamp() FROM t';
    expect((await tx.query(query)).rows({ as: 'array' })).toEqual([[true, true, true]]);
  });
  expect(await arrays(db, 'SELECT now() = statement_timestamp()')).toEqual([[true]]);
});
