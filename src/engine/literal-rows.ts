import type { Literal } from '../../planner/expression.js';
import type { Query, ValuesNode } from '../../planner/plan.js';
import { isNested } from '../../planner/types.js';
import { buildColumn } from '../columns/builder.js';
import type { Sink } from '../contracts/sink.js';
import { Arena } from '../memory/arena.js';
import type { RunOptions } from './api.js';
import { datumOf } from './codegen/literal.js';
import { follow } from './runtime/run-pipeline.js';
import type { Runner } from './runtime/runner.js';

const MAX_ROWS = 1024;

/** Whether the query is a few rows of flat literals, as most INSERTs are. It then has nothing to compute. */
export function isWrittenOut(query: Query, sink: Sink): query is Query & { readonly plan: ValuesNode } {
  const { plan, outputs } = query;
  return (
    plan.kind === 'values' &&
    plan.rows.length > 0 &&
    plan.rows.length <= Math.min(MAX_ROWS, sink.batchRows) &&
    !outputs.some(({ type }) => isNested(type)) &&
    plan.rows.every((row) => row.every(({ kind }) => kind === 'literal'))
  );
}

/** Gives such rows to a sink as one batch. It does not commit it. */
export async function writeLiterals(
  { heap, extensions }: Runner,
  { plan: { columns, rows }, outputs }: Query & { readonly plan: ValuesNode },
  sink: Sink,
  { timeZone, onRows }: RunOptions,
): Promise<void> {
  const arena = new Arena(heap, heap.newOwner());
  try {
    const places = new Map(columns.map(({ id }, place) => [id, place]));
    const built = outputs.map(({ id, type }) =>
      buildColumn(arena, type, rows.length, (row) => datumOf(rows[row][places.get(id) as number] as Literal)),
    );
    const encoder = await follow(sink.encoder, extensions.encoders, { heap, owner: arena.owner, timeZone });
    try {
      const { part } = encoder.encode({ rowCount: rows.length, columns: built });
      onRows?.(rows.length);
      await sink.write(part);
    } finally {
      encoder.close?.();
    }
  } finally {
    heap.freeAll(arena.owner);
  }
}
