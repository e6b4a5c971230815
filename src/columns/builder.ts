import { childTypes, type SqlType } from '../../planner/types.js';
import type { Datum, NestedDatum } from '../../planner/values/datum.js';
import type { Arena } from '../memory/arena.js';
import { type Batch, type ColumnBuffers, type ColumnLayout, ENCODING_BYTES, plainLayout } from './batch.js';
import { datumWriter } from './datums.js';

/** Lays `rowCount` values out as a column, in the type's plain layout or its packed one. Each is asked for once, in order. */
export function buildColumn(
  arena: Arena,
  type: SqlType,
  rowCount: number,
  valueAt: (row: number) => Datum | null,
  { encoding }: ColumnLayout = plainLayout(type),
): ColumnBuffers {
  const { heap } = arena;
  const bits = arena.allocateZeroed(Math.ceil(rowCount / 8));
  /** Gives the column's validity. */
  const forEachValue = (visit: (datum: Datum | null, row: number) => void): number => {
    let hasNulls = false;
    for (let row = 0; row < rowCount; row++) {
      const datum = valueAt(row);
      if (datum === null) hasNulls = true;
      else heap.u8[bits + (row >>> 3)] |= 1 << (row & 7);
      visit(datum, row);
    }
    return hasNulls ? bits : 0;
  };

  if (encoding === 'struct') {
    const structs: (NestedDatum | null)[] = [];
    const validity = forEachValue((datum) => structs.push(datum as NestedDatum | null));
    const children = childTypes(type).map((child, index) =>
      buildColumn(arena, child, rowCount, (row) => structs[row]?.[index] ?? null),
    );
    return { values: 0, validity, children };
  }
  if (encoding === 'list') {
    const elements: (Datum | null)[] = [];
    const values = arena.allocateZeroed(4 * (rowCount + 1));
    const validity = forEachValue((datum, row) => {
      for (const element of (datum as NestedDatum | null) ?? []) elements.push(element);
      heap.u32[(values >>> 2) + row + 1] = elements.length;
    });
    const child = buildColumn(arena, childTypes(type)[0], elements.length, (index) => elements[index]);
    return { values, validity, children: [child] };
  }
  const width = ENCODING_BYTES[encoding];
  const write = datumWriter(heap, type, (bytes) => arena.allocate(bytes));
  const values = arena.allocate(rowCount * width);
  return { values, validity: forEachValue((datum, row) => datum !== null && write(values + row * width, datum)) };
}

export function buildBatch(
  arena: Arena,
  types: readonly SqlType[],
  rows: readonly (readonly (Datum | null)[])[],
): Batch {
  const columns = types.map((type, index) => buildColumn(arena, type, rows.length, (row) => rows[row][index]));
  return { rowCount: rows.length, columns };
}
