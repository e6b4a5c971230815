import { join } from 'node:path';
import { openFiles } from '../../../src/formats/files/open.js';
import { readAll } from '../../storage/harness.js';
import { openDuckDb } from '../../support/duckdb.js';
import { context, folderOf } from '../files/read-files.js';
import { save } from '../output/harness.js';

export const duckDb = await openDuckDb({ threads: '1' });

export const open = (path: string, options = {}) => openFiles(path, options, context);

/** A file's rows as Datums. */
export const readRows = async (path: string, options = {}) => readAll(await open(path, options));

function toDatum(value, type) {
  const { kind } = type;
  if (value === null) return null;
  if (kind === 'list') return value.items.map((item) => toDatum(item, type.element));
  if (kind === 'map')
    return value.entries.map((entry) => [toDatum(entry.key, type.key), toDatum(entry.value, type.value)]);
  if (kind === 'struct') return type.fields.map((field) => toDatum(value.entries[field.name], field.type));
  if (kind === 'varchar') return String(value);
  if (kind === 'blob') return new Uint8Array(value.bytes);
  if (kind === 'interval') return { months: value.months, days: value.days, micros: value.micros };
  if (kind === 'bigint' || kind === 'uinteger') return BigInt(value);
  return value.value ?? value.days ?? value.micros ?? value.nanos ?? value;
}

/** What DuckDB reads from a table expression, in the form that `readRows` gives for this schema. */
export async function duckDbRows(from: string, schema) {
  const casts = { timestamp: 'epoch_us', timestamptz: 'epoch_us' };
  const list = schema.map(({ type }, index) => `${casts[type.kind] ?? ''}(#${index + 1})`);
  const result = await duckDb.connection.runAndReadAll(`SELECT ${list} FROM ${from}`);
  return result.getRows().map((row) => row.map((value, column) => toDatum(value, schema[column].type)));
}

export async function duckDbTypes(path: string) {
  return (await duckDb.connection.runAndReadAll(`SELECT column_type FROM (DESCRIBE FROM '${path}')`)).getRows().flat();
}

/** Has DuckDB write a query's rows, and gives the file's path. */
export async function writtenByDuckDb(query: string, options = '') {
  const path = join(folderOf({}), 'duck.parquet');
  await duckDb.connection.run(`COPY (${query}) TO '${path}' (FORMAT parquet, ${options || 'COMPRESSION snappy'})`);
  return path;
}

export async function written(schema, batches, options = {}) {
  const path = join(folderOf({}), 'out.parquet');
  await save(path, schema, batches, options);
  return path;
}
