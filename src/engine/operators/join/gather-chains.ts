import type { Heap, Owner } from '../../../memory/heap.js';
import { JOIN } from '../../../wasm/compiled/join.js';
import { CACHE_BYTES } from '../../codegen/prefetch.js';
import type { Execution } from '../../execution.js';
import { countRows } from '../../runtime/row-runs.js';
import { BUILD_ROW, type BuildSide } from './build.js';

/** An array with the first row of each chain, or 0. */
export interface Heads {
  readonly address: number;
  readonly count: number;
}

const SAMPLED_HEADS = 128;
const MORSEL_ROWS = 16 * 1024;
const MIN_CHAIN_ROWS = 3;
const SAMPLED_CHAIN_ROWS = 32;

/**
 * Following a chain whose rows lie apart waits for memory at every row. Where many probes will walk long chains, this
 * copies each chain's rows side by side first. The build side's runs then no longer are the rows that probes find.
 */
export async function gatherChains(
  execution: Execution,
  { runs, width }: BuildSide,
  heads: Heads,
  probeRows: number,
  owner: Owner,
): Promise<void> {
  const { heap } = execution;
  const rows = countRows(runs);
  const bytes = rows * width;
  if (bytes <= 2 * CACHE_BYTES || 4 * bytes > heap.availableBytes) return;
  const { chains, jumps } = sample(heap, heads, width);
  const chainRows = 1 + jumps / Math.max(1, chains);
  if (chainRows < MIN_CHAIN_ROWS || probeRows * chainRows < 2 * rows) return;
  const cursor = execution.environment.arena.allocate(4);
  heap.u32[cursor >>> 2] = heap.allocate(owner, bytes);
  const morsels = Math.ceil(rows / MORSEL_ROWS);
  const args = [heads.address, heads.count, Math.ceil(heads.count / morsels), width, cursor] as const;
  await execution.runKernel(JOIN.gatherChains, args, morsels, execution.workersFor(rows, morsels));
}

/** Of some chains, how many have rows, and how many of their links lead far away. */
function sample({ u32 }: Heap, heads: Heads, width: number): { chains: number; jumps: number } {
  let [chains, jumps] = [0, 0];
  for (let slot = 0; slot < heads.count; slot += Math.ceil(heads.count / SAMPLED_HEADS)) {
    let row = u32[(heads.address >>> 2) + slot];
    if (row !== 0) chains++;
    for (let seen = 0; row !== 0 && seen < SAMPLED_CHAIN_ROWS; seen++) {
      const next = u32[(row + BUILD_ROW.next) >>> 2];
      if (next !== 0 && Math.abs(next - row) > 4 * width) jumps++;
      row = next;
    }
  }
  return { chains, jumps };
}
