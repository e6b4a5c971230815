import { type I32, type I64, i32, i64 } from '../../../wasm/terms.js';
import { forEachIndex } from '../../codegen/nested/loops.js';
import type { Site } from '../../codegen/site.js';
import { INT64, type IntegerValue } from '../../codegen/value.js';
import { workspace } from '../workspace.js';
import { liftRow, type Rows, valuesAt } from './rows.js';
import type { RowOrder } from './sort-rows.js';

const DIGIT_BITS = 8;
const COUNTS_BYTES = 4 << DIGIT_BITS;

/**
 * Sorts rows by one integer of up to 64 bits, with a stable pass for each byte of the distance between the least and the
 * greatest, and then one for NULLs. Gives the address at which they end up: their own, or one in a workspace.
 */
export function sortByRadix(site: Site, rows: Rows, { field, descending, nullsFirst }: RowOrder): I32 {
  const { code } = site;
  const { count, width } = rows;
  const counts = workspace(site, code.let(count.mul(width).add(COUNTS_BYTES)));
  const [source, target] = [code.variable(rows.start), code.variable(counts.add(COUNTS_BYTES))];
  const keyAt = (index: I32): IntegerValue =>
    valuesAt(site, { ...rows, start: source }, index, [field])[0] as IntegerValue;

  const distribute = (digitOf: (key: IntegerValue) => I32): void => {
    const advance = (index: I32): I32 => {
      const counter = code.let(counts.add(digitOf(keyAt(index)).mul(4)));
      const offset = code.let(counter.loadI32());
      code.store('int32', counter, offset.add(width));
      return offset;
    };
    code.fill(counts, 0, i32(COUNTS_BYTES));
    forEachIndex(site, count, (index) => void advance(index));
    const total = code.variable(i32(0));
    const toOffset = (counter: I32): void => {
      const bytes = code.let(counter.loadI32());
      code.store('int32', counter, total);
      code.increment(total, bytes);
    };
    code.forRange(counts, counts.add(COUNTS_BYTES), toOffset, 4);
    forEachIndex(site, count, (index) =>
      liftRow(site, code.let(source.add(index.mul(width))), width)(code.let(target.add(advance(index)))),
    );
    const filled = code.let(target);
    code.set(target, source);
    code.set(source, filled);
  };

  const [least, greatest] = [code.variable(i64(INT64.max)), code.variable(i64(INT64.min))];
  forEachIndex(site, count, (index) => {
    const { value, isNull } = keyAt(index);
    code.set(least, isNull.or(least.lt(value)).select(least, value));
    code.set(greatest, isNull.or(greatest.gt(value)).select(greatest, value));
  });
  const distanceOf = ({ value, isNull }: IntegerValue): I64 =>
    isNull.select(i64(0), descending ? greatest.sub(value) : value.sub(least));
  const bits = code.let(i32(64).sub(greatest.sub(least).leadingZeros().toI32()));
  const byDigit = (shift: I32): void =>
    distribute((key) =>
      distanceOf(key)
        .shrU(shift.toI64U())
        .toI32()
        .bitAnd((1 << DIGIT_BITS) - 1),
    );
  code.forRange(0, bits, byDigit, DIGIT_BITS);
  if (rows.fields[field].shape.nullable) distribute(({ isNull }) => (nullsFirst ? isNull.not() : isNull));
  return code.let(source);
}
