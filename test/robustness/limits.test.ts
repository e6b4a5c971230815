import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { decompressStream } from '../../src/codecs/stream.js';
import { arrays, failure, folderWith, open } from '../session/harness.js';

function list(count: number, item: (index: number) => string, separator = ', ') {
  return Array.from({ length: count }, (_, index) => item(index)).join(separator);
}

describe('a very large statement', () => {
  it('may have a CASE of a thousand branches', async () => {
    const branches = list(1000, (n) => `WHEN i * 3 = ${n} THEN year(DATE '2000-01-01' + i::INT) || '/${n}'`, ' ');
    const rows = await arrays(await open(), `SELECT CASE ${branches} END FROM range(340) t(i)`);
    expect(rows.flat()).toEqual(Array.from({ length: 340 }, (_, i) => (i < 334 ? `2000/${3 * i}` : null)));
  });

  it('may have hundreds of columns, in every operator', async () => {
    const inner = `SELECT ${list(600, (n) => `nullif(i % 2 + ${n}, 7) AS c${n}`)} FROM range(4) t(i)`;
    const rows = await arrays(await open(), `SELECT DISTINCT * FROM (${inner}) ORDER BY c0`);
    expect(rows).toEqual([0, 1].map((i) => Array.from({ length: 600 }, (_, n) => (i + n === 7 ? null : i + n))));
  });

  it('may read a file with as many columns as the limit', async () => {
    const lines = ['c', 'x', 'y'].map((prefix) => list(10_000, (n) => `${prefix}${n}`, ','));
    const folder = folderWith({ 'wide.csv': `${lines.join('\n')}\n` });
    const rows = await arrays(await open(), `SELECT * FROM '${folder}/wide.csv' ORDER BY c1 DESC`);
    expect(rows.map((row) => row.join())).toEqual([lines[2], lines[1]]);
  });

  it.each([
    [
      'columns, by doubling',
      `WITH c0 AS (SELECT 1), ${list(30, (n) => `c${n + 1} AS (SELECT *, * FROM c${n})`)} FROM c30`,
      /more columns than the limit of 10000/,
    ],
    ['columns of a table', `CREATE TABLE wide (${list(10_001, (n) => `c${n} INT`)})`, /limit of 10000/],
    ['tables', `SELECT 1 FROM ${list(9000, (n) => `t t${n}`)}`, /limit of the call stack|nested too deeply/],
    ['repeated text', "SELECT repeat('x', 3000000000)", /longer than 256 MB/],
    ['replaced text', "SELECT regexp_replace(repeat('x', 99999), '.', repeat('y', 99999), 'g')", /longer than 256 MB/],
  ])('is refused for its %s', async (_, sql, message) => {
    const db = await open();
    await db.query('CREATE TABLE t AS SELECT 1 AS a');
    expect(await failure(db.query(sql))).toMatchObject({
      code: 'LIMIT_EXCEEDED',
      message: expect.stringMatching(message),
    });
    expect(await arrays(db, 'SELECT 1')).toEqual([[1]]);
  });
});

it('a file that expands without end is refused', async () => {
  const member = gzipSync(Buffer.alloc(16 * 2 ** 20, 'x\n'));
  async function* endless() {
    for (;;) yield member;
  }
  const drain = async () => {
    for await (const _chunk of decompressStream('gzip', endless(), 'bomb.csv.gz'));
  };
  expect((await failure(drain())).message).toBe(
    'bomb.csv.gz decompresses to more than the limit of 1 GB or 500 times its size',
  );
});
