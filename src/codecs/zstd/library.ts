import { QuernError } from '../../../planner/errors.js';
import { alignedLike } from '../../memory/copy-bytes.js';

/** What the decoder and the encoder both export. Each has a memory of its own, which grows. */
export interface Allocator {
  readonly memory: WebAssembly.Memory;
  malloc(bytes: number): number;
  free(address: number): void;
}

/** The numbers of `ZSTD_ErrorCode`. A function gives one negated. */
export const ErrorCode = { window: 16, dictionary: 32, memory: 64, outputTooSmall: 70 } as const;

export function outOfMemory(): QuernError {
  return new QuernError('OUT_OF_MEMORY', 'zstd needs more than the 2 GB of memory that it can have');
}

export function allocated(address: number): number {
  if (address === 0) throw outOfMemory();
  return address;
}

/** Calls `use` with a copy of the input and room for the output, which last until it returns. */
export function withBuffers<Result>(
  { memory, malloc, free }: Allocator,
  input: Uint8Array,
  outputBytes: number,
  use: (source: number, target: number) => Result,
): Result {
  const bytes = outputBytes + input.length + 8;
  const target = allocated(bytes < 2 ** 31 ? malloc(bytes) : 0);
  try {
    const source = alignedLike(target + outputBytes, input.byteOffset);
    new Uint8Array(memory.buffer).set(input, source);
    return use(source, target);
  } finally {
    free(target);
  }
}
