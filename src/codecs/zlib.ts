import { pipeline, type Transform } from 'node:stream';
import { promisify } from 'node:util';
import * as library from 'node:zlib';
import { type Codec, overLimit } from './codec.js';
import { joinBytes } from './decoder.js';

const STREAM_CHUNK_BYTES = 256 * 1024;
const MIN_CHUNK_BYTES = 256;
const MAX_CHUNK_BYTES = 16 * 2 ** 20;
/** Brotli's own default is a hundred times slower. */
const BROTLI_QUALITY = 4;

type ZlibCodec = Codec & Required<Pick<Codec, 'compress'>>;
type Engine = Transform & library.Zlib;
type Expand = (input: Uint8Array, options: library.ZlibOptions) => Buffer;

/** One chunk for the whole output saves a copy. A large one would be wasted on an input that is a single value. */
function chunkSize(bytes: number): number {
  return Math.min(Math.max(bytes + 1, MIN_CHUNK_BYTES), MAX_CHUNK_BYTES);
}

/** Expands until the compressed data ends. `rest` follows it. */
function expandFirst(expand: Expand, input: Uint8Array, limit: number): { bytes: Uint8Array; rest: Uint8Array } {
  const options = { info: true, maxOutputLength: limit + 1, chunkSize: chunkSize(Math.min(limit, input.length * 8)) };
  const { buffer, engine } = expand(input, options) as unknown as { buffer: Buffer; engine: Engine };
  if (buffer.length > limit) throw overLimit();
  return { bytes: buffer, rest: input.subarray(engine.bytesWritten) };
}

/** Where the zeros start with which a tape or a disk may pad a file. */
function paddingStart(bytes: Uint8Array): number {
  return bytes.findLastIndex((byte) => byte !== 0) + 1;
}

function expandAll(expand: Expand): Codec['decompress'] {
  return (input, limit) => {
    const pieces: Uint8Array[] = [];
    let [left, unread] = [limit, input];
    do {
      const { bytes, rest } = expandFirst(expand, unread, left);
      pieces.push(bytes);
      [left, unread] = [left - bytes.length, rest];
    } while (paddingStart(unread) > 0);
    return joinBytes(pieces);
  };
}

/** zlib stops without an error at a zero byte where a member should start, so what it left unread is checked here. */
async function* expandStream(engine: Engine, chunks: AsyncIterable<Uint8Array>): AsyncIterable<Uint8Array> {
  const iterator = chunks[Symbol.asyncIterator]();
  let [length, dataEnd] = [0, 0];
  const next = async (): Promise<IteratorResult<Uint8Array>> => {
    const result = await iterator.next();
    if (result.done) return result;
    if (paddingStart(result.value) > 0) dataEnd = length + paddingStart(result.value);
    length += result.value.length;
    return result;
  };
  try {
    // A failure at either end destroys the engine, and so reaches whoever iterates over it.
    yield* pipeline({ [Symbol.asyncIterator]: () => ({ next }) }, engine, () => undefined);
    while (dataEnd <= engine.bytesWritten) if ((await next()).done && dataEnd <= engine.bytesWritten) return;
    throw new Error('other bytes follow the compressed data');
  } finally {
    await iterator.return?.();
  }
}

function compressing(compress: Expand): ZlibCodec['compress'] {
  return (input, level) => compress(input, { level, chunkSize: chunkSize(input.length) });
}

export const gzip: ZlibCodec = {
  decompress: expandAll(library.gunzipSync),
  decompressStream: (chunks) => expandStream(library.createGunzip({ chunkSize: STREAM_CHUNK_BYTES }), chunks),
  compress: compressing(library.gzipSync),
  compressAside: (input, level) => promisify(library.gzip)(input, { level, chunkSize: chunkSize(input.length) }),
};

export const zlib: ZlibCodec = {
  decompress: expandAll(library.inflateSync),
  compress: compressing(library.deflateSync),
};

export const deflate: ZlibCodec = {
  // Python's writers of Avro leave part of zlib's checksum after a block.
  decompress: (input, limit) => expandFirst(library.inflateRawSync, input, limit).bytes,
  decompressStream: (chunks) => expandStream(library.createInflateRaw({ chunkSize: STREAM_CHUNK_BYTES }), chunks),
  compress: compressing(library.deflateRawSync),
};

export const brotli: ZlibCodec = {
  decompress: expandAll(library.brotliDecompressSync),
  compress: (input, level = BROTLI_QUALITY) =>
    library.brotliCompressSync(input, { params: { [library.constants.BROTLI_PARAM_QUALITY]: level } }),
};
