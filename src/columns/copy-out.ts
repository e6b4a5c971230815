import { QuernError } from '../../planner/errors.js';
import { childTypes, isBytes, type SqlType } from '../../planner/types.js';
import type { Arena } from '../memory/arena.js';
import { columnsKernel } from '../wasm/compiled/columns.js';
import {
  type Batch,
  type ColumnBuffers,
  type ColumnLayout,
  childRowCount,
  ENCODING_BYTES,
  movedColumn,
  plainEncoding,
  plainLayout,
} from './batch.js';
import { OVERRUN_BYTES } from './kernel.js';
import { memoryOf } from './memory.js';
import type { CopiedColumn } from './value-readers.js';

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

/** The layout of the batches that JavaScript functions exchange with the engine. Nested values are packed. */
export function flatLayout(type: SqlType): ColumnLayout {
  const encoding = plainEncoding(type);
  return { encoding: encoding === 'spans' ? 'offsets' : encoding, nullable: true };
}

export function copiedColumns({ buffer, columns, rowCount }: CopiedBatch): CopiedColumn[] {
  const memory = memoryOf(buffer);
  return columns.map((buffers) => ({ memory, buffers, rowCount }));
}

export function padded(bytes: number): number {
  return Math.ceil(bytes / 8) * 8;
}

/** Gathers the buffers of a batch into one. They must not change until it is finished. */
export class BatchAssembler {
  private readonly pieces: { readonly source: Uint8Array; readonly address: number }[] = [];
  /** The address 0 stands for a buffer that is absent. */
  private end = 8;

  /** Gives the address that the bytes will have. */
  place(source: Uint8Array): number {
    const address = this.end;
    this.pieces.push({ source, address });
    this.end += padded(source.length);
    return address;
  }

  finish(rowCount: number, columns: readonly ColumnBuffers[]): CopiedBatch {
    const bytes = new Uint8Array(this.end);
    for (const { source, address } of this.pieces) bytes.set(source, address);
    return { rowCount, columns, buffer: bytes.buffer };
  }
}

/** The columns of two batches of the same rows, in one. */
export function sideBySide(first: CopiedBatch, second: CopiedBatch): CopiedBatch {
  const assembler = new BatchAssembler();
  const columns = [first, second].flatMap((batch) => {
    const distance = assembler.place(new Uint8Array(batch.buffer));
    return batch.columns.map((column) => movedColumn(column, distance));
  });
  return assembler.finish(first.rowCount, columns);
}

/**
 * Copies a batch in plain layouts out of the heap, into Arrow's or the flat ones. Its text may also be in `offsets`.
 * A NULL's slot is zero. `scratch` is left to the caller.
 */
export function copyOut(
  { rowCount, columns }: Batch,
  types: readonly SqlType[],
  scratch: Arena,
  layoutOf: (type: SqlType) => ColumnLayout = arrowLayout,
): CopiedBatch {
  const { heap } = scratch;
  const assembler = new BatchAssembler();
  const clearings: ((bytes: Uint8Array) => void)[] = [];
  const placeFromHeap = (address: number, bytes: number): number =>
    assembler.place(heap.u8.subarray(address, address + bytes));

  const placeColumn = (column: ColumnBuffers, type: SqlType, rows: number): ColumnBuffers => {
    const hasNulls = column.validity !== 0 && columnsKernel(heap).countValid(column.validity, rows) < rows;
    const validity = hasNulls ? placeFromHeap(column.validity, Math.ceil(rows / 8)) : 0;
    if (hasNulls) clearings.push((bytes) => (bytes[validity + ((rows - 1) >>> 3)] &= 0xff >>> (-rows & 7)));
    const { encoding } = layoutOf(type);
    if (encoding === 'list' || encoding === 'struct') {
      const values = encoding === 'list' ? placeFromHeap(column.values, 4 * (rows + 1)) : 0;
      const [childRows, kinds] = [childRowCount(heap, column, rows), childTypes(type)];
      const children = column.children?.map((child, index) => placeColumn(child, kinds[index], childRows));
      return { values, validity, children };
    }
    if (encoding === 'bits') return { values: assembler.place(bitsOf(heap.u8, column, rows)), validity };
    if (encoding === 'offsets') {
      const { offsets, data, bytes } = textInOffsets(column, rows, scratch);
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
  const batch = assembler.finish(rowCount, copies);
  for (const clear of clearings) clear(new Uint8Array(batch.buffer));
  return batch;
}

function bitsOf(memory: Uint8Array, { values, validity }: ColumnBuffers, rows: number): Uint8Array {
  const bits = new Uint8Array(Math.ceil(rows / 8));
  for (let row = 0; row < rows; row++) bits[row >>> 3] |= (memory[values + row] & 1) << (row & 7);
  if (validity) for (let byte = 0; byte < bits.length; byte++) bits[byte] &= memory[validity + byte];
  return bits;
}

function textInOffsets(
  { values, validity, data: given }: ColumnBuffers,
  rows: number,
  scratch: Arena,
): { offsets: number; data: number; bytes: number } {
  if (given) return { offsets: values, data: given, bytes: scratch.heap.u32[(values >>> 2) + rows] };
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
