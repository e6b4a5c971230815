import { snappyKernel } from '../wasm/compiled/snappy.js';
import { GUIDE_PART, HASH_BITS } from '../wasm/layouts/snappy.js';
import { overLimit } from './codec.js';
import { kernelCodec } from './workspace.js';

/** Three bytes give at most 64, so a longer claim is refused before any memory is set aside for it. */
const MAX_EXPANSION = 22;
const GUIDE_BYTES = 5 * GUIDE_PART;
const HASH_TABLE_BYTES = 2 << HASH_BITS;
const MAX_VARINT_BYTES = 5;

/** A block is its length, as a varint, and then elements. */
export const snappy = kernelCodec({
  decompressIn(memory, { start, end }, limit, target) {
    let length = 0;
    let at = start;
    for (let weight = 1, byte = 128; byte >= 128 && at < end; weight *= 128) {
      byte = memory.u8[at++];
      length += (byte & 127) * weight;
    }
    if (start < end && length <= (end - at) * MAX_EXPANSION) {
      if (length > limit) throw overLimit();
      const guide = target.reserve(GUIDE_BYTES + length);
      const address = guide + GUIDE_BYTES;
      if (snappyKernel(memory).decompress(at, end - at, address, length, guide))
        return { start: address, end: address + length };
    }
    throw new Error('a block is not valid');
  },

  compressIn(memory, { start, end }, target) {
    const length = end - start;
    const table = target.reserve(HASH_TABLE_BYTES + MAX_VARINT_BYTES + length * 1.25);
    const block = table + HASH_TABLE_BYTES;
    let at = block;
    let rest = length;
    for (; rest >= 128; rest >>>= 7) memory.u8[at++] = rest | 128;
    memory.u8[at++] = rest;
    return { start: block, end: snappyKernel(memory).compress(start, length, at, table) >>> 0 };
  },
});
