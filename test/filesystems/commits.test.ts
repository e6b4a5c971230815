import { chmodSync, chownSync, cpSync, readdirSync, renameSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, it, onTestFinished } from 'vitest';
import { BIGINT } from '../../planner/types.js';
import { localFileSystem } from '../../src/filesystems/local.js';
import { openPathSink } from '../../src/formats/output/path-sink.js';
import { arrays, failure, folderWith, open } from '../session/harness.js';
import { copyRows, Writer } from './commit-writers.js';

const idsIn = async (db, path: string, options = {}) =>
  (await db.query(`SELECT id FROM '${path}' ORDER BY id`, [], options)).rows({ as: 'array' }).flat();
const modeOf = (path: string) => (statSync(path).mode & 0o777).toString(8);
const isRoot = process.getuid?.() === 0;

async function written() {
  const [db, out] = [await open(), join(folderWith(), 'out')];
  await db.query(copyRows(out, 1, 'error'));
  return { db, out };
}

describe('output is never more open than what it replaces', () => {
  it.each(['overwrite', 'overwrite-partitions', 'append'])('in mode %s', async (mode) => {
    const { db, out } = await written();
    const owner = isRoot ? { uid: 4321, gid: 8765 } : {};
    for (const name of ['', ...readdirSync(out, { recursive: true })]) {
      chmodSync(join(out, name), name.endsWith('.csv') ? 0o640 : name ? 0o750 : 0o2770);
      if (isRoot) chownSync(join(out, name), owner.uid, owner.gid);
    }
    const { ino, mode: rootMode } = statSync(out);
    await db.query(copyRows(out, 2, mode, [2, 4]));
    expect(statSync(out)).toMatchObject({ ino, mode: rootMode });
    expect(readdirSync(join(out, 'k=3'))).toHaveLength(1);
    for (const name of readdirSync(out, { recursive: true })) {
      expect(modeOf(join(out, name)), name).toBe(name.endsWith('.csv') ? '640' : '750');
      expect(statSync(join(out, name))).toMatchObject(owner);
    }
  });

  it('when a closed partition gives way to files in an open folder', async () => {
    const { db, out } = await written();
    chmodSync(join(out, 'k=1'), 0o700);
    await db.query(`COPY (SELECT 2 AS id) TO '${out}' (MODE 'overwrite')`);
    expect(readdirSync(out).map((name) => modeOf(join(out, name)))).toEqual(['600']);
  });

  it('when a closed folder gets a new partition', async () => {
    const { db, out } = await written();
    chmodSync(out, 0o700);
    await db.query(copyRows(out, 2, 'overwrite', [3, 4]));
    expect(modeOf(join(out, 'k=3'))).toBe('700');
  });

  it('while it is staged', async () => {
    const { out } = await written();
    const folder = await localFileSystem.createFolder(out, 'overwrite');
    const file = await localFileSystem.createFile(join(out, 'k=0/part-00000.csv'));
    const hidden = readdirSync(out, { recursive: true }).filter((name) => name.includes('.quern'));
    expect(hidden.map((name) => modeOf(join(out, name))).sort()).toEqual(['600', '700']);
    await Promise.all([folder.abort(), file.abort()]);
  });
});

describe('a query that a commit overtakes', () => {
  it('is planned again, and gives the new rows', async () => {
    const { db, out } = await written();
    let commits = 0;
    // The sink is opened after the files were listed, and before they are read.
    const sink = async () => {
      if (commits++ === 0) await db.query(copyRows(out, 2, 'overwrite', [1, 5]));
      const encoder = { local: () => ({ encode: (batch) => ({ part: batch.rowCount }) }) };
      return { encoder, batchRows: 100, write() {}, commit() {}, abort() {} };
    };
    expect((await db.write(`SELECT id FROM '${out}'`, sink)).rowsWritten).toBe(4);
  });

  /** Reads local files as `slow://`, and does something each time before it lists the last partition. */
  function interrupt(db, meanwhile: () => unknown) {
    const local = (path: string) => path.replace('slow://', '');
    const outward = (entry) => entry && { ...entry, modifiedAt: undefined, path: `slow://${entry.path}` };
    db.registerFileSystem('slow', {
      ...localFileSystem,
      localPath: local,
      unfinishedCommits: (paths) => localFileSystem.unfinishedCommits(paths.map(local)),
      stat: async (path) => outward(await localFileSystem.stat(local(path))),
      read: (file, ...rest) => localFileSystem.read({ ...file, path: local(file.path) }, ...rest),
      async list(path) {
        if (path.endsWith('k=2')) await meanwhile();
        return (await localFileSystem.list(local(path))).map(outward);
      },
    });
  }

  it.each(['append', 'overwrite-partitions'])('between two of its listings sees all of that %s', async (mode) => {
    const { db, out } = await written();
    let commit: Promise<unknown> | undefined;
    interrupt(db, () => {
      commit ??= db.query(copyRows(out, 2, mode, [2, 4]));
      return commit;
    });
    expect(await idsIn(db, `slow://${out}`)).toEqual(mode === 'append' ? [1, 1, 1, 2, 2] : [1, 1, 2, 2]);
  });

  it('in every listing gets whole appends, while another program adds files too', async () => {
    const { db, out } = await written();
    let id = 1;
    interrupt(db, async () => {
      await db.query(copyRows(out, ++id, 'append'));
      writeFileSync(join(out, `k=2/theirs${id}.csv`), 'id\n0\n');
    });
    expect(await idsIn(db, `slow://${out}`)).toEqual([0, 1, 1, 1, 2, 2, 2]);
  });
});

it('refuses an append if an overwrite has changed the layout since it began', async () => {
  const { db, out } = await written();
  const schema = ['k', 'id'].map((name) => ({ name, type: BIGINT }));
  const options = { partitionBy: ['k'], mode: 'append' };
  const append = await openPathSink(out, schema, options, { fileSystem: () => localFileSystem });
  await db.query(`COPY (SELECT 2 AS id) TO '${out}' (MODE 'overwrite')`);
  await expect(append.commit()).rejects.toMatchObject({ code: 'INVALID_OPTION' });
  expect(readdirSync(out)).toEqual(['part-00000.csv']);
});

it('loses none of many appends that make a folder at once', async () => {
  const [db, out] = [await open(), join(folderWith(), 'out')];
  await Promise.all(Array.from({ length: 12 }, (_, id) => db.query(copyRows(out, id, 'append'))));
  expect(await arrays(db, `SELECT count(*), count(DISTINCT id) FROM '${out}'`)).toEqual([[36, 12]]);
  expect(readdirSync(out)).toEqual(['k=0', 'k=1', 'k=2']);
});

describe('a commit that is halfway', () => {
  const writer = new Writer();
  afterAll(() => writer.stop());
  /** By then the old files are set aside, and some of the new ones are in place. */
  const HALFWAY = 9;
  const JOURNALS = '.quern-commit';

  it('is undone in a copy of the folder too, and although another process has got the id of its writer', async () => {
    const { db, out } = await written();
    expect(await writer.run(copyRows(out, 2, 'overwrite'), HALFWAY)).toBe('killed');
    const copy = `${out}-copy`;
    cpSync(out, copy, { recursive: true });
    for (const name of readdirSync(join(out, JOURNALS))) {
      renameSync(join(out, JOURNALS, name), join(out, JOURNALS, name.replace(/^(\w+-\w+)-\d+/, `$1-${process.pid}`)));
    }
    for (const folder of [out, copy]) {
      expect(readdirSync(folder, { recursive: true }).filter((name) => name.endsWith('.old'))).toHaveLength(3);
      expect(await idsIn(db, folder, { readOnly: true })).toEqual([1, 1, 1]);
      await db.query(copyRows(folder, 3, 'append', [0, 1]));
      expect(await idsIn(db, folder)).toEqual([1, 1, 1, 3]);
      expect(readdirSync(folder)).toEqual(['k=0', 'k=1', 'k=2']);
    }
  });

  it('is undone for other programs by a query that reads it', async () => {
    const { db, out } = await written();
    const before = readdirSync(out, { recursive: true });
    expect(await writer.run(copyRows(out, 2, 'overwrite'), HALFWAY)).toBe('killed');
    expect(await idsIn(db, `${out}/k=1`)).toEqual([1]);
    expect(readdirSync(out, { recursive: true })).toEqual(before);
  });

  it.skipIf(!isRoot)('reads as the old output for a user who may not write (needs root to be one)', async () => {
    const { out } = await written();
    chmodSync(join(out, '..'), 0o755);
    const umask = process.umask(0o077);
    const killed = new Writer().run(copyRows(out, 2, 'overwrite'), HALFWAY);
    process.umask(umask);
    expect(await killed).toBe('killed');
    const db = await open();
    process.seteuid(65534);
    onTestFinished(() => process.seteuid(0));
    expect(await idsIn(db, out)).toEqual([1, 1, 1]);
  });

  it('holds up other writers, who can give up, but no reader', async () => {
    const { db, out } = await written();
    const stopped = writer.run(copyRows(out, 2, 'overwrite'), HALFWAY, 'SIGSTOP');
    await expect
      .poll(() => readdirSync(out, { recursive: true }).some((name) => name.endsWith('.old')), { timeout: 60_000 })
      .toBe(true);
    expect(await idsIn(db, out)).toEqual([1, 1, 1]);
    for (const sql of [copyRows(out, 3, 'append'), `COPY (SELECT 3 AS id) TO '${out}/k=1/' (MODE 'overwrite')`]) {
      expect((await failure(db.query(sql, [], { timeout: 150 }))).code).toBe('TIMEOUT');
    }
    const resuming = setInterval(() => process.kill(writer.processId, 'SIGCONT'), 20);
    expect(await stopped.finally(() => clearInterval(resuming))).toBe('done');
    expect(await idsIn(db, out)).toEqual([2, 2, 2]);
  });
});

describe('what Quern 0.1 left when it was killed in a commit', () => {
  const [OLD, NEW] = ['id\n1\n', 'id\n2\n'];
  const [first, second] = ['k=0/part-00000.csv', 'k=1/part-00000.csv'];

  it.each([
    ['between the renames of overwrite', ['.'], { old: [first, second], new: [first, second], out: [] }],
    ['after them', ['.'], { old: [first, second], new: [], out: [first, second] }],
    ['between two partitions', ['k=0', 'k=1'], { old: [first], new: [second], out: [first], kept: [second] }],
  ])('%s reads as the old output, and comes back with what others have added', async (_, names, places) => {
    const at = (folder: string, files: string[], text: string) => files.map((name) => [`${folder}/${name}`, text]);
    const parent = folderWith(
      Object.fromEntries([
        ...at('.quern-out.swap/old', places.old, OLD),
        ...at('.quern-out.swap/new', places.new, NEW),
        ...at('out', places.out, NEW),
        ...at('out', places.kept ?? [], OLD),
        ...at('out', ['k=0/part-00009.csv'], 'id\n7\n'),
      ]),
    );
    const [db, out, startedAt] = [await open(), join(parent, 'out'), Date.now() + 1000];
    const journal = { host: hostname(), processId: 2 ** 30, startedAt, names };
    writeFileSync(join(parent, '.quern-out.swap/journal.json'), JSON.stringify(journal));
    utimesSync(join(out, 'k=0/part-00009.csv'), new Date(), new Date(startedAt + 1000));

    for (const path of [out, parent, `${out}/*/*.csv`])
      expect(await idsIn(db, path, { readOnly: true })).toEqual([1, 1, 7]);
    expect(await idsIn(db, `${out}/k=1`, { readOnly: true })).toEqual([1]);
    await db.query(copyRows(out, 3, 'append', [1, 2]));
    expect(await idsIn(db, out)).toEqual([1, 1, 3, 7]);
    expect(readdirSync(parent)).toEqual(['out']);
  });
});
