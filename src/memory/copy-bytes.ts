import { snappyKernel } from '../wasm/compiled/snappy.js';
import type { Heap } from './heap.js';

/** Copies forwards, and may write 31 bytes past the target's end. */
export function copyBytes(heap: Heap, target: number, source: number, length: number): void {
  snappyKernel(heap).copy(target, source, length);
}
