import type { Heap } from '../memory/heap.js';
import { REGISTER_BITS } from '../wasm/layouts/sketch.js';

/** A HyperLogLog sketch has one byte a register. With this many, its standard error is 2.3%. */
export const SKETCH_BYTES = 1 << REGISTER_BITS;

const BIAS_CORRECTION = 0.7213 / (1 + 1.079 / SKETCH_BYTES);

export function estimateDistinct(heap: Heap, sketch: number): number {
  let harmonicSum = 0;
  let emptyRegisters = 0;
  for (let register = 0; register < SKETCH_BYTES; register++) {
    const rank = heap.u8[sketch + register];
    if (rank === 0) emptyRegisters++;
    if (rank < 31) harmonicSum += 1 / (1 << rank);
  }
  const estimate = (BIAS_CORRECTION * SKETCH_BYTES ** 2) / harmonicSum;
  const isSparse = estimate <= 2.5 * SKETCH_BYTES && emptyRegisters > 0;
  return Math.round(isSparse ? SKETCH_BYTES * Math.log(SKETCH_BYTES / emptyRegisters) : estimate);
}
