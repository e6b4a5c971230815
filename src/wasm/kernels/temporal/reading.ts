// The commonest spellings. Any other is left to JavaScript.
import { NANOS_AT, NO_OFFSET, OFFSET_AT } from '../../layouts/temporal';
import { INVALID, readDate, readTime } from '../text/dates';

const UNUSUAL: i64 = i64.MIN_VALUE;
const SPACE: u32 = 0x20;
const PLUS: u32 = 0x2b;
const MINUS: u32 = 0x2d;
const POINT: u32 = 0x2e;
const COLON: u32 = 0x3a;
const LETTER_T: u32 = 0x54;
const LETTER_Z: u32 = 0x5a;

function digitAt(at: usize): u32 {
  return u32(load<u8>(at)) - 0x30;
}

/** Two digits, or 100. */
function pairAt(at: usize): u32 {
  return max(digitAt(at), digitAt(at + 1)) > 9 ? 100 : 10 * digitAt(at) + digitAt(at + 1);
}

/** `Z`, `+05`, `+0530` or `+05:30`, as seconds. */
export function readOffset(start: usize, end: usize): i32 {
  const length = end - start;
  const sign: u32 = load<u8>(start);
  if (length === 1 && sign === LETTER_Z) return 0;
  if (sign !== PLUS && sign !== MINUS) return NO_OFFSET;
  if (length !== 3 && length !== 5 && !(length === 6 && load<u8>(start, 3) === COLON)) return NO_OFFSET;
  const hours = pairAt(start + 1);
  const minutes = length === 3 ? 0 : pairAt(end - 2);
  if (hours > 15 || minutes > 59) return NO_OFFSET;
  return (sign === MINUS ? -60 : 60) * i32(60 * hours + minutes);
}

/** `HH:MM:SS` and any fraction, as microseconds. */
export function readClock(text: usize, length: i32): i64 {
  const micros = length < 8 ? -1 : readTime(text, text + length);
  return micros < 0 ? UNUSUAL : micros;
}

/** A date, and perhaps a time and an offset, as local microseconds. The rest goes to `suffix`. */
export function readTimestamp(text: usize, length: i32, hasNanos: bool, suffix: usize): i64 {
  store<i32>(suffix, 0, NANOS_AT);
  store<i32>(suffix, NO_OFFSET, OFFSET_AT);
  if (length !== 10 && (length < 19 || length > 40)) return UNUSUAL;
  const days = readDate(text);
  if (days === INVALID) return UNUSUAL;
  if (length === 10) return i64(days) * 86_400_000_000;
  if (load<u8>(text, 10) !== SPACE && load<u8>(text, 10) !== LETTER_T) return UNUSUAL;
  const end = text + length;
  let clockEnd = text + 19;
  if (clockEnd < end && load<u8>(clockEnd) === POINT)
    for (clockEnd++; clockEnd < end && digitAt(clockEnd) <= 9; ) clockEnd++;
  if (clockEnd < end) {
    const offset = readOffset(clockEnd, end);
    if (offset === NO_OFFSET) return UNUSUAL;
    store<i32>(suffix, offset, OFFSET_AT);
  }
  if (hasNanos && clockEnd > text + 26 && clockEnd <= text + 29) {
    let nanos: u32 = 0;
    for (let at = text + 26; at < text + 29; at++) nanos = 10 * nanos + (at < clockEnd ? digitAt(at) : 0);
    store<i32>(suffix, nanos, NANOS_AT);
    clockEnd = text + 26;
  }
  const micros = readTime(text + 11, clockEnd);
  return micros < 0 ? UNUSUAL : i64(days) * 86_400_000_000 + micros;
}

/** Which of some words starts at `text`, in any case, or -1. Each has 16 bytes: lower-case letters, and last its length. */
export function findWord(text: usize, words: usize, count: i32): i32 {
  const lowered = v128.or(v128.load(text), i8x16.splat(0x20));
  let found = -1;
  for (let index = 0; index < count; index++) {
    const word = words + 16 * index;
    const same = ctz(~i8x16.bitmask(i8x16.eq(lowered, v128.load(word))));
    found = select<i32>(index, found, same >= i32(load<u8>(word, 15)));
  }
  return found;
}

/** From the largest, 0 for `year` to 6 for `second`, or -1. The word is given as a little-endian integer. */
function rankOfUnit(word: u64): i32 {
  if (word === 0x72616579) return 0;
  if (word === 0x6e6f6d || word === 0x68746e6f6d) return 1;
  if (word === 0x6b656577) return 2;
  if (word === 0x796164) return 3;
  if (word === 0x72756f68) return 4;
  if (word === 0x6574756e696d) return 5;
  return word === 0x646e6f636573 ? 6 : -1;
}

/** Such as `1 year 2 days 03:04:05`, without signs. It gives the microseconds or -1, and leaves months and days at `parts`. */
export function readInterval(text: usize, length: i32, parts: usize): i64 {
  const end = text + length;
  let months = 0;
  let days = 0;
  let micros: i64 = 0;
  let lastRank = -1;
  for (let at = text; ; at++) {
    if (at + 8 <= end && load<u8>(at, 2) === COLON && lastRank < 4) {
      micros = readTime(at, end);
      break;
    }
    let amount = 0;
    const start = at;
    for (; at < end && at < start + 7 && digitAt(at) <= 9; at++) amount = 10 * amount + digitAt(at);
    if (at === start || at >= end || load<u8>(at++) !== SPACE) return -1;
    let word: u64 = 0;
    let bits: u64 = 0;
    for (; at < end && bits < 56 && u32(load<u8>(at)) - 0x61 < 26; bits += 8) word |= u64(load<u8>(at++)) << bits;
    if (bits > 0 && word >> (bits - 8) === 0x73) word ^= u64(0x73) << (bits - 8);
    const rank = rankOfUnit(word);
    if (rank <= lastRank) return -1;
    lastRank = rank;
    if (rank < 2) months += rank === 0 ? 12 * amount : amount;
    else if (rank < 4) days += rank === 2 ? 7 * amount : amount;
    else micros += i64(amount) * 1_000_000 * (rank === 4 ? 3600 : rank === 5 ? 60 : 1);
    if (at === end) break;
    if (load<u8>(at) !== SPACE) return -1;
  }
  store<i32>(parts, months);
  store<i32>(parts, days, 4);
  return micros;
}
