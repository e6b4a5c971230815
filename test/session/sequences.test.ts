import { expect, it } from 'vitest';
import { arrays, failure, folderWith, open } from './harness.js';

it.each([
  ['', [1, 2, 3, 4]],
  ['START WITH 10 INCREMENT BY 5 NO MAXVALUE CACHE 20 OWNED BY NONE', [10, 15, 20, 25]],
  ['INCREMENT -2 MINVALUE -3 CYCLE', [-1, -3, -1, -3]],
  ['AS SMALLINT MINVALUE 0 START 32766 CYCLE', [32766, 32767, 0, 1]],
])('counts with the options "%s"', async (options, values) => {
  const db = await open();
  expect((await arrays(db, `CREATE SEQUENCE s ${options}; SELECT nextval('s') FROM range(4)`)).flat()).toEqual(values);
});

it('draws once for each call and row, and remembers the last value', async () => {
  const db = await open();
  await db.query('CREATE SEQUENCE s');
  expect((await failure(db.query("SELECT currval('s')"))).message).toMatch(/no value yet/);
  const calls = `SELECT nextval('S'), nextval('main."s"'), currval('s'), nextval(NULL) FROM range(2)`;
  expect(await arrays(db, calls)).toEqual([
    [1, 2, 2, null],
    [3, 4, 4, null],
  ]);
  expect(await arrays(db, "SELECT n, n + 0 FROM (SELECT nextval('s') AS n) WHERE n > 0")).toEqual([[5, 5]]);
  expect(await arrays(db, "SELECT setval('s', 20); SELECT nextval(:name)", { name: 's' })).toEqual([[21]]);
  expect(await arrays(db, "SELECT setval('s', 7, false); SELECT nextval('s')")).toEqual([[7]]);
});

it("numbers a table's rows as its default, until CASCADE drops that default", async () => {
  const db = await open();
  await db.query(`
    CREATE SEQUENCE ids; CREATE TABLE t (id INTEGER DEFAULT nextval('ids') UNIQUE, name VARCHAR);
    INSERT INTO t (name) VALUES ('a'), ('b'); INSERT INTO t VALUES (DEFAULT, 'c'), (9, 'd'); INSERT INTO t BY NAME SELECT 'e' AS name`);
  for (const sql of ['DROP SEQUENCE ids', 'CREATE OR REPLACE SEQUENCE ids']) {
    expect((await failure(db.query(sql))).message).toBe('sequence "ids" gives the default of t.id');
  }
  await db.query("DROP SEQUENCE ids CASCADE; DROP SEQUENCE IF EXISTS ids; INSERT INTO t (name) VALUES ('f')");
  expect((await arrays(db, 'SELECT id FROM t ORDER BY name')).flat()).toEqual([1, 2, 3, 9, 4, null]);
});

it('gives each value once to concurrent statements that are large enough for threads', async () => {
  const db = await open();
  await db.query('CREATE SEQUENCE s; CREATE TABLE big AS FROM range(70000)');
  await Promise.all(['a', 'b'].map((name) => db.query(`CREATE TABLE ${name} AS SELECT nextval('s') AS n FROM big`)));
  expect(await arrays(db, 'SELECT count(DISTINCT n), max(n) FROM (FROM a UNION ALL FROM b)')).toEqual([
    [140000, 140000],
  ]);
});

it('leaves no gap when a query starts again with wider types', async () => {
  const rows = Array.from({ length: 400_000 }, (_, row) => (row === 300_001 ? '1.5' : '1'));
  const folder = folderWith({ 'late.csv': `x\n${rows.join('\n')}\n` });
  const db = await open();
  let calls = 0;
  db.registerFunction('tally', { parameters: [], returns: 'INTEGER', volatile: true }, () => ++calls);
  await db.query(
    `CREATE SEQUENCE s; CREATE TABLE t AS SELECT nextval('s') AS id, x, tally() FROM '${folder}/late.csv'`,
  );
  expect(calls).toBeGreaterThan(rows.length);
  expect(await arrays(db, 'SELECT min(id), max(id), max(id) FILTER (x > 1) FROM t')).toEqual([[1, 400_000, 300_002]]);
});

it('is not changed under readOnly, even through a view or a macro', async () => {
  const db = await open();
  await db.query(`CREATE SEQUENCE s; SELECT nextval('s');
    CREATE VIEW v AS SELECT nextval('s'); CREATE MACRO m() AS setval('s', 5); PREPARE p AS SELECT $1`);
  for (const sql of [
    'FROM v',
    'SELECT m()',
    "SELECT 1 LIMIT nextval('s')",
    "EXECUTE p(nextval('s'))",
    'DROP SEQUENCE s',
  ]) {
    expect((await failure(db.query(sql, [], { readOnly: true }))).code, sql).toBe('NOT_ALLOWED');
  }
  expect((await db.query("SELECT currval('s') AS n", [], { readOnly: true })).rows()).toEqual([{ n: 1 }]);
});

it('refuses what it cannot count', async () => {
  const db = await open();
  await db.query('CREATE SEQUENCE s MAXVALUE 2; CREATE SEQUENCE IF NOT EXISTS s');
  for (const [sql, message] of [
    ["SELECT nextval('s') FROM range(3)", /reached its maximum value, 2/],
    ["SELECT setval('s', 3)", /outside sequence/],
    ["SELECT nextval(name) FROM (SELECT 's' AS name)", /as a constant/],
    ["CREATE TABLE t (id INTEGER DEFAULT nextval('missing'))", /unknown sequence "missing"/],
    ['CREATE SEQUENCE s', /already exists/],
    ['CREATE SEQUENCE z START 0', /START must be from 1/],
    ['CREATE SEQUENCE z INCREMENT 0', /must not be zero/],
    ['CREATE SEQUENCE z INCREMENT 1.5', /a whole number/],
    ['CREATE SEQUENCE z MINVALUE 5 MAXVALUE 5', /must be less/],
    ['CREATE SEQUENCE z CYCLE NO CYCLE', /given twice/],
    ['CREATE SEQUENCE z AS DOUBLE', /must be SMALLINT/],
  ]) {
    expect((await failure(db.query(sql))).message, sql).toMatch(message);
  }
});
