import { cpSync, readdirSync, readFileSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, it } from 'vitest';
import { Quern } from '../../src/index.js';
import { ALL_TYPES, dataFiles, readCommit, writeCommit } from '../lakehouse/write/tables.js';
import { arrays, failure, folderWith, open } from '../session/harness.js';

const texts = async (db: Quern, sql: string) => (await db.query(sql)).rows({ as: 'array', text: true });
const openAt = (database: string) => open({ database, threads: 1 });
const latestCatalog = (folder: string) => join(folder, '_quern', readdirSync(join(folder, '_quern')).sort().at(-1));

async function database(sql: string) {
  const folder = join(folderWith(), 'new', 'db');
  const db = await openAt(folder);
  await db.query(sql);
  return { db, folder };
}

it('keeps every type and any name, also through a rewrite', async () => {
  const names = ['"../A b"', '"_quern"', '"a_b"', '"é"', 'constructor'];
  const { db, folder } = await database(`CREATE TABLE t AS ${ALL_TYPES}; UPDATE t SET id = 7 WHERE id = 1;
    CREATE TABLE odd AS SELECT ROW(1, 'x') AS "a.b ,;{}=", NULL AS "__proto__", 'A' COLLATE NOCASE AS c;
    ${names.map((name, index) => `CREATE TABLE ${name} AS SELECT ${index} AS n;`).join('')}`);
  await db.query(`CREATE TEMP TABLE expected AS ${ALL_TYPES}; UPDATE expected SET id = 7 WHERE id = 1`);
  const reopened = await openAt(folder);
  expect(await texts(reopened, 'FROM t ORDER BY id')).toEqual(await texts(db, 'FROM expected ORDER BY id'));
  expect(await texts(reopened, 'DESCRIBE FROM t')).toEqual(await texts(db, 'DESCRIBE FROM expected'));
  expect(await texts(reopened, "FROM odd WHERE c = 'a'")).toEqual([['(1, x)', null, 'A']]);
  expect(await arrays(reopened, `FROM ${names.join(', ')}`)).toEqual([[0, 1, 2, 3, 4]]);
  expect(readdirSync(folder).sort()).toEqual(['_quern', 'a_b', 'a_b-2', 'constructor', 'odd', 'quern', 't', 'table']);
});

it('enforces keys across sessions, and reads only the files that may have the key', async () => {
  const { db, folder } = await database('CREATE TABLE t (id INTEGER PRIMARY KEY, n INTEGER NOT NULL)');
  const other = await openAt(folder);
  const outcomes = await Promise.allSettled([db, other].map((each) => each.query('INSERT INTO t VALUES (1, 1)')));
  expect(outcomes.map((outcome) => outcome.status === 'rejected' && outcome.reason.code).sort()).toEqual([
    'CONSTRAINT_VIOLATION',
    false,
  ]);
  await Promise.all([db, other, db, other].map((each) => each.query('UPDATE t SET n = n + 1')));
  expect(await arrays(other, 'FROM t')).toEqual([[1, 5]]);
  await expect(db.query('INSERT INTO t VALUES (2, NULL)')).rejects.toThrow(/NOT NULL/);
  await expect(db.query(`INSERT INTO '${folder}/t' VALUES (1, 1)`)).rejects.toThrow(/belongs to a database/);
  await db.query('INSERT INTO t VALUES (100, 0); INSERT INTO t VALUES (200, 0)');
  rmSync(join(folder, 't', readCommit(join(folder, 't'), 6).find(({ add }) => add).add.path));
  await (await openAt(folder)).query('INSERT INTO t VALUES (300, 0)');
});

it('finishes a commit whose writer died after the catalog file', async () => {
  const { folder } = await database(`CREATE TABLE a (n INTEGER);
    BEGIN; INSERT INTO a VALUES (1); CREATE TABLE b AS SELECT 2 AS n; COMMIT`);
  const commits = [readCommit(join(folder, 'a'), 1), readCommit(join(folder, 'b'), 0)];
  rmSync(join(folder, 'a/_delta_log/00000000000000000001.json'));
  rmSync(join(folder, 'b/_delta_log'), { recursive: true });
  expect(await arrays(await openAt(folder), 'FROM a, b')).toEqual([[1, 2]]);
  expect([readCommit(join(folder, 'a'), 1), readCommit(join(folder, 'b'), 0)]).toEqual(commits);
});

it('leaves no file of what was rolled back, and frees those of a dropped table', async () => {
  const { db, folder } = await database('CREATE TABLE t AS SELECT 1 AS n');
  await db.query('BEGIN; INSERT INTO t VALUES (2); UPDATE t SET n = 3; CREATE TABLE u AS FROM t; ROLLBACK');
  expect(dataFiles(folder)).toHaveLength(1);
  await db.query("DROP TABLE t; CREATE TABLE t AS SELECT 'x' AS s; VACUUM");
  expect(await arrays(db, `FROM t, '${folder}/t', read_delta('${folder}/t', version = 0)`)).toEqual([['x', 'x', 1]]);
  const stale = await openAt(folder);
  await db.query("INSERT INTO t VALUES ('y'); INSERT INTO t VALUES ('z'); OPTIMIZE t");
  for (const name of readdirSync(join(folder, '_quern'))) utimesSync(join(folder, '_quern', name), 1, 1);
  await db.query('VACUUM RETAIN 0 HOURS');
  expect([dataFiles(folder).length, readdirSync(join(folder, '_quern')).length]).toEqual([1, 1]);
  expect(await arrays(stale, 'FROM t')).toEqual([['x'], ['y'], ['z']]);
});

it('merges the files of many small commits, and keeps the order of their rows', async () => {
  const { db, folder } = await database('CREATE TABLE t (n INTEGER)');
  const numbers = Array.from({ length: 35 }, (_, n) => n);
  for (const n of numbers) await db.query(`INSERT INTO t VALUES (${n})`);
  await (await openAt(folder)).query('VACUUM t RETAIN 0 HOURS');
  expect(dataFiles(folder).length).toBeLessThan(16);
  expect((await arrays(await openAt(folder), 'FROM t')).flat()).toEqual(numbers);
});

it('follows what another engine has committed to a table', async () => {
  const { db, folder } = await database('CREATE TABLE t AS SELECT 1 AS n; INSERT INTO t VALUES (2)');
  const { add } = readCommit(join(folder, 't'), 0).find((action) => action.add);
  writeCommit(join(folder, 't'), 2, [{ remove: { path: add.path, dataChange: true } }]);
  expect(await arrays(await openAt(folder), 'FROM t')).toEqual([[2]]);
  await db.query('INSERT INTO t SELECT sum(n) FROM t');
  expect(await arrays(await openAt(folder), 'FROM t')).toEqual([[2], [2]]);
});

it('refuses a newer format, and a damaged catalog file', async () => {
  const { db, folder } = await database('CREATE TABLE t (n INTEGER)');
  const text = readFileSync(latestCatalog(folder), 'utf8');
  const next = join(folder, '_quern', '00000000000000000002.json');
  writeFileSync(next, text.replace('"formatVersion":1', '"formatVersion":2'));
  for (const attempt of [() => db.query('INSERT INTO t VALUES (1)'), () => Quern.open({ database: folder })]) {
    expect(await failure(attempt())).toMatchObject({ code: 'UNSUPPORTED', message: expect.stringMatching(/format 2/) });
  }
  for (const damaged of [text.slice(0, 50), text.replaceAll('"t":', '"../t":'), text.replace('"columns"', '"x"')]) {
    writeFileSync(next, damaged);
    expect((await failure(Quern.open({ database: folder }))).code).toBe('BAD_DATA');
  }
});

it('opens a folder of format 1', async () => {
  const folder = folderWith();
  cpSync(fileURLToPath(new URL('format-1', import.meta.url)), folder, { recursive: true });
  const db = await openAt(folder);
  await db.query("INSERT INTO shop.orders (id, state) VALUES (nextval('ids'), 'new')");
  expect(await texts(db, 'SELECT id, state, total, wait, twice(id) FROM all_orders ORDER BY id')).toEqual([
    ['1', 'paid', '9.50', '1 day', '2'],
    ['3', 'new', '0.00', null, '6'],
  ]);
  await expect(db.query('INSERT INTO shop.orders (id) VALUES (1)')).rejects.toThrow(/PRIMARY KEY/);
  await expect(db.query('INSERT INTO shop.orders (id, total) VALUES (9, -1)')).rejects.toThrow(/CHECK/);
  expect(await texts(db, 'FROM types ORDER BY id')).toEqual(await texts(db, `FROM (${ALL_TYPES}) ORDER BY id`));
});
