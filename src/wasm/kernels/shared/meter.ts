// The kernels' side of src/wasm/meter.ts. Each thread has an instance of its own, and so its own count.
import { SHORT_TEXT } from '../../layouts/meter';

/** It throws if the work is to stop. */
declare function checkpoint(units: f64): void;

const UNITS_PER_CHECKPOINT: i64 = 1_000_000;
/** A kernel that takes nanoseconds for each byte works on this many at a time. */
const STRETCH: i32 = 1 << 20;

let spent: i64 = 0;

export function spend(units: i64): void {
  spent += units;
  if (spent < UNITS_PER_CHECKPOINT) return;
  spent = 0;
  checkpoint(f64(units));
}

/** Announces one pass over some bytes. */
export function pass(length: u32): void {
  if (length > SHORT_TEXT) spend(length);
}

/** Announces the next stretch of a slow pass from `at` to `length`, and gives its end. */
export function nextStretch(at: i32, length: i32): i32 {
  const size = min(length - at, STRETCH);
  inline.always(pass(size));
  return at + size;
}
