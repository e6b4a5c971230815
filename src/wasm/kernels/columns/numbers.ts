import { mix, observe } from './sketch';
import { isValid } from './validity';

/** Whether every value of an `int128` column has a high word that only repeats its sign. */
export function fitsInt64(values: usize, validity: usize, count: u32): bool {
  for (let row: u32 = 0; row < count; row++) {
    const at = values + row * 16;
    if (load<i64>(at) >> 63 !== load<i64>(at, 8) && isValid(validity, row)) return false;
  }
  return true;
}

function summarize<T>(values: usize, width: u32, validity: usize, count: u32, sketch: usize, bounds: usize): bool {
  let lowest = i64.MAX_VALUE;
  let highest = i64.MIN_VALUE;
  let descents: u32 = 0;
  for (let row: u32 = 0; row < count; row++) {
    if (!inline.always(isValid(validity, row))) continue;
    const value = load<T>(values + row * width) as i64;
    descents |= (value < highest) as u32;
    lowest = min(lowest, value);
    highest = max(highest, value);
    inline.always(observe(sketch, inline.always(mix(value))));
  }
  store<i64>(bounds, lowest);
  store<i64>(bounds, highest, 8);
  return descents === 0;
}

/** Writes two 64-bit bounds, and tells whether the values never decrease. Of wider values it reads the low word. */
export function summarizeIntegers(
  values: usize,
  width: u32,
  validity: usize,
  count: u32,
  sketch: usize,
  bounds: usize,
): bool {
  if (width === 1) return summarize<i8>(values, width, validity, count, sketch, bounds);
  if (width === 2) return summarize<i16>(values, width, validity, count, sketch, bounds);
  if (width === 4) return summarize<i32>(values, width, validity, count, sketch, bounds);
  return summarize<i64>(values, width, validity, count, sketch, bounds);
}

/** Writes two doubles. NaN, which sorts above everything, counts as infinity. */
export function summarizeFloats(
  values: usize,
  width: u32,
  validity: usize,
  count: u32,
  sketch: usize,
  bounds: usize,
): void {
  let lowest = f64.POSITIVE_INFINITY;
  let highest = f64.NEGATIVE_INFINITY;
  for (let row: u32 = 0; row < count; row++) {
    if (!inline.always(isValid(validity, row))) continue;
    const value = width === 4 ? (load<f32>(values + row * 4) as f64) : load<f64>(values + row * 8);
    if (value < lowest) lowest = value;
    if (!(value <= highest)) highest = value > highest ? value : f64.POSITIVE_INFINITY;
    inline.always(observe(sketch, inline.always(mix(reinterpret<u64>(value)))));
  }
  store<f64>(bounds, lowest);
  store<f64>(bounds, highest, 8);
}

/**
 * Truncates or extends integers. One loop serves every pair of widths: a swizzle places the bytes that are kept, and a
 * second spreads the sign.
 */
export function resize(source: usize, from: u32, signed: bool, target: usize, to: u32, count: u32): void {
  const lanes = i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
  const none = i8x16.splat(-1);
  const byteInValue = v128.and(lanes, i8x16.splat((to - 1) as i8));
  const valueStart = i8x16.shl(i8x16.shr_u(lanes, ctz(to)), ctz(from));
  const isKept = i8x16.lt_u(byteInValue, i8x16.splat(from as i8));
  const kept = v128.bitselect(i8x16.add(valueStart, byteInValue), none, isKept);
  const signs = signed ? v128.or(i8x16.add(valueStart, i8x16.splat((from - 1) as i8)), isKept) : none;
  const step = 16 / max(from, to);
  for (let row: u32 = 0; row < count; row += step) {
    const bytes = v128.load(source + row * from);
    const extension = i8x16.lt_s(i8x16.swizzle(bytes, signs), i8x16.splat(0));
    v128.store(target + row * to, v128.or(i8x16.swizzle(bytes, kept), extension));
  }
}

/** Writes `count` ascending numbers of 4 or 8 bytes. */
export function countUp(first: f64, count: u32, width: u32, target: usize): void {
  const start = first as i64;
  if (width === 8) {
    for (let row: u32 = 0; row < count; row++) store<i64>(target + row * 8, start + row);
    return;
  }
  let lanes = i32x4.add(i32x4.splat(start as i32), i32x4(0, 1, 2, 3));
  for (let row: u32 = 0; row < count; row += 4, lanes = i32x4.add(lanes, i32x4.splat(4))) {
    v128.store(target + row * 4, lanes);
  }
}

/**
 * Copies the values from `start` up to `end`, with their validity, each to the row of `target` that its entry in `rows`
 * names. Those entries are ascending 64-bit numbers, of which `firstRow` means the target's first row.
 */
export function scatter(
  values: usize,
  validity: usize,
  width: u32,
  rows: usize,
  firstRow: f64,
  start: u32,
  end: u32,
  target: usize,
  targetValidity: usize,
): void {
  const first = firstRow as u64 as u32;
  for (let from = start; from < end; from++) {
    const to = load<u32>(rows + from * 8) - first;
    if (width === 1) store<u8>(target + to, load<u8>(values + from));
    else if (width === 2) store<u16>(target + to * 2, load<u16>(values + from * 2));
    else if (width === 4) store<u32>(target + to * 4, load<u32>(values + from * 4));
    else if (width === 8) store<u64>(target + to * 8, load<u64>(values + from * 8));
    else v128.store(target + to * 16, v128.load(values + from * 16));
    if (!targetValidity) continue;
    const at = targetValidity + (to >> 3);
    const bit = (inline.always(isValid(validity, from)) as u32) << (to & 7);
    store<u8>(at, ((load<u8>(at) as u32) & ~(1 << (to & 7))) | bit);
  }
}
