import type { Heap, Owner } from '../memory/heap.js';
import { isMemoryHalfFull } from './overflow.js';
import type { Chunk } from './segment.js';

/** A copy starts with a word that is 1 once it is filled. Whichever thread first reads the chunk fills it. */
export const COPY_HEADER_BYTES = 16;
/** Copies take at most this share of the memory, and are made only while as much of the heap stays free. */
const SHARE = 1 / 4;

interface Copy {
  /** 0 if the chunk has been scanned, but has no copy. */
  address: number;
  scans: number;
  /** For `Heap.unshelve`, while no scan has it. */
  ticket: number;
}

/** The copies that one scan holds. They stay in place until it releases them. */
export interface HeldCopies {
  readonly addresses: ReadonlyMap<Chunk, number>;
  release(): void;
}

/**
 * Expanded copies of a table's compressed chunks, so that text which queries keep reading costs them nothing. A chunk gets
 * one at its second scan. Between scans the copies are shelved, so they give way to anything that needs the memory.
 */
export class ExpandedCopies {
  private readonly copies = new Map<Chunk, Copy>();
  private readonly owner: Owner;

  constructor(private readonly heap: Heap) {
    this.owner = heap.newOwner();
  }

  /** The chunks must be compressed ones. Some may be left without a copy. */
  hold(chunks: readonly Chunk[]): HeldCopies {
    const { heap, copies } = this;
    const addresses = new Map<Chunk, number>();
    const wanted: [Chunk, Copy][] = [];
    let room = SHARE * Math.min(heap.limitBytes, heap.capacityBytes);
    const take = (chunk: Chunk, copy: Copy): void => {
      copy.scans++;
      addresses.set(chunk, copy.address);
      room -= chunk.expandedBytes;
    };
    for (const chunk of new Set(chunks)) {
      const copy = copies.get(chunk);
      if (!copy) copies.set(chunk, { address: 0, scans: 0, ticket: 0 });
      else if (this.recover(copy)) take(chunk, copy);
      else wanted.push([chunk, copy]);
    }
    for (const [chunk, copy] of wanted) {
      const bytes = COPY_HEADER_BYTES + chunk.expandedBytes;
      const heapLeft = heap.capacityBytes - heap.usedBytes - bytes;
      if (bytes > room || heapLeft < SHARE * heap.capacityBytes || isMemoryHalfFull(heap, bytes)) break;
      if (heap.shelvedBytes + bytes > room) heap.clearShelf();
      copy.address = heap.tryAllocate(this.owner, bytes);
      if (!copy.address) break;
      heap.i32[copy.address >>> 2] = 0;
      take(chunk, copy);
    }
    return { addresses, release: () => this.release(addresses) };
  }

  /** For a chunk that is freed, which no scan can be holding. */
  forget(chunk: Chunk): void {
    const copy = this.copies.get(chunk);
    if (copy && this.recover(copy)) this.heap.free(copy.address);
    this.copies.delete(chunk);
  }

  /** Takes a copy off the shelf, and tells whether it still exists. */
  private recover(copy: Copy): boolean {
    if (copy.address && copy.scans === 0 && !this.heap.unshelve(copy.address, copy.ticket, this.owner))
      copy.address = 0;
    return copy.address !== 0;
  }

  private release(addresses: ReadonlyMap<Chunk, number>): void {
    for (const chunk of addresses.keys()) {
      const copy = this.copies.get(chunk) as Copy;
      if (--copy.scans === 0) copy.ticket = this.heap.shelve(copy.address);
    }
  }
}
