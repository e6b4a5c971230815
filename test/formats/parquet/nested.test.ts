import assert from 'node:assert';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, describe, expect, it } from 'vitest';
import { typeName } from '../../../planner/types.js';
import { variantReader } from '../../../src/formats/parquet/read/variant.js';
import { Quern } from '../../../src/index.js';
import { drain, heap } from '../../storage/harness.js';
import { folderOf, thread } from '../files/read-files.js';
import { duckDb, duckDbRows, duckDbTypes, open, readRows, writtenByDuckDb } from './harness.js';

const db = await Quern.open({ threads: 1 });
afterAll(() => db.close());

const rowsOf = async (sql) => (await db.query(sql)).rows({ as: 'array' });
const typesOf = async (path) => (await open(path)).schema.map(({ type }) => typeName(type));

/** A folder with a file for each query. */
async function folderWith(...queries) {
  const folder = folderOf({});
  for (const [index, query] of queries.entries())
    await duckDb.connection.run(`COPY (${query}) TO '${folder}/${index}.parquet'`);
  return folder;
}

const VISITS = `SELECT i,
  CASE WHEN i % 7 > 0 THEN {'id': i, 'geo': CASE WHEN i % 5 > 0 THEN {'zone': 'z' || i % 3, 'far': i % 2 = 0} END} END AS who,
  CASE WHEN i % 11 > 0 THEN [
    CASE WHEN (i + n) % 13 > 0 THEN {'sku': 's' || i * n, 'tags': [nullif(t, 1) FOR t IN range(n)]} END FOR n IN range(i % 4)
  ] END AS items,
  MAP {'a': [i], 'b': NULL} AS counts
  FROM range(4200) t(i)`;
const visits = await writtenByDuckDb(VISITS, 'ROW_GROUP_SIZE 2048');

describe('a copy', () => {
  it.each(['', ", row_group_size 100, compression 'gzip'"])('has the same types and values%s', async (options) => {
    const copy = join(folderOf({}), 'copy.parquet');
    await db.query(`COPY (FROM '${visits}') TO '${copy}' (format parquet${options})`);
    const { schema } = await open(visits);
    const expected = await duckDbRows(`'${visits}'`, schema);
    expect(await duckDbTypes(copy)).toEqual(await duckDbTypes(visits));
    assert.deepStrictEqual(await duckDbRows(`'${copy}'`, schema), expected);
    assert.deepStrictEqual(await readRows(copy), expected);
  });

  it('keeps unsigned integers and nanoseconds, and names the fields of a ROW', async () => {
    const copy = join(folderOf({}), 'copy.parquet');
    await db.query(`COPY (SELECT [18446744073709551615::UBIGINT] AS u, ROW(1, ['b'::ENUM('a', 'b')]) AS r,
      {'at': '1970-01-01 00:00:00.000000001'::TIMESTAMP_NS} AS s) TO '${copy}'`);
    expect(await duckDbTypes(copy)).toEqual([
      'UBIGINT[]',
      'STRUCT(v1 INTEGER, v2 VARCHAR[])',
      'STRUCT("at" TIMESTAMP_NS)',
    ]);
    expect(await readRows(copy)).toEqual([[[2n ** 64n - 1n], [1, ['b']], [1n]]]);
  });

  it('can be added to a folder, also to one that has lists as JSON', async () => {
    const [nested, json] = [await folderWith('SELECT [1] AS xs'), await folderWith("SELECT '[1]'::JSON AS xs")];
    for (const folder of [nested, json])
      await db.query(`COPY (SELECT [2, 3] AS xs) TO '${folder}/' (format parquet, mode 'append')`);
    expect([await typesOf(nested), await typesOf(json)]).toEqual([['INTEGER[]'], ['JSON']]);
    for (const folder of [nested, json])
      expect(await rowsOf(`SELECT xs ->> 0 AS x FROM '${folder}' ORDER BY x`)).toEqual([['1'], ['2']]);
  });
});

it('reads rows that are longer than a block of levels', async () => {
  const path = await writtenByDuckDb(
    "SELECT ['t' || n FOR n IN range(size)] AS xs FROM unnest([3, 140000, 0, 2]) t(size)",
  );
  expect(await rowsOf(`SELECT len(xs)::INT, xs[1], xs[65534], xs[-1] FROM '${path}'`)).toEqual([
    [3, 't0', null, 't2'],
    [140_000, 't0', 't65533', 't139999'],
    [0, null, null, null],
    [2, 't0', null, 't1'],
  ]);
});

describe('a scan', () => {
  it('reads only the leaves on its paths', async () => {
    const source = await open(visits);
    const own = { heap, owner: heap.newOwner(), timeZone: 'UTC' };
    const scan = await source.scan({ columns: [1, 2], paths: [[[1, 0]], [[0, 0]]], filters: [] }, own);
    const rows = await drain(scan, [source.schema[1].type, source.schema[2].type]);
    expect(rows.slice(5, 8)).toEqual([
      [[null, null], [['s0', null]]],
      [
        [null, ['z0', null]],
        [
          ['s0', null],
          ['s6', null],
        ],
      ],
      [
        null,
        [
          ['s0', null],
          ['s7', null],
          ['s14', null],
        ],
      ],
    ]);
  });

  it('skips row groups by the bounds of a field', async () => {
    const fieldFilters = [{ column: 1, path: [0], min: 2100n, max: 2200n }];
    expect((await (await open(visits)).scan({ columns: [0], filters: [], fieldFilters }, thread)).splitCount).toBe(1);
  });

  it('is asked for the fields that a query reads, and a source may ignore that', async () => {
    const file = await open(visits);
    const requests = [];
    const scan = (request, own) => {
      requests.push(request);
      return file.scan({ columns: request.columns, filters: request.filters }, own);
    };
    await db.register('own', { schema: file.schema, statistics: { rows: 4200 }, scan });
    for (const table of ['own', `'${visits}'`]) {
      const sql = `SELECT who.geo.zone, items[1].sku FROM ${table} WHERE who.id BETWEEN 2099 AND 2101`;
      expect(await rowsOf(sql)).toEqual([
        ['z2', 's0'],
        ['z1', null],
      ]);
    }
    expect(requests).toMatchObject([
      {
        columns: [2, 1],
        paths: [[[0, 0]], [[1, 0], [0]]],
        filters: [],
        fieldFilters: [
          { path: [0], min: 2099n },
          { path: [0], max: 2101n },
        ],
      },
    ]);
  });
});

describe('the files of one table', () => {
  it('have their fields matched by name, and their leaves widened', async () => {
    const folder = await folderWith(
      "SELECT 1 AS i, {'a': 1, 'b': [{'x': 1}]} AS s, MAP {1: 'p'} AS m",
      "SELECT 2 AS i, {'c': 'z', 'B': [{'y': 'q', 'x': 5000000000}, NULL]} AS s, MAP {5000000000: 'q'} AS m",
      'SELECT 3 AS i',
    );
    expect((await typesOf(folder)).slice(1)).toEqual([
      'STRUCT(a INTEGER, b STRUCT(x BIGINT, y VARCHAR)[], c VARCHAR)',
      'MAP(BIGINT, VARCHAR)',
    ]);
    expect(await readRows(folder)).toEqual([
      [1, [1, [[1n, null]], null], [[1n, 'p']]],
      [2, [null, [[5000000000n, 'q'], null], 'z'], [[5000000000n, 'q']]],
      [3, null, null],
    ]);
    expect(await rowsOf(`SELECT s.c, s.b[1].y, s IS NULL FROM '${folder}'`)).toEqual([
      [null, null, false],
      ['z', 'q', false],
      [null, null, true],
    ]);
    expect(await rowsOf(`SELECT i FROM '${folder}' WHERE s.c = 'z'`)).toEqual([[2]]);
  });

  it('give JSON where their shapes differ, in any order', async () => {
    const queries = [
      "SELECT [1] AS v, {'k': [1]} AS s",
      `SELECT '{"a":2}'::JSON AS v, {'k': {'n': 2}} AS s`,
      "SELECT 'text' AS v",
    ];
    for (const folder of [await folderWith(...queries), await folderWith(...queries.toReversed())]) {
      expect(await typesOf(folder)).toEqual(['JSON', 'STRUCT(k JSON)']);
      expect(await rowsOf(`SELECT v::VARCHAR AS text, s.k::VARCHAR FROM '${folder}' ORDER BY text`)).toEqual([
        ['"text"', null],
        ['[1]', '[1]'],
        ['{"a":2}', '{"n":2}'],
      ]);
    }
  });
});

describe('VARIANT', () => {
  const DOCUMENTS = [
    '{"a":1,"b":[1,"é",{"c":null}],"s":"x"}',
    '{"a":"text","z":1.5}',
    '{"a":null}',
    '[true,false]',
    '-300',
  ];

  it.each(['', ", SHREDDING {v: 'STRUCT(a BIGINT, b BIGINT[])'}"])('reads as JSON%s', async (shredding) => {
    const values = [...DOCUMENTS.map((json) => `('${json}')`), `('"${'long'.repeat(20)}"')`];
    const path = await writtenByDuckDb(
      `SELECT j::JSON::VARIANT AS v FROM (VALUES ${values}) t(j)`,
      `COMPRESSION snappy${shredding}`,
    );
    expect(await typesOf(path)).toEqual(['JSON']);
    expect((await rowsOf(`SELECT v::VARCHAR FROM '${path}'`)).flat()).toEqual([...DOCUMENTS, `"${'long'.repeat(20)}"`]);
  });

  it('keeps the digits of its numbers, and writes its times as ISO strings', async () => {
    const value = `{'d': DATE '2024-02-29', 'n': 9007199254740993, 'p': -1.50::DECIMAL(30,2), 't': TIMESTAMP '2024-02-29 01:02:03'}`;
    const path = await writtenByDuckDb(`SELECT ${value}::VARIANT AS v`, "SHREDDING {v: 'BOOLEAN'}");
    expect(await rowsOf(`SELECT v::VARCHAR FROM '${path}'`)).toEqual([
      ['{"d":"2024-02-29","n":9007199254740993,"p":-1.50,"t":"2024-02-29T01:02:03"}'],
    ]);
  });

  it('is refused where it is cut short', () => {
    const fields = ['metadata', 'value'].map((name) => ({ name, type: { kind: 'blob' } }));
    const read = variantReader({ kind: 'struct', fields }, 'UTC');
    const [metadata, value] = [Uint8Array.of(1, 1, 0, 1, 97), Uint8Array.of(2, 1, 0, 0, 2, 12, 7)];
    expect(read([metadata, value])).toBe('{"a":7}');
    for (let length = 0; length < value.length; length++)
      expect(() => read([metadata, value.subarray(0, length)])).toThrow('its VARIANT data is damaged');
  });
});

it('gives the last value of a key that a map repeats', async () => {
  const path = await writtenByDuckDb("SELECT MAP {'key1': 1, 'other': 2, 'key2': 3} AS m", 'COMPRESSION uncompressed');
  writeFileSync(path, readFileSync(path, 'latin1').replaceAll('key2', 'key1'), 'latin1');
  expect(await rowsOf(`SELECT m, m['key1'], m ->> 'key1' FROM '${path}'`)).toEqual([[{ key1: 3, other: 2 }, 3, '3']]);
});
