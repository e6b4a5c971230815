import { BIG_ENDIAN, FLOAT, SIGNED } from '../../layouts/parquet';
import { copy } from '../shared/matches';

/** Writes each span's bytes after their 32-bit length. */
export function joinPrefixed(spans: usize, count: u32, target: usize): void {
  for (let index: u32 = 0, to = target; index < count; index++) {
    const length = load<u32>(spans + index * 8, 4);
    store<u32>(to, length);
    inline.always(copy(to + 4, load<u32>(spans + index * 8), length));
    to += 4 + length;
  }
}

function wordAt(address: usize, width: u32): u64 {
  return width === 4 ? (load<u32>(address) as u64) : load<u64>(address);
}

/** The columns kernel's `intern`, for values of 4 or 8 bytes that lie side by side. */
export function internWords(
  values: usize,
  width: u32,
  count: u32,
  codes: usize,
  slots: usize,
  slotCount: u32,
  entries: usize,
  maxEntries: u32,
): i32 {
  const dropped = (33 + clz(slotCount)) as u64;
  let entryCount: u32 = 0;
  for (let row: u32 = 0; row < count; row++) {
    const word = inline.always(wordAt(values + row * width, width));
    let slot = u32(((word ^ (word >> 32)) * 0x9e3779b97f4a7c15) >> dropped) & (slotCount - 1);
    let found = load<u16>(slots + slot * 2) as u32;
    while (found !== 0 && inline.always(wordAt(load<u32>(entries + (found - 1) * 8), width)) !== word) {
      slot = (slot + 1) & (slotCount - 1);
      found = load<u16>(slots + slot * 2);
    }
    if (found === 0) {
      if (entryCount === maxEntries) return -1;
      store<u32>(entries + entryCount * 8, values + row * width);
      store<u32>(entries + entryCount * 8, width, 4);
      found = ++entryCount;
      store<u16>(slots + slot * 2, found);
    }
    store<u16>(codes + row * 2, found - 1);
  }
  return entryCount;
}

export function toBigEndian(values: usize, count: u32, target: usize): void {
  const reversed = i8x16(15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0);
  for (let at: u32 = 0; at < count * 16; at += 16)
    v128.store(target + at, i8x16.swizzle(v128.load(values + at), reversed));
}

function floatAt(span: usize): f64 {
  return load<u32>(span, 4) === 4 ? (load<f32>(load<u32>(span)) as f64) : load<f64>(load<u32>(span));
}

function precedes(first: usize, second: usize, order: u32): bool {
  const a = load<u32>(first);
  const b = load<u32>(second);
  const length = load<u32>(first, 4);
  if (order === SIGNED) return length === 4 ? load<i32>(a) < load<i32>(b) : load<i64>(a) < load<i64>(b);
  if (order === FLOAT) return floatAt(first) < floatAt(second);
  if (order === BIG_ENDIAN && load<i8>(a) !== load<i8>(b)) return load<i8>(a) < load<i8>(b);
  const shared = min(length, load<u32>(second, 4));
  for (let at: u32 = 0; at < shared; at++) {
    if (load<u8>(a + at) !== load<u8>(b + at)) return load<u8>(a + at) < load<u8>(b + at);
  }
  return length < load<u32>(second, 4);
}

/** Copies the spans of the lowest and the highest value to `target`. There are none such if a value is NaN. */
export function findExtremes(spans: usize, count: u32, order: u32, target: usize): bool {
  let lowest = spans;
  let highest = spans;
  for (let span = spans, end = spans + count * 8; span < end; span += 8) {
    if (order === FLOAT && reinterpret<u64>(floatAt(span)) << 1 > 0xffe0000000000000) return false;
    if (inline.always(precedes(span, lowest, order))) lowest = span;
    else if (inline.always(precedes(highest, span, order))) highest = span;
  }
  store<u64>(target, load<u64>(lowest));
  store<u64>(target, load<u64>(highest), 8);
  return true;
}
