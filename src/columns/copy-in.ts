import type { Heap, Owner } from '../memory/heap.js';
import { type Batch, movedColumn } from './batch.js';

/** Kernels may read this many bytes past a buffer's end. */
const SLACK = 48;

/** Copies batches back into one block of the heap, so each is valid until the next. */
export class BatchInlet {
  private block = { address: 0, bytes: 0 };

  constructor(
    private readonly heap: Heap,
    private readonly owner: Owner,
  ) {}

  /** The batch's addresses are places in `source`. */
  copyIn({ rowCount, columns }: Batch, source: Uint8Array): Batch {
    const bytes = source.length + SLACK;
    if (bytes > this.block.bytes) {
      this.release();
      this.block = { address: this.heap.allocate(this.owner, bytes), bytes };
    }
    const { address } = this.block;
    this.heap.u8.set(source, address);
    return { rowCount, columns: columns.map((column) => movedColumn(column, address)) };
  }

  release(): void {
    if (this.block.bytes > 0) this.heap.free(this.block.address);
    this.block = { address: 0, bytes: 0 };
  }
}
