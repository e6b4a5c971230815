import assert from 'node:assert';
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { isNested } from '../../../planner/types.js';
import { describeWithShared } from '../../support/shared.js';
import { duckDbRows, duckDbTypes, open, readRows, written } from './harness.js';

describeWithShared("the Parquet project's files", 'parquet', (folder) => {
  const names = readdirSync(folder).filter((name) => name.endsWith('.parquet'));

  it('reads a map without values, which DuckDB refuses, as a list of its keys', async () => {
    const [first] = await readRows(join(folder, 'map_no_value.parquet'));
    expect(first).toEqual([[1, 2, 3].map((key) => [key, null]), [1, 2, 3], [1, 2, 3]]);
  });

  it.each(names.filter((name) => name !== 'map_no_value.parquet'))('reads %s', async (name) => {
    const path = join(folder, name);
    const { schema } = await open(path);
    const listed = path.replace('.parquet', '_expect.csv');
    const columns = schema.map(({ type }, index) => `c${index}: '${type.kind}'`);
    const from = existsSync(listed)
      ? `read_csv('${listed}', header = true, columns = {${columns}})`
      : `read_parquet('${path}')`;
    const rows = await readRows(path);
    assert.deepStrictEqual(rows, await duckDbRows(from, schema));
    if (!schema.some(({ type }) => isNested(type))) return;
    const copy = await written(schema, [rows]);
    expect(await duckDbTypes(copy)).toEqual(await duckDbTypes(path));
    assert.deepStrictEqual(await duckDbRows(`'${copy}'`, schema), rows);
  });
});
