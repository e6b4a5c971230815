import { QuernError } from '../../planner/errors.js';
import type { Extent } from '../memory/extent.js';
import type { Codec, KernelMemory, Room } from './codec.js';
import { CODECS, type CodecName } from './codecs.js';
import { checkExpansion, expandsTooFar, expansionLimit } from './limit.js';

/** Expands what a format stores as a unit: a page, a block or a buffer. Its errors leave the file for the caller to name. */
export interface Decompressor {
  /** `length` is what the format says that the result has, if it does. */
  decompress(input: Uint8Array, length?: number): Uint8Array;
  /** What bounds this is the room in the target, since a single value may be over the limit on expansion. */
  decompressIn(memory: KernelMemory, stored: Extent, length: number, target: Room): Extent;
}

/** A choice of codec, as plain data. */
export interface Compression<Name extends CodecName = CodecName> {
  readonly name: Name;
  readonly level?: number;
}

export interface Compressor {
  compress(input: Uint8Array): Uint8Array;
  /** The result may lie in the target. */
  compressIn(memory: KernelMemory, plain: Extent, target: Room): Uint8Array;
  /** Uses another thread, if the codec can. */
  compressAside(input: Uint8Array): Promise<Uint8Array>;
}

/** A library's own memory ends here, as do Java's arrays. */
const MAX_BLOCK_BYTES = 2 ** 31 - 1;

export function decompressorOf(name: CodecName, codec: Codec): Decompressor {
  const what = `its ${CODECS[name].title} data`;
  const damaged = (reason: string, cause?: unknown): QuernError =>
    new QuernError('BAD_DATA', `${what} is damaged: ${reason}`, { cause });
  const checked = <Result>(
    storedBytes: number,
    length: number | undefined,
    expand: (limit: number) => Result,
    lengthOf: (result: Result) => number,
  ): Result => {
    try {
      const result = expand(Math.min(length ?? expansionLimit(storedBytes, 'kept'), MAX_BLOCK_BYTES));
      if (length === undefined || lengthOf(result) === length) return result;
    } catch (cause) {
      if (cause instanceof QuernError) throw cause;
      if (!(cause instanceof RangeError)) throw damaged((cause as Error).message, cause);
      if (length === undefined) throw expandsTooFar(what, 'kept');
    }
    throw damaged('it does not have the length that it claims');
  };
  const expandWhole: Decompressor['decompress'] = (input, length) =>
    checked(
      input.length,
      length,
      (limit) => codec.decompress(input, limit),
      (bytes) => bytes.length,
    );
  return {
    decompress(input, length) {
      checkExpansion(what, input.length, length ?? 0, 'kept');
      return expandWhole(input, length);
    },
    decompressIn(memory, stored, length, target) {
      if (length > expansionLimit(stored.end - stored.start, 'kept')) target.reserve(length);
      const { decompressIn } = codec;
      if (decompressIn) {
        const expand = (limit: number): Extent => decompressIn(memory, stored, limit, target);
        return checked(stored.end - stored.start, length, expand, ({ start, end }) => end - start);
      }
      const bytes = expandWhole(memory.u8.subarray(stored.start, stored.end), length);
      const start = target.reserve(length);
      memory.u8.set(bytes, start);
      return { start, end: start + length };
    },
  };
}

export async function loadDecompressor(name: CodecName): Promise<Decompressor> {
  return decompressorOf(name, await CODECS[name].load());
}

export function checkWritable(name: CodecName): void {
  if (!CODECS[name].isReadOnly) return;
  const message = `cannot compress with ${name}, which is only read`;
  throw new QuernError('UNSUPPORTED', message, { hint: 'use zstd, whose high levels are about as small' });
}

export async function loadCompressor({ name, level }: Compression): Promise<Compressor> {
  checkWritable(name);
  const { load, loadCompressor: loadOwn = load } = CODECS[name];
  const codec: Partial<Codec> = await loadOwn();
  const compress = (input: Uint8Array): Uint8Array => codec.compress?.(input, level) as Uint8Array;
  return {
    compress,
    compressIn(memory, plain, target) {
      const stored = codec.compressIn?.(memory, plain, target);
      const { start, end } = stored ?? plain;
      return stored ? memory.u8.subarray(start, end) : compress(memory.u8.subarray(start, end));
    },
    compressAside: async (input) => codec.compressAside?.(input, level) ?? compress(input),
  };
}
