import type { SqlType } from '../../planner/types.js';
import type { Batch, Dictionary } from '../columns/batch.js';
import { OVERRUN_BYTES } from '../columns/kernel.js';
import { SKETCH_BYTES } from '../columns/sketch.js';
import type { Encoded, PartEncoder } from '../contracts/sink.js';
import type { ThreadContext } from '../contracts/thread.js';
import { Arena } from '../memory/arena.js';
import type { Heap, Owner } from '../memory/heap.js';
import { columnsKernel } from '../wasm/compiled/columns.js';
import { type ChunkPlan, planChunk } from './chunk-plan.js';
import { type ChunkSizes, chunkSizes, writeChunk } from './chunk-writing.js';
import { planCompressed } from './compression.js';
import type { TextMode } from './dictionary.js';
import { isMemoryHalfFull } from './overflow.js';
import {
  aligned,
  type Chunk,
  headerBytes,
  type MemorySlab,
  type NewSegment,
  type Segment,
  writeHeader,
} from './segment.js';
import { type StoredRun, shredBatch } from './shredding.js';

/** How full the heap may be before new chunks go outside it, as shares of its capacity. */
export interface Placement {
  /** Text that has no dictionary is large and seldom read, so it leaves first. Integers may then have a base. */
  readonly text: number;
  readonly other: number;
}

/** Addresses of what all the threads that fill a table share. */
export interface SharedState {
  /** A 32-bit count. */
  readonly slabCounter: number;
  /** A 32-bit count of the kilobytes of text with no dictionary, which stops where compressing starts. */
  readonly textCounter: number;
  /** A TextMode byte for each column. */
  readonly textModes: number;
  /** A sketch for each column. */
  readonly sketches: number;
}

export interface SegmentEncoderOptions {
  readonly types: readonly SqlType[];
  readonly shared: SharedState;
  readonly placement: Placement;
  /** The append that owns the segments. */
  readonly owner: Owner;
}

interface SizedPlan {
  readonly plan: ChunkPlan;
  readonly sizes: ChunkSizes;
  readonly outside: boolean;
}

/** Few large slabs are quicker to hand to workers than many small ones. Pages that are never touched cost nothing. */
const MAX_SLAB_BYTES = 128 * 2 ** 20;

/** A table's first text is not compressed: little is saved on a small table, and a query may soon read it. */
const UNCOMPRESSED = { bytes: 24 * 2 ** 20, limitShare: 1 / 16 };

/** Turns batches into a table's segments. */
export class SegmentEncoder implements PartEncoder<NewSegment> {
  private readonly heap: Heap;
  private readonly scratch: Arena;
  private slab?: MemorySlab;
  private slabUsed = 0;

  constructor(
    private readonly options: SegmentEncoderOptions,
    thread: Pick<ThreadContext, 'heap' | 'owner'>,
  ) {
    this.heap = thread.heap;
    this.scratch = new Arena(thread.heap, thread.owner);
  }

  encode(batch: Batch): Encoded<NewSegment> {
    return { part: this.encodeRuns(batch.rowCount, shredBatch(this.heap, batch)) };
  }

  encodeRuns(rowCount: number, runs: readonly StoredRun[]): NewSegment {
    try {
      const plans = runs.map((run, column) => this.plan(run, column));
      return {
        segment: this.writeSegment(rowCount, runs, plans),
        ...this.writeDictionaries(plans.map(({ plan }) => plan)),
      };
    } finally {
      this.scratch.release();
    }
  }

  private plan(run: StoredRun, column: number): SizedPlan {
    const { rowCount } = run;
    const { types, shared, placement } = this.options;
    const sketch = shared.sketches + column * SKETCH_BYTES;
    const textMode = this.heap.u8[shared.textModes + column] as TextMode;
    const fullness = this.heap.usedBytes / this.heap.capacityBytes;
    const allowsBase = fullness >= placement.text;
    const plain = planChunk(
      { type: types[column], buffers: run, rowCount, sketch, textMode, allowsBase },
      this.scratch,
    );
    const isText = plain.encoding === 'offsets';
    const plan = (isText && this.hasMuchText(plain) && planCompressed(plain, rowCount, this.scratch)) || plain;
    const isHeapFull = fullness > (isText ? placement.text : placement.other);
    // A chunk that is bound for the disk needs no slab.
    return { plan, sizes: chunkSizes(plan, rowCount), outside: isHeapFull && !isMemoryHalfFull(this.heap) };
  }

  private hasMuchText({ dataBytes = 0 }: ChunkPlan): boolean {
    const [words, counter] = [this.heap.i32, this.options.shared.textCounter >>> 2];
    const start = Math.min(UNCOMPRESSED.bytes, UNCOMPRESSED.limitShare * this.heap.limitBytes);
    if (1024 * Atomics.load(words, counter) >= start) return true;
    Atomics.add(words, counter, dataBytes >>> 10);
    return false;
  }

  private writeSegment(segmentRows: number, runs: readonly StoredRun[], plans: readonly SizedPlan[]): Segment {
    const { heap } = this;
    const bytesOf = (outside: boolean): number =>
      plans.reduce((total, plan) => total + (plan.outside === outside ? plan.sizes.bytes : 0), 0);
    const address = heap.allocate(this.options.owner, headerBytes(plans.length) + bytesOf(false));
    const slab = bytesOf(true) > 0 ? this.slabWithRoom(bytesOf(true)) : undefined;
    let end = address + headerBytes(plans.length);

    const chunks = plans.map(({ plan, sizes, outside }, column): Chunk => {
      const { bytes } = sizes;
      const chunk = writeChunk(heap, plan, sizes, runs[column], outside ? this.scratch.allocate(bytes) : end);
      if (outside && slab) return { ...chunk, slab: slab.id, start: this.copyToSlab(slab, chunk.start, bytes) };
      end += bytes;
      return chunk;
    });

    const segment = { address, rowCount: segmentRows, chunks, slab };
    writeHeader(heap, segment);
    return segment;
  }

  private writeDictionaries(plans: readonly ChunkPlan[]): Omit<NewSegment, 'segment'> {
    const { heap } = this;
    const kernel = columnsKernel(heap);
    const sizeOf = (dictionary?: Dictionary): number =>
      dictionary
        ? aligned(dictionary.count * 8 + kernel.textBytes(dictionary.address, 0, dictionary.count) + OVERRUN_BYTES)
        : 0;
    const sizes = plans.map((plan) => sizeOf(plan.dictionary));
    const total = sizes.reduce((sum, size) => sum + size, 0);
    const dictionaryBlock = total > 0 ? heap.allocate(this.options.owner, total) : 0;
    let end = dictionaryBlock;
    const dictionaries = plans.map(({ dictionary }, column) => {
      if (!dictionary) return undefined;
      const { count } = dictionary;
      const address = end;
      end += sizes[column];
      heap.u8.copyWithin(address, dictionary.address, dictionary.address + count * 8);
      kernel.moveText(address, count, address + count * 8);
      return { address, count };
    });
    return { dictionaries, dictionaryBlock };
  }

  private slabWithRoom(bytes: number): MemorySlab {
    const capacity = this.slab?.buffer.byteLength ?? 0;
    if (this.slab && this.slabUsed + bytes <= capacity) return this.slab;
    const id = Atomics.add(this.heap.i32, this.options.shared.slabCounter >>> 2, 1) + 1;
    this.slab = { id, buffer: new SharedArrayBuffer(Math.max(bytes, Math.min(capacity * 4, MAX_SLAB_BYTES))) };
    this.slabUsed = 0;
    return this.slab;
  }

  private copyToSlab(slab: MemorySlab, address: number, bytes: number): number {
    const start = this.slabUsed;
    new Uint8Array(slab.buffer).set(this.heap.u8.subarray(address, address + bytes), start);
    this.slabUsed += bytes;
    return start;
  }
}

export function createSegmentEncoder(options: SegmentEncoderOptions, thread: ThreadContext): PartEncoder<NewSegment> {
  return new SegmentEncoder(options, thread);
}
