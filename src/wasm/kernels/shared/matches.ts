// What Snappy and LZ4 both do with literals and matches.

/** Copies forwards, and may write 31 bytes too many. `memory.copy` is far slower on a shared memory. */
export function copy(target: usize, source: usize, length: u32): void {
  for (let done: u32 = 0; done < length; done += 32) {
    v128.store(target + done, v128.load(source + done));
    v128.store(target + done, v128.load(source + done, 16), 16);
  }
}

/** Each lane's remainder after division by `divisor`, for lanes below 32. */
function remainders(lanes: v128, divisor: u32): v128 {
  let rest = lanes;
  rest = i8x16.min_u(rest, i8x16.sub(rest, i8x16.splat((divisor * 16) as i8)));
  rest = i8x16.min_u(rest, i8x16.sub(rest, i8x16.splat((divisor * 8) as i8)));
  rest = i8x16.min_u(rest, i8x16.sub(rest, i8x16.splat((divisor * 4) as i8)));
  rest = i8x16.min_u(rest, i8x16.sub(rest, i8x16.splat((divisor * 2) as i8)));
  return i8x16.min_u(rest, i8x16.sub(rest, i8x16.splat(divisor as i8)));
}

/** Repeats the `distance` bytes before `target`. */
export function repeat(target: usize, distance: u32, length: u32): void {
  if (distance >= 16) {
    for (let done: u32 = 0; done < length; done += 16) v128.store(target + done, v128.load(target + done - distance));
    return;
  }
  // Runs of one 64-bit value are common.
  if (distance === 8) {
    const value = v128.load64_splat(target - 8);
    for (let done: u32 = 0; done < length; done += 32) {
      v128.store(target + done, value);
      v128.store(target + done, value, 16);
    }
    return;
  }
  const lanes = i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
  const following = inline.always(remainders(i8x16.add(lanes, i8x16.splat(16)), distance));
  let pattern = i8x16.swizzle(v128.load(target - distance), inline.always(remainders(lanes, distance)));
  for (let done: u32 = 0; done < length; done += 16) {
    v128.store(target + done, pattern);
    pattern = i8x16.swizzle(pattern, following);
  }
}

export function matchLength(earlier: usize, at: usize, limit: u32): u32 {
  for (let length: u32 = 0; length < limit; length += 16) {
    const same = i8x16.bitmask(i8x16.eq(v128.load(earlier + length), v128.load(at + length)));
    if (same !== 0xffff) return min<u32>(length + ctz(~same), limit);
  }
  return limit;
}
