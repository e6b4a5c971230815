import { ENCODING_BYTES } from '../columns/batch.js';
import { OVERRUN_BYTES } from '../columns/kernel.js';
import type { Heap } from '../memory/heap.js';
import type { ChunkPlan } from './chunk-plan.js';
import { aligned, type Chunk } from './segment.js';
import type { StoredRun } from './shredding.js';

export type ChunkSizes = Pick<Chunk, 'validityOffset' | 'dataOffset' | 'bytes' | 'expandedBytes'>;

export function chunkSizes(plan: ChunkPlan, rowCount: number): ChunkSizes {
  const { encoding, summary, dataBytes = 0, compressedBytes } = plan;
  const valueBytes = aligned(rowCount * ENCODING_BYTES[encoding] + OVERRUN_BYTES);
  const validityBytes = summary.nullCount > 0 ? aligned(rowCount / 8) : 0;
  const bytes = valueBytes + validityBytes + (encoding === 'offsets' ? aligned(dataBytes + OVERRUN_BYTES) : 0);
  return {
    validityOffset: validityBytes > 0 ? valueBytes : 0,
    dataOffset: valueBytes + validityBytes,
    bytes: compressedBytes ? validityBytes + aligned(compressedBytes) : bytes,
    expandedBytes: compressedBytes ? bytes : 0,
  };
}

/** Writes the chunk that was planned for `run` to the heap, at `start`. */
export function writeChunk(heap: Heap, plan: ChunkPlan, sizes: ChunkSizes, run: StoredRun, start: number): Chunk {
  const { bytes, expandedBytes, validityOffset, dataOffset } = sizes;
  const { validity, rowCount } = run;
  // A compressed chunk lacks the values that would come first.
  const origin = expandedBytes ? start - (validityOffset || dataOffset) : start;
  plan.write(origin, origin + dataOffset);
  if (validityOffset) heap.u8.copyWithin(origin + validityOffset, validity, validity + Math.ceil(rowCount / 8));
  const { encoding, hasBase = false } = plan;
  const { nullCount, min, max, ascending } = plan.summary;
  return {
    encoding,
    hasBase,
    rowCount,
    slab: 0,
    start,
    bytes,
    expandedBytes,
    validityOffset,
    dataOffset,
    nullCount,
    min,
    max,
    ascending,
  };
}

/** Replaces each code of a chunk that lies in `buffer` by its entry in `codes`. */
export function translateCodes(
  buffer: ArrayBufferLike,
  { encoding, start, rowCount }: Chunk,
  codes: Uint16Array,
): void {
  if (codes.every((code, index) => code === index)) return;
  const values = new (encoding === 'uint8' ? Uint8Array : Uint16Array)(buffer as ArrayBuffer, start, rowCount);
  for (let row = 0; row < rowCount; row++) values[row] = codes[values[row]];
}
