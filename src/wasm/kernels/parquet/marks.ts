// A row's mark is a byte that counts the conditions that it has met. Each kernel raises the marks that stand at `met`.

function raise(mark: usize, met: u32): void {
  if (load<u8>(mark) === met) store<u8>(mark, met + 1);
}

function isValid(validity: usize, row: u32): bool {
  return validity === 0 || ((load<u8>(validity + (row >> 3)) >> ((row & 7) as u8)) & 1) !== 0;
}

function markRange<Value>(values: usize, count: u32, lowest: i64, highest: i64, marks: usize, met: u32): void {
  const span = (highest - lowest) as u64;
  for (let row: u32 = 0; row < count; row++) {
    if ((((load<Value>(values + row * sizeof<Value>()) as i64) - lowest) as u64) <= span) raise(marks + row, met);
  }
}

/** A NULL's slot may hold any number, so it may be marked. */
export function markIntegers(
  values: usize,
  width: u32,
  count: u32,
  lowest: i64,
  highest: i64,
  marks: usize,
  met: u32,
): void {
  if (lowest > highest) return;
  if (width === 8) markRange<i64>(values, count, lowest, highest, marks, met);
  else if (width === 4) markRange<i32>(values, count, lowest, highest, marks, met);
  else if (width === 2) markRange<i16>(values, count, lowest, highest, marks, met);
  else markRange<i8>(values, count, lowest, highest, marks, met);
}

/** NaN is always marked. */
export function markFloats(
  values: usize,
  width: u32,
  count: u32,
  lowest: f64,
  highest: f64,
  marks: usize,
  met: u32,
): void {
  for (let row: u32 = 0; row < count; row++) {
    const value = width === 4 ? (load<f32>(values + row * 4) as f64) : load<f64>(values + row * 8);
    if (!(value < lowest || value > highest)) raise(marks + row, met);
  }
}

/** Marks the spans that equal some text. */
export function markText(
  spans: usize,
  validity: usize,
  count: u32,
  text: usize,
  length: u32,
  marks: usize,
  met: u32,
): void {
  for (let row: u32 = 0; row < count; row++) {
    if (load<u32>(spans + row * 8, 4) !== length || !inline.always(isValid(validity, row))) continue;
    const start = load<u32>(spans + row * 8);
    let same: u32 = 0;
    while (same + 8 <= length && load<u64>(start + same) === load<u64>(text + same)) same += 8;
    while (same < length && load<u8>(start + same) === load<u8>(text + same)) same++;
    if (same === length) raise(marks + row, met);
  }
}

export function markNulls(validity: usize, count: u32, marks: usize, met: u32): void {
  for (let row: u32 = 0; row < count; row++) if (!inline.always(isValid(validity, row))) raise(marks + row, met);
}

/** The first row from `start` on that has met all conditions, or `count`. */
export function nextMarked(marks: usize, start: u32, count: u32, conditions: u32): u32 {
  const wanted = i8x16.splat(conditions as i8);
  for (let row = start; row < count; row += 16) {
    const found = i8x16.bitmask(i8x16.eq(v128.load(marks + row), wanted)) as u32;
    if (found !== 0) return min(row + ctz(found), count);
  }
  return count;
}
