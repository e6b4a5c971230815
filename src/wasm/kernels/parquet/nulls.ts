function spreadEach<T>(values: usize, valueCount: u32, bitmap: usize, rowCount: u32): void {
  let unplaced = valueCount;
  // A NULL's slot gets a neighbour's value, so that it too lies within the column's bounds.
  for (let row = rowCount; row > unplaced; ) {
    row--;
    unplaced -= ((load<u8>(bitmap + (row >> 3)) as u32) >> (row & 7)) & 1;
    store<T>(values + row * sizeof<T>(), load<T>(values + min(unplaced, valueCount - 1) * sizeof<T>()));
  }
}

/** Moves values that lie together to the rows whose bits are set. There is at least one. */
export function spread(values: usize, valueCount: u32, width: u32, bitmap: usize, rowCount: u32): void {
  if (width === 1) spreadEach<u8>(values, valueCount, bitmap, rowCount);
  else if (width === 2) spreadEach<u16>(values, valueCount, bitmap, rowCount);
  else if (width === 4) spreadEach<u32>(values, valueCount, bitmap, rowCount);
  else if (width === 8) spreadEach<u64>(values, valueCount, bitmap, rowCount);
  else spreadEach<v128>(values, valueCount, bitmap, rowCount);
}
