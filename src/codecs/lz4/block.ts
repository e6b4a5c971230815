import type { Extent } from '../../memory/extent.js';
import { lz4Kernel } from '../../wasm/compiled/lz4.js';
import { HASH_BITS } from '../../wasm/layouts/snappy.js';
import type { KernelMemory } from '../codec.js';
import { kernelCodec } from '../workspace.js';

/** A byte adds at most this much to a match. */
export const MAX_EXPANSION = 255;
const HASH_TABLE_BYTES = 2 << HASH_BITS;

/** Writes from `to` on, and gives where it stopped. Matches may reach back to the start of the output. */
export function expandBlock(memory: KernelMemory, { start, end }: Extent, output: Extent, to: number): number {
  const stop = lz4Kernel(memory).decompress(start, end, output.start, to, output.end) >>> 0;
  if (stop === 0) throw new Error('a block is not valid');
  return stop;
}

/** A bare block, which does not store its length. */
export const lz4Block = kernelCodec({
  decompressIn(memory, stored, limit, target) {
    const room = Math.min(limit, (stored.end - stored.start) * MAX_EXPANSION);
    const start = target.reserve(room);
    return { start, end: expandBlock(memory, stored, { start, end: start + room }, start) };
  },

  compressIn(memory, { start, end }, target) {
    const table = target.reserve(HASH_TABLE_BYTES + (end - start) * (1 + 1 / MAX_EXPANSION));
    const block = table + HASH_TABLE_BYTES;
    return { start: block, end: lz4Kernel(memory).compress(start, end - start, block, table) >>> 0 };
  },
});
