import type { Heap, Owner } from '../../../memory/heap.js';
import { sortKernel } from '../../../wasm/compiled/sort.js';
import { type I32, i32 } from '../../../wasm/terms.js';
import type { Site } from '../../codegen/site.js';

/** Some of a window's rows, which can be counted and found by their number in constant time. */
export interface RowSet {
  /** How many lie before a row, which may be the one past the last. */
  before(site: Site, row: I32): I32;
  /** The row of the one with this number. The number past the last gives the row past the last. */
  row(site: Site, number: I32): I32;
}

export const ALL_ROWS: RowSet = { before: (_, row) => row, row: (_, number) => number };

/** For every 32 rows, and one past the last: a bit for each, and then the count of the marks before them. */
export function marksBytes(rowCount: number): number {
  return 8 * (Math.floor(rowCount / 32) + 1);
}

/** A set of rows that are first marked, by any number of threads on morsels of whole words, and then numbered. */
export class Marks implements RowSet {
  readonly address: number;
  /** How many rows are marked, once they are numbered. */
  total = 0;
  private positions = 0;

  constructor(
    private readonly heap: Heap,
    private readonly owner: Owner,
    private readonly rowCount: number,
  ) {
    this.address = heap.allocateZeroed(owner, marksBytes(rowCount));
  }

  mark(site: Site, row: I32): void {
    const word = this.wordOf(site, row);
    site.code.store('int32', word, word.loadI32().bitOr(i32(1).shl(row)));
  }

  number(): void {
    const kernel = sortKernel(this.heap);
    this.total = kernel.numberMarks(this.address, this.rowCount, 0);
    this.positions = this.heap.allocate(this.owner, 4 * (this.total + 1));
    kernel.numberMarks(this.address, this.rowCount, this.positions);
  }

  /** The most rows from one mark to the next, or to the end. */
  longestStretch(): number {
    const { u32 } = this.heap;
    let longest = 0;
    for (let word = this.positions >>> 2, end = word + this.total; word < end; word++) {
      longest = Math.max(longest, u32[word + 1] - u32[word]);
    }
    return longest;
  }

  before(site: Site, row: I32): I32 {
    const index = site.code.let(row);
    const word = this.wordOf(site, index);
    return site.code.let(word.loadI32(4).add(word.loadI32().bitAnd(i32(1).shl(index).sub(1)).popCount()));
  }

  row({ code, routine }: Site, number: I32): I32 {
    return code.let(routine.parameter(this.positions).add(number.mul(4)).loadI32());
  }

  private wordOf({ code, routine }: Site, row: I32): I32 {
    return code.let(routine.parameter(this.address).add(row.shrU(5).mul(8)));
  }
}
