// Tokenizes blocks in which every record has the same number of fields. Anything else is reported as irregular, and
// left to the general tokenizer.
//
// A delimiter is a separator or a line end outside quotes. The index holds each one's distance from the block's start
// modulo 65536, so that eight are written by one store. `findRows` proves that no record is long enough to confuse them.
import { IRREGULAR, STRIDE } from '../../layouts/delimited';

const CARRIAGE_RETURN: u32 = 13;

// A tally is three 32-bit words: delimiters, line ends, and the start of the last stride that has a line end.
const LINE_ENDS: usize = 4;
const LAST_STRIDE: usize = 8;

/** For each 8-bit mask, the positions of its set bits as eight 16-bit lanes. */
export function writePositionTable(table: usize): void {
  for (let mask: usize = 0; mask < 256; mask++) {
    let lane = table + mask * 16;
    for (let bits = mask; bits; bits &= bits - 1) {
      store<u16>(lane, ctz(bits) as u16);
      lane += 2;
    }
  }
}

function appendPositions(cursor: usize, table: usize, mask: u32, base: v128): usize {
  v128.store(cursor, i16x8.add(v128.load(table + (mask << 4)), base));
  return cursor + (popcnt(mask) << 1);
}

function sumLanes(counts: v128): u32 {
  const sums = i32x4.extadd_pairwise_i16x8_u(i16x8.extadd_pairwise_i8x16_u(counts));
  return (
    i32x4.extract_lane(sums, 0) +
    i32x4.extract_lane(sums, 1) +
    i32x4.extract_lane(sums, 2) +
    i32x4.extract_lane(sums, 3)
  );
}

/**
 * Indexes text without quotes, stopping in the stride that passes `maxDelimiters`. The 64 bytes after `end` must be
 * zero. Gives 0 if it met `quote`; where there is none, pass a byte that UTF-8 lacks.
 */
export function findDelimiters(
  start: usize,
  end: usize,
  separator: i32,
  lineEnd: i32,
  quote: i32,
  table: usize,
  index: usize,
  maxDelimiters: u32,
  tally: usize,
): i32 {
  const separators = i8x16.splat(separator as i8);
  const lineEnds = i8x16.splat(lineEnd as i8);
  const quotes = i8x16.splat(quote as i8);
  const eight = i16x8.splat(8);
  let base = i16x8.splat(0);
  let cursor = index;
  let lineCount: u32 = 0;
  for (let at = start; at < end && (cursor - index) >> 1 < maxDelimiters; ) {
    const stride = at;
    const strideEnd = min(end, at + STRIDE);
    let counts = i8x16.splat(0);
    let quoted = i8x16.splat(0);
    do {
      const first = v128.load(at);
      const second = v128.load(at, 16);
      const firstEnds = i8x16.eq(first, lineEnds);
      const secondEnds = i8x16.eq(second, lineEnds);
      counts = i8x16.sub(i8x16.sub(counts, firstEnds), secondEnds);
      quoted = v128.or(quoted, v128.or(i8x16.eq(first, quotes), i8x16.eq(second, quotes)));
      const firstMask = i8x16.bitmask(v128.or(firstEnds, i8x16.eq(first, separators))) as u32;
      const secondMask = i8x16.bitmask(v128.or(secondEnds, i8x16.eq(second, separators))) as u32;
      cursor = inline.always(appendPositions(cursor, table, firstMask & 255, base));
      base = i16x8.add(base, eight);
      cursor = inline.always(appendPositions(cursor, table, firstMask >> 8, base));
      base = i16x8.add(base, eight);
      cursor = inline.always(appendPositions(cursor, table, secondMask & 255, base));
      base = i16x8.add(base, eight);
      cursor = inline.always(appendPositions(cursor, table, secondMask >> 8, base));
      base = i16x8.add(base, eight);
      at += 32;
    } while (at < strideEnd);
    if (v128.any_true(quoted)) return 0;
    const found = inline.always(sumLanes(counts));
    if (found) store<u32>(tally, stride, LAST_STRIDE);
    lineCount += found;
  }
  store<u32>(tally, (cursor - index) >> 1);
  store<u32>(tally, lineCount, LINE_ENDS);
  return 1;
}

function matches(a: v128, b: v128, c: v128, d: v128, byte: v128): u64 {
  const low = i8x16.bitmask(i8x16.eq(a, byte)) | (i8x16.bitmask(i8x16.eq(b, byte)) << 16);
  const high = i8x16.bitmask(i8x16.eq(c, byte)) | (i8x16.bitmask(i8x16.eq(d, byte)) << 16);
  return (low as u32 as u64) | ((high as u32 as u64) << 32);
}

/** Each bit becomes the parity of the bits up to it. */
function prefixParity(mask: u64): u64 {
  let bits = mask ^ (mask << 1);
  bits ^= bits << 2;
  bits ^= bits << 4;
  bits ^= bits << 8;
  bits ^= bits << 16;
  return bits ^ (bits << 32);
}

function appendWordPositions(start: usize, table: usize, mask: u32, base: v128, eight: v128): usize {
  const second = i16x8.add(base, eight);
  const third = i16x8.add(second, eight);
  let cursor = inline.always(appendPositions(start, table, mask & 255, base));
  cursor = inline.always(appendPositions(cursor, table, (mask >> 8) & 255, second));
  cursor = inline.always(appendPositions(cursor, table, (mask >> 16) & 255, third));
  return inline.always(appendPositions(cursor, table, mask >> 24, i16x8.add(third, eight)));
}

/**
 * Like `findDelimiters`, for text with quotes, which must end with a line end. Gives 0 unless every quote starts a
 * field, ends one or is doubled, since only then does the count of quotes tell what is inside them.
 */
export function findQuotedDelimiters(
  start: usize,
  end: usize,
  separator: i32,
  lineEnd: i32,
  quote: i32,
  table: usize,
  index: usize,
  maxDelimiters: u32,
  tally: usize,
): i32 {
  const separatorBytes = i8x16.splat(separator as i8);
  const lineEndBytes = i8x16.splat(lineEnd as i8);
  const quoteBytes = i8x16.splat(quote as i8);
  const eight = i16x8.splat(8);
  const thirtyTwo = i16x8.splat(32);
  let base = i16x8.splat(0);
  let cursor = index;
  let lineCount: u32 = 0;
  let inside: u64 = 0;
  let mayOpen: u64 = 1;
  let closed: u64 = 0;
  for (let at = start; at < end && (cursor - index) >> 1 < maxDelimiters; ) {
    const stride = at;
    const strideEnd = min(end, at + STRIDE);
    const linesBefore = lineCount;
    do {
      const a = v128.load(at);
      const b = v128.load(at, 16);
      const c = v128.load(at, 32);
      const d = v128.load(at, 48);
      const quotes = inline.always(matches(a, b, c, d, quoteBytes));
      const lineEnds = inline.always(matches(a, b, c, d, lineEndBytes));
      const delimiters = lineEnds | inline.always(matches(a, b, c, d, separatorBytes));
      inside = inline.always(prefixParity(quotes)) ^ (((inside as i64) >> 63) as u64);
      const edges = delimiters | quotes;
      const closers = quotes & ~inside;
      if (quotes & inside & ~((edges << 1) | mayOpen)) return 0;
      const afterClosers = ((closers << 1) | closed) & ~edges;
      if (afterClosers && afterClosers & ~inline.always(matches(a, b, c, d, i8x16.splat(CARRIAGE_RETURN as i8))))
        return 0;
      mayOpen = edges >> 63;
      closed = closers >> 63;
      lineCount += popcnt(lineEnds & ~inside) as u32;
      const outside = delimiters & ~inside;
      cursor = inline.always(appendWordPositions(cursor, table, outside as u32, base, eight));
      base = i16x8.add(base, thirtyTwo);
      cursor = inline.always(appendWordPositions(cursor, table, (outside >> 32) as u32, base, eight));
      base = i16x8.add(base, thirtyTwo);
      at += 64;
    } while (at < strideEnd);
    if (lineCount !== linesBefore) store<u32>(tally, stride, LAST_STRIDE);
  }
  store<u32>(tally, (cursor - index) >> 1);
  store<u32>(tally, lineCount, LINE_ENDS);
  return 1;
}

/**
 * Checks that every `width`th delimiter is a line end, which leaves none for the others to be, and writes where each
 * row starts and the last one ends. Rows shorter than `minLength` are irregular, and so are those whose last field
 * holds something when `emptyLast` is set. Gives the count of rows.
 */
export function findRows(
  start: usize,
  index: usize,
  tally: usize,
  width: u32,
  lineEnd: u32,
  minLength: u32,
  emptyLast: bool,
  rowStarts: usize,
): i32 {
  const rows = load<u32>(tally, LINE_ENDS);
  if (rows === 0 || (rows as u64) * (width as u64) > (load<u32>(tally) as u64)) return IRREGULAR;
  let entry = index + (width - 1) * 2;
  let rowStart = start;
  for (let row: u32 = 0; row < rows; row++) {
    store<u32>(rowStarts + row * 4, rowStart);
    const position = load<u16>(entry) as u32;
    const length = (position - (rowStart - start)) & 0xffff;
    const rowEnd = rowStart + length;
    if (load<u8>(rowEnd) !== lineEnd) return IRREGULAR;
    const returns = (load<u8>(rowEnd - 1) === CARRIAGE_RETURN) as u32;
    if (length < minLength + returns) return IRREGULAR;
    if (emptyLast && ((position - load<u16>(entry - 2)) & 0xffff) !== 1 + returns) return IRREGULAR;
    rowStart = rowEnd + 1;
    entry += width * 2;
  }
  store<u32>(rowStarts + rows * 4, rowStart);
  // A record that wrapped around would leave the end 65536 bytes short.
  return rowStart > load<u32>(tally, LAST_STRIDE) ? rows : IRREGULAR;
}

function hasByte(start: usize, length: u32, byte: u32): bool {
  for (let offset: u32 = 0; offset < length; offset += 16) {
    const mask = i8x16.bitmask(i8x16.eq(v128.load(start + offset), i8x16.splat(byte as i8)));
    if (mask) return offset + ctz(mask) < length;
  }
  return false;
}

/**
 * Writes one field of every row as spans. A field with doubled quotes is copied without them, to `copyDistance` bytes
 * from where it lies. Gives the count of empty unquoted fields, which are NULL.
 */
export function locateCells(
  start: usize,
  index: usize,
  rowStarts: usize,
  rows: u32,
  width: u32,
  field: u32,
  quote: i32,
  copyDistance: usize,
  spans: usize,
): i32 {
  const isLast = field === width - 1;
  let entry = index + field * 2;
  let empty = 0;
  // The entry before the index stands for a delimiter just before the block.
  store<u16>(index - 2, 0xffff);
  for (let row: u32 = 0; row < rows; row++) {
    const rowStart = load<u32>(rowStarts + row * 4);
    const from = (load<u16>(entry - 2) as u32) + 1;
    let address = rowStart + ((from - (rowStart - start)) & 0xffff);
    let length = ((load<u16>(entry) as u32) - from) & 0xffff;
    if (isLast) while (length && load<u8>(address + length - 1) === CARRIAGE_RETURN) length--;
    if (length === 0) {
      address = 0;
      empty++;
    } else if (quote >= 0 && (load<u8>(address) as i32) === quote) {
      if ((load<u8>(address + length - 1) as i32) !== quote) return IRREGULAR;
      address++;
      length -= 2;
      if (inline.always(hasByte(address, length, quote))) {
        let copied: u32 = 0;
        for (let offset: u32 = 0; offset < length; offset++) {
          const byte = load<u8>(address + offset);
          store<u8>(address + copyDistance + copied++, byte);
          if ((byte as i32) === quote) offset++;
        }
        address += copyDistance;
        length = copied;
      }
    }
    store<u32>(spans + row * 8, address);
    store<u32>(spans + row * 8, length, 4);
    entry += width * 2;
  }
  return empty;
}
