import { FLOAT_KEY, INTERVAL_KEY, TEXT_KEY } from '../../layouts/fingerprint';
import { hashText, mix } from './sketch';
import { isValid } from './validity';

const DAY: i64 = 86400000000;

/** Zero has one sign, and NaN one form. */
function floatBits(value: f64): u64 {
  return F64.isNaN(value) ? 1 : reinterpret<u64>(value + 0.0);
}

/** Equal for values that SQL calls equal. */
function wordOf(at: usize, kind: u32, width: u32): u64 {
  if (kind === TEXT_KEY) return hashText(load<u32>(at), load<u32>(at, 4));
  if (kind === FLOAT_KEY) return floatBits(width === 4 ? (load<f32>(at) as f64) : load<f64>(at));
  if (kind === INTERVAL_KEY) {
    return ((load<i32>(at) as i64) * 30 + (load<i32>(at, 4) as i64)) * DAY + load<i64>(at, 8);
  }
  if (width === 16) return mix(load<u64>(at)) ^ load<u64>(at, 8);
  if (width === 8) return load<u64>(at);
  return width === 4 ? load<u32>(at) : width === 2 ? load<u16>(at) : load<u8>(at);
}

/** Folds a column's rows from `first` on into their 64-bit fingerprints. One becomes 0 at a NULL, and then stays 0. */
export function fingerprint(
  values: usize,
  validity: usize,
  kind: u32,
  width: u32,
  first: u32,
  end: u32,
  prints: usize,
): void {
  for (let row = first; row < end; row++) {
    const at = prints + (row - first) * 8;
    const known = load<u64>(at);
    if (known === 0) continue;
    if (!isValid(validity, row)) {
      store<u64>(at, 0);
      continue;
    }
    const hash = mix(rotl<u64>(known, 23) + inline.always(wordOf(values + row * width, kind, width)));
    store<u64>(at, hash === 0 ? 1 : hash);
  }
}
