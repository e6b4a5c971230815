import { internalError, QuernError } from '../../../planner/errors.js';
import type { Datum } from '../../../planner/values/datum.js';
import { ABSENT_BUFFERS, type Batch, type ColumnBuffers } from '../../columns/batch.js';
import type { SplitReader } from '../../contracts/source.js';
import type { Recipe, ThreadContext } from '../../contracts/thread.js';
import { Arena } from '../../memory/arena.js';
import { extensions } from '../extensions.js';
import { type ColumnForm, conformer, MISSING } from './conform-column.js';
import { repeatValue } from './convert-column.js';

/** One value for all of a file's rows, or a column of the batches that its reader gives. */
export type ColumnPlan = { readonly value: Datum | null } | (ColumnForm & { readonly index: number });

export interface UnionPart {
  readonly path: string;
  readonly reader: Recipe<SplitReader>;
  readonly firstSplit: number;
  readonly plans: readonly ColumnPlan[];
}

export interface UnionReaderOptions {
  readonly parts: readonly UnionPart[];
  readonly columns: readonly ColumnForm[];
}

export async function createReader(recipe: Recipe<SplitReader>, thread: ThreadContext): Promise<SplitReader> {
  if ('local' in recipe) return recipe.local(thread);
  if (!Object.hasOwn(extensions.readers, recipe.name)) throw internalError(`no reader is named ${recipe.name}`);
  return (await extensions.readers[recipe.name]())(recipe.options as never, thread);
}

type BatchConform = (batch: Batch) => ColumnBuffers;

/** Reads several files as one, with one of them open at a time. */
export function createUnionReader({ parts, columns }: UnionReaderOptions, thread: ThreadContext): SplitReader {
  const arena = new Arena(thread.heap, thread.owner);
  let current: { part: UnionPart; reader: SplitReader; conforms: BatchConform[] } | undefined;
  let index = 0;

  const conformerOf = (plan: ColumnPlan, column: number): BatchConform => {
    const to = columns[column];
    if ('value' in plan && plan.value !== null)
      return ({ rowCount }) => repeatValue(arena, to.type, plan.value, rowCount);
    const conform = conformer(arena, 'value' in plan ? MISSING : plan, to, thread.timeZone);
    return (batch) => conform('value' in plan ? ABSENT_BUFFERS : batch.columns[plan.index], batch.rowCount);
  };

  const conformBatch = (path: string, conforms: readonly BatchConform[], batch: Batch): Batch => {
    try {
      return { rowCount: batch.rowCount, columns: conforms.map((conform) => conform(batch)) };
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
      // A thread's splits nearly always ascend.
      if (parts[index].firstSplit > split) index = 0;
      while (index + 1 < parts.length && parts[index + 1].firstSplit <= split) index++;
      const part = parts[index];
      if (current?.part !== part) {
        if (!current?.reader.moveTo?.(part.reader)) await close();
        current = {
          part,
          reader: current?.reader ?? (await createReader(part.reader, thread)),
          conforms: part.plans.map(conformerOf),
        };
      }
      const { reader, conforms } = current;
      for await (const batch of reader.read(split - part.firstSplit)) {
        yield conformBatch(part.path, conforms, batch);
        arena.release();
      }
    },
    close,
  };
}
