import { ENCODING_BYTES } from '../columns/batch.js';
import { OVERRUN_BYTES } from '../columns/kernel.js';
import type { Heap } from '../memory/heap.js';
import type { ChunkPlan } from './chunk-plan.js';
import { aligned, type Chunk } from './segment.js';
import type { StoredRun } from './shredding.js';

export type ChunkSizes = Pick<Chunk, 'validityOffset' | 'dataOffset' | 'bytes'>;

export function chunkSizes({ encoding, summary, dataBytes = 0 }: ChunkPlan, rowCount: number): ChunkSizes {
  const valueBytes = aligned(rowCount * ENCODING_BYTES[encoding] + OVERRUN_BYTES);
  const validityBytes = summary.nullCount > 0 ? aligned(rowCount / 8) : 0;
  return {
    validityOffset: validityBytes > 0 ? valueBytes : 0,
    dataOffset: valueBytes + validityBytes,
    bytes: valueBytes + validityBytes + (encoding === 'offsets' ? aligned(dataBytes + OVERRUN_BYTES) : 0),
  };
}

/** Writes the chunk that was planned for `run` to the heap, at `start`. */
export function writeChunk(heap: Heap, plan: ChunkPlan, sizes: ChunkSizes, run: StoredRun, start: number): Chunk {
  const { bytes, validityOffset, dataOffset } = sizes;
  const { validity, rowCount } = run;
  plan.write(start, start + dataOffset);
  if (validityOffset) heap.u8.copyWithin(start + validityOffset, validity, validity + Math.ceil(rowCount / 8));
  const { encoding } = plan;
  const { nullCount, min, max, ascending } = plan.summary;
  return { encoding, rowCount, slab: 0, start, bytes, validityOffset, dataOffset, nullCount, min, max, ascending };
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
