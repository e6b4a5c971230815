const JULIAN_DAY_OF_EPOCH: i64 = 2440588;
const MICROS_PER_DAY: i64 = 86400000000;

export function inRange32(values: usize, count: u32, lowest: i32, highest: i32): bool {
  const end = values + count * 4;
  const base = i32x4.splat(lowest);
  const span = i32x4.splat(highest - lowest);
  let farthest = span;
  let at = values;
  for (; at + 16 <= end; at += 16) farthest = i32x4.max_u(farthest, i32x4.sub(v128.load(at), base));
  for (; at < end; at += 4) farthest = i32x4.max_u(farthest, i32x4.sub(v128.load32_splat(at), base));
  return !v128.any_true(v128.xor(farthest, span));
}

function outside(values: v128, lowest: v128, highest: v128): v128 {
  return v128.or(i64x2.gt_s(lowest, values), i64x2.gt_s(values, highest));
}

export function inRange64(values: usize, count: u32, lowest: i64, highest: i64): bool {
  const end = values + count * 8;
  const low = i64x2.splat(lowest);
  const high = i64x2.splat(highest);
  let strays = i64x2.splat(0);
  let at = values;
  for (; at + 32 <= end; at += 32) {
    const first = inline.always(outside(v128.load(at), low, high));
    strays = v128.or(strays, v128.or(first, inline.always(outside(v128.load(at, 16), low, high))));
  }
  for (; at < end; at += 8) strays = v128.or(strays, outside(v128.load64_splat(at), low, high));
  return !v128.any_true(strays);
}

/** Each bound is given as its low word and its high word. */
export function inRange128(values: usize, count: u32, minLow: u64, minHigh: i64, maxLow: u64, maxHigh: i64): bool {
  for (let at = values, end = values + count * 16; at < end; at += 16) {
    const low = load<u64>(at);
    const high = load<i64>(at, 8);
    if (high < minHigh || (high === minHigh && low < minLow)) return false;
    if (high > maxHigh || (high === maxHigh && low > maxLow)) return false;
  }
  return true;
}

/** Narrows 64-bit integers to 32 bits, the commonest change of width. Tells whether all fit. */
export function lowHalves(values: usize, count: u32, target: usize): bool {
  const end = values + count * 8;
  let lost = i32x4.splat(0);
  let from = values;
  let to = target;
  for (; end - from >= 32; from += 32, to += 16) {
    const first = v128.load(from);
    const second = v128.load(from, 16);
    const lows = v128.shuffle<u32>(first, second, 0, 2, 4, 6);
    lost = v128.or(lost, v128.xor(v128.shuffle<u32>(first, second, 1, 3, 5, 7), i32x4.shr_s(lows, 31)));
    v128.store(to, lows);
  }
  for (; from < end; from += 8, to += 4) {
    if (load<i64>(from) !== (load<i32>(from) as i64)) return false;
    store<u32>(to, load<u32>(from));
  }
  return !v128.any_true(lost);
}

/** Turns milliseconds of 4 or 8 bytes into microseconds, and leaves infinities as they are. Tells whether all fit. */
export function multiplyByThousand(source: usize, width: u32, count: u32, target: usize): bool {
  for (let index: u32 = 0; index < count; index++) {
    const value = width === 4 ? (load<i32>(source + index * 4) as i64) : load<i64>(source + index * 8);
    const isScaled = value < i64.MAX_VALUE && value > -i64.MAX_VALUE;
    if (isScaled && (value > i64.MAX_VALUE / 1000 || value < i64.MIN_VALUE / 1000)) return false;
    store<i64>(target + index * 8, isScaled ? value * 1000 : value);
  }
  return true;
}

function floorThousandth(value: i64): i64 {
  const quotient = value / 1000;
  return quotient - ((quotient * 1000 > value) as i64);
}

/** Stores `days * perDay + time`, and tells whether that fits 64 bits. */
function storeMoment(target: usize, days: i64, perDay: i64, time: i64): bool {
  const midnight = days * perDay;
  const moment = midnight + time;
  store<i64>(target, moment);
  return abs(days) <= i64.MAX_VALUE / perDay && ((midnight ^ moment) & (time ^ moment)) >= 0;
}

/** An INT96 is nanoseconds within a day, then the Julian day. Tells whether all fit, or may wrap around. */
export function int96ToMicros(source: usize, count: u32, wraps: bool, target: usize): bool {
  for (let index: u32 = 0; index < count; index++) {
    const days = (load<i32>(source + index * 12, 8) as i64) - JULIAN_DAY_OF_EPOCH;
    const time = floorThousandth(load<i64>(source + index * 12));
    if (!inline.always(storeMoment(target + index * 8, days, MICROS_PER_DAY, time)) && !wraps) return false;
  }
  return true;
}

export function int96ToNanos(source: usize, count: u32, target: usize): bool {
  for (let index: u32 = 0; index < count; index++) {
    const days = (load<i32>(source + index * 12, 8) as i64) - JULIAN_DAY_OF_EPOCH;
    const time = load<i64>(source + index * 12);
    if (!inline.always(storeMoment(target + index * 8, days, MICROS_PER_DAY * 1000, time))) return false;
  }
  return true;
}

/** Whether any has a fraction of a microsecond. */
export function int96HasNanos(source: usize, count: u32): bool {
  for (let index: u32 = 0; index < count; index++) if (load<i64>(source + index * 12) % 1000 !== 0) return true;
  return false;
}

/** Reads each span as a signed big-endian integer into 128 bits. Tells whether all fit. */
export function fromBigEndian(spans: usize, count: u32, target: usize): bool {
  const lanes = i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
  for (let index: u32 = 0; index < count; index++) {
    let start = load<u32>(spans + index * 8);
    let length = load<u32>(spans + index * 8, 4);
    if (length === 0) return false;
    for (; length > 16; start++, length--) if (load<i8>(start) !== load<i8>(start, 1) >> 7) return false;
    const places = i8x16.sub(i8x16.splat((length - 1) as i8), lanes);
    const sign = v128.and(i8x16.splat(load<i8>(start) >> 7), i8x16.lt_s(places, i8x16.splat(0)));
    v128.store(target + index * 16, v128.or(i8x16.swizzle(v128.load(start), places), sign));
  }
  return true;
}
