import { asDecimal, isExactNumber, type SqlType } from '../../../../planner/types.js';
import { integerRange } from '../../../../planner/values/index.js';
import { type ColumnBuffers, ENCODING_BYTES, plainEncoding } from '../../../columns/batch.js';
import { OVERRUN_BYTES } from '../../../columns/kernel.js';
import type { Arena } from '../../../memory/arena.js';
import { columnsKernel } from '../../../wasm/compiled/columns.js';

/** Below this, doubles hold integers exactly, and a decimal comes back from the double that is nearest to it. */
const SMALL = 1e15;
const WORD = 2 ** 32;

const widthOf = (type: SqlType): number => ENCODING_BYTES[plainEncoding(type)];

/** A column of integers in another width. Narrowing keeps the low bytes. */
export function resized(arena: Arena, values: number, rows: number, fromWidth: number, toWidth: number): number {
  if (fromWidth === toWidth) return values;
  const target = arena.allocate(rows * toWidth + OVERRUN_BYTES);
  columnsKernel(arena.heap).resize(values, fromWidth, true, target, toWidth, rows);
  return target;
}

/**
 * The usual case of `exactCast`, for a whole column and without bigints: exact numbers of up to 15 digits, to another
 * exact type or to DOUBLE. Gives nothing if the types or any value are not such, or a value does not fit.
 */
export function castSmallNumbers(
  arena: Arena,
  { values, validity }: ColumnBuffers,
  rows: number,
  { from, to }: { readonly from: SqlType; readonly to: SqlType },
): ColumnBuffers | undefined {
  const isDouble = to.kind === 'double';
  const places = asDecimal(to).scale - asDecimal(from).scale;
  if (!isExactNumber(from) || !(isDouble || isExactNumber(to)) || Math.abs(places) > 15) return undefined;
  const [factor, divisor] = [10 ** Math.max(places, 0), 10 ** Math.max(-places, 0)];
  const range = isDouble ? { min: -SMALL, max: SMALL } : integerRange(to);
  const [min, max] = [Math.max(Number(range.min), -SMALL), Math.min(Number(range.max), SMALL)];
  const { view, u8 } = arena.heap;
  const width = Math.max(widthOf(from), 8);
  const source = resized(arena, values, rows, widthOf(from), width);
  const target = arena.allocateZeroed(rows * 8 + OVERRUN_BYTES);
  for (let row = 0; row < rows; row++) {
    if (validity && !(u8[validity + (row >>> 3)] & (1 << (row & 7)))) continue;
    const at = source + row * width;
    const high = view.getInt32(at + 4, true);
    const value = high * WORD + view.getUint32(at, true);
    const sign = high >> 31;
    const isWide = width > 8 && (view.getInt32(at + 8, true) !== sign || view.getInt32(at + 12, true) !== sign);
    const result = (value * factor) / divisor;
    if (isWide || Math.abs(value) >= SMALL || result < min || result > max) return undefined;
    if (isDouble) {
      view.setFloat64(target + row * 8, result, true);
    } else {
      if (!Number.isInteger(result)) return undefined;
      view.setInt32(target + row * 8, result | 0, true);
      view.setInt32(target + row * 8 + 4, Math.floor(result / WORD), true);
    }
  }
  return { values: resized(arena, target, rows, 8, widthOf(to)), validity };
}
