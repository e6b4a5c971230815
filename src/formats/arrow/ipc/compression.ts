import { type Compressor, loadDecompressor } from '../../../codecs/blocks.js';
import { damaged } from '../../binary/damage.js';
import { viewOf } from '../arrays.js';

// A compressed buffer starts with its full length, in 64 bits.

/** In the order of their numbers. */
export const BUFFER_CODECS = ['lz4', 'zstd'] as const;
export type BufferCodec = (typeof BUFFER_CODECS)[number];

/** In place of a buffer's length, it says that compressing did not pay. */
const STORED = -1;
const MAX_BUFFER_BYTES = 2 ** 31;

export async function decompressBuffer(buffer: Uint8Array, codec: BufferCodec): Promise<Uint8Array> {
  if (buffer.length === 0) return buffer;
  const length = Number(viewOf(buffer).getBigInt64(0, true));
  const input = buffer.subarray(8);
  if (length === STORED || (length === 0 && input.length === 0)) return input;
  if (length < 0 || length > MAX_BUFFER_BYTES) throw damaged('a compressed buffer has an impossible length');
  return (await loadDecompressor(codec)).decompress(input, length);
}

export function compressBuffer(buffer: Uint8Array, { compress }: Compressor): Uint8Array {
  if (buffer.length === 0) return buffer;
  return Buffer.concat([new Uint8Array(BigInt64Array.of(BigInt(buffer.length)).buffer), compress(buffer)]);
}
