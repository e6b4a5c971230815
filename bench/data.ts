import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { sqlString } from '../planner/sql-string.js';
import type { Field } from '../planner/types.js';
import { duckDbScan } from '../tpch/benchmark/duckdb.js';
import { tblFile } from '../tpch/benchmark/refresh.js';
import { TPCH_SCHEMAS, TPCH_TABLES, type TpchTable } from '../tpch/schema.js';
import { CLI, duckDbSettings, projectPath, type Settings } from './settings.js';

/** A file as a table, in terms that every host understands. */
export interface Table {
  readonly name: string;
  readonly path: string;
  /** The table function that reads it in DuckDB. */
  readonly duckDbScan: string;
  /** Whether it is held in memory, or read again by each query. */
  readonly load: boolean;
  /** A select list, to load only some columns. */
  readonly columns?: string;
}

export function duckDbCommand(script: string, settings: Settings): string[] {
  return [projectPath('bench/hosts/duckdb-once.cjs'), JSON.stringify(duckDbSettings(settings)), script];
}

/** Fills a folder the first time that it is needed. It gets its name only when it is complete. */
export function ensureFolder(folder: string, command: (target: string) => string[]): string {
  if (existsSync(folder)) return folder;
  process.stderr.write(`writing ${folder}\n`);
  const target = `${folder}.partial`;
  rmSync(target, { recursive: true, force: true });
  mkdirSync(target, { recursive: true });
  const { status } = spawnSync(process.execPath, command(target), { stdio: 'inherit' });
  if (status !== 0) throw new Error(`could not write ${folder}`);
  renameSync(target, folder);
  return folder;
}

export function readCsv(path: string, fields: readonly Field[], dialect?: string): string {
  return duckDbScan(tblFile(path, fields), dialect);
}

export function parquetTable(name: string, folder: string, load: boolean): Table {
  const path = join(folder, `${name}.parquet`);
  return { name, path, duckDbScan: `read_parquet(${sqlString(path)})`, load };
}

export function tblTables({ data, scale }: Settings, names: readonly TpchTable[] = TPCH_TABLES): Table[] {
  const folder = ensureFolder(join(data, `sf${scale}`), (target) => [CLI, 'tpch', 'gen', `-s${scale}`, '-o', target]);
  return names.map((name) => {
    const path = join(folder, `${name}.tbl`);
    return { name, path, duckDbScan: readCsv(path, TPCH_SCHEMAS[name]), load: true };
  });
}

/** A folder of TPC-H tables as DuckDB writes them by default, in the format that `extension` names. */
function convertTables(
  settings: Settings,
  label: string,
  extension: string,
  names: readonly TpchTable[],
  selectList: (name: TpchTable) => string = () => '*',
): string {
  return ensureFolder(join(settings.data, `sf${settings.scale}-${label}`), (target) => {
    const copies = tblTables(settings, names).map(({ name, duckDbScan }, index) => {
      const path = sqlString(join(target, `${name}.${extension}`));
      return `COPY (SELECT ${selectList(names[index])} FROM ${duckDbScan}) TO ${path}`;
    });
    return duckDbCommand(copies.join(';'), settings);
  });
}

export function csvLineitem(settings: Settings): Table {
  const path = join(convertTables(settings, 'csv', 'csv', ['lineitem']), 'lineitem.csv');
  const duckDbScan = readCsv(path, TPCH_SCHEMAS.lineitem, `delim = ',', quote = '"', header = true`);
  return { name: 'lineitem', path, duckDbScan, load: false };
}

export function parquetTables(settings: Settings): Table[] {
  const folder = convertTables(settings, 'parquet', 'parquet', TPCH_TABLES);
  return TPCH_TABLES.map((name) => parquetTable(name, folder, false));
}

/** Tables whose decimals are floats. */
export function floatTables(settings: Settings, names: readonly TpchTable[]): Table[] {
  const folder = convertTables(settings, 'floats', 'parquet', names, (table) =>
    TPCH_SCHEMAS[table].map(({ name, type }) => (type.kind === 'decimal' ? `${name}::DOUBLE AS ${name}` : name)).join(),
  );
  return names.map((name) => parquetTable(name, folder, true));
}

export function clickstreamTables(settings: Settings, order: 'natural' | 'shuffled'): Table[] {
  const keys = { users: 'email', pages: 'url', events: 'event_id' };
  const folder = ensureFolder(join(settings.data, `clickstream${settings.scale}-${order}`), (target) => {
    const copies = Object.entries(keys).map(([name, key]) => {
      const orderBy = order === 'shuffled' ? `ORDER BY hash(${key})` : '';
      return `COPY (SELECT * FROM ${name} ${orderBy}) TO ${sqlString(join(target, `${name}.parquet`))};`;
    });
    const tables = readFileSync(projectPath('bench/queries/clickstream-data.sql'), 'utf8');
    return duckDbCommand(`SET VARIABLE scale = ${settings.scale};\n${tables}${copies.join('')}`, settings);
  });
  return Object.keys(keys).map((name) => parquetTable(name, folder, true));
}

/** DuckDB is told the types of the JSON file, as it is those of text files. */
export function nestedTable(settings: Settings, extension: 'parquet' | 'jsonl'): Table {
  const folder = ensureFolder(join(settings.data, `nested${settings.scale}`), (target) => {
    const table = readFileSync(projectPath('bench/queries/nested-data.sql'), 'utf8');
    const copies = ['parquet', 'jsonl'].map((to) => `COPY purchases TO ${sqlString(join(target, `purchases.${to}`))};`);
    return duckDbCommand(`SET VARIABLE scale = ${settings.scale};\n${table}${copies.join('')}`, settings);
  });
  if (extension === 'parquet') return parquetTable('purchases', folder, false);
  const path = join(folder, 'purchases.jsonl');
  const columns = `id: 'BIGINT', shop: 'BIGINT',
    customer: 'STRUCT(name VARCHAR, age BIGINT, address STRUCT(city VARCHAR, zip BIGINT))',
    tags: 'VARCHAR[]', scores: 'BIGINT[]', items: 'STRUCT(sku VARCHAR, quantity BIGINT, grams BIGINT)[]'`;
  return {
    name: 'purchases',
    path,
    duckDbScan: `read_ndjson(${sqlString(path)}, columns = {${columns}})`,
    load: false,
  };
}
