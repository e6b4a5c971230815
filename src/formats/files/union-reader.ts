import { internalError, QuernError } from '../../../planner/errors.js';
import { type SqlType, sameType } from '../../../planner/types.js';
import type { Datum } from '../../../planner/values/datum.js';
import type { Batch, ColumnBuffers, ColumnLayout, Encoding } from '../../columns/batch.js';
import type { SplitReader } from '../../contracts/source.js';
import type { Recipe, ThreadContext } from '../../contracts/thread.js';
import { Arena } from '../../memory/arena.js';
import { extensions } from '../extensions.js';
import { repeatValue, toPlain, toType } from './convert-column.js';

/** One value for all of a file's rows, or a column of the batches that its reader gives. */
export type ColumnPlan =
  { readonly value: Datum | null } | { readonly index: number; readonly type: SqlType; readonly layout: ColumnLayout };

export interface UnionPart {
  readonly path: string;
  readonly reader: Recipe<SplitReader>;
  readonly firstSplit: number;
  readonly plans: readonly ColumnPlan[];
}

export interface UnionReaderOptions {
  readonly parts: readonly UnionPart[];
  readonly types: readonly SqlType[];
  readonly encodings: readonly Encoding[];
}

export async function createReader(recipe: Recipe<SplitReader>, thread: ThreadContext): Promise<SplitReader> {
  if ('local' in recipe) return recipe.local(thread);
  if (!Object.hasOwn(extensions.readers, recipe.name)) throw internalError(`no reader is named ${recipe.name}`);
  return (await extensions.readers[recipe.name]())(recipe.options as never, thread);
}

/** Reads several files as one, with one of them open at a time. */
export function createUnionReader({ parts, types, encodings }: UnionReaderOptions, thread: ThreadContext): SplitReader {
  const arena = new Arena(thread.heap, thread.owner);
  let current: { part: UnionPart; reader: SplitReader } | undefined;

  const conform = (plan: ColumnPlan, column: number, { rowCount, columns }: Batch): ColumnBuffers => {
    const to = types[column];
    if ('value' in plan) return repeatValue(arena, to, plan.value, rowCount);
    if (sameType(plan.type, to) && plan.layout.encoding === encodings[column]) return columns[plan.index];
    const plain = toPlain(arena, plan.type, plan.layout, columns[plan.index], rowCount);
    return toType(arena, plain, rowCount, { from: plan.type, to, timeZone: thread.timeZone });
  };

  const conformBatch = ({ path, plans }: UnionPart, batch: Batch): Batch => {
    try {
      return { rowCount: batch.rowCount, columns: plans.map((plan, column) => conform(plan, column, batch)) };
    } catch (error) {
      if (!(error instanceof QuernError) || error.code === 'OUT_OF_MEMORY') throw error;
      throw new QuernError('BAD_DATA', `${path}: ${error.message}`, { file: path });
    }
  };

  const close = async (): Promise<void> => {
    const reader = current?.reader;
    current = undefined;
    arena.release();
    await reader?.close?.();
  };

  return {
    async *read(split) {
      const part = parts.findLast(({ firstSplit }) => firstSplit <= split) ?? parts[0];
      if (current?.part !== part) {
        await close();
        current = { part, reader: await createReader(part.reader, thread) };
      }
      for await (const batch of current.reader.read(split - part.firstSplit)) {
        yield conformBatch(part, batch);
        arena.release();
      }
    },
    close,
  };
}
