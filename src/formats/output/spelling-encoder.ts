import { childTypes, isNested, type SqlType, sameType, VARCHAR } from '../../../planner/types.js';
import { formatDatum } from '../../../planner/values/index.js';
import { type ColumnBuffers, childRowCount } from '../../columns/batch.js';
import { buildColumn } from '../../columns/builder.js';
import { columnReader } from '../../columns/reader.js';
import type { PartEncoder } from '../../contracts/sink.js';
import type { Recipe, ThreadContext } from '../../contracts/thread.js';
import { Arena } from '../../memory/arena.js';
import { innerEncoder } from './inner-encoder.js';

export interface SpellingOptions {
  readonly inner: Recipe<PartEncoder<unknown>>;
  /** Each column's type, and the same with VARCHAR for the leaves that become text. */
  readonly columns: readonly { readonly from: SqlType; readonly to: SqlType }[];
}

type Speller = (column: ColumnBuffers, rows: number) => ColumnBuffers;

/** Gives a format's encoder text in place of the values that the format has no type for. */
export async function createSpellingEncoder(
  options: SpellingOptions,
  thread: ThreadContext,
): Promise<PartEncoder<unknown>> {
  const { heap, owner, timeZone } = thread;
  const inner = await innerEncoder(options.inner, thread);
  const [lasting, scratch] = [new Arena(heap, owner), new Arena(heap, owner)];

  const labelSpeller = (labels: readonly string[]): Speller => {
    const spans = buildColumn(lasting, VARCHAR, labels.length, (position) => labels[position]).values >>> 2;
    return ({ values, validity }, rows) => {
      const target = scratch.allocateZeroed(8 * rows);
      const { u32 } = heap;
      for (let row = 0, at = target >>> 2; row < rows; row++, at += 2) {
        const position = u32[(values >>> 2) + row];
        // A NULL's slot may hold any number.
        if (position >= labels.length) continue;
        u32[at] = u32[spans + 2 * position];
        u32[at + 1] = u32[spans + 2 * position + 1];
      }
      return { values: target, validity };
    };
  };
  const spellerOf = (from: SqlType, to: SqlType): Speller => {
    if (sameType(from, to)) return (column) => column;
    if (from.kind === 'enum') return labelSpeller(from.labels);
    if (isNested(from)) {
      const spellers = childTypes(from).map((child, index) => spellerOf(child, childTypes(to)[index]));
      return (column, rows) => ({
        ...column,
        children: column.children?.map((child, index) => spellers[index](child, childRowCount(heap, column, rows))),
      });
    }
    return (column, rows) => {
      const read = columnReader(heap, from, column);
      return buildColumn(scratch, VARCHAR, rows, (row) => {
        const datum = read(row);
        return datum === null ? null : formatDatum(datum, from, timeZone);
      });
    };
  };

  const spellers = options.columns.map(({ from, to }) => spellerOf(from, to));
  return {
    encode({ rowCount, columns }) {
      try {
        return inner.encode({ rowCount, columns: columns.map((column, index) => spellers[index](column, rowCount)) });
      } finally {
        scratch.release();
      }
    },
    close() {
      lasting.release();
      inner.close?.();
    },
  };
}
