import type * as syntax from '../../../planner/parse/syntax.js';
import { BIGINT, DOUBLE, decimal, type Field, isNumber, type SqlType, typeName } from '../../../planner/types.js';
import { numbered, store } from '../../catalog/memory/store.js';
import type { TextRow } from '../../catalog/provider.js';
import { SharedSource } from '../../catalog/shared-source.js';
import type { StoredTable } from '../../catalog/tables.js';
import type { Source } from '../../contracts/source.js';
import { callerOf, feedOf } from '../caller.js';
import type { StatementContext } from '../context.js';
import type { Inputs } from '../inputs.js';
import { type Report, textFields } from './report.js';

const FIELDS: readonly Field[] = [
  ...textFields('column_name', 'column_type', 'min', 'max'),
  { name: 'distinct', type: BIGINT },
  ...['avg', 'std', 'q25', 'q50', 'q75'].map((name) => ({ name, type: DOUBLE })),
  { name: 'count', type: BIGINT },
  { name: 'null_percentage', type: decimal(5, 2) },
];

/** Up to this many values are collected to be counted, since compiling a plan that groups them would take longer. */
const MAX_COLLECTED_ROWS = 50_000;

/**
 * Gives exact figures for each column. The query runs once, unless its rows are those of an `existing` table, and they
 * are then read a column at a time.
 */
export async function summarize(
  context: StatementContext,
  query: syntax.Query,
  existing: StoredTable | undefined,
  inputs?: Inputs,
): Promise<Report> {
  const caller = callerOf(context);
  const table = existing ?? (await store(caller, feedOf(context, query, { inputs })));
  const shared = existing ? existing.acquire() : table.shared;
  const rows: TextRow[] = [];
  try {
    for (const [index, { name, type }] of table.rows.schema.entries()) {
      const sql = `SELECT ${figures('c0', type, shared.source.statistics.rows)} FROM ${numbered('input', [{ name, type }])}`;
      const column = new SharedSource(columnOf(shared.source, index));
      const row = await caller.firstRow(sql, new Map([['input', column]]), query.span);
      rows.push([name, typeName(type), ...(row ?? [])]);
    }
  } finally {
    await shared.release();
  }
  return { fields: FIELDS, rows };
}

/** One column as a table, so that planning its query does not take time for each of the others. */
function columnOf(table: Source, index: number): Source {
  const { rows, columns } = table.statistics;
  return {
    schema: [table.schema[index]],
    statistics: { rows, columns: [columns?.[index]] },
    isLoaded: table.isLoaded,
    // The query reads every row, so it has no filters to pass on.
    scan: (request, thread) => table.scan({ columns: request.columns.map(() => index), filters: [] }, thread),
  };
}

function figures(column: string, type: SqlType, rows: number): string {
  const number = `CAST(${column} AS DOUBLE)`;
  const quartiles = [0.25, 0.5, 0.75].map((fraction) => `quantile_cont(${number}, ${fraction})`);
  const spread = [`avg(${column})`, `stddev_samp(${number})`, ...quartiles];
  const value = type.kind === 'json' || type.kind === 'null' ? `CAST(${column} AS VARCHAR)` : column;
  const distinct = rows <= MAX_COLLECTED_ROWS ? `distinct_count(${value})` : `count(DISTINCT ${value})`;
  return [
    `min(${value}), max(${value}), ${distinct}`,
    ...(isNumber(type) ? spread : spread.map(() => 'NULL')),
    `count(*), CAST(100.0 * (count(*) - count(${column})) / nullif(count(*), 0) AS DECIMAL(5, 2))`,
  ].join(', ');
}
