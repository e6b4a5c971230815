import { isBytes, type SqlType } from '../../planner/types.js';
import { SKETCH_BYTES } from '../columns/sketch.js';
import { Arena } from '../memory/arena.js';
import type { Heap } from '../memory/heap.js';
import { TableDictionary } from './dictionary.js';
import type { SharedState } from './encoder.js';
import { ExpandedCopies } from './expanded.js';
import type { Extent, LiveRows } from './extent.js';
import { Overflow } from './overflow.js';
import { isOnDisk, outsideBytes, type Segment } from './segment.js';
import { type StoredNode, shredTypes } from './shredding.js';

function lendersOf({ lenders }: Segment): Extent[] {
  return [...new Set(lenders)].flatMap((segment) => (segment ? { segment, start: 0 } : []));
}

/** The memory of a table and its forks. Their versions and appends each hold what they use, and the last one frees it. */
export class TableStorage {
  /** Those of the stored columns, by which chunks, sketches and dictionaries are indexed. */
  readonly types: readonly SqlType[];
  /** By the table's columns. */
  readonly nodes: readonly StoredNode[];
  readonly shared: SharedState;
  /** By column, for those that are text. */
  readonly dictionaries: readonly (TableDictionary | undefined)[];
  readonly overflow: Overflow;
  readonly expanded: ExpandedCopies;
  openAppends = 0;
  private readonly arena: Arena;
  private readonly holds = new Map<Segment | LiveRows, number>();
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
    const sketches = this.arena.allocateZeroed(sketchBytes + 8 + types.length);
    const counters = sketches + sketchBytes;
    this.shared = { sketches, slabCounter: counters, textCounter: counters + 4, textModes: counters + 8 };
    this.expanded = new ExpandedCopies(heap);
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
    this.arena.release();
    this.overflow.close();
  }

  /** The first hold on a segment counts its part outside the heap against the limit, and may fail. */
  hold(extents: readonly Extent[]): void {
    for (const { segment, live } of extents) {
      if (!this.holds.has(segment)) {
        if (segment.lenders) this.hold(lendersOf(segment));
        else if (segment.slab && !isOnDisk(segment)) this.heap.reserveOutside(outsideBytes(segment));
      }
      this.count(segment, 1);
      if (live) this.count(live, 1);
    }
  }

  release(extents: readonly Extent[]): void {
    for (const { segment, live } of extents) {
      if (live && this.count(live, -1) === 0) this.heap.free(live.address);
      if (this.count(segment, -1) > 0) continue;
      for (const [index, chunk] of segment.chunks.entries()) {
        if (chunk.expandedBytes && !segment.lenders?.[index]) this.expanded.forget(chunk);
      }
      if (isOnDisk(segment) && !segment.lenders) continue;
      this.heap.free(segment.address);
      if (segment.lenders) this.release(lendersOf(segment));
      else if (segment.slab) this.heap.releaseOutside(outsideBytes(segment));
    }
  }

  private count(block: Segment | LiveRows, change: number): number {
    const holds = (this.holds.get(block) ?? 0) + change;
    if (holds > 0) this.holds.set(block, holds);
    else this.holds.delete(block);
    return holds;
  }
}
