import { Quern, QuernError } from '../../src/index.js';
import { openDuckDb } from '../support/duckdb.js';
import { differenceOf, type Rows } from './compare.js';
import { creationScript, type Table } from './database.js';
import type { Case } from './queries.js';

export const CONFIGURATIONS = {
  plain: { threads: 1 },
  tiny: { threads: 2, tuning: { batchRows: 3 } },
  unoptimized: { threads: 2, tuning: { optimize: false } },
  'unoptimized-tiny': { threads: 1, tuning: { optimize: false, batchRows: 3 } },
  overestimated: { threads: 2, tuning: { distort: ({ rows, columns }) => ({ rows: rows * 1e6, columns }) } },
  unmeasured: { threads: 1, tuning: { distort: ({ rows }) => ({ rows: rows * 1e6 }), batchRows: 16 } },
  spilling: { threads: 2, tuning: { spill: true } },
};

export interface Failure {
  readonly outcome: 'failed';
  readonly configuration: string;
  /** An error's code, or WRONG_ANSWER. */
  readonly code: string;
  readonly message: string;
}

/** `disputed`: DuckDB's answer changes when its optimizer is turned off, and then equals Quern's. */
export type Verdict =
  | { readonly outcome: 'equal' | 'empty' | 'disputed' }
  | { readonly outcome: 'refused'; readonly message: string }
  | Failure;

/** DuckDB, and a Quern session for each configuration, all holding the same tables. */
export class Engines {
  private script = '';
  private inUse: string[];

  private constructor(
    private duckDb: Awaited<ReturnType<typeof openDuckDb>>,
    private readonly sessions: ReadonlyMap<string, Quern>,
  ) {
    this.inUse = [...sessions.keys()];
  }

  static async open(configurations = Object.keys(CONFIGURATIONS), options = {}) {
    const sessions = new Map<string, Quern>();
    for (const name of configurations) sessions.set(name, await Quern.open({ ...CONFIGURATIONS[name], ...options }));
    return new Engines(await openDuckDb({ threads: '1' }), sessions);
  }

  /** From the next `load` on, only the configuration whose turn this is takes part. */
  useOnly(turn: number) {
    this.inUse = [[...this.sessions.keys()][turn % this.sessions.size]];
  }

  async load(tables: readonly Table[]) {
    this.script = creationScript(tables);
    await this.duckDb.connection.run(this.script);
    for (const name of this.inUse) await this.sessions.get(name).query(this.script);
  }

  async judge(query: Case, expected: Rows | Error, configurations = this.inUse): Promise<Verdict> {
    if (expected instanceof Error) return { outcome: 'refused', message: expected.message };
    let outcome: 'equal' | 'empty' | 'disputed' = expected.length > 0 ? 'equal' : 'empty';
    for (const configuration of configurations) {
      try {
        const result = await this.sessions.get(configuration).query(query.sql, [], { timeout: 30_000 });
        const actual = result.rows({ as: 'array', bigint: true });
        const message = differenceOf(query, expected, actual);
        if (!message) continue;
        const second = await this.askDuckDb(query.sql, false);
        if (second instanceof Error || differenceOf(query, second, actual)) {
          return { outcome: 'failed', configuration, code: 'WRONG_ANSWER', message };
        }
        outcome = 'disputed';
      } catch (error) {
        return {
          outcome: 'failed',
          configuration,
          code: error instanceof QuernError ? error.code : 'INTERNAL',
          message: error.message,
        };
      }
    }
    return { outcome };
  }

  async askDuckDb(sql: string, optimize = true) {
    const { connection } = this.duckDb;
    try {
      if (!optimize) await connection.run('PRAGMA disable_optimizer');
      return (await connection.runAndReadAll(sql)).getRows();
    } catch (error) {
      // After an error of its own making, DuckDB may refuse all further work.
      if (/INTERNAL|FATAL/.test(error.message)) {
        this.duckDb.close();
        this.duckDb = await openDuckDb({ threads: '1' });
        await this.duckDb.connection.run(this.script);
      }
      return error as Error;
    } finally {
      if (!optimize) await this.duckDb.connection.run('PRAGMA enable_optimizer');
    }
  }

  async close() {
    this.duckDb.close();
    for (const session of this.sessions.values()) await session.close();
  }
}
