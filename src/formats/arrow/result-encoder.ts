import { QuernError } from '../../../planner/errors.js';
import { isBytes, type SqlType } from '../../../planner/types.js';
import { type Batch, type ColumnBuffers, ENCODING_BYTES, plainEncoding } from '../../columns/batch.js';
import { OVERRUN_BYTES } from '../../columns/kernel.js';
import type { Encoded, PartEncoder } from '../../contracts/sink.js';
import type { ThreadContext } from '../../contracts/thread.js';
import { Arena } from '../../memory/arena.js';
import { columnsKernel } from '../../wasm/compiled/columns.js';
import type { ResultBatch, ResultColumn } from './result.js';

/** A column in its Arrow layout, still in the heap. */
interface Staged {
  readonly values: Uint8Array;
  /** The bytes in a value's slot, or 0 if slots of NULLs need no clearing. */
  readonly width: number;
  readonly data?: Uint8Array;
}

const MAX_TEXT_BYTES = 2 ** 31 - 1;

/** Copies a batch out of the heap, into one buffer that the caller owns. */
function copyOutBatch(
  { rowCount, columns }: Batch,
  types: readonly SqlType[],
  scratch: Arena,
): { batch: ResultBatch; buffer: ArrayBuffer } {
  const { heap } = scratch;
  const bitmapBytes = Math.ceil(rowCount / 8);
  const staged = columns.map((column, index) => stage(column, types[index], rowCount, scratch));
  const nullCounts = columns.map(({ validity }) =>
    validity ? rowCount - columnsKernel(heap).countValid(validity, rowCount) : 0,
  );
  let bytes = 0;
  staged.forEach(({ values, data }, index) => {
    bytes += padded(values.length) + padded(data?.length ?? 0) + (nullCounts[index] > 0 ? padded(bitmapBytes) : 0);
  });

  const buffer = new ArrayBuffer(bytes);
  let end = 0;
  const copyOut = (source: Uint8Array): Uint8Array => {
    const copy = new Uint8Array(buffer, end, source.length);
    copy.set(source);
    end += padded(source.length);
    return copy;
  };
  const copies = staged.map((column, index): ResultColumn => {
    const values = copyOut(column.values);
    const data = column.data && copyOut(column.data);
    const nullCount = nullCounts[index];
    if (nullCount === 0) return { values, nullCount, data };
    const validity = copyOut(heap.u8.subarray(columns[index].validity, columns[index].validity + bitmapBytes));
    validity[bitmapBytes - 1] &= 0xff >>> (-rowCount & 7);
    clearNulls(values, column.width, validity, rowCount);
    return { values, nullCount, validity, data };
  });
  return { batch: { rowCount, columns: copies }, buffer };
}

export function padded(bytes: number): number {
  return Math.ceil(bytes / 8) * 8;
}

function stage({ values, validity }: ColumnBuffers, type: SqlType, rowCount: number, scratch: Arena): Staged {
  const { heap } = scratch;
  const view = (address: number, bytes: number): Uint8Array => heap.u8.subarray(address, address + bytes);
  const width = ENCODING_BYTES[plainEncoding(type)];
  if (type.kind === 'boolean') {
    const bits = new Uint8Array(Math.ceil(rowCount / 8));
    for (let row = 0; row < rowCount; row++) bits[row >>> 3] |= (heap.u8[values + row] & 1) << (row & 7);
    if (validity) for (let byte = 0; byte < bits.length; byte++) bits[byte] &= heap.u8[validity + byte];
    return { values: bits, width: 0 };
  }
  if (type.kind === 'decimal' && width < 16) {
    const wide = scratch.allocate(rowCount * 16 + OVERRUN_BYTES);
    columnsKernel(heap).resize(values, width, true, wide, 16, rowCount);
    return { values: view(wide, rowCount * 16), width: 16 };
  }
  if (!isBytes(type)) return { values: view(values, rowCount * width), width };

  const kernel = columnsKernel(heap);
  const textBytes = kernel.textBytes(values, validity, rowCount);
  if (textBytes > MAX_TEXT_BYTES) {
    throw new QuernError('LIMIT_EXCEEDED', `${rowCount} rows of a result column hold more than 2 GB of text`);
  }
  const offsets = scratch.allocate((rowCount + 1) * 4);
  const data = scratch.allocate(textBytes + OVERRUN_BYTES);
  kernel.packText(values, validity, rowCount, offsets, data);
  return { values: view(offsets, (rowCount + 1) * 4), width: 0, data: view(data, textBytes) };
}

/** A NULL's slot holds whatever was in the heap before, which must not reach users or their files. */
function clearNulls(values: Uint8Array, width: number, validity: Uint8Array, rowCount: number): void {
  if (width === 0) return;
  for (let byte = 0; byte < validity.length; byte++) {
    for (let nulls = ~validity[byte] & 0xff; nulls !== 0; nulls &= nulls - 1) {
      const row = byte * 8 + 31 - Math.clz32(nulls & -nulls);
      if (row < rowCount) for (let at = row * width, end = at + width; at < end; at++) values[at] = 0;
    }
  }
}

export function createResultEncoder(types: readonly SqlType[], thread: ThreadContext): PartEncoder<ResultBatch> {
  const scratch = new Arena(thread.heap, thread.owner);
  return {
    encode(input: Batch): Encoded<ResultBatch> {
      const { batch, buffer } = copyOutBatch(input, types, scratch);
      scratch.release();
      return { part: batch, transfer: [buffer] };
    },
  };
}
