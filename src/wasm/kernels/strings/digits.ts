import { EIGHT_DIGITS, spreadDigits, ZERO_CHARACTERS } from '../shared/digits';

const COMMA: u8 = 0x2c;
const MINUS: u8 = 0x2d;
const POINT: u8 = 0x2e;
const ZERO: u64 = 0x30;

/** Writes a decimal backwards so that it ends at `end`, and gives its start. With `hasRoomBefore`, it may use `scale + 25` bytes. */
export function writeDecimal(end: usize, unscaled: i64, scale: i32, hasRoomBefore: bool): usize {
  let cursor = end;
  let rest = u64(unscaled < 0 ? -unscaled : unscaled);
  for (let written = 0; written < scale; written++) {
    const higher = rest / 10;
    store<u8>(--cursor, u8(ZERO + rest - higher * 10));
    rest = higher;
  }
  if (scale > 0) store<u8>(--cursor, POINT);
  for (; rest >= EIGHT_DIGITS; rest /= EIGHT_DIGITS, cursor -= 8) {
    store<u64>(cursor - 8, inline.always(spreadDigits(u32(rest % EIGHT_DIGITS))) | ZERO_CHARACTERS);
  }
  const leading = inline.always(spreadDigits(u32(rest)));
  const zeros = min(ctz(leading) & ~7, 56);
  if (hasRoomBefore) store<u64>(cursor - 8, leading | ZERO_CHARACTERS);
  else for (let bit = zeros; bit < 64; bit += 8) store<u8>(cursor - 8 + usize(bit >> 3), u8(ZERO + (leading >> bit)));
  cursor -= 8 - usize(zeros >> 3);
  if (unscaled < 0) store<u8>(--cursor, MINUS);
  return cursor;
}

/** Reads an optional minus and up to 18 digits, and gives the least integer for anything else. */
export function readInteger(text: usize, length: i32): i64 {
  const start = i32(load<u8>(text) === MINUS);
  if (length <= start || length - start > 18) return i64.MIN_VALUE;
  let value: i64 = 0;
  for (let at = start; at < length; at++) {
    const digit = u64(load<u8>(text + at)) - ZERO;
    if (digit > 9) return i64.MIN_VALUE;
    value = value * 10 + digit;
  }
  return start ? -value : value;
}

/** Like `writeDecimal`, for a number of two words. It is divided by 10^9, 32 bits at a time. */
export function writeWideDecimal(end: usize, unscaledLow: u64, unscaledHigh: i64, scale: i32): usize {
  const isNegative = unscaledHigh < 0;
  let low = isNegative ? -unscaledLow : unscaledLow;
  let high = u64(isNegative ? ~unscaledHigh + i64(low === 0) : unscaledHigh);
  let cursor = end;
  let digits: u32 = 0;
  for (let written = 0; (low | high | digits) !== 0 || written <= scale; written++) {
    if (written % 9 === 0) {
      const upper = ((high % 1_000_000_000) << 32) | (low >> 32);
      const lower = ((upper % 1_000_000_000) << 32) | u64(u32(low));
      high /= 1_000_000_000;
      low = ((upper / 1_000_000_000) << 32) | (lower / 1_000_000_000);
      digits = u32(lower % 1_000_000_000);
    }
    if (written === scale && scale > 0) store<u8>(--cursor, POINT);
    store<u8>(--cursor, u8(ZERO + (digits % 10)));
    digits /= 10;
  }
  if (isNegative) store<u8>(--cursor, MINUS);
  return cursor;
}

/** Copies a number with a comma between the thousands of its whole part, and gives the length. */
export function groupThousands(target: usize, text: usize, length: i32): i32 {
  let whole = 0;
  while (whole < length && load<u8>(text + whole) !== POINT) whole++;
  let cursor = target;
  for (let at = 0; at < length; at++) {
    const byte = load<u8>(text + at);
    store<u8>(cursor++, byte);
    if (at < whole - 1 && (whole - at) % 3 === 1 && byte !== MINUS) store<u8>(cursor++, COMMA);
  }
  return i32(cursor - target);
}
