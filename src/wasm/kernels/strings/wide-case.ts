import { nextStretch } from '../shared/meter';
import { widthOf } from './automaton';

/** Whether a character of three or four bytes lies outside every block that has letters with a case. */
function isCaseless(character: usize): bool {
  const start = bswap(load<u32>(character)) >> 16;
  const lead = start >> 8;
  if (lead === 0xe2) return start < 0xe284 || (start > 0xe293 && start < 0xe2b0);
  if (lead === 0xef) return start !== 0xefac && start !== 0xefbc && start !== 0xefbd;
  if (lead === 0xf0) return start >= 0xf09f;
  if (lead === 0xea) return start >= 0xeab0;
  return lead !== 0xe1;
}

/**
 * Changes the case of a text's characters beyond ASCII, in place, and tells whether it could. For each code point below
 * 0x800 the table has the two bytes that replace it, or zero if its replacement has another length.
 */
export function changeWideCase(text: usize, length: i32, table: usize): bool {
  const end = text + length;
  for (let at = text, metered = text; at < end; ) {
    if (at >= metered) metered = text + inline.always(nextStretch(i32(at - text), length));
    const wide = i8x16.bitmask(v128.load(at));
    at += ctz(wide | 0x10000);
    if (wide === 0 || at >= end) continue;
    const lead = u32(load<u8>(at));
    if (lead < 0xe0) {
      const changed = load<u16>(table + 2 * (((lead & 0x1f) << 6) | (u32(load<u8>(at + 1)) & 0x3f)));
      if (changed === 0 || at + 2 > end) return false;
      store<u16>(at, changed);
    } else if (!isCaseless(at)) {
      return false;
    }
    at += widthOf(lead);
  }
  return true;
}
