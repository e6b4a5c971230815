import { readFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { afterAll, expect, it } from 'vitest';
import { Quern } from '../../../src/index.js';
import { startMockS3 } from '../../filesystems/mock-s3.js';
import { runQuery } from '../../filesystems/run-query.js';
import { folderOf } from '../files/read-files.js';
import { duckDb, writtenByDuckDb } from './harness.js';

const db = await Quern.open({ threads: 1 });
afterAll(() => db.close());

const path = await writtenByDuckDb(
  `SELECT i, 'é' || i AS text, [i * 1.5] AS list, {born: DATE '2020-01-01' + i::INT} AS struct, i > 5 AS flag,
     TIMESTAMP '2024-01-02 03:04:05' AS moment, (i + 0.5)::DOUBLE AS ratio, MAP {'k': NULL::INT} AS map
   FROM range(5000) t(i)`,
  "ROW_GROUP_SIZE 2048, KV_METADATA {owner: 'me'}, COMPRESSION gzip",
);

it.each(['parquet_metadata', 'parquet_schema', 'parquet_file_metadata', 'parquet_kv_metadata'])(
  "%s gives DuckDB's columns and values",
  async (name) => {
    const expected = await duckDb.connection.runAndReadAll(`FROM ${name}('${path}')`);
    const names = expected.columnNames();
    const shown = names.map(
      (column) => `${['key', 'value'].includes(column) ? `hex(${column})` : `"${column}"`}::VARCHAR AS "${column}"`,
    );
    const query = `SELECT ${shown} FROM ${name}('${path}')`;
    expect((await db.query(`FROM ${name}('${dirname(path)}')`)).columns.map((column) => column.name)).toEqual(names);
    expect((await db.query(query)).rows()).toEqual((await duckDb.connection.runAndReadAll(query)).getRowObjects());
  },
);

it('lists the files that a glob matches', async () => {
  const folder = folderOf({ 'a.csv': '', '_b.csv': '', 'c.txt': '', 'd/e.csv': '' });
  const list = async (...globs: string[]) => {
    const result = await db.query(`SELECT file FROM glob([${globs.map((glob) => `'${join(folder, glob)}'`)}])`);
    return result.rows().map(({ file }) => basename(file));
  };
  expect(await list('*')).toEqual(['_b.csv', 'a.csv', 'c.txt']);
  expect(await list('**/*.csv', '*.none')).toEqual(['_b.csv', 'a.csv', 'e.csv']);
  await expect(db.query(`FROM parquet_schema('${folder}/a.csv')`)).rejects.toThrow(/a.csv: .*is not Parquet/);
});

it('keeps to the paths that the session may read', async () => {
  const confined = await Quern.open({ threads: 1, allowedPaths: [folderOf({})] });
  try {
    for (const call of [`glob('${dirname(path)}/*')`, `glob('${path}.none')`, `parquet_metadata('${path}')`]) {
      await expect(confined.query(`FROM ${call}`)).rejects.toMatchObject({ code: 'NOT_ALLOWED' });
    }
  } finally {
    await confined.close();
  }
});

it('describes files in a store', async () => {
  const s3 = await startMockS3({ 'in/a.parquet': readFileSync(path), 'in/_b.parquet': readFileSync(path) });
  const files = ['s3://data/in/_b.parquet', 's3://data/in/a.parquet'];
  expect((await runQuery(s3.config, "FROM glob('s3://data/in/*.parquet')")).flat()).toEqual(files);
  expect(
    await runQuery(s3.config, "SELECT file_name, num_rows FROM parquet_file_metadata('s3://data/in/*.parquet')"),
  ).toEqual(files.map((file) => [file, 5000]));
});
