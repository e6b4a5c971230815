import type { SortKey } from '../../../../planner/expression.js';
import { STRINGS } from '../../../wasm/compiled/strings.js';
import { FALSE, type I32, i32 } from '../../../wasm/terms.js';
import { less, notDistinct } from '../../codegen/compare.js';
import { forEachIndex } from '../../codegen/nested/loops.js';
import type { Site } from '../../codegen/site.js';
import { formOf, INT64, type Value, within } from '../../codegen/value.js';
import { workspace } from '../workspace.js';
import { sortByRadix } from './radix-sort.js';
import { liftRow, type Rows, rowAt } from './rows.js';

/** A power of two. Runs of this many rows are sorted by insertion, and then merged. */
const FIRST_RUN = 8;
const MIN_RADIX_ROWS = 512;

export type Direction = Pick<SortKey, 'descending' | 'nullsFirst'>;

/** A key to sort rows by. `field` is an index in their fields. */
export type RowOrder = Direction & { readonly field: number };

export const ASCENDING: Direction = { descending: false, nullsFirst: false };

/** Whether the row with the keys `a` comes before the one with `b`. */
export function sortsBefore(site: Site, keys: readonly Direction[], a: readonly Value[], b: readonly Value[]): I32 {
  return keys.reduceRight((onTie, { descending, nullsFirst }, index) => {
    const [x, y] = [a[index], b[index]];
    const byValue = descending ? less(site, y, x) : less(site, x, y);
    const byNull = nullsFirst ? y.isNull.not() : x.isNull.not();
    const isBefore = x.isNull.or(y.isNull).select(byNull, byValue);
    return site.code.let(index === keys.length - 1 ? isBefore : notDistinct(site, x, y).select(onTie, isBefore));
  }, FALSE);
}

/** Sorts rows where they lie. Ties keep their order. */
export function sortRows(site: Site, rows: Rows, keys: readonly RowOrder[]): void {
  const { shape } = rows.fields[keys[0].field];
  const isOneInteger = keys.length === 1 && formOf(shape.type) === 'integer' && within(shape, INT64);
  site.code.when(
    isOneInteger ? rows.count.geU(MIN_RADIX_ROWS) : FALSE,
    () => moveBack(site, rows, sortByRadix(site, rows, keys[0])),
    () => sortByComparing(site, rows, keys),
  );
}

/** Brings rows that were sorted into a workspace back to their own place. */
function moveBack({ code }: Site, { start, count, width }: Rows, sorted: I32): void {
  const move = (offset: I32): void => code.store('int32', start.add(offset), sorted.add(offset).loadI32());
  code.when(sorted.ne(start), () => code.forRange(0, code.let(count.mul(width)), move, 4));
}

function sortByComparing(site: Site, rows: Rows, keys: readonly RowOrder[]): void {
  const { code } = site;
  const { width } = rows;
  const keysAt = (row: I32): Value[] => keys.map(({ field }) => rows.fields[field].load(site, row));
  forEachIndex(site, rows.count, (index) => {
    const [first, row] = [rowAt(site, rows, index.bitAnd(-FIRST_RUN)), rowAt(site, rows, index)];
    const [own, put] = [keysAt(row), liftRow(site, row, width)];
    const hole = code.variable(row);
    code.while(hole.ne(first), (end) => {
      const before = code.let(hole.sub(width));
      code.jumpIf(sortsBefore(site, keys, own, keysAt(before)).not(), end);
      liftRow(site, before, width)(hole);
      code.set(hole, before);
    });
    put(hole);
  });
  code.when(rows.count.gtU(FIRST_RUN), () =>
    moveBack(
      site,
      rows,
      mergeRuns(site, rows, (a, b) => sortsBefore(site, keys, keysAt(a), keysAt(b))),
    ),
  );
}

/** Gives the address at which the rows end up. */
function mergeRuns(site: Site, { start, count, width }: Rows, isBefore: (a: I32, b: I32) => I32): I32 {
  const { code } = site;
  const bytes = code.let(count.mul(width));
  const [source, target] = [code.variable(start), code.variable(workspace(site, bytes))];
  const clipped = (offset: I32): I32 => code.let(offset.ltU(bytes).select(offset, bytes));
  const run = code.variable(i32(FIRST_RUN * width));
  code.while(run.ltU(bytes), () => {
    const first = code.variable(i32(0));
    code.while(first.ltU(bytes), () => {
      const [middle, end] = [clipped(first.add(run)), clipped(first.add(run.mul(2)))];
      site.call(STRINGS.pass, [end.sub(first)]);
      const [leftEnd, rightEnd] = [code.let(source.add(middle)), code.let(source.add(end))];
      const [left, right] = [code.variable(source.add(first)), code.variable(leftEnd)];
      const moveOne = (place: I32): void => {
        const takesRight = code.variable(left.eq(leftEnd));
        code.when(left.ne(leftEnd).and(right.ne(rightEnd)), () => code.set(takesRight, isBefore(right, left)));
        liftRow(site, code.let(takesRight.select(right, left)), width)(place);
        code.increment(right, takesRight.mul(width));
        code.increment(left, takesRight.not().mul(width));
      };
      code.forRange(target.add(first), target.add(end), moveOne, width);
      code.set(first, end);
    });
    const merged = code.let(target);
    code.set(target, source);
    code.set(source, merged);
    code.set(run, run.mul(2));
  });
  return code.let(source);
}
