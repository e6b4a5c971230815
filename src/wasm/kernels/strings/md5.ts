// MD5, as RFC 1321 defines it.
import { nextStretch } from '../shared/meter';
import { copyBytes } from './bytes';

/** Scratch space has the four words of the state, and then room for the last two blocks. */
const TAIL: usize = 16;

/** `steps` has two words for each of the 64 steps: its constant, and its rotation. */
function addBlock(state: usize, block: usize, steps: usize): void {
  let a = load<u32>(state);
  let b = load<u32>(state, 4);
  let c = load<u32>(state, 8);
  let d = load<u32>(state, 12);
  for (let step: u32 = 0; step < 64; step++) {
    let sum = a + load<u32>(steps + step * 8);
    if (step < 16) sum = sum + load<u32>(block + step * 4) + (d ^ (b & (c ^ d)));
    else if (step < 32) sum = sum + load<u32>(block + ((5 * step + 1) & 15) * 4) + (c ^ (d & (b ^ c)));
    else if (step < 48) sum = sum + load<u32>(block + ((3 * step + 5) & 15) * 4) + (b ^ (c ^ d));
    else sum = sum + load<u32>(block + ((7 * step) & 15) * 4) + (c ^ (b | ~d));
    a = d;
    d = c;
    c = b;
    b += rotl<u32>(sum, load<u32>(steps + step * 8, 4));
  }
  store<u32>(state, load<u32>(state) + a);
  store<u32>(state, load<u32>(state, 4) + b, 4);
  store<u32>(state, load<u32>(state, 8) + c, 8);
  store<u32>(state, load<u32>(state, 12) + d, 12);
}

function hexadecimalDigit(nibble: u32): u32 {
  return nibble + 0x30 + u32(nibble > 9) * 39;
}

/** Writes 32 hexadecimal digits. */
export function writeMd5(target: usize, text: usize, length: u32, steps: usize, scratch: usize): void {
  store<u64>(scratch, 0xefcdab8967452301);
  store<u64>(scratch, 0x1032547698badcfe, 8);
  const rest = length & 63;
  for (let at = 0; at < i32(length - rest); ) {
    for (const end = nextStretch(at, length - rest); at < end; at += 64) addBlock(scratch, text + at, steps);
  }
  const tail = scratch + TAIL;
  const tailBytes: u32 = rest < 56 ? 64 : 128;
  for (let at: u32 = 0; at < tailBytes; at += 16) v128.store(tail + at, i32x4.splat(0));
  store<u8>(copyBytes(tail, text + length - rest, rest), 0x80);
  store<u64>(tail + tailBytes - 8, u64(length) * 8);
  for (let at: u32 = 0; at < tailBytes; at += 64) addBlock(scratch, tail + at, steps);
  for (let at: u32 = 0; at < 16; at++) {
    const byte = u32(load<u8>(scratch + at));
    store<u16>(target + 2 * at, hexadecimalDigit(byte >> 4) | (hexadecimalDigit(byte & 15) << 8));
  }
}
