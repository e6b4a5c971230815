import { QuernError } from '../../planner/errors.js';
import { childTypes, type Field, isBytes, type SqlType } from '../../planner/types.js';
import type { Arena } from '../memory/arena.js';
import { columnsKernel } from '../wasm/compiled/columns.js';
import {
  type Batch,
  type ColumnBuffers,
  type ColumnLayout,
  childRowCount,
  ENCODING_BYTES,
  plainLayout,
} from './batch.js';
import { OVERRUN_BYTES } from './kernel.js';
import { memoryOf } from './memory.js';
import { columnReader, type RowReader } from './reader.js';

/** A batch that shares no memory with the engine. Its addresses are places in `buffer`, each a multiple of 8. */
export interface CopiedBatch extends Batch {
  readonly buffer: ArrayBuffer;
}

const MAX_TEXT_BYTES = 2 ** 31 - 1;

/**
 * The layout of a type's Arrow type: booleans are bits, decimals have 128 bits, and text is offsets. Only INTERVAL
 * differs: it counts microseconds, since nanoseconds do not hold them all.
 */
export function arrowLayout(type: SqlType): ColumnLayout {
  const plain = plainLayout(type);
  if (plain.children) return { ...plain, children: childTypes(type).map(arrowLayout) };
  if (type.kind === 'boolean') return { ...plain, encoding: 'bits' };
  if (type.kind === 'decimal') return { ...plain, encoding: 'int128' };
  return isBytes(type) ? { ...plain, encoding: 'offsets' } : plain;
}

export function copiedReaders({ buffer, columns }: CopiedBatch, fields: readonly Field[]): RowReader[] {
  const memory = memoryOf(buffer);
  return fields.map(({ type }, index) => columnReader(memory, type, columns[index], arrowLayout(type)));
}

export function padded(bytes: number): number {
  return Math.ceil(bytes / 8) * 8;
}

/** Copies a batch in plain layouts out of the heap, into Arrow's. A NULL's slot is zero. `scratch` is left to the caller. */
export function copyOut({ rowCount, columns }: Batch, types: readonly SqlType[], scratch: Arena): CopiedBatch {
  const { heap } = scratch;
  const pieces: { readonly source: Uint8Array; readonly address: number }[] = [];
  const clearings: ((bytes: Uint8Array) => void)[] = [];
  // The address 0 stands for a buffer that is absent.
  let end = 8;
  const place = (source: Uint8Array): number => {
    pieces.push({ source, address: end });
    end += padded(source.length);
    return end - padded(source.length);
  };
  const placeFromHeap = (address: number, bytes: number): number => place(heap.u8.subarray(address, address + bytes));

  const placeColumn = (column: ColumnBuffers, type: SqlType, rows: number): ColumnBuffers => {
    const hasNulls = column.validity !== 0 && columnsKernel(heap).countValid(column.validity, rows) < rows;
    const validity = hasNulls ? placeFromHeap(column.validity, Math.ceil(rows / 8)) : 0;
    if (hasNulls) clearings.push((bytes) => (bytes[validity + ((rows - 1) >>> 3)] &= 0xff >>> (-rows & 7)));
    const { encoding } = arrowLayout(type);
    if (encoding === 'list' || encoding === 'struct') {
      const values = encoding === 'list' ? placeFromHeap(column.values, 4 * (rows + 1)) : 0;
      const [childRows, kinds] = [childRowCount(heap, column, rows), childTypes(type)];
      const children = column.children?.map((child, index) => placeColumn(child, kinds[index], childRows));
      return { values, validity, children };
    }
    if (encoding === 'bits') return { values: place(bitsOf(heap.u8, column, rows)), validity };
    if (encoding === 'offsets') {
      const { offsets, data, bytes } = packText(column, rows, scratch);
      return { values: placeFromHeap(offsets, 4 * (rows + 1)), validity, data: placeFromHeap(data, bytes) };
    }
    const [width, plainWidth] = [encoding, plainLayout(type).encoding].map((each) => ENCODING_BYTES[each]);
    const source = width === plainWidth ? column.values : scratch.allocate(rows * width + OVERRUN_BYTES);
    if (width !== plainWidth) columnsKernel(heap).resize(column.values, plainWidth, true, source, width, rows);
    const values = placeFromHeap(source, rows * width);
    if (hasNulls) clearings.push((bytes) => clearNulls(bytes, { values, validity }, width, rows));
    return { values, validity };
  };

  const copies = columns.map((column, index) => placeColumn(column, types[index], rowCount));
  const bytes = new Uint8Array(end);
  for (const { source, address } of pieces) bytes.set(source, address);
  for (const clear of clearings) clear(bytes);
  return { rowCount, columns: copies, buffer: bytes.buffer };
}

function bitsOf(memory: Uint8Array, { values, validity }: ColumnBuffers, rows: number): Uint8Array {
  const bits = new Uint8Array(Math.ceil(rows / 8));
  for (let row = 0; row < rows; row++) bits[row >>> 3] |= (memory[values + row] & 1) << (row & 7);
  if (validity) for (let byte = 0; byte < bits.length; byte++) bits[byte] &= memory[validity + byte];
  return bits;
}

function packText(
  { values, validity }: ColumnBuffers,
  rows: number,
  scratch: Arena,
): { offsets: number; data: number; bytes: number } {
  const kernel = columnsKernel(scratch.heap);
  const bytes = kernel.textBytes(values, validity, rows);
  if (bytes > MAX_TEXT_BYTES) {
    throw new QuernError('LIMIT_EXCEEDED', `${rows} rows of a result column hold more than 2 GB of text`);
  }
  const offsets = scratch.allocate((rows + 1) * 4);
  const data = scratch.allocate(bytes + OVERRUN_BYTES);
  kernel.packText(values, validity, rows, offsets, data);
  return { offsets, data, bytes };
}

/** A NULL's slot holds whatever was in the heap before, which must not reach users or their files. */
function clearNulls(bytes: Uint8Array, { values, validity }: ColumnBuffers, width: number, rows: number): void {
  for (let first = 0; first < rows; first += 8) {
    for (let nulls = ~bytes[validity + (first >>> 3)] & 0xff; nulls !== 0; nulls &= nulls - 1) {
      const row = first + 31 - Math.clz32(nulls & -nulls);
      if (row < rows) for (let at = values + row * width, stop = at + width; at < stop; at++) bytes[at] = 0;
    }
  }
}
