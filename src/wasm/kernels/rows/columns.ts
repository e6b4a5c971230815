export function isValid(validity: usize, row: i32): bool {
  return validity === 0 || ((load<u8>(validity + (row >>> 3)) >>> u8(row & 7)) & 1) !== 0;
}

/** For a width of 16, the low word. */
export function integerAt(values: usize, width: i32, row: i32): i64 {
  const at = values + row * width;
  if (width >= 8) return load<i64>(at);
  if (width === 4) return i64(load<i32>(at));
  return width === 2 ? i64(load<i16>(at)) : i64(load<i8>(at));
}
