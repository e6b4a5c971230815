import { spend } from '../shared/meter';

// How alike two texts are, byte by byte. `table` has a word for each of the 256 bytes, and `room` is working memory.

const NONE: i32 = 0x3fff_ffff;
const STEPS_PER_REPORT: i32 = 1 << 10;

function byteAt(text: usize, index: i32): i32 {
  return load<u8>(text + index);
}

function word(words: usize, index: i32): i32 {
  return load<i32>(words + (index << 2));
}

function setWord(words: usize, index: i32, value: i32): void {
  store<i32>(words + (index << 2), value);
}

/** Reports a loop's work once in many steps, so that a short text reports none. */
function tick(step: i32): void {
  if (((step + 1) & (STEPS_PER_REPORT - 1)) === 0) spend(4 * STEPS_PER_REPORT);
}

function markBytes(table: usize, text: usize, length: i32, mark: i32): void {
  for (let at = 0; at < length; at++) {
    inline.always(tick(at));
    setWord(table, byteAt(text, at), mark);
  }
}

export function countMismatches(a: usize, b: usize, length: i32): i32 {
  let count = 0;
  for (let at = 0; at < length; at++) {
    inline.always(tick(at));
    count += i32(byteAt(a, at) !== byteAt(b, at));
  }
  return count;
}

function collectBytes(flags: usize, text: usize, length: i32): void {
  for (let at = 0; at < length; at++) {
    inline.always(tick(at));
    store<u8>(flags + byteAt(text, at), 1);
  }
}

/** The share of the bytes in either text that are in both. */
export function jaccard(a: usize, aLength: i32, b: usize, bLength: i32, table: usize): f64 {
  for (let at = 0; at < 512; at += 16) v128.store(table + at, i32x4.splat(0));
  inline.always(collectBytes(table, a, aLength));
  inline.always(collectBytes(table + 256, b, bLength));
  let both: i64 = 0;
  let either: i64 = 0;
  for (let at = 0; at < 256; at += 8) {
    both += popcnt(load<i64>(table + at) & load<i64>(table + at, 256));
    either += popcnt(load<i64>(table + at) | load<i64>(table + at, 256));
  }
  return f64(both) / f64(either);
}

function score(matches: i32, misplaced: i32, aLength: i32, bLength: i32): f64 {
  if (matches === 0) return 0;
  const count = f64(matches);
  return (count / f64(aLength) + count / f64(bLength) + f64(matches - (misplaced >> 1)) / count) / 3;
}

function placesOf(text: usize, wanted: v128): u64 {
  const low = i8x16.bitmask(i8x16.eq(v128.load(text), wanted));
  return u64(u32(low | (i8x16.bitmask(i8x16.eq(v128.load(text, 16), wanted)) << 16)));
}

/** `jaro` for texts of 1 to 64 bytes, with a bit for each place. */
function shortJaro(a: usize, aLength: i32, b: usize, bLength: i32, reach: i32): f64 {
  const all = u64.MAX_VALUE >> u64(64 - bLength);
  let window = (u64(2) << u64(reach)) - 1;
  let free = all;
  let aMatched: u64 = 0;
  for (let at = 0; at < aLength; at++) {
    const wanted = v128.load8_splat(a + at);
    let equal = inline.always(placesOf(b, wanted));
    if (bLength > 32) equal |= inline.always(placesOf(b + 32, wanted)) << 32;
    const candidates = equal & window & free;
    free ^= candidates & (0 - candidates);
    aMatched |= u64(candidates !== 0) << u64(at);
    window = (window << 1) | u64(at < reach);
  }
  const matches = i32(popcnt(aMatched));
  let misplaced = 0;
  for (let bMatched = all ^ free; bMatched !== 0; bMatched &= bMatched - 1) {
    misplaced += i32(byteAt(a, i32(ctz(aMatched))) !== byteAt(b, i32(ctz(bMatched))));
    aMatched &= aMatched - 1;
  }
  return inline.always(score(matches, misplaced, aLength, bLength));
}

/**
 * Each byte of `a` takes the first free equal byte of `b` within reach. The reach only moves forward, so a chain of each
 * byte's places in `b` is walked once, and the time is linear. `room` has five bytes for each of `b`'s, and one more.
 */
function jaro(a: usize, aLength: i32, b: usize, bLength: i32, table: usize, room: usize): f64 {
  const reach = max((max(aLength, bLength) >> 1) - 1, 0);
  if (aLength === 0 || bLength === 0) return 0;
  if (max(aLength, bLength) <= 64) return inline.always(shortJaro(a, aLength, b, bLength, reach));
  const matchedBytes = room + (bLength << 2);
  inline.always(markBytes(table, a, aLength, NONE));
  for (let at = bLength - 1; at >= 0; at--) {
    inline.always(tick(at));
    // A byte that `a` lacks links to whatever the table held, and its chain is never walked.
    setWord(room, at, word(table, byteAt(b, at)) & NONE);
    setWord(table, byteAt(b, at), at);
  }
  let matches = 0;
  for (let at = 0; at < aLength; at++) {
    inline.always(tick(at));
    const wanted = byteAt(a, at);
    let place = word(table, wanted);
    for (let skipped = 0; place < at - reach; place = word(room, place)) inline.always(tick(skipped++));
    if (place <= at + reach) {
      const next = word(room, place);
      setWord(room, place, -1);
      store<u8>(matchedBytes + matches++, wanted);
      place = next;
    }
    setWord(table, wanted, place);
  }
  let misplaced = 0;
  for (let at = 0, seen = 0; at < bLength; at++) {
    inline.always(tick(at));
    const isMatched = word(room, at) >>> 31;
    misplaced += isMatched & i32(byteAt(matchedBytes, seen) !== byteAt(b, at));
    seen += isMatched;
  }
  return score(matches, misplaced, aLength, bLength);
}

/** Winkler's bonus, for texts that are much alike, is `weight` for each of up to four equal bytes at the start. */
export function jaroWinkler(
  a: usize,
  aLength: i32,
  b: usize,
  bLength: i32,
  table: usize,
  room: usize,
  weight: f64,
): f64 {
  const similarity = inline.always(jaro(a, aLength, b, bLength, table, room));
  if (similarity <= 0.7) return similarity;
  const prefix = min(ctz(load<i32>(a) ^ load<i32>(b)) >> 3, min(aLength, bLength));
  return similarity + f64(prefix) * weight * (1 - similarity);
}

/**
 * The edit distance in which swapping two neighbours is one edit, by Zhao and Sahni's method: a swap pays only if one of
 * the texts has nothing between the two bytes, so three rows suffice. `room` has three words for each of `b`'s bytes, and six more.
 */
export function damerauLevenshtein(a: usize, aLength: i32, b: usize, bLength: i32, table: usize, room: usize): i32 {
  // Each row starts at column -1.
  const rowBytes = (bLength + 2) << 2;
  let row = room + 4;
  let above = row + rowBytes;
  const beforeMatch = above + rowBytes;
  for (let column = -1; column <= bLength; column++) {
    inline.always(tick(column + 1));
    setWord(row, column, column < 0 ? NONE : column);
    setWord(above, column, NONE);
    setWord(beforeMatch, column, NONE);
  }
  inline.always(markBytes(table, b, bLength, -1));
  let unreported = 0;
  for (let line = 1; line <= aLength; line++) {
    unreported += (bLength & (STEPS_PER_REPORT - 1)) + 1;
    if (unreported > STEPS_PER_REPORT) {
      spend(4 * unreported);
      unreported = 0;
    }
    const older = above;
    above = row;
    row = older;
    const wanted = byteAt(a, line - 1);
    let matchColumn = -1;
    let beforeLastMatch = NONE;
    let twoAbove = word(row, 0);
    let cost = line;
    setWord(row, 0, cost);
    for (let column = 1; column <= bLength; column++) {
      inline.always(tick(column));
      const other = byteAt(b, column - 1);
      cost = min(min(cost, word(above, column)) + 1, word(above, column - 1) + i32(wanted !== other));
      if (wanted === other) {
        matchColumn = column;
        setWord(beforeMatch, column, word(above, column - 2));
        beforeLastMatch = twoAbove;
      } else if (column - matchColumn === 1) {
        cost = min(cost, word(beforeMatch, column) + line - word(table, other));
      } else if (line - word(table, other) === 1) {
        cost = min(cost, beforeLastMatch + column - matchColumn);
      }
      twoAbove = word(row, column);
      setWord(row, column, cost);
    }
    setWord(table, wanted, line);
  }
  return word(row, bLength);
}
