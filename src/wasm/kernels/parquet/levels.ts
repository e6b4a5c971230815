// Levels take a byte each. A part of a nested column has a slot for each entry that starts a new element of the
// nearest list around it, or a new row: one whose repetition level is at most that list's, and whose definition level
// is at least that list's.

/** Turns 32-bit levels into bytes, and tells whether none is above `highest`. Both are padded by up to 16 values. */
export function narrowLevels(levels: usize, count: u32, highest: u32, target: usize): bool {
  const end = levels + count * 4;
  for (let at = end; at < end + 64; at += 16) v128.store(at, i32x4.splat(0));
  let seen = i8x16.splat(0);
  for (let at = levels, to = target; at < end; at += 64, to += 16) {
    const bytes = i8x16.narrow_i16x8_u(
      i16x8.narrow_i32x4_u(v128.load(at), v128.load(at, 16)),
      i16x8.narrow_i32x4_u(v128.load(at, 32), v128.load(at, 48)),
    );
    v128.store(to, bytes);
    seen = i8x16.max_u(seen, bytes);
  }
  return !v128.any_true(i8x16.gt_u(seen, i8x16.splat(highest as i8)));
}

/** A bit for each of the next 16 entries, or for as many as are left. */
function entryBits(left: u32): u32 {
  return left < 16 ? ((1 as u32) << left) - 1 : 0xffff;
}

function atLeast(levels: usize, level: u32): u32 {
  return i8x16.bitmask(i8x16.ge_u(v128.load(levels), i8x16.splat(level as i8)));
}

export function countAtLeast(levels: usize, count: u32, level: u32): u32 {
  let total: u32 = 0;
  for (let at: u32 = 0; at < count; at += 16)
    total += popcnt(inline.always(atLeast(levels + at, level)) & inline.always(entryBits(count - at)));
  return total;
}

/** How many entries come before the start of row `row`, or all of them if fewer rows start among them. */
export function entriesBeforeRow(repetitions: usize, count: u32, row: u32): u32 {
  for (let at: u32 = 0, left = row; at < count; at += 16) {
    let starts = ~inline.always(atLeast(repetitions + at, 1)) & inline.always(entryBits(count - at));
    if (popcnt(starts) > left) {
      for (; left > 0; left--) starts &= starts - 1;
      return at + ctz(starts);
    }
    left -= popcnt(starts);
  }
  return count;
}

/** Sets a bit for each slot that is defined up to `level`, and gives the slots. `repetitions` is 0 outside all lists. */
export function toValidity(
  repetitions: usize,
  definitions: usize,
  count: u32,
  slotRepetition: u32,
  slotDefinition: u32,
  level: u32,
  bitmap: usize,
): u32 {
  let slots: u32 = 0;
  // The bits of the byte that is being filled.
  let pending: u32 = 0;
  for (let at: u32 = 0; at < count; at += 16) {
    let isSlot = inline.always(atLeast(definitions + at, slotDefinition)) & inline.always(entryBits(count - at));
    if (repetitions !== 0) isSlot &= ~inline.always(atLeast(repetitions + at, slotRepetition + 1));
    const isDefined = inline.always(atLeast(definitions + at, level)) & isSlot;
    const added = popcnt(isSlot);
    let bits = ((1 as u32) << added) - 1;
    if (isSlot === 0xffff) bits = isDefined;
    else {
      for (let nulls = isSlot ^ isDefined; nulls !== 0; nulls &= nulls - 1)
        bits ^= (1 as u32) << popcnt(isSlot & ((nulls & -nulls) - 1));
    }
    pending |= bits << (slots & 7);
    store<u32>(bitmap + (slots >> 3), pending);
    pending >>= ((slots & 7) + added) & ~7;
    slots += added;
  }
  return slots;
}

/** Writes Arrow's offsets for a list whose elements have `itemDefinition` and the next repetition level. Gives the slots. */
export function toOffsets(
  repetitions: usize,
  definitions: usize,
  count: u32,
  slotRepetition: u32,
  slotDefinition: u32,
  itemDefinition: u32,
  offsets: usize,
): u32 {
  let to = offsets;
  let items: u32 = 0;
  for (let at: u32 = 0; at < count; at += 16) {
    const inRange = inline.always(entryBits(count - at));
    const isItem =
      inline.always(atLeast(definitions + at, itemDefinition)) &
      ~inline.always(atLeast(repetitions + at, slotRepetition + 2)) &
      inRange;
    let isSlot =
      inline.always(atLeast(definitions + at, slotDefinition)) &
      ~inline.always(atLeast(repetitions + at, slotRepetition + 1)) &
      inRange;
    for (; isSlot !== 0; isSlot &= isSlot - 1, to += 4)
      store<u32>(to, items + popcnt(isItem & ((isSlot & -isSlot) - 1)));
    items += popcnt(isItem);
  }
  store<u32>(to, items);
  return ((to - offsets) >> 2) as u32;
}
