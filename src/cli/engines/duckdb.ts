import { createRequire } from 'node:module';
import { join } from 'node:path';
import type * as DuckDb from '@duckdb/node-api';
import { sqlString } from '../../../planner/sql-string.js';
import type { Adapter, AdapterConnection, AdapterSettings } from '../../../tpch/benchmark/adapter.js';
import { type DuckDbMode, duckDbOptions, duckDbScan, modeStatements } from '../../../tpch/benchmark/duckdb.js';
import { loadOptional } from '../../filesystems/remote/optional-package.js';

const PACKAGE = '@duckdb/node-api';

/** The user's own copy: the current project's, or one beside Quern. */
export function loadDuckDb(purpose: string): Promise<typeof DuckDb> {
  const require = createRequire(import.meta.url);
  return loadOptional(PACKAGE, purpose, async () =>
    require(require.resolve(PACKAGE, { paths: ['.', ...(require.resolve.paths(PACKAGE) ?? [])] })),
  );
}

/** Durable tables are kept in a database file, which is always compressed. */
export async function openDuckDb(
  { DuckDBInstance, version }: typeof DuckDb,
  { threads, isDurable, folder }: AdapterSettings,
  mode: DuckDbMode,
  { memoryLimit, signal }: { readonly memoryLimit?: number; readonly signal: AbortSignal },
): Promise<Adapter & Required<Pick<Adapter, 'close'>>> {
  const instance = await DuckDBInstance.create(':memory:', duckDbOptions(threads, join(folder, 'spill'), memoryLimit));
  const { open, connect, afterLoad } = modeStatements(mode);
  const first = await instance.connect();
  const running = new Set<DuckDb.DuckDBConnection>();
  signal.addEventListener('abort', () => {
    for (const connection of running) connection.interrupt();
  });
  const run = (connection: DuckDb.DuckDBConnection, sql: string): Promise<DuckDb.DuckDBMaterializedResult> => {
    signal.throwIfAborted();
    running.add(connection);
    return connection.run(sql).finally(() => running.delete(connection));
  };
  await first.run(`${isDurable ? `ATTACH ${sqlString(join(folder, 'tpch.duckdb'))} AS loaded` : open}; ${connect}`);
  return {
    name: 'DuckDB',
    version: `${version().replace(/^v/, '')}, ${isDurable ? 'in a file' : mode}`,
    scan: (file) => duckDbScan(file),
    async load(tables) {
      for (const table of tables) await run(first, `CREATE TABLE ${table.name} AS FROM ${duckDbScan(table)}`);
      await run(first, afterLoad);
    },
    async connect(): Promise<AdapterConnection> {
      const connection = await instance.connect();
      await connection.run(connect);
      return {
        async query(sql) {
          const result = await run(connection, sql);
          return () => result.getRows();
        },
        close: () => connection.closeSync(),
      };
    },
    close() {
      first.closeSync();
      instance.closeSync();
    },
  };
}
