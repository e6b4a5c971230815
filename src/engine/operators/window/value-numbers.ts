import type { Expression } from '../../../../planner/expression.js';
import { type I32, i32, TRUE } from '../../../wasm/terms.js';
import { notDistinct } from '../../codegen/compare.js';
import type { Site } from '../../codegen/site.js';
import { isTrue } from '../../codegen/value.js';
import { Marks } from './marks.js';
import { sortByValue } from './order-statistics.js';
import type { SortedRows } from './sorted-rows.js';

/** The number of a row that does not count. */
export const SKIPPED = -1;

/** Each partition's distinct values, numbered from 0 in ascending order. */
export interface ValueNumbers {
  /** All numbers are below it. */
  readonly limit: number;
  of(site: Site, row: I32): I32;
}

export async function numberValues(
  rows: SortedRows,
  value: Expression,
  filter: Expression | undefined,
  countsNulls: boolean,
): Promise<ValueNumbers> {
  const { execution, count } = rows;
  const workOwner = execution.memory.newOwner();
  const rowOfRank = await sortByValue(rows, value, workOwner);
  const firsts = new Marks(execution.heap, workOwner, count);
  await rows.forEach(count, (site, index) => {
    const isFirst = site.code.let(index.eq(rows.partition(site).start));
    const [own, previous] = [index, index.sub(isFirst.not())].map((at) =>
      rows.valueAt(site, value, rowOfRank(site, at)),
    );
    site.code.when(isFirst.or(notDistinct(site, own, previous).not()), () => firsts.mark(site, index));
  });
  firsts.number();

  const numbers = execution.heap.allocate(rows.owner, 4 * count);
  const entryOf = ({ routine }: Site, row: I32): I32 => routine.parameter(numbers).add(row.mul(4));
  await rows.forEach(count, (site, index) => {
    const row = rowOfRank(site, index);
    const number = firsts
      .before(site, index.add(1))
      .sub(firsts.before(site, rows.partition(site).start))
      .sub(1);
    const passes = filter ? isTrue(rows.valueAt(site, filter, row)) : TRUE;
    const counts = countsNulls ? passes : passes.and(rows.valueAt(site, value, row).isNull.not());
    site.code.store('int32', entryOf(site, row), counts.select(number, i32(SKIPPED)));
  });
  execution.memory.free(workOwner);
  return {
    limit: Math.max(1, Math.min(firsts.total, rows.longestPartition)),
    of: (site, row) => site.code.let(entryOf(site, row).loadI32()),
  };
}
