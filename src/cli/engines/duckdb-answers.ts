import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { sqlString } from '../../../planner/sql-string.js';
import type { Row } from '../../../tpch/answers/compare.js';
import { rowsOf } from '../../../tpch/benchmark/run.js';
import { TPCH_TABLES } from '../../../tpch/schema.js';
import type { Quern } from '../../session/quern.js';
import type { SessionFlags } from '../session-options.js';
import { inScratchFolder } from '../tpch-files.js';
import { type loadDuckDb, openDuckDb } from './duckdb.js';

/** What DuckDB answers on the session's eight tables, which it reads as Parquet files, whatever they came from. */
export function answersOfDuckDb(
  duckDb: Awaited<ReturnType<typeof loadDuckDb>>,
  db: Quern,
  texts: readonly string[],
  flags: SessionFlags & { readonly scale: number; readonly signal: AbortSignal },
): Promise<Row[][]> {
  const { scale, signal, threads = availableParallelism() } = flags;
  return inScratchFolder(flags, async (folder) => {
    const peer = await openDuckDb(duckDb, { scale, threads, isDurable: false, folder }, 'plain', flags);
    const connection = await peer.connect();
    try {
      for (const table of TPCH_TABLES) {
        const path = join(folder, `${table}.parquet`);
        await db.write(`FROM ${table}`, path, { signal });
        await connection.query(`CREATE VIEW ${table} AS FROM read_parquet(${sqlString(path)})`);
      }
      const answers: Row[][] = [];
      for (const sql of texts) answers.push(await rowsOf(await connection.query(sql)));
      return answers;
    } finally {
      connection.close?.();
      peer.close();
    }
  });
}
