// The commonest spellings of values, for casts. Any other gives the least integer, or NaN, and is left to JavaScript.
import { pass } from '../shared/meter';
import { convertDates } from '../text/dates';

const UNUSUAL: i64 = i64.MIN_VALUE;
const MINUS: u32 = 0x2d;
const POINT: u32 = 0x2e;
const ZERO: u32 = 0x30;
/** Below this, another digit keeps a number within 18 of them. */
const ROOM_FOR_DIGIT: i64 = 100_000_000_000_000_000;
const DATE_LENGTH: i32 = 10;

/** An optional minus, and digits with any fraction, rounded half away from zero to `scale` places. */
export function readDecimal(text: usize, length: i32, scale: i32): i64 {
  const start = i32(load<u8>(text) === MINUS);
  let value: i64 = 0;
  let places = -1;
  let carry: i64 = 0;
  for (let at = start; at < length; at++) {
    const digit = u32(load<u8>(text + at)) - ZERO;
    if (digit > 9) {
      if (digit !== POINT - ZERO || places >= 0 || at === start) return UNUSUAL;
      places = 0;
      continue;
    }
    if (places < scale) {
      if (value >= ROOM_FOR_DIGIT) return UNUSUAL;
      value = value * 10 + digit;
    } else if (places === scale) {
      carry = i64(digit >= 5);
    }
    places += i32(places >= 0);
  }
  if (length <= start) return UNUSUAL;
  for (places = max(places, 0); places < scale; places++) {
    if (value >= ROOM_FOR_DIGIT) return UNUSUAL;
    value *= 10;
  }
  return start ? -(value + carry) : value + carry;
}

/** The upper 26 bits of a double's significand. Products of such halves are exact. */
function upperHalf(value: f64): f64 {
  const spread = value * 134217729.0;
  return spread - (spread - value);
}

/** `a * b`, exactly, less the double nearest to it. */
function productError(a: f64, b: f64): f64 {
  const aHigh = upperHalf(a);
  const bHigh = upperHalf(b);
  const aLow = a - aHigh;
  const bLow = b - bHigh;
  return aHigh * bHigh - a * b + aHigh * bLow + aLow * bHigh + aLow * bLow;
}

/** The double nearest to a quotient, or NaN if it lies too near halfway between two to be sure. */
function divide(digits: i64, power: f64): f64 {
  const rounded = f64(digits);
  const quotient = rounded / power;
  if (digits <= 0x20000000000000) return quotient;
  const remainder = rounded - quotient * power - productError(quotient, power) + f64(digits - i64(rounded));
  const correction = remainder / power;
  const nearest = quotient + correction * 1.000001;
  return nearest === quotient + correction * 0.999999 ? nearest : NaN;
}

/** An optional minus, and up to 18 significant digits with up to 22 places, whose power of ten is exact. */
export function readDouble(text: usize, length: i32): f64 {
  const start = i32(load<u8>(text) === MINUS);
  if (length <= start || length - start > 24) return NaN;
  let digits: i64 = 0;
  let power: f64 = 1;
  let hasPoint = false;
  for (let at = start; at < length; at++) {
    const digit = u32(load<u8>(text + at)) - ZERO;
    if (digit > 9) {
      if (digit !== POINT - ZERO || hasPoint || at === start) return NaN;
      hasPoint = true;
      continue;
    }
    if (digits >= ROOM_FOR_DIGIT) return NaN;
    digits = digits * 10 + digit;
    if (hasPoint) power *= 10;
  }
  const size = divide(digits, power);
  return start ? -size : size;
}

/** `YYYY-MM-DD`, as days. `scratch` has 16 bytes. */
export function readDate(text: usize, length: i32, scratch: usize): i64 {
  if (length !== DATE_LENGTH) return UNUSUAL;
  store<u64>(scratch, u64(text) | (u64(length) << 32));
  return convertDates(scratch, 0, 1, scratch + 8) ? i64(load<i32>(scratch, 8)) : UNUSUAL;
}

/** Whether the text is empty, or has an ASCII character that no number has. Only floats are spelled with words. */
export function cannotBeNumber(text: usize, length: i32, isFloat: bool): bool {
  // A bit for each letter, by its place in the alphabet: those of "infinity", "nan" and "e", or just "e".
  const letters: u32 = isFloat ? 0x1082131 : 0x10;
  inline.always(pass(length));
  for (let at = 0; at < length; at++) {
    const byte = u32(load<u8>(text + at));
    if (byte <= 0x20 || byte >= 0x80 || byte - ZERO <= 9 || byte === 0x2b || byte === MINUS || byte === POINT) continue;
    const letter = (byte | 0x20) - 0x61;
    if (letter >= 26 || ((letters >> letter) & 1) === 0) return true;
  }
  return length === 0;
}
