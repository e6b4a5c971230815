/**
 * Moves values that lie together to the rows whose bits are set. There is at least one of either kind of row, and the
 * bits after the last row are clear. A NULL's slot gets a neighbour's value, so that it too lies within the column's
 * bounds. The values are padded by 16 bytes.
 */
export function spread(values: usize, valueCount: u32, width: u32, bitmap: usize, rowCount: u32): void {
  v128.store(values + valueCount * width, v128.load(values + (valueCount - 1) * width));
  // Each step fills one vector, from the last, with as many rows as fit in it and in one byte of the bitmap.
  const shift = ctz(width);
  const step = min<u32>(8, 16 >> shift);
  const lanes = i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
  const lowBits = i8x16(0, 1, 3, 7, 15, 31, 63, 127, 0, 0, 0, 0, 0, 0, 0, 0);
  const rowsBefore = i8x16.swizzle(lowBits, i8x16.shr_u(lanes, shift));
  const byteInValue = v128.and(lanes, i8x16.splat((width - 1) as i8));
  const stepBits = ((1 as u32) << step) - 1;
  for (let row = (rowCount + step - 1) & ~(step - 1), unplaced = valueCount; row > unplaced; ) {
    row -= step;
    const bits = ((load<u8>(bitmap + (row >> 3)) as u32) >> (row & 7)) & stepBits;
    unplaced -= popcnt(bits);
    const valuesBefore = i8x16.popcnt(v128.and(i8x16.splat(bits as i8), rowsBefore));
    const sources = v128.or(i16x8.shl(valuesBefore, shift), byteInValue);
    const placed = i8x16.swizzle(v128.load(values + (unplaced << shift)), sources);
    if (width === 1) v128.store64_lane(values + row, placed, 0);
    else v128.store(values + (row << shift), placed);
  }
}
