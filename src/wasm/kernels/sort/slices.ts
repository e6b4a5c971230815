import {
  COUNT,
  COUNTERS,
  ENTRIES,
  IS_SORTED,
  LOWEST,
  ORDER,
  PART,
  ROWS,
  SHIFT,
  SKIPPED,
  SLICE_BYTES,
  SPARE,
} from '../../layouts/sort-slices';
import { countDigits, findBounds, linkRows, loadWords, scatter, sortEntries, unlinkRows } from './entries';

// Each function does one slice of a table of them.

/** Makes entries for `rows` if there are any, loads a word of `part` if there is one, and finds the words' bounds. */
export function prepareSlice(table: usize, width: u32, index: u32): void {
  const slice = table + index * SLICE_BYTES;
  const entries = load<u32>(slice, ENTRIES);
  const count = load<u32>(slice, COUNT);
  if (load<u32>(slice, ROWS) !== 0) linkRows(load<u32>(slice, ROWS), width, count, entries);
  if (load<u32>(slice, PART) !== 0) loadWords(entries, count, load<u32>(slice, PART), load<u32>(slice, SKIPPED));
  store<u32>(slice, findBounds(entries, count, slice + LOWEST) as u32, IS_SORTED);
}

export function countSlice(table: usize, index: u32): void {
  const slice = table + index * SLICE_BYTES;
  const counters = load<u32>(slice, COUNTERS);
  const lowest = load<u64>(slice, LOWEST);
  countDigits(load<u32>(slice, ENTRIES), load<u32>(slice, COUNT), lowest, load<u32>(slice, SHIFT), counters);
}

/** By now each counter is the address that the slice's entries with that digit go to. */
export function scatterSlice(table: usize, index: u32): void {
  const slice = table + index * SLICE_BYTES;
  const cursors = load<u32>(slice, COUNTERS);
  const lowest = load<u64>(slice, LOWEST);
  scatter(load<u32>(slice, ENTRIES), load<u32>(slice, COUNT), lowest, load<u32>(slice, SHIFT), cursors);
}

/** Sorts the entries from `part` on, if there is one, and writes their rows' addresses to `order`. */
export function finishSlice(table: usize, index: u32): void {
  const slice = table + index * SLICE_BYTES;
  const entries = load<u32>(slice, ENTRIES);
  const count = load<u32>(slice, COUNT);
  const part = load<u32>(slice, PART);
  if (part !== 0) {
    sortEntries(entries, load<u32>(slice, SPARE), count, part, load<u32>(slice, SKIPPED), load<u32>(slice, COUNTERS));
  }
  unlinkRows(entries, count, load<u32>(slice, ORDER));
}
