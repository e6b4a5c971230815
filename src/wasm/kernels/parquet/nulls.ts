/** A step fills one vector with as many rows as fit in it, and in one byte of the bitmap. */
function rowsInStep(width: u32): u32 {
  return min<u32>(8, 16 / width);
}

/** For each pattern of a step's bits, writes the 16 places from which `spread` takes that step's bytes. */
export function planSpread(width: u32, plan: usize): void {
  const shift = ctz(width);
  const lanes = i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
  const lowBits = i8x16(0, 1, 3, 7, 15, 31, 63, 127, 0, 0, 0, 0, 0, 0, 0, 0);
  const rowsBefore = i8x16.swizzle(lowBits, i8x16.shr_u(lanes, shift));
  const byteInValue = v128.and(lanes, i8x16.splat((width - 1) as i8));
  for (let bits: u32 = 0; bits < (1 as u32) << rowsInStep(width); bits++) {
    const valuesBefore = i8x16.popcnt(v128.and(i8x16.splat(bits as i8), rowsBefore));
    v128.store(plan + bits * 16, v128.or(i16x8.shl(valuesBefore, shift), byteInValue));
  }
}

/** Fills the step at `to` from the values that end at `end`, and gives where those start. */
function place<T>(to: usize, end: usize, bits: u32, plan: usize): usize {
  const from = end - popcnt(bits) * sizeof<T>();
  const placed = i8x16.swizzle(v128.load(from), v128.load(plan + bits * 16));
  if (sizeof<T>() === 1) v128.store64_lane(to, placed, 0);
  else v128.store(to, placed);
  return from;
}

/** Works from the last byte of the bitmap, until the values that are left are in their places. */
function spreadEach<T>(values: usize, valueCount: u32, bitmap: usize, rowCount: u32, plan: usize): void {
  let byte = bitmap + ((rowCount + 7) >> 3);
  let end = values + valueCount * sizeof<T>();
  for (let to = values + (byte - bitmap) * 8 * sizeof<T>(); to > end; ) {
    const bits = load<u8>(--byte) as u32;
    to -= 8 * sizeof<T>();
    if (sizeof<T>() <= 2) end = inline.always(place<T>(to, end, bits, plan));
    else if (sizeof<T>() === 4) {
      end = inline.always(place<T>(to + 16, end, bits >> 4, plan));
      end = inline.always(place<T>(to, end, bits & 15, plan));
    } else if (sizeof<T>() === 8) {
      end = inline.always(place<T>(to + 48, end, bits >> 6, plan));
      end = inline.always(place<T>(to + 32, end, (bits >> 4) & 3, plan));
      end = inline.always(place<T>(to + 16, end, (bits >> 2) & 3, plan));
      end = inline.always(place<T>(to, end, bits & 3, plan));
    } else {
      for (let row = 7; row >= 0; row--) end = inline.always(place<T>(to + row * 16, end, (bits >> row) & 1, plan));
    }
  }
}

/**
 * Moves values that lie together to the rows whose bits are set. There is at least one of either kind of row, and the
 * bits after the last row are clear. A NULL's slot gets a neighbour's value, so that it too lies within the column's
 * bounds. The values are padded by 128 bytes.
 */
export function spread(values: usize, valueCount: u32, width: u32, bitmap: usize, rowCount: u32, plan: usize): void {
  v128.store(values + valueCount * width, v128.load(values + (valueCount - 1) * width));
  if (width === 1) spreadEach<u8>(values, valueCount, bitmap, rowCount, plan);
  else if (width === 2) spreadEach<u16>(values, valueCount, bitmap, rowCount, plan);
  else if (width === 4) spreadEach<u32>(values, valueCount, bitmap, rowCount, plan);
  else if (width === 8) spreadEach<u64>(values, valueCount, bitmap, rowCount, plan);
  else spreadEach<v128>(values, valueCount, bitmap, rowCount, plan);
}
