import type { Expression } from '../../../planner/expression.js';
import { type Field, VARCHAR } from '../../../planner/types.js';
import type { TextRow } from '../../catalog/provider.js';
import type { StatementContext } from '../context.js';
import { execute, withInputs } from '../run-query.js';
import type { Destination } from '../sinks.js';

/** Rows that the session works out itself, with each value as its text. */
export interface Report {
  readonly fields: readonly Field[];
  readonly rows: readonly TextRow[];
}

export function textFields(...names: string[]): Field[] {
  return names.map((name) => ({ name, type: VARCHAR }));
}

/** Sends rows of literals down the road that any query's rows take, so that every destination serves for them. */
export async function sendReport(
  context: StatementContext,
  destination: Destination,
  { fields, rows: texts }: Report,
): Promise<void> {
  const columns = fields.map((field, id) => ({ id, ...field }));
  const rows = texts.map((row) =>
    row.map((value, index): Expression => ({ kind: 'literal', type: fields[index].type, value })),
  );
  const query = { plan: { kind: 'values', id: columns.length, columns, rows }, outputs: columns } as const;
  const sink = await destination.open(columns);
  await withInputs(context, (inputs) => execute(context, inputs, query, sink));
}
