// An automaton's tables are, in order:
// - a byte for each code point below 0x800: its class;
// - a word: the offset of the first state;
// - pairs of words, in ascending order from 0x800: a range's first code point, and its class;
// - for each state, a word for each class: the offset of the next state, or a verdict. Class 0 is the text's end.
import { LAST_VERDICT, TABLED } from '../../layouts/regex';
import { nextStretch } from '../shared/meter';

function continuation(at: usize): u32 {
  return u32(load<u8>(at)) & 0x3f;
}

/** The bytes of a character beyond ASCII. */
export function widthOf(lead: u32): u32 {
  return 2 + u32(lead >= 0xe0) + u32(lead >= 0xf0);
}

/** The class of a character beyond ASCII. */
export function classOfWide(tables: usize, at: usize): u32 {
  const lead = u32(load<u8>(at));
  if (lead < 0xe0) return load<u8>(tables + (((lead & 0x1f) << 6) | continuation(at + 1)));
  const middle = (continuation(at + 1) << 6) | continuation(at + 2);
  const point =
    lead < 0xf0 ? ((lead & 0x0f) << 12) | middle : ((lead & 0x07) << 18) | (middle << 6) | continuation(at + 3);
  let range = tables + TABLED + 4;
  for (let count = (load<u32>(tables, TABLED) - TABLED) >> 3; count > 1; count -= count >> 1) {
    const later = range + (count >> 1) * 8;
    range = select<usize>(later, range, load<u32>(later) <= point);
  }
  return load<u32>(range, 4);
}

export function runAutomaton(text: usize, length: u32, tables: usize): u32 {
  let state = load<u32>(tables, TABLED);
  for (let at = text; at < text + length; ) {
    for (const end = text + inline.always(nextStretch(i32(at - text), length)); at < end; ) {
      const lead = u32(load<u8>(at));
      let member: u32;
      if (lead < 0x80) {
        member = load<u8>(tables + lead);
        at += 1;
      } else {
        member = inline.always(classOfWide(tables, at));
        at += inline.always(widthOf(lead));
      }
      state = load<u32>(tables + member * 4 + state);
      if (state <= LAST_VERDICT) return state;
    }
  }
  return load<u32>(tables + state);
}
