import type { Owner } from '../../../memory/heap.js';
import * as layout from '../../../wasm/layouts/sort-slices.js';
import type { ParameterType, ValuesFor } from '../../../wasm/stub.js';
import type { Execution } from '../../execution.js';
import type { MorselStub } from '../../runtime/kernels.js';

/** Room for the counters of every level of the kernel's sort. A digit has 5 to 11 bits, and at most 2 counters an entry. */
export function counterBytes(count: number): number {
  return 4 * Math.min(13 * 2 * count, 6 * 2 ** 11) + 64;
}

/** A run of entries, and what one of the kernel's functions is to do with it. See src/wasm/kernels/sort/slices.ts. */
export interface Slice {
  readonly entries: number;
  readonly count: number;
  readonly rows?: number;
  readonly part?: number;
  readonly skipped?: number;
  readonly shift?: number;
  readonly counters?: number;
  readonly spare?: number;
  readonly order?: number;
  readonly lowest?: bigint;
}

export interface Bounds {
  readonly lowest: bigint;
  readonly highest: bigint;
  readonly isSorted: boolean;
}

const WORDS = [
  ['entries', layout.ENTRIES],
  ['count', layout.COUNT],
  ['rows', layout.ROWS],
  ['part', layout.PART],
  ['skipped', layout.SKIPPED],
  ['shift', layout.SHIFT],
  ['counters', layout.COUNTERS],
  ['spare', layout.SPARE],
  ['order', layout.ORDER],
] as const;

/** Slices, laid out for the kernel. Each is a morsel. */
export class SliceTable {
  private readonly address: number;

  constructor(
    private readonly execution: Execution,
    owner: Owner,
    private readonly slices: readonly Slice[],
  ) {
    const { heap } = execution;
    this.address = heap.allocate(owner, layout.SLICE_BYTES * slices.length);
    for (const [index, slice] of slices.entries()) {
      const at = this.address + layout.SLICE_BYTES * index;
      for (const [name, offset] of WORDS) heap.u32[(at + offset) >>> 2] = slice[name] ?? 0;
      heap.view.setBigUint64(at + layout.LOWEST, slice.lowest ?? 0n, true);
    }
  }

  async run<Parameters extends readonly ParameterType[]>(
    stub: MorselStub<['i32', ...Parameters]>,
    ...args: NoInfer<ValuesFor<Parameters>>
  ): Promise<void> {
    const { execution, slices } = this;
    if (slices.length === 0) return;
    const rows = slices.reduce((total, { count }) => total + count, 0);
    const workers = execution.workersFor(rows, slices.length);
    await execution.runKernel(stub, [this.address, ...args], slices.length, workers);
  }

  /** What `prepareSlice` found in some slices that follow each other. */
  bounds(first: number, count: number): Bounds {
    const { view } = this.execution.heap;
    const total = { lowest: 2n ** 64n, highest: 0n, isSorted: true };
    for (let index = first; index < first + count; index++) {
      const at = this.address + layout.SLICE_BYTES * index;
      const [lowest, highest] = [layout.LOWEST, layout.HIGHEST].map((offset) => view.getBigUint64(at + offset, true));
      if (view.getUint32(at + layout.IS_SORTED, true) === 0 || lowest < total.highest) total.isSorted = false;
      if (lowest < total.lowest) total.lowest = lowest;
      if (highest > total.highest) total.highest = highest;
    }
    return total;
  }

  free(): void {
    this.execution.heap.free(this.address);
  }
}
