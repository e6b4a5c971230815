import { ByteBuffer } from '../../memory/byte-buffer.js';
import type { Heap } from '../../memory/heap.js';
import { snappyKernel } from '../../wasm/compiled/snappy.js';
import { HASH_BITS, WINDOW } from '../../wasm/layouts/snappy.js';
import { damaged } from './damage.js';
import type { Extent, Scratch } from './scratch.js';

/** Three bytes give at most 64, so a longer claim is refused before any memory is set aside for it. */
const MAX_EXPANSION = 22;
const GUIDE_BYTES = 4 * WINDOW;
const HASH_TABLE_BYTES = 2 << HASH_BITS;
/** Starts a literal whose length, less one, follows in four bytes. */
const LONG_LITERAL = 63 << 2;

/** The target needs a scratch block's room to overrun. */
export function copyBytes(heap: Heap, target: number, source: number, length: number): void {
  snappyKernel(heap).copy(target, source, length);
}

export function decompressSnappy(heap: Heap, { start, end }: Extent, target: Scratch): Extent {
  let length = 0;
  let at = start;
  for (let weight = 1, byte = 128; byte >= 128 && at < end; weight *= 128) {
    byte = heap.u8[at++];
    length += (byte & 127) * weight;
  }
  if (length <= (end - at) * MAX_EXPANSION) {
    const guide = target.reserve(GUIDE_BYTES + length);
    const address = guide + GUIDE_BYTES;
    if (snappyKernel(heap).decompress(at, end - at, address, length, guide))
      return { start: address, end: address + length };
  }
  throw damaged('its Snappy data is damaged');
}

export function compressSnappy(heap: Heap, { start, end }: Extent, scratch: Scratch): Uint8Array {
  const length = end - start;
  const table = scratch.reserve(HASH_TABLE_BYTES + length * 1.25);
  const elements = table + HASH_TABLE_BYTES;
  const output = new ByteBuffer();
  output.addVarint(length);
  output.addBytes(heap.u8.subarray(elements, snappyKernel(heap).compress(start, length, elements, table) >>> 0));
  return output.take();
}

/** A valid block that holds the bytes as they are. There must be at least one. */
export function storeAsSnappy(bytes: Uint8Array): Uint8Array {
  const output = new ByteBuffer();
  output.addVarint(bytes.length);
  output.addByte(LONG_LITERAL);
  output.addUint32(bytes.length - 1);
  output.addBytes(bytes);
  return output.take();
}
