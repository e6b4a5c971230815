// Spells a float as the planner's `formatFloat` does. The shortest digits come from Giulietti's Schubfach algorithm.

import * as layout from '../../layouts/text-rows';
import { EIGHT_DIGITS, spreadDigits, ZERO_CHARACTERS } from '../shared/digits';

const ZERO: u8 = 0x30;
const PLUS: u8 = 0x2b;
const MINUS: u8 = 0x2d;
const POINT: u8 = 0x2e;
const LETTER_E: u8 = 0x65;
const DOUBLE_QUOTE: u8 = 0x22;
/** `NaN`, `Infinity` and `0.000000`, read as little-endian integers. */
const NAN_WORD: u64 = 0x4e614e;
const INFINITY_WORD: u64 = (u64(0x7974696e) << 32) | 0x69666e49;
const ZEROS_WORD: u64 = (u64(0x30303030) << 32) | 0x30302e30;
const LOW_HALF: u64 = 0xffffffff;

function highProduct(a: u64, b: u64): u64 {
  const cross = (a >>> 32) * (b & LOW_HALF) + (((a & LOW_HALF) * (b & LOW_HALF)) >>> 32);
  const other = (a & LOW_HALF) * (b >>> 32) + (cross & LOW_HALF);
  return (a >>> 32) * (b >>> 32) + (cross >>> 32) + (other >>> 32);
}

/** The highest word of a product with a power's 128 bits. Its last bit is set if the product has a fraction. */
function scaled(power: usize, factor: u64): u64 {
  const carried = inline.always(highProduct(load<u64>(power), factor));
  const middle = load<u64>(power, 8) * factor + carried;
  return (inline.always(highProduct(load<u64>(power, 8), factor)) + u64(middle < carried)) | u64(middle > 1);
}

/**
 * The digits of the shortest decimal that reads back as `significand * 2 ** binary`, in units of `10 ** unit`. Below a
 * power of two, where `isUneven` is set, floats are twice as dense. Of two decimals that are equally near, it takes the
 * even one, or with `tiesUp` the larger, as `shortestReal` does.
 */
function shortestDigits(powers: usize, significand: u64, binary: i32, unit: i32, isUneven: bool, tiesUp: bool): u64 {
  const power = powers + (-unit - layout.MIN_POWER) * 16;
  const shift = u64(binary + ((-unit * 1_741_647) >> 19) + 1);
  // These three count quarters of a unit. A tie reads back as the even float, so an odd one does not own its bounds.
  const value = scaled(power, (4 * significand) << shift);
  const lower = scaled(power, (4 * significand - 2 + u64(isUneven)) << shift) + (significand & 1);
  const upper = scaled(power, (4 * significand + 2) << shift) - (significand & 1);
  const floor = value >>> 2;
  const round = (floor / 10) * 10;
  const fitsRound = lower <= 4 * round;
  if (floor >= 10 && fitsRound !== 4 * round + 40 <= upper) return fitsRound ? round : round + 10;
  const fitsFloor = lower <= 4 * floor;
  if (fitsFloor !== 4 * floor + 4 <= upper) return floor + u64(!fitsFloor);
  return floor + u64(value + (tiesUp ? 1 : floor & 1) > 4 * floor + 2);
}

/** Writes `count` digits, with a point after the first `whole` of them if there are more. */
function writeDigits(start: usize, digits: u64, count: i32, whole: i32): usize {
  const hasPoint = whole > 0 && whole < count;
  const upper = digits / EIGHT_DIGITS;
  const leading = ((count - 1) & 7) + 1;
  const first = count > 16 ? upper / EIGHT_DIGITS : count > 8 ? upper : digits;
  store<u64>(start, (inline.always(spreadDigits(u32(first))) | ZERO_CHARACTERS) >> u64(64 - 8 * leading));
  if (count > 16) store<u64>(start + leading, inline.always(spreadDigits(u32(upper % EIGHT_DIGITS))) | ZERO_CHARACTERS);
  if (count > 8)
    store<u64>(start + count - 8, inline.always(spreadDigits(u32(digits - upper * EIGHT_DIGITS))) | ZERO_CHARACTERS);
  if (hasPoint) {
    v128.store(start + whole, v128.load(start + whole), 1);
    store<u8>(start + whole, POINT);
  }
  return start + count + i32(hasPoint);
}

/** A number with more than `plainDigits` before its point, or below 0.0001, gets an exponent. */
function writeScaled(start: usize, given: u64, unit: i32, plainDigits: i32): usize {
  let digits = given;
  let count = digits >= 100_000_000_000_000 ? 15 : 1;
  for (let limit: u64 = count > 1 ? 1_000_000_000_000_000 : 10; digits >= limit; limit *= 10) count++;
  const whole = count + unit;
  for (; digits % 10_000 === 0; count -= 4) digits /= 10_000;
  for (; digits % 10 === 0; count--) digits /= 10;
  if (whole > plainDigits || whole < -3) {
    const end = writeDigits(start, digits, count, 1);
    const exponent = abs(whole - 1);
    store<u8>(end, LETTER_E);
    store<u8>(end, whole > 0 ? PLUS : MINUS, 1);
    return writeDigits(end + 2, exponent, exponent < 100 ? 2 : 3, 0);
  }
  if (whole <= 0) {
    store<u64>(start, ZEROS_WORD);
    return writeDigits(start + 2 - whole, digits, count, 0);
  }
  const end = writeDigits(start, digits, count, whole);
  if (whole <= count) return end;
  v128.store(end, i8x16.splat(ZERO));
  return start + whole;
}

/** JSON has no number for NaN and the infinities, so there they are strings. */
function writeNotFinite(start: usize, isNotNumber: bool, isNegative: bool, isJson: bool): usize {
  let cursor = start;
  if (isJson) store<u8>(cursor++, DOUBLE_QUOTE);
  if (isNegative && !isNotNumber) store<u8>(cursor++, MINUS);
  store<u64>(cursor, isNotNumber ? NAN_WORD : INFINITY_WORD);
  cursor += isNotNumber ? 3 : 8;
  if (isJson) store<u8>(cursor++, DOUBLE_QUOTE);
  return cursor;
}

/** `bits` are those of a DOUBLE, or of a REAL with its sign extended. */
export function writeFloat(start: usize, bits: i64, isReal: bool, isJson: bool, powers: usize): usize {
  const fractionBits: u64 = isReal ? 23 : 52;
  const topExponent = isReal ? 0xff : 0x7ff;
  const fraction = u64(bits) & ((u64(1) << fractionBits) - 1);
  const exponent = i32(u64(bits) >>> fractionBits) & topExponent;
  if (exponent === topExponent) return writeNotFinite(start, fraction !== 0, bits < 0, isJson);
  store<u8>(start, MINUS);
  const cursor = start + usize(bits < 0);
  if (exponent === 0 && fraction === 0) return writeDigits(cursor, 0, 1, 0);
  const significand = fraction | (u64(exponent > 0) << fractionBits);
  const binary = max(exponent, 1) - (topExponent >> 1) - i32(fractionBits);
  const isUneven = fraction === 0 && exponent > 1;
  // The logarithm to base ten of the gap between the float's bounds, rounded down.
  const unit = (binary * 1_262_611 - (isUneven ? 524_031 : 0)) >> 22;
  return writeScaled(
    cursor,
    shortestDigits(powers, significand, binary, unit, isUneven, isReal),
    unit,
    isReal ? 6 : 15,
  );
}

/** A REAL is given as the DOUBLE of the same value. */
export function writeFloatValue(start: usize, value: f64, isReal: bool, powers: usize): usize {
  return writeFloat(start, isReal ? i64(reinterpret<i32>(f32(value))) : reinterpret<i64>(value), isReal, false, powers);
}
