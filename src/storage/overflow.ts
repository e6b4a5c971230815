import type { Arena } from '../memory/arena.js';
import type { Heap } from '../memory/heap.js';
import { SpillFile } from '../memory/spill-file.js';
import { headerBytes, readSlab, type Segment, writeHeader } from './segment.js';

/** Tables grow in memory up to this share of the limit. The rest is for queries. */
const TABLE_SHARE = 0.5;

export function isMemoryHalfFull(heap: Heap, addedBytes = 0): boolean {
  return heap.usedBytes + heap.outsideBytes + addedBytes > heap.limitBytes * TABLE_SHARE;
}

/** The temporary file that holds the segments of one table for which there was no room. */
export class Overflow {
  private file?: SpillFile;

  /** The segments' headers stay in `arena`, and their slabs are numbered by the word at `slabCounter`. */
  constructor(
    private readonly folder: string,
    private readonly arena: Arena,
    private readonly slabCounter: number,
  ) {}

  /** Writes a new segment's chunks to the file, and frees its block. */
  move(segment: Segment): Segment {
    const { heap } = this.arena;
    this.file ??= SpillFile.create(this.folder);
    const { file } = this;
    // Only this thread writes, so the chunks lie side by side.
    const positions = segment.chunks.map(({ slab, start, bytes }) => {
      if (!slab || !segment.slab) return file.append(heap.bytes(start, bytes));
      return file.append(readSlab(segment.slab, start, Buffer.allocUnsafe(bytes)));
    });
    const id = Atomics.add(heap.i32, this.slabCounter >>> 2, 1) + 1;
    const moved: Segment = {
      address: this.arena.allocate(headerBytes(positions.length)),
      rowCount: segment.rowCount,
      chunks: segment.chunks.map((chunk, column) => ({ ...chunk, slab: id, start: positions[column] - positions[0] })),
      slab: { id, file: file.handle, position: positions[0] },
    };
    writeHeader(heap, moved);
    heap.free(segment.address);
    return moved;
  }

  close(): void {
    this.file?.close();
    this.file = undefined;
  }
}
