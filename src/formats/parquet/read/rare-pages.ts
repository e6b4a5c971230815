import { brotliDecompressSync, gunzipSync } from 'node:zlib';
import { decompressLz4, decompressLz4Raw, decompressZstd } from 'hyparquet-compressors';
import { damaged, decoding, unsupported } from '../../binary/damage.js';
import { Codec } from '../codes.js';

const MAX_LZ4_EXPANSION = 256;

export function decompress(codec: number, input: Uint8Array, length: number): Uint8Array {
  switch (codec) {
    case Codec.gzip:
      return decoding('gzip', () => gunzipSync(input, { maxOutputLength: length }));
    case Codec.brotli:
      return decoding('Brotli', () => brotliDecompressSync(input, { maxOutputLength: length }));
    case Codec.zstd:
      return decoding('zstd', () => decompressZstd(input));
    case Codec.lz4:
    case Codec.lz4Raw:
      if (length > input.length * MAX_LZ4_EXPANSION) throw damaged('its LZ4 data is damaged');
      return decoding('LZ4', () => (codec === Codec.lz4 ? decompressLz4 : decompressLz4Raw)(input, length));
    default:
      throw unsupported(codec === Codec.lzo ? 'LZO compression' : `compression number ${codec}`);
  }
}
