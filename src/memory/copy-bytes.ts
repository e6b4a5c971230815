import { snappyKernel } from '../wasm/compiled/snappy.js';
import type { Heap } from './heap.js';

/** The first address from this one on that lies in its word as `other` does. Otherwise V8 copies shared memory bytewise. */
export function alignedLike(address: number, other: number): number {
  return address + ((other - address) & 7);
}

/** Copies forwards, and may write 31 bytes past the target's end. */
export function copyBytes(heap: Heap, target: number, source: number, length: number): void {
  snappyKernel(heap).copy(target, source, length);
}
