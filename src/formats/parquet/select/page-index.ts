import { isFloat } from '../../../../planner/types.js';
import type { InputFile } from '../../../contracts/format.js';
import { type Bounds, isBelow, readBound, usableBounds } from '../footer/bounds.js';
import type { RowGroup } from '../footer/footer.js';
import type { Condition } from './conditions.js';
import { addRows, type RowRange } from './row-ranges.js';
import { readStructAt } from './stored-struct.js';

/** Whether any value within these bounds may meet the condition. They do not tell of NaN, which is above every number. */
export function overlaps({ leaf, min, max, values }: Condition, bounds: Bounds): boolean {
  const reaches = (low = bounds.min, high = bounds.max): boolean =>
    !isBelow(high, bounds.min) && (!isBelow(bounds.max, low) || (isFloat(leaf.type) && max === undefined));
  return values ? values.some((value) => reaches(value, value)) : reaches(min, max);
}

/** The rows of the pages whose bounds allow the condition, if the file has an index of them. */
export async function rowsByPageIndex(
  file: InputFile,
  group: RowGroup,
  condition: Condition,
): Promise<RowRange[] | undefined> {
  const { leaf } = condition;
  const { pageIndex, bounds: chunkBounds } = group.chunks[leaf.index];
  // Where the chunk's own bounds cannot be used, neither can those of its pages.
  if (!pageIndex || !chunkBounds || isFloat(leaf.type)) return undefined;
  const [index, offsets] = await Promise.all([
    readStructAt(file, pageIndex.bounds),
    readStructAt(file, pageIndex.rows),
  ]);
  const starts = [...(offsets?.struct.structs(1) ?? []).map((page) => page.number(3) ?? -1), group.rows];
  const [mins, maxes] = [2, 3].map((field) => index?.struct.byteArrays(field) ?? []);
  const areNull = index?.struct.numbers(1) ?? [];
  const isWhole = [mins, maxes, areNull].every(({ length }) => length === starts.length - 1);
  if (!isWhole || starts.some((start, page) => (page === 0 ? start !== 0 : start <= starts[page - 1])))
    return undefined;
  const ranges: RowRange[] = [];
  for (const [page, min] of mins.entries()) {
    if (areNull[page] === 1) continue;
    const bounds = usableBounds(readBound(min, leaf), readBound(maxes[page], leaf), leaf);
    if (!bounds || overlaps(condition, bounds)) addRows(ranges, starts[page], starts[page + 1]);
  }
  return ranges;
}
