import { sqlString } from '../../../planner/sql-string.js';
import type { Adapter, TblFile } from '../../../tpch/benchmark/adapter.js';
import { openSession, type SessionFlags } from '../session-options.js';

/** In a database folder, the benchmark replaces this schema and touches no other. */
const SCHEMA = 'tpch_benchmark';

export async function openQuern(flags: SessionFlags, signal: AbortSignal): Promise<Adapter> {
  const db = await openSession(flags);
  const scan = ({ path }: TblFile): string => sqlString(path);
  return {
    name: 'Quern',
    version: process.env.QUERN_VERSION,
    scan,
    async load(tables) {
      await db.query(`DROP SCHEMA IF EXISTS ${SCHEMA} CASCADE; CREATE SCHEMA ${SCHEMA}; USE ${SCHEMA}`, [], { signal });
      for (const table of tables) await db.query(`CREATE TABLE ${table.name} AS FROM ${scan(table)}`, [], { signal });
    },
    connect() {
      const connection = db.connect();
      return {
        async query(sql) {
          const result = await connection.query(sql, [], { signal });
          return () => result.rows({ as: 'array', bigint: true });
        },
        close: () => connection.close(),
      };
    },
    close: () => db.close(),
  };
}
