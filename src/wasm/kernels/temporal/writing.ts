// Each function gives the end of what it wrote, and may overwrite a few bytes after that.

const SPACE: u8 = 0x20;
const PLUS: u8 = 0x2b;
const MINUS: u8 = 0x2d;
const POINT: u8 = 0x2e;
const ZERO: u32 = 0x30;
const COLON: u8 = 0x3a;
const LETTER_S: u8 = 0x73;

function writePadded(start: usize, value: u32, width: u32): usize {
  let count = width;
  let limit: u64 = 1;
  for (let place: u32 = 0; place < width; place++) limit *= 10;
  for (; value >= limit; limit *= 10) count++;
  let rest = value;
  for (let place = count; place > 0; place--, rest /= 10) store<u8>(start + place - 1, ZERO + (rest % 10));
  return start + count;
}

function writeField(start: usize, mark: u8, value: u32): usize {
  store<u8>(start, mark);
  store<u8>(start, ZERO + value / 10, 1);
  store<u8>(start, ZERO + (value % 10), 2);
  return start + 3;
}

/** A point and the digits up to the last that is not zero, or nothing. */
export function writeFraction(start: usize, nanos: u32): usize {
  if (nanos === 0) return start;
  store<u8>(start, POINT);
  let end = start + 10;
  let rest = nanos;
  for (let at = end - 1; at > start; at--, rest /= 10) store<u8>(at, ZERO + (rest % 10));
  while (load<u8>(end - 1) === ZERO) end--;
  return end;
}

/** As `formatOffset` does. */
export function writeOffset(start: usize, seconds: i32): usize {
  const size = u32(abs(seconds));
  let end = writeField(start, seconds < 0 ? MINUS : PLUS, size / 3600);
  if (size % 3600 !== 0) end = writeField(end, COLON, (size / 60) % 60);
  return size % 60 === 0 ? end : writeField(end, COLON, size % 60);
}

let cursor: usize = 0;
let followsMinus = false;

/** A positive part that follows a negative one shows its sign. */
function startPart(start: usize, isNegative: bool): void {
  if (cursor > start) store<u8>(cursor++, SPACE);
  if (isNegative || followsMinus) store<u8>(cursor++, isNegative ? MINUS : PLUS);
  followsMinus = isNegative;
}

/** `unit` is a space and a word, as a little-endian integer. */
function writeAmount(start: usize, amount: i32, unit: u64): void {
  if (amount === 0) return;
  startPart(start, amount < 0);
  cursor = writePadded(cursor, u32(abs(amount)), 1);
  store<u64>(cursor, unit);
  cursor += usize((71 - clz(unit)) >> 3);
  if (amount !== 1) store<u8>(cursor++, LETTER_S);
}

/** As `formatInterval` does, in at most 80 bytes. */
export function writeInterval(start: usize, months: i32, days: i32, micros: i64): usize {
  cursor = start;
  followsMinus = false;
  writeAmount(start, months / 12, 0x7261657920);
  writeAmount(start, months % 12, 0x6e6f6d20);
  writeAmount(start, days, 0x79616420);
  if (micros === 0 && cursor > start) return cursor;
  startPart(start, micros < 0);
  const size = u64(abs(micros));
  const seconds = size / 1_000_000;
  const withinHour = u32(seconds % 3600);
  const end = writeField(writePadded(cursor, u32(seconds / 3600), 2), COLON, withinHour / 60);
  return writeFraction(writeField(end, COLON, withinHour % 60), 1000 * u32(size % 1_000_000));
}
