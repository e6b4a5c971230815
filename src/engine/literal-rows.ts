import type { Literal } from '../../planner/expression.js';
import type { Query, ValuesNode } from '../../planner/plan.js';
import { isNested } from '../../planner/types.js';
import type { Batch } from '../columns/batch.js';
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

/** Encodes batches in plain layouts on this thread, and gives them to a sink. It does not commit it. */
export async function writeBatches(
  { heap, extensions }: Runner,
  sink: Sink,
  { timeZone, onRows }: Pick<RunOptions, 'timeZone' | 'onRows'>,
  batches: (arena: Arena) => Iterable<Batch>,
): Promise<void> {
  const arena = new Arena(heap, heap.newOwner());
  try {
    const encoder = await follow(sink.encoder, extensions.encoders, { heap, owner: arena.owner, timeZone });
    try {
      for (const batch of batches(arena)) {
        const { part } = encoder.encode(batch);
        onRows?.(batch.rowCount);
        await sink.write(part);
      }
    } finally {
      encoder.close?.();
    }
  } finally {
    heap.freeAll(arena.owner);
  }
}

/** Gives such rows to a sink as one batch. It does not commit it. */
export function writeLiterals(
  runner: Runner,
  { plan: { columns, rows }, outputs }: Query & { readonly plan: ValuesNode },
  sink: Sink,
  options: RunOptions,
): Promise<void> {
  const places = new Map(columns.map(({ id }, place) => [id, place]));
  return writeBatches(runner, sink, options, (arena) => {
    const built = outputs.map(({ id, type }) =>
      buildColumn(arena, type, rows.length, (row) => datumOf(rows[row][places.get(id) as number] as Literal)),
    );
    return [{ rowCount: rows.length, columns: built }];
  });
}
