import * as layout from '../../layouts/text-rows';
import { writeDecimal } from '../strings/digits';
import { writeFloat } from './floats';

const ZERO: u32 = 0x30;
const HYPHEN: u8 = 0x2d;
const COLON: u8 = 0x3a;
const POINT: u8 = 0x2e;
const SPACE: u8 = 0x20;
const LETTER_T: u8 = 0x54;
/** The words `true` and `false`, read as little-endian integers. */
const TRUE_WORD: u64 = 0x65757274;
const FALSE_WORD: u64 = 0x65736c6166;
const MICROS_PER_DAY: i64 = 86_400_000_000;
/** The length of a timestamp without a fraction. */
const SECONDS_BYTES: usize = 19;

// Each function writes at `cursor`, and gives the end of what it wrote.

function writeNumber(cursor: usize, unscaled: i64, scale: i32): usize {
  const size = u64(unscaled < 0 ? -unscaled : unscaled);
  let digits = 1;
  for (let limit: u64 = 10; digits < 19 && size >= limit; limit *= 10) digits++;
  const end = cursor + max(digits, scale + 1) + i32(scale > 0) + i32(unscaled < 0);
  inline.always(writeDecimal(end, unscaled, scale, false));
  return end;
}

/** Takes the 64 bits as an unsigned number. */
export function writeUnsigned(cursor: usize, bits: i64): usize {
  if (bits >= 0) return writeNumber(cursor, bits, 0);
  const end = writeNumber(cursor, i64(u64(bits) / 10), 0);
  store<u8>(end, u8(ZERO + u32(u64(bits) % 10)));
  return end + 1;
}

function writeBoolean(cursor: usize, value: bool): usize {
  store<u64>(cursor, value ? TRUE_WORD : FALSE_WORD);
  return cursor + (value ? 4 : 5);
}

function writePair(at: usize, value: u32): void {
  store<u16>(at, u16((ZERO + value / 10) | ((ZERO + (value % 10)) << 8)));
}

/** For the years 1 to 9999. The days are counted as in the planner's `civilFromDays`, in years that start in March. */
function writeDate(cursor: usize, days: i32): usize {
  const sinceYearZero = u32(days + 719_468);
  const dayOfEra = sinceYearZero % 146_097;
  const yearOfEra = (dayOfEra - dayOfEra / 1460 + dayOfEra / 36_524 - dayOfEra / 146_096) / 365;
  const dayOfYear = dayOfEra - (365 * yearOfEra + yearOfEra / 4 - yearOfEra / 100);
  const sinceMarch = (5 * dayOfYear + 2) / 153;
  const year = (sinceYearZero / 146_097) * 400 + yearOfEra + u32(sinceMarch >= 10);
  inline.always(writePair(cursor, year / 100));
  inline.always(writePair(cursor + 2, year % 100));
  store<u8>(cursor, HYPHEN, 4);
  inline.always(writePair(cursor + 5, sinceMarch < 10 ? sinceMarch + 3 : sinceMarch - 9));
  store<u8>(cursor, HYPHEN, 7);
  inline.always(writePair(cursor + 8, dayOfYear - (153 * sinceMarch + 2) / 5 + 1));
  return cursor + 10;
}

function writeTimestamp(cursor: usize, micros: i64, isIso: bool): usize {
  const days = (micros < 0 ? micros - MICROS_PER_DAY + 1 : micros) / MICROS_PER_DAY;
  const time = micros - days * MICROS_PER_DAY;
  const seconds = u32(time / 1_000_000);
  const fraction = u32(time - i64(seconds) * 1_000_000);
  const clock = writeDate(cursor, i32(days));
  store<u8>(clock, isIso ? LETTER_T : SPACE);
  writePair(clock + 1, seconds / 3600);
  store<u8>(clock, COLON, 3);
  writePair(clock + 4, (seconds / 60) % 60);
  store<u8>(clock, COLON, 6);
  writePair(clock + 7, seconds % 60);
  if (fraction === 0) return clock + 9;
  store<u8>(clock, POINT, 9);
  writePair(clock + 10, fraction / 10_000);
  writePair(clock + 12, (fraction / 100) % 100);
  writePair(clock + 14, fraction % 100);
  let end = clock + 16;
  while (u32(load<u8>(end - 1)) === ZERO) end--;
  return end;
}

export function writeNanoTimestamp(cursor: usize, nanos: i64, isIso: bool): usize {
  const rest = u32(((nanos % 1000) + 1000) % 1000);
  let end = writeTimestamp(cursor, nanos / 1000 - i64(nanos < 0 && rest !== 0), isIso);
  if (rest === 0) return end;
  const point = cursor + SECONDS_BYTES;
  for (; end < point + 7; end++) store<u8>(end, end === point ? POINT : u8(ZERO));
  writePair(end, rest / 10);
  store<u8>(end, u8(ZERO + (rest % 10)), 2);
  return end + (rest % 10 !== 0 ? 3 : rest % 100 !== 0 ? 2 : 1);
}

export function isMoment(kind: i32): bool {
  return kind >= layout.DATE && kind <= layout.TIMESTAMP_NS;
}

/** A value of one of the kinds with a fixed width. A date or a timestamp has no quotes. */
export function writeCell(cursor: usize, kind: i32, value: i64, scale: i32, settings: usize): usize {
  if (kind === layout.NUMBER) return writeNumber(cursor, value, scale);
  const isJson = load<i32>(settings, layout.DIALECT) === layout.JSON_DIALECT;
  if (kind >= layout.REAL)
    return writeFloat(cursor, value, kind === layout.REAL, isJson, load<usize>(settings, layout.POWERS));
  if (kind === layout.UNSIGNED) return writeUnsigned(cursor, value);
  if (kind === layout.BOOLEAN) return writeBoolean(cursor, value !== 0);
  if (kind === layout.DATE) return writeDate(cursor, i32(value));
  return kind === layout.TIMESTAMP ? writeTimestamp(cursor, value, isJson) : writeNanoTimestamp(cursor, value, isJson);
}
