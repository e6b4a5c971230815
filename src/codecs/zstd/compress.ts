import { xxhashKernel } from '../../wasm/compiled/xxhash.js';
import { binary, names } from '../../wasm/compiled/zstd-encoder.js';
import { instantiateKernel } from '../../wasm/kernel.js';
import { reused, WASM_PAGE_BYTES, Workspace } from '../workspace.js';
import { type Allocator, allocated, outOfMemory, withBuffers } from './library.js';

interface Library extends Allocator {
  bound(length: number): number;
  compress(target: number, capacity: number, source: number, length: number, level: number): number;
}

const USUAL_LEVEL = 3;
const DESCRIPTOR_AT = 4;
const CHECKSUM_FLAG = 4;
const CHECKSUM_BYTES = 4;

const library = reused((): Library => {
  const growTo = (bytes: number): boolean => {
    try {
      memory.grow(Math.ceil(((bytes >>> 0) - memory.buffer.byteLength) / WASM_PAGE_BYTES));
      return true;
    } catch {
      return false;
    }
  };
  // The other imports serve only to abort.
  const abort = (): never => {
    throw new Error('the zstd encoder aborted');
  };
  const imports = Object.fromEntries(Object.values(names).map((name) => [name, abort]));
  const exports = instantiateKernel(binary, { a: { ...imports, [names.emscripten_resize_heap]: growTo } });
  const call = (name: keyof typeof names) => exports[names[name]] as (...values: number[]) => number;
  const memory = exports[names.wasmMemory] as WebAssembly.Memory;
  call('wasm_call_ctors')();
  const context = allocated(call('ZSTD_createCCtx')());
  return {
    memory,
    malloc: call('malloc'),
    free: call('free'),
    bound: call('ZSTD_compressBound'),
    compress: (target, capacity, source, length, level) =>
      call('ZSTD_compress_usingDict')(context, target, capacity, source, length, 0, 0, level),
  };
});

function checksumOf(input: Uint8Array): number {
  const workspace = Workspace.take();
  const { start, end } = workspace.copyIn(input);
  return xxhashKernel(workspace).hash(start, end);
}

/** Gives one frame. The library's build has no way to ask for a checksum, so that is added here. */
export function compress(input: Uint8Array, level = USUAL_LEVEL): Uint8Array {
  const zstd = library();
  const capacity = zstd.bound(input.length) >>> 0;
  return withBuffers(zstd, input, capacity + CHECKSUM_BYTES, (source, target) => {
    const length = zstd.compress(target, capacity, source, input.length, level);
    // With room for the worst case and a valid level, only an allocation can fail.
    if (length < 0) throw outOfMemory();
    const frame = new Uint8Array(zstd.memory.buffer, target, length + CHECKSUM_BYTES).slice();
    frame[DESCRIPTOR_AT] |= CHECKSUM_FLAG;
    new DataView(frame.buffer).setUint32(length, checksumOf(input), true);
    return frame;
  });
}
