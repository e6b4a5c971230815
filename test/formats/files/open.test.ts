import { appendFileSync, readdirSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { SMALLINT } from '../../../planner/types.js';
import { listFolderTables } from '../../../src/formats/files/folder-tables.js';
import { openFiles } from '../../../src/formats/files/open.js';
import { Arena } from '../../../src/memory/arena.js';
import { context, fileOf, folderOf, readPath, readText, scanRows } from './read-files.js';

/** A user's format: each byte is a row. */
const bytesFormat = {
  name: 'bytes',
  extensions: ['bytes'],
  async open(file) {
    const bytes = await file.read(0, file.size);
    const local = ({ heap, owner }) => ({
      read: () => [
        { rowCount: bytes.length, columns: [{ values: new Arena(heap, owner).copyIn(bytes), validity: 0 }] },
      ],
    });
    return {
      schema: [{ name: 'n', type: SMALLINT }],
      statistics: { rows: file.size },
      scan: () => ({ layouts: [{ encoding: 'uint8', nullable: false }], splitCount: 1, reader: { local } }),
    };
  },
};

describe('paths', () => {
  const folder = folderOf({
    'a2.csv': 'n\n2\n',
    'a10.csv': 'n\n10\n',
    'b[1].csv': 'n\n1\n',
    'deep/er/c.csv': 'n\n3\n',
    _SUCCESS: '',
    '.hidden.csv': 'n\n99\n',
    'README.md': 'words',
    'notes.txt': 'words',
  });

  it.each([
    ['', ['2', '10', '1', '3']],
    ['*.csv', ['2', '10', '1']],
    ['**/*.csv', ['2', '10', '1', '3']],
    ['a?.csv', ['2']],
    ['{a1*,b*}.csv', ['10', '1']],
    ['[!a]*.csv', ['1']],
    ['b[1].csv', ['1']],
    ['*/er', ['3']],
  ])('%j names its files in order', async (glob, values) => {
    expect((await readPath(join(folder, glob))).rows.flat()).toEqual(values);
  });

  it('tells of files that it skips in a folder', async () => {
    expect((await readPath(folder)).notices.toReversed()).toEqual([
      expect.stringContaining('.hidden.csv'),
      expect.stringContaining('README.md and 1 more'),
    ]);
  });

  it.each([
    [join(folder, '*.tsv'), 'FILE_NOT_FOUND', 'no files match'],
    [join(folder, 'missing.csv'), 'FILE_NOT_FOUND', 'no such file'],
    [folderOf({}), 'FILE_NOT_FOUND', 'holds no files'],
    ['sftp://user:secret@host/key', 'UNSUPPORTED', /^sftp:\/\/ URLs are not supported$/],
    [fileOf('t.orc', 'ORC\x0a....'), 'UNSUPPORTED', 'an ORC file'],
  ])('refuses case %#', async (path, code, message) => {
    await expect(readPath(path)).rejects.toMatchObject({ code, message: expect.stringMatching(message) });
  });

  it('reads standard input through a temporary file that it removes', async () => {
    const tempDir = folderOf({});
    const stdin = Readable.from([gzipSync('{"a":1}\n')]);
    expect((await readPath('-', {}, {}, { stdin, tempDir })).rows).toEqual([['1']]);
    expect(readdirSync(tempDir)).toEqual([]);
  });

  it('clears away old copies of standard input whose process is gone', async () => {
    const [dead, recent, running] = ['999999999-aaaaaa', '999999999-bbbbbb', `${process.pid}-cccccc`].map(
      (name) => `quern-input-${name}`,
    );
    const tempDir = folderOf({ [`${dead}/0`]: '', [`${recent}/0`]: '', [`${running}/0`]: '' });
    for (const name of [dead, running]) utimesSync(join(tempDir, name), 0, 0);
    await readPath('-', {}, {}, { stdin: Readable.from([Buffer.from('a\n')]), tempDir });
    expect(readdirSync(tempDir).sort()).toEqual([recent, running].sort());
  });

  it("lists a folder's tables", async () => {
    const data = folderOf({ 'a.b.csv.gz': '', 'c.csv': '', 'C.jsonl': '', 'd/x.csv': '', 'e.md': '', '_f.csv': '' });
    expect((await listFolderTables(data, context)).map(({ name }) => name)).toEqual(['C_jsonl', 'a.b', 'c_csv', 'd']);
  });
});

describe('several files', () => {
  it('combine by name, each in its own format and dialect', async () => {
    const folder = folderOf({
      '1.csv': 'id;code;price\n1;1,50;2\n',
      '2.jsonl': '{"CODE":"x","price":0.25,"id":2,"new":true}\n',
      '3.csv': '',
      '4.jsonl': '{"code":7}',
    });
    const { names, types, rows } = await readPath(folder, { filename: true });
    expect(names).toEqual(['id', 'code', 'price', 'new', 'filename']);
    expect(types).toEqual(['BIGINT', 'VARCHAR', 'DECIMAL(21,2)', 'BOOLEAN', 'VARCHAR']);
    expect(rows).toEqual([
      ['1', '1,50', '2.00', null, join(folder, '1.csv')],
      ['2', 'x', '0.25', 'true', join(folder, '2.jsonl')],
      [null, '7', null, null, join(folder, '4.jsonl')],
    ]);
    await expect(readPath(folder, { union_by_name: false })).rejects.toThrow('does not have the columns of');
  });

  it("may be in a user's format, compressed, with another encoding and type", async () => {
    const folder = folderOf({ '1.bytes.gz': gzipSync(Buffer.of(1, 200)), '2.csv': 'n\n0.5\n' });
    expect((await readPath(folder, {}, {}, { formats: [bytesFormat] })).rows.flat()).toEqual(['1.0', '200.0', '0.5']);
  });

  it("expect late values of the types that others' samples have, without a run for each file", async () => {
    const lines = (usual, late) =>
      `${`${usual}${' '.repeat(100)}\n`.repeat(100)}${late}\n${`${usual}${' '.repeat(100)}\n`.repeat(400)}`;
    const files = Array.from({ length: 20 }, (_, index) => [
      `${index}.jsonl`,
      lines('{"a":null}', '{"a":1.5,"b":"x"}'),
    ]);
    const { runs, rows } = await readPath(folderOf(Object.fromEntries(files)));
    expect([runs, rows.filter(([a, b]) => a === '1.5' && b === 'x').length]).toEqual([2, 20]);
  });

  it('may lie in a file system that only the calling thread can reach', async () => {
    const folder = folderOf({ 'k=1/a.csv': 'n\n1\n', 'k=2/b.jsonl.gz': gzipSync('{"n":2}') });
    const local = context.fileSystem(folder);
    const inward = (path) => path.replace('remote://', `${folder}/`);
    const outward = (entry) => entry && { ...entry, path: entry.path.replace(`${folder}/`, 'remote://') };
    const remote = {
      stat: async (path) => outward(await local.stat(inward(path))),
      list: async (path) => (await local.list(inward(path))).map(outward),
      read: (entry, offset, length) => local.read({ ...entry, path: inward(entry.path) }, offset, length),
      stream: (entry) => local.stream({ ...entry, path: inward(entry.path) }),
    };
    const read = async (glob) => (await readPath(glob, {}, {}, { fileSystem: () => remote })).rows;
    expect(await read('remote://*/*')).toEqual([
      ['1', '1'],
      ['2', '2'],
    ]);
    expect(await read('remote://*/a.csv')).toEqual([['1', '1']]);
  });

  it('are text rather than change a value', async () => {
    const folder = folderOf({ '1.csv': 'n\n9007199254740993\n', '2.csv': 'n\n1e100\n' });
    expect(await readPath(folder)).toMatchObject({ types: ['VARCHAR'], rows: [['9007199254740993'], ['1e100']] });
  });

  it('take columns from key=value folders, and skip those that filters exclude', async () => {
    const folder = folderOf({
      'year=2023/month=01/city=a%2Fb%3D%C3%A9/part-0': 'n\n1\n',
      'year=2024/month=02/city=100%/part-0': 'n\n2\n',
      'year=__HIVE_DEFAULT_PARTITION__/month=03/city=/part-0': 'n\n3\n',
    });
    expect(await readPath(folder)).toMatchObject({
      types: ['BIGINT', 'BIGINT', 'VARCHAR', 'VARCHAR'],
      rows: [
        ['1', '2023', '01', 'a/b=é'],
        ['2', '2024', '02', '100%'],
        ['3', null, '03', ''],
      ],
    });
    const pruned = (filter) =>
      readPath(folder, {}, { columns: [0], filters: [filter] }).then(({ rows }) => rows.flat());
    expect(await pruned({ column: 1, min: 2024n })).toEqual(['2']);
    expect(await pruned({ column: 2, max: '02' })).toEqual(['1', '2']);
    expect(await pruned({ column: 1, max: 1n })).toEqual([]);
    expect((await readPath(folder, { hive_partitioning: false })).names).toEqual(['n']);
  });
});

describe('a source', () => {
  it('infers from the whole input on request', async () => {
    const row = (cell) => `${cell},${'k'.repeat(100)}\n`;
    const path = fileOf('t.csv', `v,k\n${row(1).repeat(700)}${row(0.5)}${row(1).repeat(1500)}`);
    const source = await openFiles(path, {}, context);
    const settled = await source.inferFromWholeInput(async (part, columns) => void (await scanRows(part, { columns })));
    expect([source.sampled, settled.sampled]).toEqual([true, false]);
    expect((await scanRows(settled))[700][0]).toBe('0.5');
  });

  it('notices files that change, come or go', async () => {
    const folder = folderOf({ 'a.csv': 'n\n1\n' });
    const source = await openFiles(folder, {}, context);
    expect(await source.isStale()).toBe(false);
    writeFileSync(join(folder, 'b.csv'), 'n\n2\n');
    expect(await source.isStale()).toBe(true);
    appendFileSync(join(folder, 'a.csv'), '3\n');
    await expect(scanRows(source)).rejects.toThrow('a.csv changed while it was being read');
    rmSync(join(folder, 'a.csv'));
    await expect(scanRows(source)).rejects.toMatchObject({ code: 'FILE_NOT_FOUND' });
  });
});

describe('compressed files', () => {
  const text = `n\n${Array.from({ length: 60 }, (_, index) => `${(index % 7) * 1111}\n`).join('')}`;
  // What `zstd` makes of the text.
  const zstd = Buffer.from(
    '28b52ffd045855010014026e0a300a313131310a323232320a333333330a343434340a353535350a363636360100790f4a3d01dff48d2c',
    'hex',
  );
  const skippable = Buffer.from('502a4d1802000000abcd', 'hex');

  it.each([
    ['gzip', gzipSync(text)],
    ['zstd', zstd],
  ])('%s gives its rows or an error, however it is cut or damaged', async (_, bytes) => {
    const { rows } = await readText('t.csv', text);
    expect((await readText('t.csv.gz', bytes)).rows).toEqual(rows);
    for (let at = 4; at < bytes.length; at++) {
      await expect(readText('t.csv.gz', bytes.subarray(0, at))).rejects.toThrow('t.csv.gz is damaged or cut short');
      const outcome = await readText('t.csv.gz', bytes.with(at, bytes[at] ^ 4)).catch((error) => error);
      if (outcome.rows) expect(outcome.rows).toEqual(rows);
      else expect(outcome.message).toContain('t.csv.gz is damaged');
    }
  });

  it('may have several frames', async () => {
    expect((await readText('t.txt.zst', Buffer.concat([skippable, zstd, zstd, skippable]))).rows).toHaveLength(122);
    expect((await readText('t.txt.gz', Buffer.concat([gzipSync(text), gzipSync(text)]))).rows).toHaveLength(122);
  });
});

it('matches a glob of many stars against a long name in linear time', async () => {
  const folder = folderOf({ [`${'a'.repeat(200)}.csv`]: 'n\n1\n', [`${'a'.repeat(200)}b.csv`]: 'n\n2\n' });
  expect((await readPath(join(folder, `${'*a'.repeat(12)}*b.csv`))).rows).toEqual([['2']]);
});
