import { isValid } from '../columns/validity';

// A part of a nested column is a run of entries, each with a byte for either level and a 32-bit row of that part. Only
// an entry whose definition level is `level`, which is the highest so far, has a row. The others ended further up.

export function startEntries(rows: usize, count: u32): void {
  for (let entry: u32 = 0; entry < count; entry++) store<u32>(rows + entry * 4, entry);
}

/** Raises the level of each entry whose row is not NULL. */
export function defineEntries(
  rows: usize,
  definitions: usize,
  count: u32,
  level: u32,
  validity: usize,
  target: usize,
): void {
  for (let entry: u32 = 0; entry < count; entry++) {
    const own = load<u8>(definitions + entry) as u32;
    const isDefined = own === level && inline.always(isValid(validity, load<u32>(rows + entry * 4)));
    store<u8>(target + entry, own + (isDefined as u32));
  }
}

/** Puts an entry for each element in the place of each list that has any. Gives the entries. */
export function expandEntries(
  rows: usize,
  repetitions: usize,
  definitions: usize,
  count: u32,
  level: u32,
  repetition: u32,
  offsets: usize,
  newRows: usize,
  newRepetitions: usize,
  newDefinitions: usize,
): u32 {
  let to: u32 = 0;
  for (let entry: u32 = 0; entry < count; entry++) {
    const own = load<u8>(definitions + entry) as u32;
    const first = to;
    if (own === level) {
      const list = offsets + load<u32>(rows + entry * 4) * 4;
      for (let element = load<u32>(list), end = load<u32>(list, 4); element < end; element++, to++) {
        store<u32>(newRows + to * 4, element);
        store<u8>(newRepetitions + to, repetition);
        store<u8>(newDefinitions + to, level + 1);
      }
    }
    if (to === first) store<u8>(newDefinitions + to++, own);
    store<u8>(newRepetitions + first, load<u8>(repetitions + entry));
  }
  return to;
}

/** Copies the values of the entries that have one, each of at most 16 bytes, so that they lie together. Gives how many. */
export function pickValues(
  rows: usize,
  definitions: usize,
  count: u32,
  level: u32,
  values: usize,
  width: u32,
  target: usize,
): u32 {
  let picked: u32 = 0;
  for (let entry: u32 = 0; entry < count; entry++) {
    if ((load<u8>(definitions + entry) as u32) !== level) continue;
    v128.store(target + picked++ * width, v128.load(values + load<u32>(rows + entry * 4) * width));
  }
  return picked;
}
