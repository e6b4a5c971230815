import { ENTRY_BYTES } from '../../layouts/sort-keys';
import { linkRows, loadWords, sortEntries } from './entries';

/** It writes nothing past the target's end, where another thread may be writing. */
function copyRow(target: usize, source: usize, width: u32): void {
  if (width >= 16) {
    for (let done: u32 = 0; done + 16 < width; done += 16) v128.store(target + done, v128.load(source + done));
    v128.store(target + width - 16, v128.load(source + width - 16));
  } else {
    for (let done: u32 = 0; done < width; done += 4) store<u32>(target + done, load<u32>(source + done));
  }
}

/** Copies one morsel of the rows that `order` lists to their places in `target`. */
export function gatherRows(order: usize, count: u32, width: u32, target: usize, morselRows: u32, morsel: u32): void {
  for (let index = morsel * morselRows, end = min(index + morselRows, count); index < end; index++) {
    inline.always(copyRow(target + index * width, load<u32>(order + index * 4), width));
  }
}

/**
 * Copies the first `kept` rows by `key` to `target`, in order, and gives the first word of the last one. `work` has room
 * for two entries a row, and for counters.
 */
export function keepBest(rows: usize, count: u32, width: u32, key: usize, kept: u32, target: usize, work: usize): u64 {
  linkRows(rows, width, count, work);
  loadWords(work, count, key, 0);
  sortEntries(work, work + count * ENTRY_BYTES, count, key, 0, work + 2 * count * ENTRY_BYTES);
  for (let index: u32 = 0; index < kept; index++) {
    copyRow(target + index * width, load<u32>(work + index * ENTRY_BYTES, 8), width);
  }
  loadWords(work + (kept - 1) * ENTRY_BYTES, 1, key, 0);
  return load<u64>(work + (kept - 1) * ENTRY_BYTES);
}
