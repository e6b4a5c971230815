import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { INTEGER, VARCHAR } from '../../../planner/types.js';
import { partitionColumns } from '../../../src/formats/files/partitions.js';
import { contentsOf, save, temporaryFolder } from './harness.js';

const SCHEMA = [
  { name: 'k', type: VARCHAR },
  { name: 'v', type: INTEGER },
];
const rows = (...keys) => [keys.map((key, index) => [key, index])];

describe('a file', () => {
  test('gets its format from its extension, and replaces what was there', async () => {
    const folder = temporaryFolder();
    writeFileSync(join(folder, 'a.NDJSON'), 'old');
    for (const name of ['a.NDJSON', 'b.tsv', 'c']) await save(join(folder, name), SCHEMA, rows('x'));
    expect(contentsOf(folder)).toEqual({ 'a.NDJSON': '{"k":"x","v":0}\n', 'b.tsv': 'k\tv\nx\t0\n', c: 'k,v\nx,0\n' });
  });

  test('is left as it was when writing fails', async () => {
    const folder = temporaryFolder();
    writeFileSync(join(folder, 'a.tbl'), 'old');
    await expect(save(join(folder, 'a.tbl'), SCHEMA, rows('x', '|'))).rejects.toThrow(/cannot/);
    await expect(save(join(folder, 'a.tbl'), SCHEMA, rows('x'), { mode: 'error' })).rejects.toThrow(/already exists/);
    expect(contentsOf(folder)).toEqual({ 'a.tbl': 'old' });
  });

  test.each([0, 1, 70])('of %i long rows is gzipped by its extension', async (count) => {
    const path = join(temporaryFolder(), 'a.csv.gz');
    const batches = Array.from({ length: count }, (_, index) => [['x'.repeat(100_000), index]]);
    await save(path, SCHEMA, batches, { header: false });
    expect(gunzipSync(readFileSync(path)).toString() === batches.map(([row]) => `${row}\n`).join('')).toBe(true);
  });

  test.each([
    ['a.ods', {}, /cannot tell the format/],
    ['a.csv.xz', {}, 'cannot compress with xz'],
    ['a.csv', { mode: 'append' }, /is for folders/],
    ['a.csv', { mode: 'replace' }, /mode must be one of/],
    ['a', { partitionBy: 'z' }, /no such column/],
    ['a', { partitionBy: ['k', 'K'] }, /twice/],
    ['a', { partitionBy: 'k,v' }, /every column/],
  ])('%s with %j is refused', async (name, options, message) => {
    const folder = temporaryFolder();
    await expect(save(join(folder, name), SCHEMA, rows('x'), options)).rejects.toThrow(message);
    expect(contentsOf(folder)).toEqual({});
  });
});

describe('a folder', () => {
  const options = { partitionBy: ['k'], header: false };

  test('without partitions has one file, even for no rows', async () => {
    const folder = temporaryFolder();
    await save(join(folder, 'out/'), SCHEMA, []);
    expect(contentsOf(folder)).toEqual({ 'out/part-00000.csv': 'k,v\n' });
  });

  test('has a subfolder for each value, under a name that reads back', async () => {
    const path = join(temporaryFolder(), 'out');
    const keys = ['a', null, '', '../x', 'a=b:%41', 'é \n', '__HIVE_DEFAULT_PARTITION__'];
    await save(path, SCHEMA, [...rows(...keys), [['a', null]]], options);
    const files = contentsOf(path);
    expect(files).toEqual({
      'k=a/part-00000.csv': '0\n\n',
      'k=__HIVE_DEFAULT_PARTITION__/part-00000.csv': '1\n',
      'k=/part-00000.csv': '2\n',
      'k=..%2Fx/part-00000.csv': '3\n',
      'k=a%3Db%3A%2541/part-00000.csv': '4\n',
      'k=é %0A/part-00000.csv': '5\n',
      'k=%5F_HIVE_DEFAULT_PARTITION__/part-00000.csv': '6\n',
    });
    expect(new Set(partitionColumns(Object.keys(files))[0].values)).toEqual(new Set(keys));
  });

  test.each([
    ['overwrite', ['k=b 0\n', 'k=c 1\n']],
    ['overwrite-partitions', ['k=a 0\n', 'k=b 0\n', 'k=c 1\n']],
    ['append', ['k=a 0\n', 'k=b 0\n', 'k=b 1\n', 'k=c 1\n']],
  ])('that exists is an error unless the mode is %s', async (mode, expected) => {
    const path = join(temporaryFolder(), 'out');
    await save(path, SCHEMA, rows('a', 'b'), options);
    await expect(save(path, SCHEMA, rows('b', 'c'), options)).rejects.toThrow(/already exists/);
    await save(path, SCHEMA, rows('b', 'c'), { ...options, mode });
    const files = Object.entries(contentsOf(path)).map(([name, text]) => `${name.slice(0, 3)} ${text}`);
    expect(files.sort()).toEqual(expected);
  });

  test('with more partitions than can be open gets several whole files for some', async () => {
    const path = join(temporaryFolder(), 'out');
    const batch = Array.from({ length: 400 }, (_, index) => ['x'.repeat(90_000), index]);
    await save(path, SCHEMA, [batch, batch.map(([, index]) => ['y', index])], { partitionBy: 'v', format: 'json' });
    const files = Object.values(contentsOf(path));
    expect(files.length).toBeGreaterThan(400);
    expect(files.flatMap((text) => JSON.parse(text)).length).toBe(800);
  });

  test("can be in a user's own format", async () => {
    const path = join(temporaryFolder(), 'out');
    const createWriter = () => ({
      encoder: { local: () => ({ encode: ({ rowCount }) => ({ part: rowCount }) }) },
      batchRows: 2,
      startFile: (emit) => ({
        write: (count) => emit(Buffer.from(`${count};`)),
        finish: () => emit(Buffer.from('end')),
      }),
    });
    const formats = [{ name: 'counts', extensions: ['n'], createWriter }];
    await save(path, SCHEMA, rows('a', 'a', 'b', 'a'), { partitionBy: 'k', format: 'counts' }, formats);
    expect(contentsOf(path)).toEqual({ 'k=a/part-00000.n': '2;1;end', 'k=b/part-00000.n': '1;end' });
  });
});
