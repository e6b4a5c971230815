import { QuernError } from '../../../planner/errors.js';
import { binary } from '../../wasm/compiled/zstd-decoder.js';
import { instantiateKernel } from '../../wasm/kernel.js';
import { type Codec, cutShort, overLimit } from '../codec.js';
import { type DecoderInput, decodingWith } from '../decoder.js';
import { reused } from '../workspace.js';
import { type Allocator, allocated, ErrorCode, outOfMemory, withBuffers } from './library.js';

interface Library extends Allocator {
  ZSTD_decompress(target: number, capacity: number, source: number, length: number): number;
  ZSTD_createDCtx(): number;
  ZSTD_freeDCtx(context: number): number;
  /** Gives 0 when a frame has ended and all its output is taken. */
  ZSTD_decompressStream(context: number, output: number, input: number): number;
}

const INPUT_BYTES = 256 * 1024;
const OUTPUT_BYTES = 256 * 1024;
/** A `ZSTD_outBuffer` and a `ZSTD_inBuffer`. Each is an address, a size and a position. */
const CURSORS_BYTES = 24;

const REASONS: Readonly<Record<number, string>> = {
  10: 'a frame does not start as one should',
  14: 'the header of a frame is not valid',
  22: 'the checksum is wrong',
  72: cutShort().message,
};

const library = reused(
  () => instantiateKernel(binary, { env: { emscripten_notify_memory_growth() {} } }) as unknown as Library,
);

function checked(result: number): number {
  if (result >= 0) return result;
  if (-result === ErrorCode.memory) throw outOfMemory();
  if (-result === ErrorCode.dictionary) {
    const hint = 'decompress it first, with zstd -d -D';
    throw new QuernError('UNSUPPORTED', 'zstd data that needs a dictionary is not supported', { hint });
  }
  if (-result === ErrorCode.window) {
    const hint = 'compress it with --long=27 or less';
    throw new QuernError('LIMIT_EXCEEDED', 'its zstd window is over the limit of 128 MB', { hint });
  }
  throw new Error(REASONS[-result] ?? 'a block is not valid');
}

function* readFrames(input: DecoderInput): Iterable<Uint8Array | undefined> {
  const zstd = library();
  const cursors = allocated(zstd.malloc(CURSORS_BYTES + INPUT_BYTES + OUTPUT_BYTES));
  const [source, target] = [cursors + CURSORS_BYTES, cursors + CURSORS_BYTES + INPUT_BYTES];
  const context = zstd.ZSTD_createDCtx();
  // Any call may grow the memory, which detaches its views.
  const words = (): Uint32Array => new Uint32Array(zstd.memory.buffer, cursors, CURSORS_BYTES / 4);
  try {
    let isInsideFrame = true;
    while (yield* input.has(1)) {
      const chunk = yield* input.takeUpTo(INPUT_BYTES);
      new Uint8Array(zstd.memory.buffer).set(chunk, source);
      for (let read = 0, written = 0; read < chunk.length || (isInsideFrame && written === OUTPUT_BYTES); ) {
        words().set([target, OUTPUT_BYTES, 0, source, chunk.length, read]);
        isInsideFrame = checked(zstd.ZSTD_decompressStream(allocated(context), cursors, cursors + 12)) !== 0;
        [, , written, , , read] = words();
        if (written > 0) yield new Uint8Array(zstd.memory.buffer, target, written).slice();
      }
    }
    if (isInsideFrame) throw cutShort();
  } finally {
    zstd.ZSTD_freeDCtx(context);
    zstd.free(cursors);
  }
}

export const zstd: Codec = {
  ...decodingWith(readFrames),

  decompressIn(memory, stored, limit, room) {
    const zstd = library();
    const input = memory.u8.subarray(stored.start, stored.end);
    return withBuffers(zstd, input, limit, (source, target) => {
      const result = zstd.ZSTD_decompress(target, limit, source, input.length);
      if (-result === ErrorCode.outputTooSmall) throw overLimit();
      const start = room.reserve(checked(result));
      memory.u8.set(new Uint8Array(zstd.memory.buffer, target, result), start);
      return { start, end: start + result };
    });
  },
};
