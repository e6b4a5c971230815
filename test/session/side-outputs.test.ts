import { spawnSync } from 'node:child_process';
import { linkSync, openSync, readFileSync, symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { describe, expect, it } from 'vitest';
import { ExecutionEnvironment } from '../../src/index.js';
import { contentsOf } from '../formats/output/harness.js';
import { arrays, failure, folderWith, open } from './harness.js';

const BAD = 'a,b\n1,2\n3,4\n5,6,7\n8,9\n';

function files() {
  const root = folderWith({
    'in/bad.csv': BAD,
    'in/more.csv': 'a,b\n0,0\n1,1\n2\n',
    'other.csv': 'a\n1\n',
    'own-rejects.sql': "FROM read_csv('in/bad.csv', rejects => 'own-rejects.sql')",
    'q.sql': 'SELECT 1',
  });
  symlinkSync('in', join(root, 'alias'));
  symlinkSync('in/bad.csv', join(root, 'link.csv'));
  linkSync(join(root, 'in/bad.csv'), join(root, 'hard.csv'));
  return root;
}

const reading = (rejects: string, path = 'in/bad.csv') => `read_csv('ROOT/${path}', rejects => '${rejects}')`;

describe('a rejects file', () => {
  it.each([
    `FROM ${reading('ROOT/in/bad.csv')}`,
    `FROM ${reading('file://ROOT/absent/../alias/./bad.csv')}`,
    `FROM ${reading('ROOT/link.csv')}`,
    `FROM ${reading('ROOT/hard.csv')}`,
    `FROM ${reading('ROOT/in/bad.csv', 'link.csv')}`,
    `FROM ${reading('ROOT/in/more.csv', 'in/*.csv')}`,
    `FROM ${reading('ROOT/in/more.csv', 'alias')}`,
    `FROM ${reading('ROOT/other.csv')}, 'ROOT/other.csv'`,
    `SELECT * FROM (PIVOT ${reading('ROOT/other.csv')} ON b USING count(*)), 'ROOT/other.csv'`,
    `EXPLAIN ANALYZE FROM ${reading('ROOT/in/bad.csv')}`,
    `SUMMARIZE FROM ${reading('ROOT/in/bad.csv')}`,
    `CREATE TABLE t AS FROM ${reading('ROOT/in/bad.csv')}`,
    `COPY (FROM ${reading('ROOT/alias/out.csv')}) TO 'ROOT/in/out.csv'`,
    `COPY (FROM ${reading('ROOT/out/a=1/bad.csv')}) TO 'ROOT/out' (partition_by (a))`,
  ])('replaces no data in %s', async (sql) => {
    const [db, root] = [await open(), files()];
    const before = contentsOf(root);
    const error = await failure(db.query(sql.replaceAll('ROOT', root)));
    expect([error.code, error.message]).toEqual(['INVALID_OPTION', expect.stringMatching(/^the rejects file/)]);
    expect(contentsOf(root)).toEqual(before);
  });

  it("replaces no file of a registered table, nor a DataSet's output", async () => {
    const [db, root] = [await open(), files()];
    const before = contentsOf(root);
    const rejects = `${root}/in/bad.csv`;
    const env = ExecutionEnvironment.getExecutionEnvironment(db);
    const rows = env.sql(`FROM ${reading('ROOT/out.csv')}`.replaceAll('ROOT', root));
    rows.writeAsText(`${root}/out.txt`);
    rows.output(`${root}/out.csv`);
    await db.register('other', `${root}/other.csv`);
    for (const attempt of [
      () => db.register('t', rejects, { rejects }),
      () => db.registerDirectory(`${root}/in`, { rejects, load: true }),
      () => db.query(`FROM ${reading('ROOT/other.csv')}`.replaceAll('ROOT', root)),
      () => env.execute(),
    ]) {
      expect((await failure(attempt())).message).toMatch(/^the rejects file/);
    }
    expect(contentsOf(root)).toEqual(before);
  });

  it('holds the rows of every table that names it', async () => {
    const [db, root] = [await open(), files()];
    const sql = `FROM ${reading('ROOT/in/log.txt')} UNION ALL FROM ${reading('ROOT/alias/log.txt', 'in/more.csv')}`;
    await db.query(sql.replaceAll('ROOT', root));
    expect(await arrays(db, `SELECT text FROM read_csv('${root}/in/log.txt') ORDER BY 1`)).toEqual([['2'], ['5,6,7']]);
    await db.registerDirectory(`${root}/in`, { rejects: `${root}/log.csv`, load: true, format: 'csv' });
    expect(await arrays(db, `SELECT text FROM '${root}/log.csv' ORDER BY 1`)).toEqual([['2'], ['5,6,7']]);
  });

  it('may lie beside the inputs that a glob reads, or hidden in the output folder', async () => {
    const [db, root] = [await open(), files()];
    await db.register('t', `${root}/in/*.csv`, { rejects: `${root}/in/rejects.csv` });
    for (const _ of [1, 2]) expect(await arrays(db, 'SELECT count(*) FROM t')).toEqual([[5]]);
    await db.query(`COPY (FROM ${reading('ROOT/out/_bad.csv')}) TO 'ROOT/out/'`.replaceAll('ROOT', root));
    expect(Object.keys(contentsOf(`${root}/out`))).toEqual(['_bad.csv', 'part-00000.csv']);
  });

  it('that cannot be written leaves the table as it was', async () => {
    const [db, root] = [await open(), files()];
    const sql = `CREATE TABLE t (a INTEGER, b INTEGER); INSERT INTO t FROM ${reading('ROOT/other.csv/log.csv')}`;
    expect((await failure(db.query(sql.replaceAll('ROOT', root)))).code).toBe('IO_ERROR');
    expect(await arrays(db, 'FROM t')).toEqual([]);
  });

  it('is not written by a read-only query of a registered table', async () => {
    const [db, root] = [await open(), files()];
    const before = contentsOf(root);
    await db.register('t', `${root}/in/bad.csv`, { rejects: `${root}/log.csv` });
    await db.query('CREATE VIEW v AS FROM t');
    const result = await db.query('SELECT count(*) FROM t', [], { readOnly: true });
    expect(result.rows({ as: 'array' })).toEqual([[3]]);
    expect(result.notices).toEqual([expect.stringContaining('set aside 1 bad row, first')]);
    for (const sql of ['FROM v', 'SUMMARIZE t', 'EXPLAIN ANALYZE FROM t']) await db.query(sql, [], { readOnly: true });
    expect(contentsOf(root)).toEqual(before);
    await db.query('FROM t');
    expect(readFileSync(`${root}/log.csv`, 'utf8')).toContain('"5,6,7"');
  });
});

it.each([
  ['explain', "FROM 'in/bad.csv'", '--output', 'link.csv'],
  ['explain', '-f', 'q.sql', '--output', './q.sql'],
  ['query', '-f', 'own-rejects.sql'],
  ['query', '--table', 't=other.csv', 'SELECT 1', '--format', 'markdown', '--output', 'other.csv'],
  ['query', "FROM read_csv('-', rejects => 'in/bad.csv')"],
])('quern %s %s replaces no input', (...words) => {
  const cwd = files();
  const before = contentsOf(cwd);
  const stdio = [openSync(join(cwd, 'in/bad.csv'), 'r'), 'pipe', 'pipe'] as never;
  const { status, stderr } = spawnSync(process.execPath, [resolve('dist/cli.cjs'), ...words], { cwd, stdio });
  expect([status, String(stderr)]).toEqual([1, expect.stringContaining('would replace the input')]);
  expect(contentsOf(cwd)).toEqual(before);
});
