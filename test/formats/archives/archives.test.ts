import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { dirname } from 'node:path';
import { gzipSync } from 'node:zlib';
import { Uint8ArrayReader, Uint8ArrayWriter, ZipWriter } from '@zip.js/zip.js/lib/zip-core-native.js';
import { packTar } from 'modern-tar';
import { afterAll, describe, expect, it } from 'vitest';
import { Quern } from '../../../src/index.js';
import { fileOf, folderOf, readPath } from '../files/read-files.js';
import { rowsOf, workbookOf, zipOf } from '../xlsx/workbooks.js';

type Files = Record<string, string | Uint8Array>;

const db = await Quern.open({ threads: 1 });
afterAll(() => db.close());

async function tarOf(files: Files) {
  const entries = Object.entries(files).map(([name, body]) => ({
    header: { name, size: Buffer.byteLength(body) },
    body,
  }));
  return Buffer.from(await packTar(entries));
}

async function zipWith(options: object, files: Files) {
  const writer = new ZipWriter(new Uint8ArrayWriter(), options);
  for (const [name, body] of Object.entries(files))
    await writer.add(name, new Uint8ArrayReader(new Uint8Array(Buffer.from(body))));
  return Buffer.from(await writer.close());
}

async function values(path: string, options = {}) {
  return (await readPath(path, options)).rows.map((row) => row.join(' '));
}

async function rows(sql: string, session = db) {
  return (await session.query(sql)).rows();
}

function replaced(bytes: Buffer, from: string, to: string) {
  return Buffer.from(bytes.toString('latin1').replaceAll(from, to), 'latin1');
}

const FILES = {
  './2023/a.csv': 'v\n1\n',
  '2024/b.csv': 'v\n2\n',
  '2024/c.csv.gz': gzipSync('v\n3\n'),
  '2024/._b.csv': '\0\x05\x16\x07',
  '__MACOSX/2024/b.csv': '\0\x05\x16\x07',
  'README.md': 'hello',
};

describe.each<[string, (files: Files) => Buffer | Promise<Buffer>]>([
  ['a.zip', (files) => zipOf(files)],
  ['zip64 [1].ZIP', (files) => zipWith({ zip64: true }, files)],
  ['a.tar', tarOf],
  ['a.tar.gz', async (files) => gzipSync(await tarOf(files))],
  ['a.tgz', async (files) => gzipSync(await tarOf(files))],
])('%s', (name, pack) => {
  it('is read as a folder', async () => {
    const path = fileOf(name, await pack(FILES));
    expect(await readPath(path)).toMatchObject({
      rows: [['1'], ['2'], ['3']],
      notices: [expect.stringContaining('README.md')],
    });
    expect(await values(`${path}/2024`, { format: 'csv' })).toEqual(['2', '3']);
    expect(await values(`${path}/**/*.csv`)).toEqual(['1', '2']);
    expect(await values(`${path}/2023/a.csv`, { filename: true })).toEqual([`1 ${path}/2023/a.csv`]);
    await expect(values(`${path}/2025/*`)).rejects.toThrow(`no files match ${path}/2025/*`);
  });

  it('holds Parquet in partitions, and workbooks', async () => {
    const parquet = `${folderOf({})}/a.parquet`;
    await db.write('SELECT 5 AS v', parquet);
    const book = workbookOf({ sheets: { One: rowsOf(['v'], [6]) } });
    const path = fileOf(name, await pack({ 't/k=1/a.parquet': readFileSync(parquet), 'b.xlsx': book }));
    expect(await rows(`FROM '${path}/t' WHERE k = 1`)).toEqual([{ v: 5, k: 1 }]);
    expect(await values(`${path}/b.xlsx`)).toEqual(['6']);
    expect(await rows(`FROM glob('${path}/*.xlsx')`)).toEqual([{ file: `${path}/b.xlsx` }]);
    expect(await db.registerDirectory(path)).toEqual(['b', 't']);
    expect(await rows('SELECT b.v + t.v AS v FROM b, t')).toEqual([{ v: 11 }]);
  });

  it('is an error if it is cut short', async () => {
    const whole = await pack(FILES);
    for (const length of [whole.length >> 1, name === 'a.tar' ? 1024 : whole.length - 5]) {
      const path = fileOf(name, whole.subarray(0, length));
      await expect(values(`${path}/2023`)).rejects.toMatchObject({
        code: 'BAD_DATA',
        message: expect.stringContaining(path),
      });
    }
  });
});

describe('an archive', () => {
  it('is known by its contents', async () => {
    const tar = gzipSync(await tarOf(FILES));
    for (const [name, bytes] of [
      ['download', zipOf(FILES)],
      ['download', tar],
      ['a.csv.gz', tar],
    ] as const) {
      expect(await values(fileOf(name, bytes))).toEqual(['1', '2', '3']);
    }
  });

  it('may be one of several, or a folder of such a name', async () => {
    const folder = folderOf({ 'a.zip': zipOf({ 'x.csv': 'v\n1\n' }), 'b.zip': zipOf({ 'y.csv': 'v\n2\n' }) });
    expect(await values(folder)).toEqual(['1', '2']);
    expect(await values(`${folder}/*.zip/y.csv`)).toEqual(['2']);
    expect(await values(`${folderOf({ 'c.zip/x.csv': 'v\n3\n' })}/c.zip/x.csv`)).toEqual(['3']);
  });

  it('leaves a name in a registered folder to the file that was taken out of it', async () => {
    const folder = folderOf({ 'x.zip': zipOf(FILES), 'x.csv': 'v\n1\n', 'x.xlsx': '', 'y.tar.gz': '' });
    expect(await db.registerDirectory(folder)).toEqual(['x', 'x_xlsx', 'x_zip', 'y']);
  });

  it('may have names that are not UTF-8, or not composed', async () => {
    const zip = replaced(zipOf({ 'cafX.csv': 'v\n1\n', 'u\u0308.csv': 'v\n2\n' }), 'cafX', 'caf\x82');
    expect(await values(`${fileOf('a.zip', zip)}/{café,ü}.csv`)).toEqual(['1', '2']);
    // Swapping two bytes leaves the headers' checksums right.
    const tar = await tarOf({ 'é.csv': 'v\n1\n', 'è.csv': 'v\n2\n' });
    expect(
      (await values(fileOf('a.tar', replaced(replaced(tar, '\xc3\xa9', '\xa9\xc3'), '\xc3\xa8', '\xa8\xc3')))).sort(),
    ).toEqual(['1', '2']);
  });

  it('follows a hard link to a member that was not asked for', async () => {
    const link = { name: 'b.csv', size: 0, type: 'link', linkname: 'a.csv' } as const;
    const tar = await packTar([{ header: { name: 'a.csv', size: 4 }, body: 'v\n1\n' }, { header: link }]);
    expect(await values(`${fileOf('a.tar', tar)}/b.csv`)).toEqual(['1']);
  });

  it('has its checksums tested, even under a LIMIT', async () => {
    const path = fileOf('a.zip', replaced(zipOf({ 'x.csv': 'v\n1\n7\n' }, 0), '\n7\n', '\n8\n'));
    await expect(rows(`FROM '${path}' LIMIT 1`)).rejects.toThrow(
      `${path} is damaged or cut short: x.csv: its checksum is wrong`,
    );
  });

  it.each([
    [0xf0000000, 'LIMIT_EXCEEDED'],
    [3, 'BAD_DATA'],
  ])('is refused if a member declares %d bytes', async (size, code) => {
    const zip = zipOf({ 'x.csv': 'v\n1\n2\n' });
    for (const at of [22, zip.lastIndexOf('PK\x01\x02') + 24]) zip.writeUInt32LE(size, at);
    await expect(values(fileOf('a.zip', zip))).rejects.toMatchObject({
      code,
      message: expect.stringContaining('a.zip'),
    });
  });

  it.each([
    ['encrypted', () => zipWith({ password: 'x', zipCrypto: true }, FILES)],
    ['a zip archive', () => zipOf({ 'inner.zip': zipOf(FILES) })],
    ['a Delta Lake', () => zipOf({ 't/_delta_log/0.json': '{}', 't/part-0.parquet': '' })],
    ['twice', () => replaced(zipOf({ 'one.csv': 'v\n1\n', 'two.csv': 'v\n2\n' }), 'two.csv', 'one.csv')],
  ])('refuses a member that is %s', async (reason, pack) => {
    await expect(values(fileOf('a.zip', await pack()))).rejects.toMatchObject({
      code: 'UNSUPPORTED',
      message: expect.stringContaining(reason),
    });
  });

  it('is confined, follows no link, writes only temporary files, and is read again once it changes', async () => {
    const [outside, tempDir] = [fileOf('secret.zip', zipOf(FILES)), folderOf({})];
    const path = fileOf('a.zip', zipOf({ '../../up.csv': 'v\n1\n' }));
    const links = `${dirname(path)}/links.tar`;
    writeFileSync(links, await packTar([{ header: { name: 'x.csv', size: 0, type: 'symlink', linkname: outside } }]));
    const confined = await Quern.open({ threads: 1, allowedPaths: [dirname(path)], tempDir });
    await confined.register('t', `${path}/up.csv`);
    expect(await rows('FROM t', confined)).toEqual([{ v: 1 }]);
    expect(readdirSync(tempDir, { recursive: true }).join()).not.toContain('up.csv');
    writeFileSync(path, zipOf({ 'up.csv': 'v\n22\n' }));
    expect(await rows('FROM t', confined)).toEqual([{ v: 22 }]);
    await expect(rows(`FROM '${outside}/2023/a.csv'`, confined)).rejects.toMatchObject({ code: 'NOT_ALLOWED' });
    await expect(rows(`FROM '${links}'`, confined)).rejects.toThrow('symbolic link');
    await confined.close();
    expect(readdirSync(tempDir)).toEqual([]);
  });

  it('is read from a server that ignores ranges, with the query of its address', async () => {
    const server = createServer(({ url }, response) =>
      url === '/a.zip?key=1' ? response.end(zipOf(FILES)) : response.writeHead(404).end(),
    );
    await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
    try {
      const { port } = server.address() as AddressInfo;
      expect(await rows(`FROM 'http://127.0.0.1:${port}/a.zip/2024/*.csv?key=1'`)).toEqual([{ v: 2 }]);
    } finally {
      server.close();
    }
  });
});
