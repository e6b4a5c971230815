import assert from 'node:assert';
import { copyFileSync, readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { typeName } from '../../../planner/types.js';
import { openParquet } from '../../../src/formats/parquet/open.js';
import { readAll } from '../../storage/harness.js';
import { scanRows, thread } from '../files/read-files.js';
import { duckDbRows, open, readRows, writtenByDuckDb } from './harness.js';

const MANY_TYPES = `SELECT
  i % 3 = 0, (i % 256 - 128)::TINYINT, (i % 256)::UTINYINT, (65535 - i)::USMALLINT, (4294967295 - i)::UINTEGER, hash(i),
  nullif(i % 7, 3) * 1000000007, (i / 7.0)::REAL, sqrt(i), (i - 900)::DECIMAL(9,2), (i * -1000003)::DECIMAL(30,4),
  DATE '1969-01-01' + i::INT, TIME '00:00:01' + to_microseconds(i), (TIMESTAMP '1960-01-01' + to_seconds(i))::TIMESTAMP_MS,
  make_timestamp_ns(i * 1000), TIMESTAMPTZ '2020-01-01 00:00:00+02' + to_hours(i), to_days(i::INT) + to_milliseconds(i),
  md5(i::TEXT)::UUID, 'é' || i, nullif('v' || i % 300, 'v7'), encode('b' || i), repeat('x', i % 200),
  CASE WHEN i % 5 > 0 THEN range(i % 4) END, {'a': i, 'b': [{'c': nullif(i % 2, 0)}, NULL]}, MAP {i: ['a' || i]}
  FROM range(4200) t(i)`;

it.each(['COMPRESSION snappy, ROW_GROUP_SIZE 2048', 'COMPRESSION zstd, PARQUET_VERSION v2', 'COMPRESSION lz4_raw'])(
  'reads what DuckDB writes with %s',
  async (options) => {
    const path = await writtenByDuckDb(MANY_TYPES, options);
    const { schema } = await open(path);
    expect(schema.map(({ type }) => typeName(type)).join(' ')).toBe(
      'BOOLEAN TINYINT UTINYINT USMALLINT UINTEGER UBIGINT BIGINT REAL DOUBLE DECIMAL(9,2) DECIMAL(30,4) DATE TIME TIMESTAMP ' +
        'TIMESTAMP_NS TIMESTAMPTZ INTERVAL VARCHAR VARCHAR VARCHAR BLOB VARCHAR ' +
        'BIGINT[] STRUCT(a BIGINT, b STRUCT(c BIGINT)[]) MAP(BIGINT, VARCHAR[])',
    );
    assert.deepStrictEqual(await readRows(path), await duckDbRows(`'${path}'`, schema));
  },
);

it('keeps every digit of nested numbers, and reads binary as text on request', async () => {
  const path = await writtenByDuckDb(`SELECT [9007199254740993], {'d': 0.10::DECIMAL(30,2)}, encode('é')`);
  expect(await readAll(await open(path, { binary_as_string: true }))).toEqual([[[9007199254740993n], [10n], 'é']]);
});

describe('statistics', async () => {
  const path = await writtenByDuckDb(
    `SELECT i, 'k' || (i // 2048) AS k, CASE WHEN i >= 2048 THEN i % 10 END AS late,
       CASE WHEN i = 5 THEN 'nan'::DOUBLE ELSE i END AS f FROM range(8192) t(i)`,
    'ROW_GROUP_SIZE 2048',
  );
  const scan = async (filters, options = {}) =>
    (await open(path, options)).scan({ columns: [0, 1, 2], filters }, thread);

  it('reach the planner', async () => {
    const { rows, columns } = (await open(path)).statistics;
    expect([rows, ...columns.slice(0, 3)]).toEqual([
      8192,
      { distinct: 8192, nullFraction: 0, min: 0, max: 8191 },
      { distinct: 4, nullFraction: 0 },
      { distinct: 10, nullFraction: 0.25, min: 0, max: 9 },
    ]);
  });

  it('guess distinct values from how well plain pages were compressed', async () => {
    const repeated = await writtenByDuckDb('SELECT i // 4 * 1000 FROM range(8000) t(i)', 'DICTIONARY_SIZE_LIMIT 1');
    const [{ distinct }] = (await open(repeated)).statistics.columns;
    expect(distinct).toBeGreaterThanOrEqual(2000);
    expect(distinct).toBeLessThan(5000);
  });

  it('narrow the layouts', async () => {
    expect((await scan([])).layouts).toMatchObject([
      { encoding: 'int16', nullable: false, min: 0n, max: 8191n },
      { encoding: 'uint8', nullable: false, dictionary: { count: 4 } },
      { encoding: 'int8', nullable: true },
    ]);
    expect((await scan([], { use_statistics: false })).layouts.map(({ encoding }) => encoding)).toEqual([
      'int64',
      'spans',
      'int64',
    ]);
  });

  it.each([
    [{ column: 0, min: 2047n, max: 2048n }, 2],
    [{ column: 0, min: 2048n, max: 4095n }, 1],
    [{ column: 0, min: 8192n }, 0],
    [{ column: 1, min: 'k1', max: 'k2' }, 2],
    [{ column: 2 }, 3],
    [{ column: 3, max: 2047.5 }, 1],
    [{ column: 3, min: 1e9 }, 4],
  ])('prune row groups by %o', async (filter, splits) => {
    expect((await scan([filter])).splitCount).toBe(splits);
  });

  it('serve a file that is not local too', async () => {
    const bytes = readFileSync(path);
    const read = async (offset, length) => bytes.subarray(offset, offset + length);
    const table = await openParquet({ path, size: bytes.length, version: '1', read }, {});
    assert.deepStrictEqual(await readAll(table), await readRows(path));
  });

  it('hold no memory once the reader and the scan are closed', async () => {
    const before = thread.heap.usedBytes;
    expect(await scanRows(await open(path))).toHaveLength(8192);
    expect(thread.heap.usedBytes).toBe(before);
  });
});

it('does not keep the footer of a file that has changed', async () => {
  const query = (rows) => `SELECT hash(i) FROM range(${rows}) t(i)`;
  const path = await writtenByDuckDb(query(150_000));
  expect((await open(path)).statistics.rows).toBe(150_000);
  copyFileSync(await writtenByDuckDb(query(160_000)), path);
  expect((await open(path)).statistics.rows).toBe(160_000);
});
