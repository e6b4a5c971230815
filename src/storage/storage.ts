import { isBytes, type SqlType } from '../../planner/types.js';
import { SKETCH_BYTES } from '../columns/sketch.js';
import { Arena } from '../memory/arena.js';
import type { Heap } from '../memory/heap.js';
import { TableDictionary } from './dictionary.js';
import type { SharedState } from './encoder.js';
import { Overflow } from './overflow.js';
import { isOnDisk, outsideBytes, type Segment } from './segment.js';
import { type StoredNode, shredTypes } from './shredding.js';

/** The memory of one table. The table, its scans and its appends each hold what they use, and the last one frees it. */
export class TableStorage {
  /** Those of the stored columns, by which chunks, sketches and dictionaries are indexed. */
  readonly types: readonly SqlType[];
  /** By the table's columns. */
  readonly nodes: readonly StoredNode[];
  readonly shared: SharedState;
  /** By column, for those that are text. */
  readonly dictionaries: readonly (TableDictionary | undefined)[];
  readonly overflow: Overflow;
  /** The committed rows. The array is replaced, never changed. */
  segments: readonly Segment[] = [];
  openAppends = 0;
  private readonly arena: Arena;
  private readonly holds = new Map<Segment, number>();
  private users = 0;

  constructor(
    readonly heap: Heap,
    columnTypes: readonly SqlType[],
    tempDir: string,
  ) {
    const { types, nodes } = shredTypes(columnTypes);
    this.types = types;
    this.nodes = nodes;
    this.arena = new Arena(heap, heap.newOwner());
    const sketchBytes = types.length * SKETCH_BYTES;
    const sketches = this.arena.allocateZeroed(sketchBytes + 4 + types.length);
    this.shared = { sketches, slabCounter: sketches + sketchBytes, textModes: sketches + sketchBytes + 4 };
    this.overflow = new Overflow(tempDir, this.arena, this.shared.slabCounter);
    this.dictionaries = types.map((type, column) =>
      isBytes(type) ? new TableDictionary(this.arena, this.shared.textModes + column, types.length) : undefined,
    );
  }

  /** Keeps the dictionaries and sketches in place until `leave`. */
  enter(): void {
    this.users++;
  }

  leave(): void {
    if (--this.users > 0) return;
    this.release(this.segments);
    this.segments = [];
    this.arena.release();
    this.overflow.close();
  }

  /** Keeps segments that are in use in place, and the dictionaries, until the function that it gives is called. */
  lease(segments: readonly Segment[]): () => void {
    this.enter();
    this.hold(segments);
    let isOpen = true;
    return () => {
      if (!isOpen) return;
      isOpen = false;
      this.release(segments);
      this.leave();
    };
  }

  /** The first hold on a segment counts its part outside the heap against the limit, and may fail. */
  hold(segments: readonly Segment[]): void {
    for (const segment of segments) {
      const holds = this.holds.get(segment) ?? 0;
      if (holds === 0 && segment.slab && !isOnDisk(segment)) this.heap.reserveOutside(outsideBytes(segment));
      this.holds.set(segment, holds + 1);
    }
  }

  release(segments: readonly Segment[]): void {
    for (const segment of segments) {
      const holds = this.holds.get(segment) ?? 0;
      if (holds > 1) {
        this.holds.set(segment, holds - 1);
      } else if (this.holds.delete(segment) && !isOnDisk(segment)) {
        this.heap.free(segment.address);
        if (segment.slab) this.heap.releaseOutside(outsideBytes(segment));
      }
    }
  }
}
