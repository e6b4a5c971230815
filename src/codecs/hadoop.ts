import { ByteBuffer } from '../memory/byte-buffer.js';
import { type Codec, cutShort } from './codec.js';
import { joinBytes } from './decoder.js';
import { lz4Block } from './lz4/block.js';
import { snappy } from './snappy.js';
import type { KernelCodec } from './workspace.js';

/** Hadoop's readers hold a chunk in 256 KB, compressed or not. */
const CHUNK_BYTES = 128 * 1024;

/** Hadoop's frames: a length, then chunks, each after its own length, that expand to that much. Both are big-endian. */
function framed(codec: KernelCodec): Codec {
  return {
    compress(input) {
      const output = new ByteBuffer();
      const addLength = (length: number): void => {
        for (const shift of [24, 16, 8, 0]) output.addByte(length >>> shift);
      };
      addLength(input.length);
      for (let start = 0; start < input.length; start += CHUNK_BYTES) {
        const chunk = codec.compress(input.subarray(start, start + CHUNK_BYTES));
        addLength(chunk.length);
        output.addBytes(chunk);
      }
      return output.take();
    },

    decompress(input, limit) {
      const pieces: Uint8Array[] = [];
      let [at, total] = [0, 0];
      const take = (count: number): Uint8Array => {
        at += count;
        if (at > input.length) throw cutShort();
        return input.subarray(at - count, at);
      };
      const takeLength = (): number => take(4).reduce((sum, byte) => sum * 256 + byte, 0);
      while (at < input.length) {
        const end = total + takeLength();
        while (total < end) {
          const piece = codec.decompress(take(takeLength()), limit - total);
          pieces.push(piece);
          total += piece.length;
          if (total > end) throw new Error('it does not have the length that it claims');
        }
      }
      return joinBytes(pieces);
    },
  };
}

export const hadoopSnappy = framed(snappy);
export const hadoopLz4 = framed(lz4Block);
