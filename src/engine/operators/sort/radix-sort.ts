import { Arena } from '../../../memory/arena.js';
import type { Owner } from '../../../memory/heap.js';
import { SORT } from '../../../wasm/compiled/sort.js';
import { ENTRY_BYTES } from '../../../wasm/layouts/sort-keys.js';
import type { Execution } from '../../execution.js';
import type { StoredRows } from '../../pipeline/rows.js';
import { countRows } from '../../runtime/row-runs.js';
import type { KeyPosition, SortKeys } from './keys.js';
import { type Bounds, counterBytes, type Slice, SliceTable } from './slices.js';

/** The addresses of rows, in order. */
export interface RowOrder {
  readonly address: number;
  readonly count: number;
}

/** Entries that are in their final places as a whole, but not among themselves. */
interface Range {
  readonly start: number;
  readonly count: number;
  /** Which of the two arrays holds them. */
  readonly side: number;
  /** The rows agree on everything before it. Without it they are in order. */
  readonly position?: KeyPosition;
  /** Whether the entries hold the word at that position yet. */
  readonly isLoaded: boolean;
}

interface Measured extends Range, Bounds {
  readonly position: KeyPosition;
}

const DIGIT_BITS = 10;
const DIGITS = 2 ** DIGIT_BITS;
/** A range of this many vectors fits a core's cache, and is sorted by one call. */
const VECTORS_PER_SLICE = 32;

/** Sorts rows, keeping ties in the order of their runs. Only the first `limit` are given. Keys before `firstKey` do not count. */
export async function sortRows(
  execution: Execution,
  rows: StoredRows,
  keys: SortKeys,
  owner: Owner,
  { limit = Number.POSITIVE_INFINITY, firstKey = 0 } = {},
): Promise<RowOrder> {
  const count = countRows(rows.runs);
  const address = execution.heap.allocate(owner, 4 * count);
  const workOwner = execution.memory.newOwner();
  if (count > 0) await new RadixSort(execution, workOwner, keys, count, limit).run(rows, firstKey, address);
  execution.memory.free(workOwner);
  return { address, count: Math.min(count, limit) };
}

/**
 * All threads together split each large range on the top bits in which its words differ, or move it on to its next word
 * if they are all equal. So skew and long common prefixes cost more rounds, but never leave the work to one thread. The
 * small ranges that remain are then sorted independently.
 */
class RadixSort {
  private readonly sides: readonly number[];
  private readonly sliceRows: number;
  private readonly small: Range[] = [];
  private large: Range[] = [];

  constructor(
    private readonly execution: Execution,
    private readonly owner: Owner,
    private readonly keys: SortKeys,
    private readonly count: number,
    private readonly limit: number,
  ) {
    this.sides = [0, 1].map(() => execution.heap.allocate(owner, ENTRY_BYTES * count));
    this.sliceRows = VECTORS_PER_SLICE * execution.vectorRows;
  }

  async run({ runs, width }: StoredRows, firstKey: number, order: number): Promise<void> {
    const position = this.keys.start(this.keys.describe(firstKey));
    let start = 0;
    const slices = runs.flatMap(({ address, count }): Slice[] => {
      start += count;
      return count > 0 ? [{ entries: this.entries(0, start - count), count, rows: address, ...position }] : [];
    });
    const table = new SliceTable(this.execution, this.owner, slices);
    await table.run(SORT.prepareSlice, width);
    this.add({ start: 0, count: this.count, side: 0, position, isLoaded: true });

    let measured = this.takeLarge().map((range) => ({ ...range, ...table.bounds(0, slices.length) }) as Measured);
    while (measured.length > 0) {
      await this.split(measured.filter((range) => !this.passOn(range)));
      measured = await this.measure(this.takeLarge());
    }
    await this.finish(order);
  }

  private add(range: Range): void {
    if (range.count === 0 || range.start >= this.limit) return;
    if (range.position && range.count > this.sliceRows) this.large.push(range);
    else this.small.push(range);
  }

  private takeLarge(): Range[] {
    const { large } = this;
    this.large = [];
    return large;
  }

  /** Deals with a range that its present word does not split, and tells whether it was one. */
  private passOn(range: Measured): boolean {
    const { position, lowest, highest, isSorted } = range;
    if (isSorted && this.keys.isLastWord(position)) this.add({ ...range, position: undefined });
    else if (lowest === highest) this.add({ ...range, position: this.keys.after(position, lowest), isLoaded: false });
    else return false;
    return true;
  }

  private async measure(ranges: readonly Range[]): Promise<Measured[]> {
    if (ranges.length === 0) return [];
    const cuts = ranges.map((range) =>
      this.cut(range).map((slice) => (range.isLoaded ? slice : { ...slice, ...range.position })),
    );
    const table = new SliceTable(this.execution, this.owner, cuts.flat());
    await table.run(SORT.prepareSlice, 0);
    let first = 0;
    const measured = ranges.map((range, index) => {
      first += cuts[index].length;
      return { ...range, ...table.bounds(first - cuts[index].length, cuts[index].length), isLoaded: true } as Measured;
    });
    table.free();
    return measured;
  }

  private async split(ranges: readonly Measured[]): Promise<void> {
    if (ranges.length === 0) return;
    const { heap } = this.execution;
    const sliceCount = ranges.reduce((total, { count }) => total + Math.ceil(count / this.sliceRows), 0);
    const counters = heap.allocateZeroed(this.owner, 4 * DIGITS * sliceCount);
    let used = 0;
    const cuts = ranges.map((range) => {
      const { lowest, highest } = range;
      const shift = Math.max(0, (highest - lowest).toString(2).length - DIGIT_BITS);
      return this.cut(range).map((slice) => ({ ...slice, lowest, shift, counters: counters + 4 * DIGITS * used++ }));
    });
    const table = new SliceTable(this.execution, this.owner, cuts.flat());
    await table.run(SORT.countSlice);
    for (const [index, range] of ranges.entries())
      this.placeBuckets(range, cuts[index][0].counters, cuts[index].length);
    await table.run(SORT.scatterSlice);
    table.free();
    heap.free(counters);
  }

  /** Turns the slices' counts into places on the other side, and adds the buckets, small neighbours together. */
  private placeBuckets({ start, position, ...range }: Measured, counters: number, sliceCount: number): void {
    const { u32 } = this.execution.heap;
    const side = 1 - range.side;
    const base = this.sides[side];
    let [from, end] = [start, start];
    const addUpTo = (to: number): void => {
      this.add({ start: from, count: to - from, side, position, isLoaded: true });
      from = to;
    };
    for (let digit = 0; digit < DIGITS; digit++) {
      const bucketStart = end;
      for (let slice = 0, word = (counters >>> 2) + digit; slice < sliceCount; slice++, word += DIGITS) {
        const count = u32[word];
        u32[word] = base + ENTRY_BYTES * end;
        end += count;
      }
      if (end - from > this.sliceRows / 2) addUpTo(bucketStart);
    }
    addUpTo(end);
  }

  private async finish(order: number): Promise<void> {
    const ranges = this.small.sort((a, b) => b.count - a.count);
    const scratch = new Arena(this.execution.heap, this.owner);
    const slices = ranges.flatMap((range): Slice[] => {
      const { start, side, position } = range;
      const cuts = this.cut(range).map((slice, index) => ({
        ...slice,
        order: order + 4 * (start + index * this.sliceRows),
      }));
      if (!position) return cuts;
      return [
        {
          ...cuts[0],
          ...position,
          spare: this.entries(1 - side, start),
          counters: scratch.allocate(counterBytes(range.count)),
        },
      ];
    });
    await new SliceTable(this.execution, this.owner, slices).run(SORT.finishSlice);
  }

  private cut({ start, count, side }: Range): Slice[] {
    return Array.from({ length: Math.ceil(count / this.sliceRows) }, (_, index) => ({
      entries: this.entries(side, start + index * this.sliceRows),
      count: Math.min(this.sliceRows, count - index * this.sliceRows),
    }));
  }

  private entries(side: number, index: number): number {
    return this.sides[side] + ENTRY_BYTES * index;
  }
}
