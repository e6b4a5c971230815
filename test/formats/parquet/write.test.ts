import assert from 'node:assert';
import { expect, it } from 'vitest';
import { DOUBLE, HUGEINT, INTEGER, INTERVAL, typeName, VARCHAR } from '../../../planner/types.js';
import { readAll } from '../../storage/harness.js';
import { SeededRandom } from '../../support/seeded-random.js';
import { EVERY_TYPE, randomBatches, schemaOf } from '../binary/random-rows.js';
import { duckDb, duckDbRows, open, readRows, written } from './harness.js';

const chunksOf = async (path, list) =>
  (await duckDb.connection.runAndReadAll(`SELECT ${list} FROM parquet_metadata('${path}')`)).getRowsJson();

it.each([...Array(12).keys()])('round-trips every type, and DuckDB reads the same (seed %i)', async (seed) => {
  const random = new SeededRandom(seed);
  const schema = schemaOf(EVERY_TYPE);
  const batches = randomBatches(
    random,
    EVERY_TYPE,
    random.several(1, 4, () => random.integer(1, random.pick([9, 300, 900]))),
  );
  const compression = ['snappy', 'none', 'snappy', 'gzip', 'snappy', 'brotli'][seed % 6];
  const path = await written(schema, batches, { compression, row_group_size: random.pick([900, 100_000]) });
  const source = await open(path);
  expect(source.schema).toEqual(schema);
  assert.deepStrictEqual(await readAll(source), batches.flat());
  assert.deepStrictEqual(await duckDbRows(`'${path}'`, schema), await readRows(path));
});

it('writes no rows, HUGEINT and any name', async () => {
  const source = await open(await written([{ name: 'sum(é.x)', type: HUGEINT }], []));
  expect(source.schema.map(({ name, type }) => [name, typeName(type)])).toEqual([['sum(é.x)', 'DECIMAL(38,0)']]);
  expect(await readAll(source)).toEqual([]);
});

it('gathers small parts into row groups with one dictionary and statistics', async () => {
  const batches = Array.from({ length: 100 }, (_, part) =>
    Array.from({ length: 10 }, (_, row) => [part * 10 + row - 5, row ? `v${part % 3}` : null]),
  );
  const path = await written(schemaOf([INTEGER, VARCHAR]), batches, { row_group_size: 600 });
  expect(
    await chunksOf(
      path,
      'num_values::INT, stats_min_value, stats_max_value, stats_null_count::INT, stats_distinct_count::INT',
    ),
  ).toEqual([
    [600, '-5', '594', 0, 600],
    [600, 'v0', 'v2', 60, 3],
    [400, '595', '994', 0, 400],
    [400, 'v0', 'v2', 40, 3],
  ]);
});

it('gives floats no bounds beside a NaN, and a zero both signs', async () => {
  const path = await written(schemaOf([DOUBLE, DOUBLE]), [[[1, 0]], [[Number.NaN, 0]]]);
  expect(await chunksOf(path, 'stats_min_value, stats_max_value')).toEqual([
    [null, null],
    ['-0.0', '0.0'],
  ]);
});

it.each([
  [0, -1, 0n],
  [0, 0, 1n],
  [0, 0, -1000n],
])('refuses an interval that Parquet would change', async (months, days, micros) => {
  await expect(written(schemaOf([INTERVAL]), [[[{ months, days, micros }]]])).rejects.toThrow(
    /cannot write the interval .* in column c0/,
  );
});

it.each([{ compression: 'lzo' }, { row_group_size: 0 }])('refuses %o', async (options) => {
  await expect(written(schemaOf([INTEGER]), [], options)).rejects.toMatchObject({ code: 'INVALID_OPTION' });
});
