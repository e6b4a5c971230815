import type { Heap, Owner } from '../memory/heap.js';
import type { Segment } from './segment.js';

/** Which of a segment's rows are in one version of its table. It never changes once a version has it. */
export interface LiveRows {
  /** A block of the heap with a bit for each row, as in a validity bitmap. */
  readonly address: number;
  readonly count: number;
}

/**
 * A segment in one version of a table. A row's identity is the number of rows that were added before it, so it outlasts
 * deletions and the merging of segments.
 */
export interface Extent {
  readonly segment: Segment;
  /** The identity of its first row. */
  readonly start: number;
  /** Absent if no row was deleted. */
  readonly live?: LiveRows;
}

export function endOf({ start, segment }: Extent): number {
  return start + segment.rowCount;
}

export function liveCount({ live, segment }: Extent): number {
  return live?.count ?? segment.rowCount;
}

/** The place of the first extent that ends after `row`. */
export function findExtent(extents: readonly Extent[], row: number): number {
  let [low, high] = [0, extents.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (endOf(extents[middle]) > row) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** Whether a row is in the extent, and not deleted. */
export function hasRow({ u8 }: Heap, extent: Extent | undefined, row: number): boolean {
  if (!extent || row < extent.start || row >= endOf(extent)) return false;
  const bit = row - extent.start;
  return !extent.live || ((u8[extent.live.address + (bit >>> 3)] >>> (bit & 7)) & 1) === 1;
}

/** Some neighbouring rows of a segment. `first` is a multiple of 32. */
export interface RowWindow {
  readonly first: number;
  readonly rowCount: number;
}

/** With more live rows than this, they probably lie all over their segment. */
const MAX_WINDOWED_ROWS = 16;

/** The stretch that holds all the live rows, if they are few, as after a look-up by key. */
export function windowOf({ u8 }: Heap, { live, segment }: Extent): RowWindow | undefined {
  if (!live || live.count === 0 || live.count > MAX_WINDOWED_ROWS) return undefined;
  let [low, high] = [0, Math.ceil(segment.rowCount / 8)];
  while (u8[live.address + low] === 0) low++;
  while (u8[live.address + high - 1] === 0) high--;
  const first = 8 * (low & ~3);
  return { first, rowCount: Math.min(8 * high, segment.rowCount) - first };
}

/** A bitmap of live rows while it is being made. */
export class LiveRowsBuilder {
  readonly address: number;
  count = 0;

  constructor(
    private readonly heap: Heap,
    owner: Owner,
    rowCount: number,
  ) {
    this.address = heap.allocateZeroed(owner, Math.ceil(rowCount / 8));
  }

  static copyOf(heap: Heap, owner: Owner, extent: Extent): LiveRowsBuilder {
    const { live, segment } = extent;
    const copy = new LiveRowsBuilder(heap, owner, segment.rowCount);
    const bytes = Math.ceil(segment.rowCount / 8);
    if (live) heap.u8.copyWithin(copy.address, live.address, live.address + bytes);
    else heap.fill(copy.address, 255, bytes);
    copy.count = liveCount(extent);
    return copy;
  }

  /** `row` counts from the segment's first. */
  set(row: number, isLive: boolean): void {
    const { u8 } = this.heap;
    const [at, bit] = [this.address + (row >>> 3), 1 << (row & 7)];
    if (((u8[at] & bit) !== 0) === isLive) return;
    u8[at] ^= bit;
    this.count += isLive ? 1 : -1;
  }
}
