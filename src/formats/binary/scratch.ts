import type { ThreadContext } from '../../contracts/thread.js';
import type { Extent } from '../../memory/extent.js';

/** The kernels that fill a scratch block may write this far past the end of their output. */
const OVERRUN_BYTES = 256;
/** Room to spare, so that pages of nearly one size share a block. */
const GROWTH = 1.125;

/** A heap block that is used again and again, and replaced when it is too small. */
export class Scratch {
  private address = 0;
  private capacity = -1;

  constructor(private readonly thread: ThreadContext) {}

  /** Gives room for `bytes`. What the block held may be lost. */
  reserve(bytes: number): number {
    if (bytes > this.capacity) {
      this.release();
      const capacity = Math.ceil(bytes * GROWTH);
      this.address = this.thread.heap.allocate(this.thread.owner, capacity + OVERRUN_BYTES);
      this.capacity = capacity;
    }
    return this.address;
  }

  /** Like `reserve`, but the first `kept` bytes stay as they are. */
  extend(kept: number, bytes: number): number {
    if (kept === 0 || bytes <= this.capacity) return this.reserve(bytes);
    const { heap, owner } = this.thread;
    const address = heap.allocate(owner, 2 * bytes + OVERRUN_BYTES);
    heap.u8.copyWithin(address, this.address, this.address + kept);
    this.release();
    this.address = address;
    this.capacity = 2 * bytes;
    return address;
  }

  copyIn(bytes: Uint8Array): Extent {
    const start = this.reserve(bytes.length);
    this.thread.heap.u8.set(bytes, start);
    return { start, end: start + bytes.length };
  }

  release(): void {
    if (this.address !== 0) this.thread.heap.free(this.address);
    this.address = 0;
    this.capacity = -1;
  }
}

export type { Extent };
