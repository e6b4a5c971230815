import { ENTRY_BYTES, PART_BYTES, TEXT_STEP } from '../../layouts/sort-keys';
import { continues, isEnd, isText, packedWord, textWord } from './keys';

const INSERTION_LIMIT: u32 = 20;
const MAX_DIGIT_BITS: u32 = 11;

export function linkRows(rows: usize, width: u32, count: u32, entries: usize): void {
  for (let index: u32 = 0; index < count; index++) store<u32>(entries + index * ENTRY_BYTES, rows + index * width, 8);
}

export function unlinkRows(entries: usize, count: u32, order: usize): void {
  for (let index: u32 = 0; index < count; index++)
    store<u32>(order + index * 4, load<u32>(entries + index * ENTRY_BYTES, 8));
}

export function loadWords(entries: usize, count: u32, part: usize, skipped: u32): void {
  const end = entries + count * ENTRY_BYTES;
  if (isText(part)) {
    for (let at = entries; at < end; at += ENTRY_BYTES)
      store<u64>(at, inline.always(textWord(part, load<u32>(at, 8), skipped)));
  } else {
    for (let at = entries; at < end; at += ENTRY_BYTES)
      store<u64>(at, inline.always(packedWord(part, load<u32>(at, 8))));
  }
}

export function findBounds(entries: usize, count: u32, bounds: usize): bool {
  let lowest = u64.MAX_VALUE;
  let highest: u64 = 0;
  let descents: u32 = 0;
  for (let at = entries, end = entries + count * ENTRY_BYTES; at < end; at += ENTRY_BYTES) {
    const word = load<u64>(at);
    descents |= (word < highest) as u32;
    lowest = min(lowest, word);
    highest = max(highest, word);
  }
  store<u64>(bounds, lowest);
  store<u64>(bounds, highest, 8);
  return descents === 0;
}

export function countDigits(entries: usize, count: u32, lowest: u64, shift: u32, counts: usize): void {
  for (let at = entries, end = entries + count * ENTRY_BYTES; at < end; at += ENTRY_BYTES) {
    const counter = counts + (((load<u64>(at) - lowest) >> shift) as u32) * 4;
    store<u32>(counter, load<u32>(counter) + 1);
  }
}

export function scatter(entries: usize, count: u32, lowest: u64, shift: u32, cursors: usize): void {
  for (let at = entries, end = entries + count * ENTRY_BYTES; at < end; at += ENTRY_BYTES) {
    const word = load<u64>(at);
    const cursor = cursors + (((word - lowest) >> shift) as u32) * 4;
    const target = load<u32>(cursor);
    store<u32>(cursor, target + ENTRY_BYTES);
    store<u64>(target, word);
    store<u32>(target, load<u32>(at, 8), 8);
  }
}

/** The target may be the source. */
function insertInto(target: usize, source: usize, count: u32): void {
  for (let offset: u32 = 0, end = count * ENTRY_BYTES; offset < end; offset += ENTRY_BYTES) {
    const word = load<u64>(source + offset);
    const row = load<u32>(source + offset, 8);
    let at = target + offset;
    for (; at > target && load<u64>(at - ENTRY_BYTES) > word; at -= ENTRY_BYTES) {
      store<u64>(at, load<u64>(at - ENTRY_BYTES));
      store<u32>(at, load<u32>(at - 4), 8);
    }
    store<u64>(at, word);
    store<u32>(at, row, 8);
  }
}

/**
 * A stable radix sort from the top, on digits fitted to the range of the words. Small buckets are left to one pass of
 * insertion, which also brings the entries back from the spare array.
 */
function sortByWord(entries: usize, spare: usize, count: u32, scratch: usize): void {
  if (count <= INSERTION_LIMIT) {
    insertInto(entries, entries, count);
    return;
  }
  if (findBounds(entries, count, scratch)) return;
  const lowest = load<u64>(scratch);
  const range = load<u64>(scratch, 8) - lowest;
  const shift = max(64 - (clz(range) as i32) - (min(32 - clz(count), MAX_DIGIT_BITS) as i32), 0) as u32;
  const cursorsEnd = scratch + (((range >> shift) as u32) + 1) * 4;
  for (let at = scratch; at < cursorsEnd; at += 16) v128.store(at, i32x4.splat(0));
  countDigits(entries, count, lowest, shift, scratch);

  let largest: u32 = 0;
  for (let at = scratch, start = spare; at < cursorsEnd; at += 4) {
    const size = load<u32>(at);
    largest = max(largest, size);
    store<u32>(at, start);
    start += size * ENTRY_BYTES;
  }
  scatter(entries, count, lowest, shift, scratch);
  if (shift > 0 && largest > INSERTION_LIMIT) {
    for (let at = scratch, start = spare; at < cursorsEnd; start = load<u32>(at), at += 4) {
      const bytes = load<u32>(at) - (start as u32);
      if (bytes > INSERTION_LIMIT * ENTRY_BYTES)
        sortByWord(start, entries + (start - spare), bytes / ENTRY_BYTES, cursorsEnd);
    }
  }
  insertInto(entries, spare, count);
}

/** Runs of equal words are sorted by their next word. The loop takes a run of over half, which bounds the recursion. */
export function sortEntries(entries: usize, spare: usize, count: u32, part: usize, skipped: u32, scratch: usize): void {
  while (count > 1) {
    sortByWord(entries, spare, count, scratch);
    if (!isText(part) && isEnd(part + PART_BYTES)) return;
    let large: usize = 0;
    let largeCount: u32 = 0;
    let largeContinues = false;
    for (let start = entries, end = entries + count * ENTRY_BYTES; start < end; ) {
      const word = load<u64>(start);
      let size: u32 = 1;
      while (start + size * ENTRY_BYTES < end && load<u64>(start + size * ENTRY_BYTES) === word) size++;
      const staysInPart = inline.always(continues(part, word));
      const nextPart = staysInPart ? part : part + PART_BYTES;
      if (size > 1 && !isEnd(nextPart)) {
        const nextSkipped = staysInPart ? skipped + TEXT_STEP : 0;
        loadWords(start, size, nextPart, nextSkipped);
        if (size * 2 > count) {
          large = start;
          largeCount = size;
          largeContinues = staysInPart;
        } else {
          sortEntries(start, spare, size, nextPart, nextSkipped, scratch);
        }
      }
      start += size * ENTRY_BYTES;
    }
    entries = large;
    count = largeCount;
    skipped = largeContinues ? skipped + TEXT_STEP : 0;
    if (!largeContinues) part += PART_BYTES;
  }
}
