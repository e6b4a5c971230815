import { copyFileSync, mkdirSync, readdirSync, rmSync, symlinkSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, describe, expect, it } from 'vitest';
import { openFiles } from '../../../src/formats/files/open.js';
import { Quern } from '../../../src/index.js';
import { context, folderOf } from '../files/read-files.js';
import { duckDb, duckDbRows, open, readRows, writtenByDuckDb } from './harness.js';

const db = await Quern.open({ threads: 1 });
afterAll(() => db.close());

const LONG_AGO = new Date('2020-01-01');
const one = await writtenByDuckDb('SELECT 1 AS v');
const other = await writtenByDuckDb('SELECT 1000.5::DOUBLE AS v');

/** Folders get the same time again, as on a mount that keeps none for them. */
function settle(folder: string) {
  for (const name of ['', ...readdirSync(folder, { recursive: true, encoding: 'utf8' })])
    if (!name.includes('link')) utimesSync(join(folder, name), LONG_AGO, LONG_AGO);
}

function settledFolder() {
  const folder = folderOf({});
  for (let part = 0; part < 16; part++) {
    mkdirSync(join(folder, `p=${part}`));
    copyFileSync(one, join(folder, `p=${part}/a.parquet`));
  }
  settle(folder);
  return folder;
}

const total = async (path: string) =>
  (await db.query(`SELECT sum(v)::DOUBLE FROM '${path}'`)).rows({ as: 'array' })[0][0];

describe('a folder that a session has opened', () => {
  it('is not opened again by that session', async () => {
    const [folder, keeper] = [settledFolder(), {}];
    const statistics = async (keeper: object) => (await openFiles(folder, {}, { ...context, keeper })).statistics;
    const first = await statistics(keeper);
    expect(await statistics(keeper)).toBe(first);
    expect(await statistics({})).not.toBe(first);
  });

  it.each([
    ['a new file', 17, (at) => copyFileSync(one, at('p=3/b.parquet'))],
    ['a file that went', 15, (at) => rmSync(at('p=3/a.parquet'))],
    ['a file that was rewritten', 1015.5, (at) => copyFileSync(other, at('p=3/a.parquet'))],
    ['a partition that went', 15, (at) => rmSync(at('p=3'), { recursive: true })],
  ])('shows %s', async (_, expected, change) => {
    const folder = settledFolder();
    expect([await total(folder), await total(folder)]).toEqual([16, 16]);
    change((name: string) => join(folder, name));
    settle(folder);
    expect(await total(folder)).toBe(expected);
  });

  it('shows a link whose file has come', async () => {
    const [folder, target] = [settledFolder(), join(folderOf({}), 'late.parquet')];
    symlinkSync(target, join(folder, 'p=3/link.parquet'));
    expect(await total(folder)).toBe(16);
    copyFileSync(one, target);
    expect(await total(folder)).toBe(17);
  });

  it('is refused once it belongs to a table', async () => {
    const folder = settledFolder();
    expect(await total(`${folder}/*/*.parquet`)).toBe(16);
    mkdirSync(join(folder, '_delta_log'));
    writeFileSync(join(folder, '_delta_log/00000000000000000000.json'), '');
    await expect(total(`${folder}/*/*.parquet`)).rejects.toThrow('belong to a table');
  });
});

it('reads small files whose bounds, NULLs and codecs differ', async () => {
  const folder = folderOf({});
  const columns = [
    'i, i::VARCHAR t',
    'i * 1000 AS i, NULL::VARCHAR t',
    "nullif(-i, -3) i, 'x' t",
    "i << 40 AS i, 'y' t",
  ];
  for (const [index, codec] of ['snappy', 'snappy', 'snappy', 'zstd', 'uncompressed', 'snappy'].entries()) {
    const query = `SELECT ${columns[index % 4]} FROM range(50) r(i)`;
    await duckDb.connection.run(`COPY (${query}) TO '${folder}/${index}.parquet' (COMPRESSION ${codec})`);
  }
  expect(await readRows(folder)).toEqual(await duckDbRows(`'${folder}/*.parquet'`, (await open(folder)).schema));
});

it('places NULLs among values of every width, in runs of every length', async () => {
  const values = [
    'i % 100',
    'i // 9',
    'i * 1000',
    'i << 40',
    '(i << 40)::DECIMAL(30, 2)',
    '(i // 5)::VARCHAR',
    'i % 3 = 0',
  ];
  const isNull = 'hash(i) % 9 = 0 AND i % 4000 < 2500 OR i % 4000 BETWEEN 3000 AND 3000 + i // 97';
  const list = values.map((value, index) => `CASE WHEN NOT (${isNull}) THEN ${value} END AS c${index}`);
  const path = await writtenByDuckDb(`SELECT ${list} FROM range(17_003) r(i)`);
  const { schema } = await open(path);
  expect((await readRows(path)).join(';')).toBe((await duckDbRows(`'${path}'`, schema)).join(';'));
});
