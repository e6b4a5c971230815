import { describe, expect, it } from 'vitest';
import { ExecutionEnvironment, objectsSource, type Quern } from '../../src/index.js';
import { arrays, ENDLESS, failure, open } from './harness.js';

/** Registers a table of one row, `held(one)`, whose scans wait until they are let go. */
async function holdScans(db: Quern) {
  const source = await objectsSource([{ one: 1 }]);
  let [release, reach] = [() => {}, () => {}];
  const released = new Promise<void>((resolve) => (release = resolve));
  const reached = new Promise<void>((resolve) => (reach = resolve));
  const scan = async (request, thread) => {
    reach();
    await released;
    return source.scan(request, thread);
  };
  await db.register('held', { schema: source.schema, statistics: source.statistics, scan });
  return { release, reached };
}

async function withCounter() {
  const db = await open();
  await db.query('CREATE TABLE t AS SELECT 0 AS n');
  return db;
}

describe('writers of one table', () => {
  it('each see what the one before committed', async () => {
    const db = await withCounter();
    await db.query('CREATE VIEW v AS FROM t');
    const prepared = db.prepare('CREATE OR REPLACE TABLE main.T AS SELECT n + $1 AS n FROM v');
    const plain = () => db.query('CREATE OR REPLACE TABLE t AS SELECT n + 1 AS n FROM t');
    await Promise.all(Array.from({ length: 20 }, (_, index) => (index % 2 ? plain() : prepared.query([1]))));
    expect(await arrays(db, 'FROM t')).toEqual([[20]]);
  });

  it.each([
    ['an INSERT', (db) => db.query('INSERT INTO t VALUES (7)'), [[1], [7]]],
    ['an INSERT that reads the table', (db) => db.query('INSERT INTO t SELECT max(n) + 1 FROM t'), [[1], [2]]],
    ['register', (db) => db.register('t', [{ n: 7 }]), [[7]]],
    ['DROP', (db) => db.query('DROP TABLE t; CREATE TABLE t AS SELECT 7 AS n'), [[7]]],
  ])('keep %s that arrives while the table is being replaced', async (_, change, expected) => {
    const db = await withCounter();
    const { release, reached } = await holdScans(db);
    const replacing = db.query('CREATE OR REPLACE TABLE t AS SELECT n + one AS n FROM t, held');
    await reached;
    const changing = change(db);
    // Readers, and writers of other tables, do not wait.
    expect(await arrays(db, 'CREATE TABLE other AS FROM t; FROM other')).toEqual([[0]]);
    release();
    await Promise.all([replacing, changing]);
    expect(await arrays(db, 'FROM t ORDER BY n')).toEqual(expected);
  });

  it('put a unique index on the table that replaced the old one', async () => {
    const db = await withCounter();
    await Promise.all([
      db.query('CREATE OR REPLACE TABLE t AS SELECT n + 1 AS n FROM t'),
      db.query('CREATE UNIQUE INDEX i ON t (n)'),
    ]);
    expect((await failure(db.query('INSERT INTO t VALUES (1)'))).code).toBe('CONSTRAINT_VIOLATION');
  });

  it('can be cancelled while they wait, and go on after one that fails', async () => {
    const db = await withCounter();
    const stop = new AbortController();
    const first = failure(db.query(`CREATE OR REPLACE TABLE t AS ${ENDLESS}`, [], { signal: stop.signal }));
    const waiting = [
      db.query('INSERT INTO t VALUES (1)', [], { timeout: 5 }),
      db.query('DROP TABLE t', [], { timeout: 5 }),
    ];
    const last = db.query('INSERT INTO t VALUES (2)');
    expect((await Promise.all(waiting.map(failure))).map(({ code }) => code)).toEqual(['TIMEOUT', 'TIMEOUT']);
    expect(await arrays(db, 'FROM t')).toEqual([[0]]);
    stop.abort();
    await Promise.all([first, last]);
    expect(await arrays(db, 'FROM t')).toEqual([[0], [2]]);
  });

  it('do not wait for each other in a circle', async () => {
    const db = await withCounter();
    await db.query('CREATE TABLE u AS FROM t');
    const scripts = [
      'INSERT INTO t FROM u',
      'INSERT INTO u FROM t',
      'DROP TABLE IF EXISTS t, u',
      'DROP TABLE IF EXISTS u, t, u',
    ];
    const outcomes = await Promise.all(scripts.map((sql) => db.query(sql)));
    expect(outcomes.map(({ rowsInserted }) => rowsInserted)).toEqual([1, 1, 0, 0]);
    expect(await arrays(db, 'SHOW TABLES')).toEqual([]);
  });

  it('fail with CONFLICT when register would replace rows that it has not read', async () => {
    const db = await withCounter();
    const { release, reached } = await holdScans(db);
    const env = ExecutionEnvironment.getExecutionEnvironment(db);
    const registering = failure(db.register('t', env.sql('SELECT n + one AS n FROM t, held')));
    await reached;
    await db.query('INSERT INTO t VALUES (7)');
    release();
    expect((await registering).code).toBe('CONFLICT');
    await db.register('t', env.sql('SELECT n + 1 AS n FROM t'));
    expect(await arrays(db, 'FROM t')).toEqual([[1], [8]]);
  });
});

it('a statement reads all its tables as they were at one moment', async () => {
  const db = await withCounter();
  await db.query('CREATE TABLE u AS FROM t; CREATE TABLE w AS FROM t');
  const open = async () => {
    await db.query('INSERT INTO t VALUES (1); INSERT INTO u VALUES (1); CREATE OR REPLACE TABLE w AS FROM u');
    return objectsSource([{ one: 1 }]);
  };
  db.registerFormat({ name: 'late', extensions: [], open });
  await db.query('CREATE VIEW later AS SELECT (SELECT count(*) FROM u) AS u, (SELECT count(*) FROM w) AS w');
  const sql = "SELECT (SELECT count(*) FROM t), u, w FROM t AS first, read_late('package.json'), later LIMIT 1";
  expect(await arrays(db, sql)).toEqual([[1, 1, 1]]);
});
