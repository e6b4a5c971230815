import { childTypes, isNested, type SqlType } from '../../../planner/types.js';
import { type ColumnBuffers, ENCODING_BYTES, plainEncoding } from '../../columns/batch.js';
import { OVERRUN_BYTES } from '../../columns/kernel.js';
import type { Arena } from '../../memory/arena.js';
import { rowsKernel } from '../../wasm/compiled/rows.js';

/** `count` row numbers of 32 bits at a heap address. */
export interface Selection {
  readonly address: number;
  readonly count: number;
}

/** Copies some rows of a column in its plain layout. Text stays where it is. */
export function selectRows(arena: Arena, type: SqlType, column: ColumnBuffers, rows: Selection): ColumnBuffers {
  const { heap } = arena;
  const width = isNested(type) ? 0 : ENCODING_BYTES[plainEncoding(type)];
  const values = arena.allocate(rows.count * width + OVERRUN_BYTES);
  const validity = column.validity && arena.allocateZeroed(Math.ceil(rows.count / 8));
  rowsKernel(heap).gather(column.values, column.validity, width, rows.address, rows.count, values, validity);
  if (!column.children) return { values, validity };
  const { offsets, elements } =
    type.kind === 'struct' ? { offsets: 0, elements: rows } : selectElements(arena, column.values, rows);
  const types = childTypes(type);
  const children = column.children.map((child, index) => selectRows(arena, types[index], child, elements));
  return { values: offsets, validity, children };
}

function selectElements(arena: Arena, given: number, rows: Selection): { offsets: number; elements: Selection } {
  const { u32 } = arena.heap;
  const offsets = arena.allocateZeroed(4 * (rows.count + 1));
  const wordOf = (index: number): number => (given >>> 2) + u32[(rows.address >>> 2) + index];
  let count = 0;
  for (let index = 0; index < rows.count; index++) {
    count += u32[wordOf(index) + 1] - u32[wordOf(index)];
    u32[(offsets >>> 2) + index + 1] = count;
  }
  const address = arena.allocate(4 * count);
  for (let index = 0, word = address >>> 2; index < rows.count; index++) {
    for (let element = u32[wordOf(index)], end = u32[wordOf(index) + 1]; element < end; element++)
      u32[word++] = element;
  }
  return { offsets, elements: { address, count } };
}
