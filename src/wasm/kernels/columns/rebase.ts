import { resize } from './numbers';

// Integers in a narrow range are stored as unsigned distances from a base.

function splat(value: i64, width: u32): v128 {
  if (width === 1) return i8x16.splat(value as i8);
  if (width === 2) return i16x8.splat(value as i16);
  return width === 4 ? i32x4.splat(value as i32) : i64x2.splat(value);
}

/** In place. The values have been cut to a width that holds their distances, which is all that the differences need. */
export function subtractBase(values: usize, width: u32, count: u32, base: i64): void {
  const bases = splat(base, width);
  for (let at = values; at < values + count * width; at += 16) {
    const cut = v128.load(at);
    v128.store(at, width === 1 ? i8x16.sub(cut, bases) : width === 2 ? i16x8.sub(cut, bases) : i32x4.sub(cut, bases));
  }
}

function widened<From, To>(at: usize): v128 {
  if (sizeof<To>() === 2) return v128.load8x8_u(at);
  if (sizeof<To>() === 4) {
    return sizeof<From>() === 2 ? v128.load16x4_u(at) : i32x4.extend_low_i16x8_u(v128.load8x8_u(at));
  }
  return sizeof<From>() === 4 ? v128.load32x2_u(at) : i64x2.extend_low_i32x4_u(inline.always(widened<From, u32>(at)));
}

function addAll<From, To>(source: usize, target: usize, count: u32, base: i64): void {
  const bases = splat(base, sizeof<To>() as u32);
  const step = (16 / sizeof<To>()) * sizeof<From>();
  let from = source;
  for (let at = target, end = target + count * sizeof<To>(); at < end; at += 64, from += 4 * step) {
    v128.store(at, v128.add<To>(inline.always(widened<From, To>(from)), bases));
    v128.store(at, v128.add<To>(inline.always(widened<From, To>(from + step)), bases), 16);
    v128.store(at, v128.add<To>(inline.always(widened<From, To>(from + 2 * step)), bases), 32);
    v128.store(at, v128.add<To>(inline.always(widened<From, To>(from + 3 * step)), bases), 48);
  }
}

/** `to` must be more than `from`, and `base` is the address of a 64-bit number. It writes up to 63 bytes too many. */
export function addBase(source: usize, from: u32, target: usize, to: u32, count: u32, base: usize): void {
  const value = load<i64>(base);
  if (to === 16) {
    // Each value in the target's second half is read before it is overwritten.
    addBase(source, from, target + count * 8, 8, count, base);
    resize(target + count * 8, 8, true, target, 16, count);
  } else if (to === 2) addAll<u8, u16>(source, target, count, value);
  else if (to === 4 && from === 1) addAll<u8, u32>(source, target, count, value);
  else if (to === 4) addAll<u16, u32>(source, target, count, value);
  else if (from === 1) addAll<u8, u64>(source, target, count, value);
  else if (from === 2) addAll<u16, u64>(source, target, count, value);
  else addAll<u32, u64>(source, target, count, value);
}
