import { ABSENT_BUFFERS, type Batch, type ColumnBuffers, ENCODING_BYTES, type Encoding } from '../columns/batch.js';
import { OVERRUN_BYTES } from '../columns/kernel.js';
import type { SplitReader } from '../contracts/source.js';
import type { ThreadContext } from '../contracts/thread.js';
import type { Heap, Owner } from '../memory/heap.js';
import { columnsKernel } from '../wasm/compiled/columns.js';
import { expandChunk } from './compression.js';
import { COPY_HEADER_BYTES } from './expanded.js';
import type { RowWindow } from './extent.js';
import { baseAddress, type ChunkPlace, readChunkPlace, readRowCount, readSlab, type Slab } from './segment.js';
import type { StoredRun } from './shredding.js';

/** In place of a stored column's index: the rows' identities. */
export const ROW_ID = -1;

export interface ColumnRequest {
  readonly index: number;
  /** It must hold the values of every chunk that is read. */
  readonly encoding: Encoding;
  /** Where the entries are, for reading coded text as `spans`. */
  readonly dictionary?: number;
  readonly childCount?: number;
  /** The addresses of its chunks' expanded copies, by those of their segments. */
  readonly expanded?: ReadonlyMap<number, number>;
}

export interface SegmentReaderOptions {
  /** The stored columns to read, each before its children. */
  readonly columns: readonly ColumnRequest[];
  /** The segments' addresses. */
  readonly segments: readonly number[];
  /** Split `n` is the segments from `splitStarts[n]` up to `splitStarts[n + 1]`. */
  readonly splitStarts: readonly number[];
  readonly slabs: ReadonlyMap<number, Slab>;
  /** The identity of each segment's first row, if identities are read. */
  readonly starts?: readonly number[];
  /** If any segment has deleted rows: the address of each one's bitmap of live rows, or 0. */
  readonly live?: readonly number[];
  /** For each segment, the rows to give, if not all. No column is then nested. */
  readonly windows?: readonly (RowWindow | undefined)[];
}

/** A block that is reused for every batch. */
class ScratchBlock {
  private address = 0;
  private capacity = 0;

  constructor(
    private readonly heap: Heap,
    private readonly owner: Owner,
  ) {}

  reserve(bytes: number): number {
    if (bytes > this.capacity) {
      this.release();
      const capacity = Math.ceil(bytes * 1.125);
      this.address = this.heap.allocate(this.owner, capacity);
      this.capacity = capacity;
    }
    return this.address;
  }

  release(): void {
    if (this.capacity > 0) this.heap.free(this.address);
    this.capacity = 0;
  }
}

/** Gives each segment as a batch. A chunk is used where it lies, unless it is outside the heap, compressed or too narrow. */
export class SegmentReader implements SplitReader {
  private readonly heap: Heap;
  private readonly copies: readonly ScratchBlock[];
  private readonly conversions: readonly ScratchBlock[];
  private readonly compressed: ScratchBlock;
  private readonly symbols: ScratchBlock;

  constructor(
    private readonly options: SegmentReaderOptions,
    { heap, owner }: Pick<ThreadContext, 'heap' | 'owner'>,
  ) {
    this.heap = heap;
    this.copies = options.columns.map(() => new ScratchBlock(heap, owner));
    this.conversions = options.columns.map(() => new ScratchBlock(heap, owner));
    this.compressed = new ScratchBlock(heap, owner);
    this.symbols = new ScratchBlock(heap, owner);
  }

  *read(split: number): Iterable<Batch> {
    const { segments, splitStarts, columns, starts, live, windows } = this.options;
    for (let index = splitStarts[split]; index < splitStarts[split + 1]; index++) {
      const window = windows?.[index];
      const rowCount = window?.rowCount ?? readRowCount(this.heap, segments[index]);
      const runs = this.readRuns(segments[index], starts?.[index], window);
      let next = 0;
      const assemble = (): ColumnBuffers => {
        const { childCount, encoding } = columns[next];
        const run = runs[next++];
        if (!childCount) return run;
        return {
          ...run,
          values: encoding === 'struct' ? 0 : run.values,
          children: Array.from({ length: childCount }, assemble),
        };
      };
      const assembled: ColumnBuffers[] = [];
      while (next < runs.length) assembled.push(assemble());
      if (live) assembled.push({ values: 0, validity: live[index] + (window?.first ?? 0) / 8 });
      yield { rowCount, columns: assembled };
    }
  }

  /** They are valid until the next segment is read. */
  readRuns(segment: number, firstRow = 0, window?: RowWindow): StoredRun[] {
    return this.options.columns.map(({ index }, column) =>
      index === ROW_ID
        ? this.rowIds(column, firstRow + (window?.first ?? 0), window?.rowCount ?? readRowCount(this.heap, segment))
        : this.readChunk(segment, column, window),
    );
  }

  close(): void {
    for (const block of [...this.copies, ...this.conversions, this.compressed, this.symbols]) block.release();
  }

  private rowIds(column: number, firstRow: number, rowCount: number): StoredRun {
    const width = ENCODING_BYTES[this.options.columns[column].encoding];
    const values = this.conversions[column].reserve(rowCount * width + OVERRUN_BYTES);
    columnsKernel(this.heap).countUp(firstRow, rowCount, width, values);
    return { values, validity: 0, rowCount };
  }

  private inHeap(place: ChunkPlace, block: ScratchBlock): number {
    const slab = this.options.slabs.get(place.slab);
    if (!slab) return place.start;
    const address = block.reserve(place.bytes);
    readSlab(slab, place.start, this.heap.bytes(address, place.bytes));
    return address;
  }

  private expand(place: ChunkPlace, segment: number, column: number): number {
    const { heap } = this;
    const copy = this.options.columns[column].expanded?.get(segment);
    if (copy && Atomics.load(heap.i32, copy >>> 2)) return copy + COPY_HEADER_BYTES;
    const own = this.copies[column].reserve(place.expandedBytes);
    expandChunk(heap, place, this.inHeap(place, this.compressed), own, (bytes) => this.symbols.reserve(bytes));
    if (!copy) return own;
    // Another scan may have filled the copy meanwhile. Expanding into it would overrun its text, but copying does no harm.
    heap.u8.copyWithin(copy + COPY_HEADER_BYTES, own, own + place.expandedBytes);
    Atomics.store(heap.i32, copy >>> 2, 1);
    return copy + COPY_HEADER_BYTES;
  }

  private readChunk(segment: number, column: number, window?: RowWindow): StoredRun {
    const { heap } = this;
    const { index, encoding, dictionary = 0 } = this.options.columns[column];
    if (encoding === 'absent') return { ...ABSENT_BUFFERS, rowCount: 0 };
    const place = readChunkPlace(heap, segment, index);
    const { first, rowCount } = window ?? { first: 0, rowCount: place.rowCount };
    let values = place.expandedBytes ? this.expand(place, segment, column) : this.inHeap(place, this.copies[column]);
    const validity = place.validityOffset && values + place.validityOffset + first / 8;
    const data = values + place.dataOffset;
    const from = ENCODING_BYTES[place.encoding];
    const to = ENCODING_BYTES[encoding];
    values += first * from;
    // An integer that fits a signed and an unsigned encoding of one width has the same bits in both.
    if (from === to) return { values, validity, data, rowCount };

    const kernel = columnsKernel(heap);
    const target = this.conversions[column].reserve(rowCount * to + 4 * OVERRUN_BYTES);
    if (place.hasBase) kernel.addBase(values, from, target, to, rowCount, baseAddress(segment, index));
    else if (encoding !== 'spans') kernel.resize(values, from, !place.encoding.startsWith('u'), target, to, rowCount);
    else if (place.encoding === 'offsets') kernel.offsetsToSpans(values, data, rowCount, target);
    else kernel.codesToSpans(values, from, dictionary, rowCount, target);
    return { values: target, validity, data: 0, rowCount };
  }
}

export function createSegmentReader(options: SegmentReaderOptions, thread: ThreadContext): SplitReader {
  return new SegmentReader(options, thread);
}
