import type { Extent } from '../memory/extent.js';

/** A Wasm memory that kernels can work in, such as a query's heap. */
export interface KernelMemory {
  readonly memory: WebAssembly.Memory;
  readonly u8: Uint8Array;
}

/** A block of that memory. Kernels may read and write up to 256 bytes past what they reserved. */
export interface Room {
  reserve(bytes: number): number;
}

/**
 * One way to compress. For damaged input it throws a plain Error that gives the reason, which `loadCodec` and
 * `decompressStream` turn into BAD_DATA. Results are the caller's to keep.
 */
export interface Codec {
  /** Expands the whole input. It throws a RangeError rather than give more than `limit` bytes. */
  decompress(input: Uint8Array, limit: number): Uint8Array;
  /** The same from and to a kernel's memory, with fewer copies. */
  decompressIn?(memory: KernelMemory, stored: Extent, limit: number, target: Room): Extent;
  /** Present if the input can come in pieces that end anywhere. */
  decompressStream?(chunks: AsyncIterable<Uint8Array>): AsyncIterable<Uint8Array>;
  compress?(input: Uint8Array, level?: number): Uint8Array;
  compressIn?(memory: KernelMemory, plain: Extent, target: Room): Extent;
  /** The same on one of the runtime's own threads. */
  compressAside?(input: Uint8Array, level?: number): Promise<Uint8Array>;
}

export function cutShort(): Error {
  return new Error('unexpected end of file');
}

export function overLimit(): RangeError {
  return new RangeError('it expands to more than its length');
}
