import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { expect, it } from 'vitest';
import { Quern } from '../../src/index.js';
import { arrays, folderWith } from '../session/harness.js';
import { describeIf } from '../support/requirements.js';
import { SeededRandom } from '../support/seeded-random.js';

const WRITER = fileURLToPath(new URL('folder-writer.js', import.meta.url));
const KILLS = Number(process.env.QUERN_KILLS ?? 20);

async function using<Value>(database: string, work: (db: Quern) => Promise<Value>) {
  const db = await Quern.open({ database, threads: 1 });
  return work(db).finally(() => db.close());
}

async function newDatabase() {
  const folder = join(folderWith(), 'db');
  await using(folder, (db) =>
    db.query(`CREATE TABLE orders (id INTEGER PRIMARY KEY, note VARCHAR); CREATE TABLE copies (id INTEGER);
      CREATE TABLE counter AS SELECT 0 AS n`),
  );
  return folder;
}

const idsIn = (output: string) => output.split('\n').slice(0, -1).map(Number);

/** Every commit is in all three tables or in none, by name and for a reader of the Delta logs alone. Gives the ids. */
function expectWhole(folder: string, acknowledged: number[]) {
  return using(folder, async (db) => {
    const ids = (await arrays(db, 'SELECT id FROM orders ORDER BY id')).flat();
    expect(acknowledged.filter((id) => !ids.includes(id))).toEqual([]);
    for (const table of [(name: string) => name, (name: string) => `'${folder}/${name}'`]) {
      expect((await arrays(db, `SELECT id FROM ${table('copies')} ORDER BY id`)).flat()).toEqual(ids);
      expect(await arrays(db, `FROM ${table('counter')}`)).toEqual([[ids.length]]);
    }
    return ids;
  });
}

it(`two writers lose nothing and show no half commit in ${KILLS} kills`, { timeout: KILLS * 20_000 }, async () => {
  const [folder, random] = [await newDatabase(), new SeededRandom(1)];
  const acknowledged: number[] = [];
  const writeUntilKilled = async (first: number, milliseconds: number) => {
    const child = spawn(process.execPath, [WRITER, folder, `${first}`, '1000']);
    let [output, errors] = ['', ''];
    child.stdout.on('data', (text) => (output += text));
    child.stderr.on('data', (text) => (errors += text));
    const closed = once(child, 'close');
    await Promise.race([once(child.stdout, 'data'), closed]);
    await setTimeout(milliseconds);
    child.kill('SIGKILL');
    expect([...(await closed), errors]).toEqual([null, 'SIGKILL', '']);
    acknowledged.push(...idsIn(output));
  };
  for (let kill = 0; kill < KILLS; kill += 2) {
    let isWriting = true;
    const writers = Promise.all([0, 1].map((side) => writeUntilKilled((kill + side) * 1000, random.integer(0, 200))));
    const reader = using(folder, async (db) => {
      for (; isWriting; await setTimeout(50)) {
        const [counts] = await arrays(
          db,
          'SELECT n, (SELECT count(note) FROM orders), (SELECT count(*) FROM copies) FROM counter',
        );
        expect(new Set(counts).size).toBe(1);
      }
    });
    await Promise.all([writers.finally(() => (isWriting = false)), reader]);
    await expectWhole(folder, acknowledged);
  }
  expect(acknowledged.length).toBeGreaterThanOrEqual(KILLS);
});

const MOUNT = ['--user', '--map-root-user', '--mount', 'sh', '-c'];
const canMount = spawnSync('unshare', [...MOUNT, 'mount -t tmpfs none "$0"', dirname(WRITER)]).status === 0;

describeIf(canMount, 'a disk that fills', 'unshare, and the right to mount a tmpfs in it', () => {
  // Each size runs out at another of a commit's files.
  it.each([100, 104, 108, 112, 116, 120, 124])('at %i kB keeps just the acknowledged commits', async (size) => {
    const [folder, small, after] = [await newDatabase(), folderWith(), folderWith()];
    const script = `mount -t tmpfs -o size=${size}k none "$1" && cp -r "$0"/. "$1" && "$3" "$4" "$1" 0 99 && cp -r "$1"/. "$2"`;
    const run = spawnSync('unshare', [...MOUNT, script, folder, small, after, process.execPath, WRITER], {
      encoding: 'utf8',
    });
    expect(run.stderr).toMatch(/the disk is full$/);
    expect(idsIn(run.stdout)).not.toEqual([]);
    expect(await expectWhole(after, [])).toEqual(idsIn(run.stdout));
  });
});

describeIf(spawnSync('strace', ['-e', 'trace=none', 'true']).status === 0, 'a loss of power', 'strace', () => {
  it('finds each step of a commit on the disk before the next, and all before the acknowledgement', async () => {
    const [folder, trace] = [await newDatabase(), join(folderWith(), 'trace')];
    const calls = 'trace=fsync,write,link,linkat,rename,renameat,renameat2';
    spawnSync('strace', ['-f', '-y', '-o', trace, '-e', calls, process.execPath, WRITER, folder, '7', '1']);
    const flushed = new Set<string>();
    const unflushedFolders = new Set<string>();
    const steps: string[] = [];
    const earlier = ['_quern', 'counter/_delta_log'].map((name) => join(folder, name));
    for (const line of readFileSync(trace, 'utf8').split('\n')) {
      const [, call, descriptor, path] = /\b(fsync|write)\((\d+)<(.*?)>/.exec(line) ?? [];
      const [, from, to] = /\b(?:link|rename)\w*\(.*?"(.*?)".*?"(.*?)"/.exec(line) ?? [];
      if (call === 'fsync') unflushedFolders.delete(path);
      if (call === 'fsync') flushed.add(path);
      else flushed.delete(path);
      const step = descriptor === '1' ? 'acknowledged' : to && (/_quern|_delta_log/.exec(to)?.[0] ?? 'data');
      if (!step) continue;
      // The commit before is another process's, which may have died before it flushed these.
      if (step === '_quern') expect([...flushed]).toEqual(expect.arrayContaining(earlier));
      if (step !== steps.at(-1)) expect([...unflushedFolders], line).toEqual([]);
      if (step !== steps.at(-1)) steps.push(step);
      if (to) expect(flushed.has(from), line).toBe(true);
      if (to) unflushedFolders.add(dirname(to));
    }
    expect(steps).toEqual(['data', '_quern', '_delta_log', 'acknowledged']);
    expect(readdirSync(join(folder, '_quern'))).toHaveLength(5);
  });
});
