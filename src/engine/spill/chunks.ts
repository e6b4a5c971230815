import { type Batch, type ColumnBuffers, ENCODING_BYTES, type Encoding } from '../../columns/batch.js';
import type { PartEncoder } from '../../contracts/sink.js';
import type { SplitReader } from '../../contracts/source.js';
import type { ThreadContext } from '../../contracts/thread.js';
import type { Heap } from '../../memory/heap.js';
import { SpillFile, type SpillFileHandle } from '../../memory/spill-file.js';
import { spillKernel } from '../../wasm/compiled/spill.js';

/**
 * Rows of one bucket in a spill file. It starts with two 32-bit offsets for each column: of its values, and of its
 * validity bitmap or 0. Text is Arrow's offsets with the bytes right after them, so a chunk is usable wherever it is read.
 */
export interface Chunk {
  readonly bucket: number;
  readonly position: number;
  readonly bytes: number;
  readonly rows: number;
}

export interface WriterOptions {
  readonly file: SpillFileHandle;
  readonly encodings: readonly Encoding[];
  /** With more than one, batches have an extra last column: each row's bucket as an INTEGER. */
  readonly bucketCount: number;
}

export interface ReaderOptions {
  readonly file: SpillFileHandle;
  /** The columns to give. The index past the last column stands for the row's number, from 0. */
  readonly columns: readonly number[];
  readonly columnCount: number;
  readonly splits: readonly { readonly firstRow: number; readonly chunks: readonly Chunk[] }[];
}

/** Covers a column's header, its padding, and what the kernel writes past its end. */
const COLUMN_OVERHEAD = 64;
/** A batch may point to any amount of text, and a chunk must be a small part of the memory limit. */
const MAX_CHUNK_SHARE = 1 / 64;

function aligned(address: number): number {
  return Math.ceil(address / 8) * 8;
}

export function createChunkWriter(
  { file, encodings, bucketCount }: WriterOptions,
  { heap, owner }: ThreadContext,
): PartEncoder<Chunk[]> {
  const kernel = spillKernel(heap);

  /** Gives the end of the chunk. */
  const layOut = ({ columns }: Batch, order: number, rows: number, start: number): number => {
    let end = start + 8 * (encodings.length + 1);
    for (const [index, encoding] of encodings.entries()) {
      const { values, validity } = columns[index];
      heap.u32[(start >>> 2) + 2 * index + 1] = validity && end - start;
      if (validity) {
        kernel.gatherBits(validity, order, rows, end);
        end = aligned(end + rows / 8);
      }
      heap.u32[(start >>> 2) + 2 * index] = end - start;
      if (encoding === 'spans') {
        end = aligned(end + 4 * (rows + 1) + (kernel.gatherText(values, order, rows, end) >>> 0));
      } else {
        kernel.gatherValues(values, ENCODING_BYTES[encoding], order, rows, end);
        end = aligned(end + rows * ENCODING_BYTES[encoding]);
      }
    }
    return end;
  };

  const slice = ({ columns }: Batch, first: number, rowCount: number): Batch => ({
    rowCount,
    columns: columns.map(({ values, validity }, index) => ({
      values: values + first * ENCODING_BYTES[encodings[index] ?? 'int32'],
      validity: validity && validity + first / 8,
    })),
  });

  const write = (batch: Batch): Chunk[] => {
    const { rowCount, columns } = batch;
    const valueBytes = encodings.reduce(
      (sum, encoding, index) =>
        sum +
        rowCount * (ENCODING_BYTES[encoding] + 1) +
        (encoding === 'spans' ? kernel.textBytes(columns[index].values, rowCount) : 0),
      0,
    );
    if (valueBytes > heap.limitBytes * MAX_CHUNK_SHARE && rowCount > 8) {
      // Validity bitmaps can be cut only between bytes.
      const half = 8 * Math.ceil(rowCount / 16);
      return [...write(slice(batch, 0, half)), ...write(slice(batch, half, rowCount - half))];
    }
    const listBytes = aligned(4 * (rowCount + bucketCount));
    const overhead = Math.min(bucketCount, rowCount) * (encodings.length + 1) * COLUMN_OVERHEAD;
    const order = heap.allocate(owner, listBytes + overhead + valueBytes);
    try {
      const [ends, start] = [order + 4 * rowCount, order + listBytes];
      kernel.orderByBucket(bucketCount > 1 ? columns[encodings.length].values : 0, rowCount, bucketCount, order, ends);
      const chunks: Chunk[] = [];
      let [end, first] = [start, 0];
      for (let bucket = 0; bucket < bucketCount; bucket++) {
        const rows = heap.u32[(ends >>> 2) + bucket] - first;
        if (rows === 0) continue;
        const bytes = layOut(batch, order + 4 * first, rows, end) - end;
        chunks.push({ bucket, position: end - start, bytes, rows });
        end += bytes;
        first += rows;
      }
      const position = new SpillFile(file).append(heap.bytes(start, end - start));
      return chunks.map((chunk) => ({ ...chunk, position: position + chunk.position }));
    } finally {
      heap.free(order);
    }
  };
  return { encode: (batch) => ({ part: write(batch) }) };
}

/** A column of the chunk that lies at `start`. */
export function chunkColumn(heap: Heap, start: number, index: number, rows: number): ColumnBuffers {
  const [values, validity] = [0, 1].map((word) => heap.u32[(start >>> 2) + 2 * index + word]);
  return { values: start + values, validity: validity && start + validity, data: start + values + 4 * (rows + 1) };
}

export function createChunkReader(
  { file, columns, columnCount, splits }: ReaderOptions,
  { heap, owner }: ThreadContext,
): SplitReader {
  const kernel = spillKernel(heap);
  const numbersRows = columns.includes(columnCount);

  return {
    *read(split: number): Iterable<Batch> {
      let { firstRow } = splits[split];
      for (const { position, bytes, rows } of splits[split].chunks) {
        const start = heap.allocate(owner, bytes + (numbersRows ? 8 * rows : 0));
        try {
          new SpillFile(file).read(heap.bytes(start, bytes), position);
          if (numbersRows) kernel.numberRows(start + bytes, firstRow, rows);
          const numbers = { values: start + bytes, validity: 0 };
          yield {
            rowCount: rows,
            columns: columns.map((index) => (index === columnCount ? numbers : chunkColumn(heap, start, index, rows))),
          };
        } finally {
          heap.free(start);
        }
        firstRow += rows;
      }
    },
  };
}
