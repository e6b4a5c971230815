import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { gzipSync, zipSync } from 'fflate';
import { packTar } from 'modern-tar';
import { afterAll, afterEach, beforeAll, expect, it } from 'vitest';
import { Storage } from '../../src/filesystems/storage.js';
import { Quern, type QuernOptions } from '../../src/index.js';
import { formatError } from '../../src/session/places.js';
import { add, commit, field, header, icebergTable, parquet } from '../lakehouse/tables.js';
import { serverFolder } from '../support/servers.js';
import type { CuttingProxy } from './proxy.js';

/** A running server, as the tests that every writable file system must pass see it. */
export interface Place {
  /** An empty folder, without a slash at its end. */
  readonly root: string;
  /** The same without credentials. */
  readonly shownRoot?: string;
  readonly options: QuernOptions;
  /** What allowedPaths needs besides the root. */
  readonly alsoAllowed?: readonly string[];
  /** All file contents pass through it. */
  readonly proxy: CuttingProxy;
  /** What unfinished writes have left on the server, besides hidden files. */
  pendingUploads?(): Promise<string[]>;
  /** Ways to be refused, each with the text that must not be shown. */
  readonly wrongCredentials: readonly { root?: string; options?: QuernOptions; secret: string }[];
}

export const SCALE = 0.05;

export function tpchQuery(number: number) {
  return readFileSync(new URL(`../../queries/tpch/q${String(number).padStart(2, '0')}.sql`, import.meta.url), 'utf8');
}

export async function rowsOf(db: Quern, sql: string) {
  return (await db.query(sql)).rows({ as: 'array' });
}

export async function withSession<Result>(options: QuernOptions, action: (db: Quern) => Promise<Result>) {
  const db = await Quern.open({ threads: 2, ...options });
  try {
    return await action(db);
  } finally {
    await db.close();
  }
}

/** Writes three TPC-H tables in three formats, and gives the answer of query 3. */
export function writeTpch(options: QuernOptions, folder: string) {
  return withSession(options, async (db) => {
    await db.registerTpch(SCALE);
    for (const file of ['customer.avro', 'orders.parquet', 'lineitem.tbl']) {
      await db.query(`COPY ${file.split('.')[0]} TO '${folder}/${file}'`);
    }
    const answer = await rowsOf(db, tpchQuery(3));
    expect(answer).toHaveLength(10);
    return answer;
  });
}

export function queryTpch(options: QuernOptions, folder: string) {
  return withSession(options, async (db) => {
    await db.registerDirectory(folder);
    return rowsOf(db, tpchQuery(3));
  });
}

/** About 22 MB as CSV: several parts, blocks and splits. */
const ROWS = 500_000;
const NUMBERS = `(SELECT n, md5(n::VARCHAR) AS text FROM range(${ROWS}) AS r(n))`;
const TOTALS = [[ROWS, (ROWS * (ROWS - 1)) / 2]];

export function testFileSystem(start: () => Promise<Place>) {
  let place: Place;
  let db: Quern;
  let root: string;
  const rows = (sql: string) => rowsOf(db, sql);
  const totals = (name: string) => rows(`SELECT count(*), sum(n)::BIGINT FROM '${root}/${name}'`);
  const impatient = (): QuernOptions => ({
    ...place.options,
    config: { ...place.options.config, 'quern.network.retries': 2, 'quern.network.timeout': '3s' },
  });
  const fileSystem = () => new Storage(place.options).resolve(root);

  /** All files below a folder, hidden ones too. */
  async function tree(folder: string): Promise<string[]> {
    const files = fileSystem();
    if (!(await files.stat(`${root}/${folder}`))) return [];
    const found: string[] = [];
    for (const { path, kind } of await files.list(`${root}/${folder}`)) {
      const name = path.slice(path.lastIndexOf('/') + 1);
      if (kind === 'file' || name.startsWith('.')) found.push(name);
      else found.push(...(await tree(`${folder}/${name}`)).map((inner) => `${name}/${inner}`));
    }
    return found;
  }

  beforeAll(async () => {
    place = await start();
    root = place.root;
    db = await Quern.open({ threads: 2, ...place.options });
    await db.query(`COPY ${NUMBERS} TO '${root}/numbers.csv'`);
  });
  afterEach(() => place.proxy.reset());
  afterAll(() => db?.close());

  it('answers a TPC-H query from files that it wrote', async () => {
    const answer = await writeTpch(place.options, `${root}/tpch`);
    expect(await queryTpch(place.options, `${root}/tpch`)).toEqual(answer);
  });

  it('reads Delta and Iceberg tables without their removed files', async () => {
    const local = serverFolder('tables');
    for (const format of ['delta', 'iceberg'])
      for (const n of [1, 2])
        await parquet(join(local, `${format}/data/${n}.parquet`), `SELECT ${n} AS n`, 'FIELD_IDS {n: 1}');
    commit(join(local, 'delta'), 0, ...header([field('n', 'long')]), add('data/1.parquet'));
    commit(join(local, 'delta'), 1, add('data/2.parquet'), { remove: { path: 'data/1.parquet' } });
    await icebergTable(join(local, 'iceberg'), [{ id: 1, name: 'n', type: 'long' }], [{ name: '2.parquet', rows: 1 }]);
    for (const name of readdirSync(local, { recursive: true, encoding: 'utf8' }).filter((each) => each.includes('.'))) {
      const file = await fileSystem().createFile(`${fileSystem().publicPath(root)}/lake/${name}`);
      await file.write(readFileSync(join(local, name)));
      await file.commit();
    }
    for (const format of ['delta', 'iceberg']) {
      expect(await totals(`lake/${format}`)).toEqual([[1, 2]]);
      await expect(totals(`lake/${format}/data`)).rejects.toThrow(/belong to a table/);
    }
  });

  it('stores the same bytes as a local file has', async () => {
    const local = join(serverFolder('local'), 'numbers.csv');
    await db.query(`COPY ${NUMBERS} TO '${local}'`);
    const files = fileSystem();
    const entry = await files.stat(`${root}/numbers.csv`);
    expect(Buffer.compare(await files.read(entry, 0, 1e9), readFileSync(local))).toBe(0);
    expect(Buffer.from(await files.read(entry, 1_000_001, 9))).toEqual(
      readFileSync(local).subarray(1_000_001, 1_000_010),
    );
  });

  it.each(['jsonl', 'csv.gz', 'arrow', 'parquet'])('writes and reads %s', async (extension) => {
    await db.query(`COPY ${NUMBERS} TO '${root}/formats/numbers.${extension}'`);
    expect(await totals(`formats/numbers.${extension}`)).toEqual(TOTALS);
  });

  it('reads workbooks and archives', async () => {
    await db.query(`COPY (SELECT 1 AS n) TO '${root}/packed/a.xlsx'`);
    const body = 'n\n2\n';
    const tar = await packTar([{ header: { name: 'in/b.csv', size: body.length }, body }]);
    const archives = { 'b.zip': zipSync({ 'in/b.csv': Buffer.from(body) }), 'b.tar.gz': gzipSync(tar) };
    for (const [name, bytes] of Object.entries(archives)) {
      const file = await fileSystem().createFile(`${root}/packed/${name}`);
      await file.write(bytes);
      await file.commit();
      expect(await totals(`packed/${name}/in/*.csv`)).toEqual([[1, 2]]);
    }
    expect(await totals('packed/*')).toEqual([[3, 5]]);
  });

  it('reads a folder that holds an empty file', async () => {
    await db.query(`COPY (SELECT 1 AS n) TO '${root}/sparse/a.csv'`);
    await (await fileSystem().createFile(`${root}/sparse/b.csv`)).commit();
    expect(await totals('sparse')).toEqual([[1, 1]]);
  });

  it('fetches a text file about once', async () => {
    expect(await totals('numbers.csv')).toEqual(TOTALS);
    const { size } = await fileSystem().stat(`${root}/numbers.csv`);
    // FTP cannot say where a range ends, so what is on its way by then is wasted.
    expect(place.proxy.bytes.down / size).toBeLessThan(root.startsWith('ftp') ? 4 : 1.1);
  });

  it('lists more than one page, and matches globs', async () => {
    await db.query(`COPY (SELECT n, n AS k FROM range(3) AS r(n)) TO '${root}/globs' (PARTITION_BY (k))`);
    expect(await totals('globs/k=[12]/*.csv')).toEqual([[2, 3]]);
    expect(await totals('globs/**/part-0000?.csv')).toEqual([[3, 3]]);
    const folder = await fileSystem().createFolder(`${root}/many`, 'error');
    for (let n = 0; n < 1010; n++) {
      const file = await folder.createFile(`${n}.csv`);
      await file.write(Buffer.from(`n\n${n}\n`));
      await file.commit();
    }
    await folder.commit();
    expect(await totals('many')).toEqual([[1010, 509_545]]);
    expect(await totals('many/100?.csv')).toEqual([[10, 10_045]]);
  });

  it('takes names with spaces, other alphabets and the characters of URLs', async () => {
    const name = 'naïve 数据/a b+c&d=e#f%41.csv';
    await db.query(`COPY (SELECT 7 AS n) TO '${root}/${name}'`);
    for (const path of [name, 'naïve 数据', 'na*/*b+c*']) {
      const found = await rows(`SELECT n, filename FROM read_csv('${root}/${path}', filename => true)`);
      expect(found).toEqual([[7, `${place.shownRoot ?? root}/${name}`]]);
    }
    await db.register('escaped', new URL(`${root}/naïve 数据`));
    expect(await rows('SELECT n FROM escaped')).toEqual([[7]]);
    const values = `(VALUES (1, 'a/b'), (2, 'é ü: 50%'), (3, NULL)) AS v(n, k)`;
    await db.query(`COPY (SELECT * FROM ${values}) TO '${root}/odd keys' (PARTITION_BY (k))`);
    expect(await rows(`SELECT n, k FROM '${root}/odd keys' ORDER BY n`)).toEqual(await rows(`SELECT * FROM ${values}`));
  });

  it('writes a large file into a folder with a comma and an escape in its name', async () => {
    await db.query(`COPY ${NUMBERS} TO '${root}/a,%41/out.csv'`);
    expect(await totals('a,%41/out.csv')).toEqual(TOTALS);
  });

  it('writes folders in every mode', async () => {
    const write = (pairs: string, mode: string) =>
      db.query(
        `COPY (SELECT * FROM (VALUES ${pairs}) AS v(k, n)) TO '${root}/modes/out' (PARTITION_BY (k), MODE '${mode}')`,
      );
    const read = async () => (await rows(`SELECT k || ':' || n FROM '${root}/modes/out' ORDER BY 1`)).join(' ');
    await write('(1, 1), (10, 2)', 'error');
    await expect(write('(3, 3)', 'error')).rejects.toMatchObject({ code: 'ALREADY_EXISTS' });
    await write('(10, 3), (3, 4)', 'append');
    expect(await read()).toBe('10:2 10:3 1:1 3:4');
    await write('(1, 5), (4, 6)', 'overwrite-partitions');
    expect(await read()).toBe('10:2 10:3 1:5 3:4 4:6');
    await write('(4, 7)', 'overwrite');
    expect(await read()).toBe('4:7');
    expect(await tree('modes')).toEqual([expect.stringMatching(/^out\/k=4\/part-00000.*\.csv$/)]);
    const flat = `COPY (SELECT 5 AS k, 8 AS n) TO '${root}/modes/out' (MODE 'overwrite-partitions')`;
    await expect(db.query(flat)).rejects.toThrow(/is partitioned by k/);
    await expect(write("('04', 8)", 'append')).rejects.toThrow(/has the partition k=4/);
    expect(await read()).toBe('4:7');
    const typed = (value: string) =>
      db.query(`COPY (SELECT ${value} AS v) TO '${root}/typed/' (FORMAT parquet, MODE 'append')`);
    for (const value of ['1.5', '2']) await typed(value);
    await expect(typed('0.125')).rejects.toThrow(/does not fit/);
    expect((await rows(`SELECT v::VARCHAR FROM '${root}/typed' ORDER BY 1`)).join(' ')).toBe('1.5 2.0');
    const input = `${root}/modes/out/k=4/*.csv`;
    const [name] = await tree('modes');
    const rejects = `FROM read_csv('${input}', rejects => '${root}/modes/${name}')`;
    await expect(db.query(rejects)).rejects.toThrow(/would replace the input/);
    await expect(db.query(`COPY (SELECT 1) TO '${root}/numbers.csv' (MODE 'error')`)).rejects.toThrow(/already exists/);
    await expect(db.query(`COPY (SELECT 1) TO '${root}/numbers.csv/' (MODE 'overwrite')`)).rejects.toThrow(
      /is not a folder/,
    );
  });

  it('takes in files that another process wrote, and drops the rest', async () => {
    const folder = await fileSystem().createFolder(`${root}/adopted/out`, 'error');
    const scratch = await folder.scratch();
    for (const n of [1, 2]) {
      const file = await fileSystem().createFile(`${scratch}/try-${n}`);
      await file.write(Buffer.from(`n\n${n}\n`));
      await file.commit();
    }
    await folder.adopt(`${scratch}/try-2`, 'k=1/part.csv');
    await folder.commit();
    expect(await totals('adopted/out')).toEqual([[1, 2]]);
    expect(await tree('adopted')).toEqual(['out/k=1/part.csv']);
  });

  it.each(['out.csv', 'out/'])('keeps the old %s when a query fails, and aborts the upload', async (name) => {
    const folder = `failed-${name.length}`;
    await db.query(`COPY (SELECT 1 AS n) TO '${root}/${folder}/${name}'`);
    const before = await tree(folder);
    place.proxy.reset();
    const failing = `(SELECT n, md5(n::VARCHAR), 1 / (n - 1500000) FROM range(1600000) AS r(n))`;
    await expect(db.query(`COPY ${failing} TO '${root}/${folder}/${name}' (MODE 'overwrite')`)).rejects.toThrow(
      /division by zero/,
    );
    expect(await totals(`${folder}/${name}`)).toEqual([[1, 1]]);
    expect(await tree(folder)).toEqual(before);
    expect((await place.pendingUploads?.()) ?? []).toEqual([]);
  });

  it('resumes a read that is cut', async () => {
    place.proxy.reset({ direction: 'down', afterBytes: 1_000_000, times: 4 });
    expect(await totals('numbers.csv')).toEqual(TOTALS);
    expect(place.proxy.cuts).toBe(4);
  });

  it('resumes a read that stalls', async () => {
    place.proxy.reset({ direction: 'down', afterBytes: 1_000_000, stall: true });
    expect(
      await withSession(impatient(), (own) =>
        rowsOf(own, `SELECT count(*), sum(n)::BIGINT FROM '${root}/numbers.csv'`),
      ),
    ).toEqual(TOTALS);
    expect(place.proxy.cuts).toBe(1);
  });

  it('does not resume in a file that has changed', async () => {
    const write = (offset: number) =>
      db.query(`COPY (SELECT n + ${offset} AS n FROM range(100000) AS r(n)) TO '${root}/changing.csv'`);
    await write(1_000_000);
    const files = fileSystem();
    const entry = await files.stat(`${root}/changing.csv`);
    // The new file has the same size, and FTP's times are in whole seconds.
    await new Promise((resolve) => setTimeout(resolve, 1100));
    place.proxy.reset({ direction: 'down', afterBytes: 300_000, meanwhile: () => write(2_000_000) });
    await expect(files.read(entry, 0, entry.size)).rejects.toThrow(/changing.csv changed while it was being read/);
    expect(place.proxy.cuts).toBe(1);
  });

  it('stops waiting for a silent server when the query times out', async () => {
    place.proxy.reset({ direction: 'down', afterBytes: 1_000_000, stall: true, times: 100 });
    const patient = { ...place.options, config: { ...place.options.config, 'quern.network.timeout': '60m' } };
    const query = withSession(patient, (own) =>
      own.query(`SELECT sum(n) FROM '${root}/numbers.csv'`, [], { timeout: '3s' }),
    );
    await expect(query).rejects.toMatchObject({ code: 'TIMEOUT' });
  });

  it('sends again what was cut off, once', async () => {
    place.proxy.reset({ direction: 'up', afterBytes: 1_000_000, times: 2 });
    await db.query(`COPY ${NUMBERS} TO '${root}/cut/out.csv'`);
    expect(place.proxy.cuts).toBe(2);
    expect(await totals('cut/out.csv')).toEqual(TOTALS);
    expect(await tree('cut')).toEqual(['out.csv']);
  });

  it('gives up on a write that is always cut, and leaves nothing', async () => {
    place.proxy.reset({ direction: 'up', afterBytes: 1_000_000, times: 1000 });
    const write = withSession(impatient(), (own) => own.query(`COPY ${NUMBERS} TO '${root}/always-cut/out.csv'`));
    await expect(write).rejects.toMatchObject({
      code: 'IO_ERROR',
      message: expect.stringMatching(/^cannot write .*out.csv: /),
    });
    place.proxy.reset();
    expect(await tree('always-cut')).toEqual([]);
    expect((await place.pendingUploads?.()) ?? []).toEqual([]);
  });

  it('names a missing file, and a refusal without its secret', async () => {
    await expect(totals('absent.csv')).rejects.toMatchObject({
      code: 'FILE_NOT_FOUND',
      message: `no such file or folder: ${place.shownRoot ?? root}/absent.csv`,
    });
    for (const { root: wrong = root, options = place.options, secret } of place.wrongCredentials) {
      for (const sql of [
        `FROM '${wrong}/numbers.csv'`,
        `FROM '${wrong}/*.csv'`,
        `COPY (SELECT 1) TO '${wrong}/refused.csv'`,
      ]) {
        const error = await withSession(options, (own) => own.query(sql.replace(/^FROM/, 'SELECT * FROM'))).catch(
          (thrown) => thrown,
        );
        expect(error).toMatchObject({ code: 'IO_ERROR', message: expect.stringMatching(/access was denied/) });
        expect(inspect(error, { depth: null, showHidden: true }) + formatError(error)).not.toContain(secret);
      }
    }
  });

  it('keeps within allowedPaths', async () => {
    await db.query(`COPY (SELECT 1 AS n) TO '${root}/inside/a.csv'; COPY (SELECT 2 AS n) TO '${root}/inside#/a.csv'`);
    await withSession(
      { ...place.options, allowedPaths: [`${place.shownRoot ?? root}/inside`, ...(place.alsoAllowed ?? [])] },
      async (own) => {
        await own.query(`COPY (SELECT 3 AS n, 'a/b' AS k) TO '${root}/inside/out' (PARTITION_BY (k))`);
        expect(await rowsOf(own, `SELECT sum(n)::INTEGER FROM '${root}/inside/**/*.csv'`)).toEqual([[4]]);
        for (const path of [
          'numbers.csv',
          'inside/../numbers.csv',
          'inside/%2e%2e/numbers.csv',
          'inside#/a.csv',
          'inside?/a.csv',
          '*/a.csv',
        ]) {
          await expect(own.query(`SELECT * FROM '${root}/${path}'`)).rejects.toMatchObject({ code: 'NOT_ALLOWED' });
          await expect(own.query(`COPY (SELECT 1) TO '${root}/${path}'`)).rejects.toMatchObject({
            code: 'NOT_ALLOWED',
          });
        }
      },
    );
  });
}
