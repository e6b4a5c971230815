import { childTypes, isNested, type SqlType } from '../../../../planner/types.js';
import { type ColumnBuffers, childRowCount, ENCODING_BYTES, plainEncoding } from '../../../columns/batch.js';
import type { Arena } from '../../../memory/arena.js';
import { columnsKernel } from '../../../wasm/compiled/columns.js';
import { parquetKernel } from '../../../wasm/compiled/parquet.js';
import type { Levels } from '../footer/schema.js';
import type { PageLevels } from './pages.js';

/** What a leaf stores for a batch. */
export interface Shredded extends PageLevels {
  /** The entries that have a value, and those values side by side. */
  readonly present: number;
  readonly values: number;
}

/** The entries of a part of a column, as the kernels lay them out, with their highest levels. */
interface Entries extends Levels {
  readonly count: number;
  readonly rows: number;
  readonly repetitions: number;
  readonly definitions: number;
}

const OVERRUN_BYTES = 32;

/** Takes a column apart into its leaves, in the order and with the levels that `layOut` gives them. */
export function shred(arena: Arena, columnType: SqlType, whole: ColumnBuffers, rowCount: number): Shredded[] {
  const { heap } = arena;
  const kernel = parquetKernel(heap);
  const allocate = (bytes: number): number => arena.allocate(bytes + OVERRUN_BYTES);
  const isFlat = !isNested(columnType) && columnType.kind !== 'null';
  if (isFlat && columnsKernel(heap).countValid(whole.validity, rowCount) === rowCount)
    return [{ count: rowCount, present: rowCount, values: whole.values }];

  const withoutNulls = (entries: Entries, type: SqlType, { validity }: ColumnBuffers): Entries => {
    const { rows, count, definition } = entries;
    const definitions = type.kind === 'null' ? entries.definitions : allocate(count);
    if (type.kind !== 'null') kernel.defineEntries(rows, entries.definitions, count, definition, validity, definitions);
    return { ...entries, definitions, definition: definition + 1 };
  };

  const elementsOf = (lists: Entries, offsets: number, elementCount: number): Entries => {
    const room = lists.count + elementCount;
    const [rows, repetitions, definitions] = [allocate(4 * room), allocate(room), allocate(room)];
    const repetition = lists.repetition + 1;
    const count = kernel.expandEntries(
      lists.rows,
      lists.repetitions,
      lists.definitions,
      lists.count,
      lists.definition,
      repetition,
      offsets,
      rows,
      repetitions,
      definitions,
    );
    return { count, rows, repetitions, definitions, repetition, definition: lists.definition + 1 };
  };

  const leafOf = (
    { count, rows, repetitions, definitions, ...highest }: Entries,
    type: SqlType,
    column: ColumnBuffers,
  ): Shredded => {
    const width = ENCODING_BYTES[plainEncoding(type)];
    const values = allocate(count * width);
    const present = kernel.pickValues(rows, definitions, count, highest.definition, column.values, width, values);
    return {
      count,
      present,
      values,
      repetitions: highest.repetition > 0 ? heap.u8.slice(repetitions, repetitions + count) : undefined,
      definitions: present < count ? heap.u8.slice(definitions, definitions + count) : undefined,
    };
  };

  const visit = (type: SqlType, column: ColumnBuffers, rows: number, above: Entries, isOptional = true): Shredded[] => {
    const entries = isOptional ? withoutNulls(above, type, column) : above;
    if (!isNested(type)) return [leafOf(entries, type, column)];
    const children = column.children as readonly ColumnBuffers[];
    if (type.kind === 'struct')
      return childTypes(type).flatMap((field, index) => visit(field, children[index], rows, entries));
    const childRows = childRowCount(heap, column, rows);
    const elements = elementsOf(entries, column.values, childRows);
    if (type.kind === 'list') return visit(type.element, children[0], childRows, elements);
    const [keys, values] = children[0].children as readonly ColumnBuffers[];
    return [...visit(type.key, keys, childRows, elements, false), ...visit(type.value, values, childRows, elements)];
  };

  const [rows, zeros] = [allocate(4 * rowCount), arena.allocateZeroed(rowCount)];
  kernel.startEntries(rows, rowCount);
  const top = { count: rowCount, rows, repetitions: zeros, definitions: zeros, repetition: 0, definition: 0 };
  return visit(columnType, whole, rowCount, top);
}
