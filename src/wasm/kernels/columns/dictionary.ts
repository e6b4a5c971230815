import { equalBytes } from '../strings/bytes';
import { hashText } from './sketch';
import { isValid } from './validity';

/**
 * Writes each row's 16-bit index in `entries`, adding the spans that are new. `slots` is the hash table: a power of two
 * of 16-bit words, each an entry's code plus one, or 0 if it is empty. It gives the new number of entries, or -1 if
 * that would pass `maxEntries`.
 */
export function intern(
  spans: usize,
  validity: usize,
  count: u32,
  codes: usize,
  slots: usize,
  slotCount: u32,
  entries: usize,
  entryCount: u32,
  maxEntries: u32,
): i32 {
  const mask = slotCount - 1;
  for (let row: u32 = 0; row < count; row++) {
    let found: u32 = 1;
    if (inline.always(isValid(validity, row))) {
      const start = load<u32>(spans + row * 8);
      const length = load<u32>(spans + row * 8, 4);
      for (let slot = (inline.always(hashText(start, length)) as u32) & mask; ; slot = (slot + 1) & mask) {
        found = load<u16>(slots + slot * 2);
        if (found === 0) {
          if (entryCount === maxEntries) return -1;
          store<u64>(entries + entryCount * 8, load<u64>(spans + row * 8));
          found = ++entryCount;
          store<u16>(slots + slot * 2, found);
          break;
        }
        const entry = entries + (found - 1) * 8;
        if (load<u32>(entry, 4) === length && inline.always(equalBytes(load<u32>(entry), start, length))) break;
      }
    }
    store<u16>(codes + row * 2, found - 1);
  }
  return entryCount;
}
