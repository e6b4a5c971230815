import { sqlString } from '../../planner/sql-string.js';
import type { TblFile } from './adapter.js';

/** How DuckDB holds tables in memory. Each is the faster for some work. */
export const DUCKDB_MODES = ['compressed', 'plain'] as const;
export type DuckDbMode = (typeof DUCKDB_MODES)[number];

export function duckDbOptions(threads: number, spillFolder: string, memoryLimit?: number): Record<string, string> {
  return {
    ...(memoryLimit && { memory_limit: `${memoryLimit}B` }),
    threads: String(threads),
    autoinstall_known_extensions: 'false',
    autoload_known_extensions: 'false',
    temp_directory: spillFolder,
  };
}

/** The statements that set a mode up. Tables are compressed only by a checkpoint. */
export function modeStatements(mode: DuckDbMode): { open: string; connect: string; afterLoad: string } {
  const open = `ATTACH ':memory:' AS loaded${mode === 'compressed' ? ' (COMPRESS)' : ''}`;
  return { open, connect: 'USE loaded', afterLoad: 'CHECKPOINT loaded' };
}

/** DuckDB is told the dialect and the types, so that it spends no time detecting them. */
export function duckDbScan({ path, columns }: TblFile, dialect = "delim = '|', quote = '', header = false"): string {
  const types = columns.map(({ name, type }) => `${name}: '${type}'`);
  return `read_csv(${sqlString(path)}, auto_detect = false, ${dialect}, columns = {${types.join(', ')}})`;
}
