import type { Expression } from '../../../../planner/expression.js';
import { BIGINT } from '../../../../planner/types.js';
import type { Owner } from '../../../memory/heap.js';
import { SORT } from '../../../wasm/compiled/sort.js';
import { type I32, i32 } from '../../../wasm/terms.js';
import type { Site } from '../../codegen/site.js';
import { type IntegerValue, integerValue, type Value } from '../../codegen/value.js';
import { ASCENDING } from '../sort/normalize.js';
import { sortRows } from '../sort/radix-sort.js';
import { storeForSorting } from '../sort/sort.js';
import { marksBytes } from './marks.js';
import type { SortedRows, Stretch } from './sorted-rows.js';

/** Gives the value in a frame that has `rank` smaller ones. NULLs are last. */
export type Selector = (site: Site, frame: readonly Stretch[], rank: I32) => Value;

/**
 * Sorts each partition by a value, NULLs last. Gives the row that comes at a place of that order, for as long as `owner`
 * holds its memory.
 */
export async function sortByValue(
  rows: SortedRows,
  value: Expression,
  owner: Owner,
): Promise<(site: Site, index: I32) => I32> {
  const { execution } = rows;
  const workOwner = execution.memory.newOwner();
  const place = (row: I32): Value => integerValue(BIGINT, row.toI64U(), { min: 0n, max: 2n ** 31n - 1n });
  const sorting = await storeForSorting([rows.scan()], [ASCENDING, ASCENDING], workOwner, (site) => {
    const row = rows.current(site);
    return [place(rows.partition(site).start), rows.valueAt(site, value, row), place(row)];
  });
  // It lists addresses at first, and then, in their stead, the rows' places in the window.
  const { address } = await sortRows(execution, sorting.rows, sorting.layout.keys, owner);
  const entryAt = ({ code, routine }: Site, index: I32): I32 => code.let(routine.parameter(address).add(index.mul(4)));
  await rows.forEach(rows.count, (site, index) => {
    const entry = entryAt(site, index);
    const row = sorting.layout.fields[0].load(site, site.code.let(entry.loadI32())) as IntegerValue;
    site.code.store('int32', entry, row.value.toI32());
  });
  execution.memory.free(workOwner);
  return (site, index) => site.code.let(entryAt(site, index).loadI32());
}

/**
 * If frames are whole partitions, sorting them is all. Otherwise each row's rank goes into a wavelet matrix, which finds
 * the k-th smallest rank in any stretch by one step for each bit of a rank.
 */
export async function prepareSelector(rows: SortedRows, value: Expression, isWhole: boolean): Promise<Selector> {
  const { execution, count, owner } = rows;
  const { heap } = execution;
  const rowOfRank = await sortByValue(rows, value, owner);
  const workOwner = execution.memory.newOwner();
  let [ranks, spare] = [0, 1].map(() => heap.allocate(workOwner, isWhole ? 0 : 4 * count));
  if (!isWhole) {
    await rows.forEach(count, (site, index) => {
      const entry = site.routine.parameter(ranks).add(rowOfRank(site, index).mul(4));
      site.code.store('int32', entry, index.sub(rows.partition(site).start));
    });
  }

  const levels = isWhole ? 0 : 32 - Math.clz32(rows.longestPartition);
  const matrix = heap.allocate(owner, levels * marksBytes(count));
  for (let level = 0; level < levels; level++) {
    const args = [ranks, spare, count, levels - 1 - level, matrix + level * marksBytes(count)] as const;
    await execution.runKernel(SORT.buildLevel, args, 1, execution.workersFor(count, 1));
    [ranks, spare] = [spare, ranks];
  }
  execution.memory.free(workOwner);

  const rankInPartition = (site: Site, frame: readonly Stretch[], rank: I32): I32 => {
    const ranges = site.code.let(site.slot(8 * frame.length));
    for (const [index, { start, end }] of frame.entries()) {
      site.code.store('int32', ranges, start, 8 * index);
      site.code.store('int32', ranges, end, 8 * index + 4);
    }
    const { routine } = site;
    const sizes = [routine.parameter(matrix), routine.parameter(levels), routine.parameter(count)] as const;
    return site.call(SORT.selectNumber, [...sizes, ranges, i32(frame.length), rank]);
  };
  return (site, frame, rank) => {
    const index = rows.partition(site).start.add(isWhole ? rank : rankInPartition(site, frame, rank));
    return rows.valueAt(site, value, rowOfRank(site, index));
  };
}
