import { nextStretch } from '../shared/meter';

const ZERO: u32 = 0x30;

/** `ten` is the digit for ten, `a` or `A`. */
function digitOf(value: u32, ten: u32): u8 {
  return u8(value < 10 ? ZERO + value : ten + value - 10);
}

/** Writes at least `minLength` digits backwards so that they end at `end`, and gives their start. */
export function writeInRadix(end: usize, value: u64, radix: u32, minLength: u32, ten: u32): usize {
  const isPowerOfTwo = popcnt(radix) === 1;
  let cursor = end;
  let rest = value;
  do {
    let higher = rest >> u64(ctz(radix));
    if (!isPowerOfTwo) higher = rest / radix;
    store<u8>(--cursor, inline.always(digitOf(u32(rest - higher * radix), ten)));
    rest = higher;
  } while (rest !== 0 || end - cursor < minLength);
  return cursor;
}

/** Writes two capital hexadecimal digits for each byte. */
export function writeHex(target: usize, bytes: usize, length: i32): void {
  for (let at = 0; at < length; ) {
    for (const end = nextStretch(at, length); at < end; at++) {
      const byte = u32(load<u8>(bytes + at));
      store<u8>(target + 2 * at, inline.always(digitOf(byte >> 4, 0x41)));
      store<u8>(target + 2 * at, inline.always(digitOf(byte & 15, 0x41)), 1);
    }
  }
}
