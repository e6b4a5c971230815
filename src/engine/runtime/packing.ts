import { type Batch, type ColumnBuffers, ENCODING_BYTES, type Encoding } from '../../columns/batch.js';
import type { PackedBatch, PackedColumn } from '../../contracts/row-function.js';
import type { PartEncoder } from '../../contracts/sink.js';
import type { SplitReader } from '../../contracts/source.js';
import type { ThreadContext } from '../../contracts/thread.js';
import type { Heap } from '../../memory/heap.js';
import { spillKernel } from '../../wasm/compiled/spill.js';

// Moves batches between the heap and JavaScript's own memory, where small indexes make loops faster.

/** Kernels may touch this many bytes past a buffer's end. */
const SLACK = 32;

function copyOut(heap: Heap, address: number, length: number): Uint8Array {
  const copy = Buffer.allocUnsafeSlow(length);
  copy.set(heap.bytes(address, length));
  return copy;
}

function padded(bytes: number): number {
  return Math.ceil(bytes / 16) * 16 + SLACK;
}

/** Copies a batch out of the heap. Its text is in `spans`, or in `offsets` if it has `data`. */
export function pack({ rowCount, columns }: Batch, encodings: readonly Encoding[], thread: ThreadContext): PackedBatch {
  const { heap } = thread;
  const packColumn = ({ values, validity, data }: ColumnBuffers, index: number): PackedColumn => {
    const bits = validity ? copyOut(heap, validity, Math.ceil(rowCount / 8)) : undefined;
    const encoding = encodings[index];
    if (encoding !== 'spans')
      return { values: copyOut(heap, values, rowCount * ENCODING_BYTES[encoding]), validity: bits };
    const text = data === undefined ? packSpans(values, rowCount, thread) : packOffsets(heap, values, rowCount, data);
    return { ...text, validity: bits };
  };
  return { rowCount, columns: columns.map(packColumn) };
}

function packOffsets(heap: Heap, offsets: number, rowCount: number, data: number): PackedColumn {
  return {
    values: copyOut(heap, offsets, 4 * (rowCount + 1)),
    text: copyOut(heap, data, heap.u32[(offsets >>> 2) + rowCount]),
  };
}

function packSpans(spans: number, rowCount: number, { heap, owner }: ThreadContext): PackedColumn {
  const kernel = spillKernel(heap);
  const listBytes = padded(4 * (rowCount + 1));
  const order = heap.allocate(owner, 2 * listBytes + kernel.textBytes(spans, rowCount));
  try {
    const offsets = order + listBytes;
    kernel.orderByBucket(0, rowCount, 1, order, order + 4 * rowCount);
    kernel.gatherText(spans, order, rowCount, offsets);
    return packOffsets(heap, offsets, rowCount, offsets + 4 * (rowCount + 1));
  } finally {
    heap.free(order);
  }
}

/** A sink's encoder whose parts are packed batches. */
export function createPackingEncoder(encodings: readonly Encoding[], thread: ThreadContext): PartEncoder<PackedBatch> {
  return {
    encode(batch) {
      const part = pack(batch, encodings, thread);
      const arrays = part.columns.flatMap(({ values, validity, text }) => [values, validity, text]);
      return { part, transfer: arrays.flatMap((array) => (array ? [array.buffer as ArrayBuffer] : [])) };
    },
  };
}

/** A source's reader with a packed batch for each split. */
export function createPackedReader(batches: readonly PackedBatch[], thread: ThreadContext): SplitReader {
  const unpacker = new Unpacker(thread);
  return { read: (split) => [unpacker.unpack(batches[split])], close: () => unpacker.release() };
}

/** Copies batches into one block of the heap, so each is valid until the next. Text is in `offsets`. */
export class Unpacker {
  private block = { address: 0, bytes: 0 };

  constructor(private readonly thread: ThreadContext) {}

  unpack({ rowCount, columns }: PackedBatch): Batch {
    const { heap, owner } = this.thread;
    let bytes = SLACK;
    for (const { values, validity, text } of columns)
      bytes += padded(values.length) + padded(validity?.length ?? 0) + padded(text?.length ?? 0);
    if (bytes > this.block.bytes) {
      this.release();
      this.block = { address: heap.allocate(owner, bytes), bytes };
    }
    let next = this.block.address;
    const place = (array: Uint8Array | undefined): number => {
      if (!array) return 0;
      const address = next;
      heap.u8.set(array, address);
      next += padded(array.length);
      return address;
    };
    return {
      rowCount,
      columns: columns.map(({ values, validity, text }) => ({
        values: place(values),
        validity: place(validity),
        data: place(text),
      })),
    };
  }

  release(): void {
    if (this.block.bytes > 0) this.thread.heap.free(this.block.address);
    this.block = { address: 0, bytes: 0 };
  }
}
