import { NO_MACROS } from '../../planner/bind/expand-macros.js';
import { relocate } from '../../planner/bind/map-syntax.js';
import { DEFAULT_RULES } from '../../planner/bind/rules.js';
import { parseScript } from '../../planner/parse/index.js';
import type * as syntax from '../../planner/parse/syntax.js';
import type { Caller, RowFeed, TextRow } from '../catalog/provider.js';
import type { StatementContext } from './context.js';
import { connectorContext, openFiles } from './files.js';
import type { RowSource } from './planning.js';
import { Rows } from './result.js';
import { type QuerySettings, runQuery } from './run-query.js';
import { Collector } from './sinks.js';

export function feedOf(context: StatementContext, rows: RowSource, settings?: QuerySettings): RowFeed {
  return (open, hooks) => runQuery(context, rows, { open, ...hooks }, settings);
}

/** All of a query's rows, with each value as its text. */
export async function textRows(
  context: StatementContext,
  query: syntax.Query,
  settings?: QuerySettings,
): Promise<readonly TextRow[]> {
  const collector = new Collector(context.session, { text: true });
  await runQuery(context, query, collector, settings);
  return new Rows<never>(collector.shape, collector.batches).rows({ as: 'array' }) as TextRow[];
}

export function parseQuery(sql: string): syntax.Query {
  return parseScript(sql)[0] as syntax.Query;
}

/** The statement as the catalog's providers see it. */
export function callerOf(context: StatementContext): Caller {
  const { session, signal, parameters } = context;
  // A provider's SQL means the same whatever the user has defined or set.
  const plain = { ...context, rules: DEFAULT_RULES, macros: NO_MACROS };
  return {
    signal,
    parameters,
    heap: session.engine.heap,
    tempDir: session.tempDir,
    connectorContext: () => connectorContext(session, signal),
    open: (location) => openFiles(session, { paths: [location], options: {} }, signal),
    select: (sql, privateTables) => feedOf(plain, parseQuery(sql), { privateTables }),
    firstRow: async (sql, privateTables, span) =>
      (await textRows(plain, relocate(parseQuery(`${sql} LIMIT 1`), span), { privateTables }))[0],
  };
}
