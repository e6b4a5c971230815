import { totalmem } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { type DuckDbMode, duckDbOptions } from '../tpch/benchmark/duckdb.js';

export interface Settings {
  readonly scale: number;
  readonly largeScale: number;
  readonly threads: number;
  /** Bytes for each engine, where a suite sets a limit. */
  readonly memoryLimit?: number;
  /** A folder for Quern to open. */
  readonly database?: string;
  /** By default `plain`. */
  readonly duckDbMode?: DuckDbMode;
  /** Quern divides integers and orders NULLs as DuckDB does. */
  readonly hasDuckDbRules?: boolean;
  /** Lower-case names of queries whose answers are not compared. */
  readonly unchecked?: readonly string[];
  /** Timed runs of each query, after the run whose answer is compared. */
  readonly runs: number;
  /** Where generated data is kept between benchmarks. */
  readonly data: string;
  /** Lower-case names of the only queries to run. */
  readonly queries?: readonly string[];
  /** Seconds that one step may take. */
  readonly timeout: number;
}

export function projectPath(relative: string): string {
  return fileURLToPath(new URL(`../${relative}`, import.meta.url));
}

export const CLI = projectPath('dist/cli.cjs');

/** DuckDB's own default, given to both engines. */
export const MEMORY_LIMIT = Math.floor(0.8 * totalmem());

export function duckDbSettings({ threads, data, memoryLimit }: Settings): Record<string, string> {
  return duckDbOptions(threads, join(data, 'duckdb-spill'), memoryLimit);
}

export function polarsFolder({ data }: Settings): string {
  return join(data, 'polars');
}
