import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, it } from 'vitest';
import { Quern } from '../../src/index.js';
import { arrays, failure, folderWith, open } from '../session/harness.js';

async function confined() {
  const top = folderWith({
    'data/a.csv': 'x\n1\n',
    'data/parts/k=1/a.csv': 'x\n2\n',
    'data/linked/b.csv': 'x\n3\n',
    'data-private/secret.csv': 'x\n9\n',
    'data-private/deep/secret.csv': 'x\n9\n',
  });
  const [root, outside] = [join(top, 'data'), join(top, 'data-private')];
  symlinkSync(join(outside, 'secret.csv'), join(root, 'linked/file.csv'));
  symlinkSync(join(outside, 'deep'), join(root, 'linked/folder'));
  symlinkSync(join(outside, 'deep'), join(root, 'parts/k=2'));
  symlinkSync(join(root, 'a.csv'), join(root, 'linked/inside.csv'));
  return { db: await open({ allowedPaths: [root], tempDir: folderWith() }), top, root, outside };
}

describe('allowedPaths', () => {
  it('allows files, globs, links and output under a root', async () => {
    const { db, root } = await confined();
    const paths = ['a.csv', '*.csv', 'parts/../a.csv', 'linked/inside.csv'].map((path) => `${root}/${path}`);
    await db.query(`COPY (SELECT 1 AS x) TO '${root}/new/b.csv.gz'`);
    for (const path of [...paths, `${root}/new`, String(pathToFileURL(paths[0]))]) {
      expect(await arrays(db, `FROM '${path}'`)).toEqual([[1]]);
    }
  });

  it.each([
    "FROM 'ROOT-private/secret.csv'",
    "FROM 'ROOT-private/missing.csv'",
    "FROM 'ROOT/../data-private/secret.csv'",
    "FROM 'file://ROOT/%2e%2e/data-private/secret.csv'",
    "FROM 'ROOT/linked/file.csv'",
    "FROM 'ROOT/linked/folder/secret.csv'",
    "FROM 'ROOT/linked/folder/../secret.csv'",
    "FROM 'ROOT/linked/f*.csv'",
    "FROM 'ROOT/linked'",
    "FROM 'ROOT*/secret.csv'",
    "FROM 'ROOT/*/../../data-private/secret.csv'",
    "FROM read_csv(['ROOT/a.csv', 'ROOT-private/secret.csv'])",
    "FROM read_csv('ROOT/a.csv', rejects => 'ROOT-private/rejects.csv')",
    "FROM read_csv('-')",
    "COPY (SELECT 1) TO 'ROOT-private/new/out.csv'",
    "COPY (SELECT 1) TO 'ROOT/linked/file.csv'",
    "COPY (SELECT 1) TO 'ROOT/linked/folder/out.csv'",
    "COPY (SELECT 1) TO 'ROOT/new/../../out.csv'",
    "COPY (SELECT 1) TO '/dev/stdout'",
    "COPY (SELECT 1 AS x, 2 AS k) TO 'ROOT/parts' (format csv, partition_by (k), mode 'append')",
    "COPY (SELECT 1 AS x, 2 AS k) TO 'ROOT' (format csv, partition_by (k), mode 'overwrite')",
  ])('refuses %s', async (sql) => {
    const { db, top, root, outside } = await confined();
    const files = readdirSync(top, { recursive: true });
    expect((await failure(db.query(sql.replaceAll('ROOT', root)))).code).toBe('NOT_ALLOWED');
    expect(readdirSync(top, { recursive: true })).toEqual(files);
    expect(readFileSync(join(outside, 'secret.csv'), 'utf8')).toBe('x\n9\n');
  });

  it.each([
    "COPY (SELECT 1) TO 'ROOT/dangling.csv'",
    "COPY (SELECT 1) TO 'ROOT/chain.csv'",
    "COPY (SELECT 1) TO 'ROOT/linked/upward.csv'",
    "COPY (SELECT 1) TO 'ROOT/returning.csv'",
    "COPY (SELECT 1) TO 'ROOT/absent/'",
    "COPY (SELECT 1) TO 'ROOT/ambiguous/out.csv'",
    "COPY (SELECT 1) TO 'ROOT/loop.csv'",
    "COPY (SELECT 1) TO 'ROOT/absent/deeper/out.csv'",
    "COPY (SELECT 1 AS x, 3 AS k) TO 'ROOT/few' (partition_by (k), mode 'overwrite-partitions')",
    "FROM read_csv('ROOT/a.csv', rejects => 'ROOT/dangling.csv')",
    "FROM 'ROOT/dangling.csv'",
  ])('refuses the dangling link of %s', async (sql) => {
    const { db, top, root, outside } = await confined();
    mkdirSync(join(root, 'few'));
    const links = {
      'dangling.csv': '../data-private/new.csv',
      'chain.csv': 'dangling.csv',
      'linked/upward.csv': 'folder/../new.csv',
      'returning.csv': '../data-private/back.csv',
      '../data-private/back.csv': '../data/new.csv',
      deep: 'parts/k=1',
      ambiguous: 'deep/../../new',
      'loop.csv': '../data/loop.csv',
      absent: join(outside, 'absent'),
      'few/k=3': join(outside, 'absent'),
    };
    for (const [name, target] of Object.entries(links)) symlinkSync(target, join(root, name));
    const files = readdirSync(top, { recursive: true });
    expect((await failure(db.query(sql.replaceAll('ROOT', root)))).code).toBe('NOT_ALLOWED');
    expect(readdirSync(top, { recursive: true })).toEqual(files);
  });

  it('writes through a dangling link that stays inside', async () => {
    const { db, root } = await confined();
    symlinkSync('linked/new.csv', join(root, 'latest.csv'));
    await db.query(`COPY (SELECT 1 AS x) TO '${root}/latest.csv'`);
    expect(readFileSync(join(root, 'linked/new.csv'), 'utf8')).toBe('x\n1\n');
  });

  it('holds for the API too', async () => {
    const { db, outside } = await confined();
    expect((await failure(db.register('t', `${outside}/secret.csv`))).code).toBe('NOT_ALLOWED');
    expect((await failure(db.registerDirectory(outside))).code).toBe('NOT_ALLOWED');
    expect((await failure(db.write('SELECT 1', `${outside}/out.csv`))).code).toBe('NOT_ALLOWED');
  });

  it('lets a file system hear only of URLs under a root', async () => {
    const db = await open({ allowedPaths: ['vault://reports/2024'] });
    const asked: string[] = [];
    db.registerFileSystem('vault', { stat: async (path: string) => void asked.push(path) } as never);
    expect((await failure(db.query("FROM 'vault://reports/2024/a.csv'"))).code).toBe('FILE_NOT_FOUND');
    for (const url of [
      'reports/20245/a',
      'reports/2024/../a',
      'reports/2024/%2E%2e%2Fa',
      'reports:hush@other/2024/a',
    ]) {
      const { code, message } = await failure(db.query(`FROM 'vault://${url}.csv'`));
      expect([code, message.includes('hush')]).toEqual(['NOT_ALLOWED', false]);
    }
    expect(asked).toEqual(['vault://reports/2024/a.csv']);
  });

  it.each(['data', [''], [7]])('must not be %j', async (allowedPaths) => {
    expect((await failure(Quern.open({ allowedPaths } as never))).code).toBe('INVALID_OPTION');
  });
});

it('readOnly refuses a file of rejected rows', async () => {
  const folder = folderWith({ 'a.csv': 'x\n1\n' });
  const sql = `FROM read_csv('${folder}/a.csv', Rejects => '${folder}/bad.csv')`;
  expect((await failure((await open()).query(sql, [], { readOnly: true }))).code).toBe('NOT_ALLOWED');
  expect(existsSync(`${folder}/bad.csv`)).toBe(false);
});
