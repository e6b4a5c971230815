import { afterAll, describe, expect, it } from 'vitest';
import { Quern } from '../../../src/index.js';
import { folderOf, readPath } from './read-files.js';

const db = await Quern.open({ threads: 1 });
afterAll(() => db.close());

async function folderWith(extension: string, ...queries: string[]) {
  const folder = folderOf({});
  for (const [index, query] of queries.entries())
    await db.query(`COPY (${query}) TO '${folder}/${index}.${extension}'`);
  return folder;
}

describe('a file without values in a column', () => {
  it.each(['parquet', 'arrow', 'avro'])('does not retype it if it has no rows (%s)', async (extension) => {
    const folder = await folderWith(extension, "SELECT 'a' AS v WHERE false", 'SELECT 100::INT AS v');
    expect(await readPath(folder)).toMatchObject({ types: ['INTEGER'], rows: [['100']] });
  });

  it.each([
    ['NULL::VARCHAR', '9::INT', 'INTEGER'],
    ['NULL::DOUBLE', '9::BIGINT', 'BIGINT'],
    ['NULL::INT', "DATE '2024-01-02'", 'DATE'],
    ['NULL::VARCHAR', '[9::INT]', 'INTEGER[]'],
    ['NULL::INT[]', '9::INT', 'INTEGER'],
    ['[]::VARCHAR[]', '[9::INT]', 'INTEGER[]'],
    ["{a: NULL::VARCHAR, b: 'x'}", '{a: 9::INT}', 'STRUCT(a INTEGER, b VARCHAR)'],
    ["MAP {'k': NULL::VARCHAR}", "MAP {'k': 9::INT}", 'MAP(VARCHAR, INTEGER)'],
  ])('leaves the type of %s to %s', async (empty, filled, type) => {
    for (const extension of ['parquet', 'arrow']) {
      const { types, rows } = await readPath(await folderWith(extension, `SELECT ${empty} v`, `SELECT ${filled} v`));
      expect([types, rows.length]).toEqual([[type], 2]);
    }
  });
});

it('reads bytes beside text as text, and refuses those that are not', async () => {
  const folder = await folderWith('parquet', "SELECT encode('né') v, [encode('a')] l", "SELECT 'né' v, ['a'] l");
  expect((await readPath(folder)).rows).toEqual([
    ['né', '[a]'],
    ['né', '[a]'],
  ]);
  const binary = await folderWith('parquet', "SELECT unhex('ff') v", "SELECT 'a' v");
  await expect(readPath(binary)).rejects.toThrow('0.parquet: a binary value is not UTF-8');
});

describe('a partition folder for NULL', () => {
  const keysOf = async (...values: string[]) => {
    const { types, rows } = await readPath(folderOf(Object.fromEntries(values.map((y) => [`y=${y}/a.csv`, 'v\n1\n']))));
    return [types[1], new Set(rows.map(([, y]) => y))];
  };

  it('is NULL as DuckDB and others spell it', async () => {
    expect(await keysOf('NULL', '9', '10')).toEqual(['BIGINT', new Set([null, '9', '10'])]);
    expect(await keysOf('null', '', '2024-01-02')).toEqual(['DATE', new Set([null, '2024-01-02'])]);
    expect(await keysOf('NULL', 'null', '', 'x')).toEqual(['VARCHAR', new Set([null, 'null', '', 'x'])]);
  });

  it('is the text that Quern wrote', async () => {
    const folder = folderOf({});
    await db.query(
      `COPY (FROM (VALUES (1, 'NULL'), (2, '7'), (3, NULL)) t(v, y)) TO '${folder}/t' (partition_by y, format csv)`,
    );
    expect(new Set((await readPath(folder)).rows.map(([, y]) => y))).toEqual(new Set(['NULL', '7', null]));
  });
});

describe('names that start with _ or .', () => {
  const names = ['x.csv', '_y.csv', '.z.csv', '._x.csv', '.quern-1.csv', '_SUCCESS', '_old/o.csv', '_temporary/t.csv'];
  const folder = folderOf(Object.fromEntries(names.map((name) => [name, `v\n${name}\n`])));

  it.each([
    ['*.csv', ['_y.csv', 'x.csv'], '.z.csv,'],
    ['**/*.csv', ['_old/o.csv', '_y.csv', 'x.csv'], '.z.csv,'],
    ['*', ['_old/o.csv', '_y.csv', 'x.csv'], '.z.csv,'],
    ['', ['x.csv'], ' and 1 more,'],
  ])('are read or reported by %j', async (glob, read, reported) => {
    const { rows, notices } = await readPath(`${folder}/${glob}`);
    expect(rows.flat()).toEqual(read);
    expect(notices.filter((notice) => notice.startsWith('skipped'))).toEqual([expect.stringContaining(reported)]);
  });
});
