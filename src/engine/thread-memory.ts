import type { Heap } from '../memory/heap.js';

// A thread's buffers cannot spill, so their number and size must follow the memory that there is.

/** A generous figure for a thread's read buffers and its staged output. */
export const THREAD_BYTES = 8 * 2 ** 20;
/** The pages of a very wide file take far more, but not this much. */
export const AMPLE_THREAD_BYTES = 256 * 2 ** 20;
/** A generous figure for one value in a row. */
const VALUE_BYTES = 16;
const MAX_VECTOR_BYTES = 4 * 2 ** 20;
const VECTOR_SHARE = 1 / 128;
const MIN_VECTOR_ROWS = 16;

/** How many threads can have buffers in half of the memory that is free. */
export function affordableThreads(freeBytes: number): number {
  return Math.max(1, Math.floor(freeBytes / 2 / THREAD_BYTES));
}

/** Some steps hold a whole vector of rows, so a plan with wide rows gets shorter vectors. */
export function vectorRowsFor(heap: Heap, columns: number, usualRows: number): number {
  const rows = Math.min(MAX_VECTOR_BYTES, VECTOR_SHARE * heap.limitBytes) / (columns * VALUE_BYTES);
  return Math.min(usualRows, Math.max(MIN_VECTOR_ROWS, 2 ** Math.floor(Math.log2(rows))));
}
