// MD5 as RFC 1321 defines it, and SHA-1 and SHA-256 as FIPS 180-4 does. `constants` has the first state, and from byte
// 32 on the algorithm's constant for each step.
import { MD5, SCHEDULE, SHA1, TAIL } from '../../layouts/digests';
import { nextStretch } from '../shared/meter';
import { copyBytes } from '../strings/bytes';
import { hexadecimalDigits } from './bytes';

function addTo(word: usize, amount: u32): void {
  store<u32>(word, load<u32>(word) + amount);
}

function addMd5Block(state: usize, block: usize, steps: usize): void {
  let a = load<u32>(state);
  let b = load<u32>(state, 4);
  let c = load<u32>(state, 8);
  let d = load<u32>(state, 12);
  let at = steps;
  for (let step: u32 = 0; step < 16; step += 4, at += 16) {
    a = b + rotl<u32>(a + load<u32>(at) + load<u32>(block + 4 * step) + (d ^ (b & (c ^ d))), 7);
    d = a + rotl<u32>(d + load<u32>(at, 4) + load<u32>(block + 4 * step, 4) + (c ^ (a & (b ^ c))), 12);
    c = d + rotl<u32>(c + load<u32>(at, 8) + load<u32>(block + 4 * step, 8) + (b ^ (d & (a ^ b))), 17);
    b = c + rotl<u32>(b + load<u32>(at, 12) + load<u32>(block + 4 * step, 12) + (a ^ (c & (d ^ a))), 22);
  }
  for (let place: u32 = 4; place < 320; place += 80, at += 16) {
    a = b + rotl<u32>(a + load<u32>(at) + load<u32>(block + (place & 63)) + (c & ~d) + (b & d), 5);
    d = a + rotl<u32>(d + load<u32>(at, 4) + load<u32>(block + ((place + 20) & 63)) + (b & ~c) + (a & c), 9);
    c = d + rotl<u32>(c + load<u32>(at, 8) + load<u32>(block + ((place + 40) & 63)) + (a & ~b) + (d & b), 14);
    b = c + rotl<u32>(b + load<u32>(at, 12) + load<u32>(block + ((place + 60) & 63)) + (d & ~a) + (c & a), 20);
  }
  for (let place: u32 = 20; place < 192; place += 48, at += 16) {
    a = b + rotl<u32>(a + load<u32>(at) + load<u32>(block + (place & 63)) + (b ^ (c ^ d)), 4);
    d = a + rotl<u32>(d + load<u32>(at, 4) + load<u32>(block + ((place + 12) & 63)) + (a ^ (b ^ c)), 11);
    c = d + rotl<u32>(c + load<u32>(at, 8) + load<u32>(block + ((place + 24) & 63)) + (d ^ (a ^ b)), 16);
    b = c + rotl<u32>(b + load<u32>(at, 12) + load<u32>(block + ((place + 36) & 63)) + (c ^ (d ^ a)), 23);
  }
  for (let place: u32 = 0; place < 448; place += 112, at += 16) {
    a = b + rotl<u32>(a + load<u32>(at) + load<u32>(block + (place & 63)) + (c ^ (b | ~d)), 6);
    d = a + rotl<u32>(d + load<u32>(at, 4) + load<u32>(block + ((place + 28) & 63)) + (b ^ (a | ~c)), 10);
    c = d + rotl<u32>(c + load<u32>(at, 8) + load<u32>(block + ((place + 56) & 63)) + (a ^ (d | ~b)), 15);
    b = c + rotl<u32>(b + load<u32>(at, 12) + load<u32>(block + ((place + 84) & 63)) + (d ^ (c | ~a)), 21);
  }
  addTo(state, a);
  addTo(state + 4, b);
  addTo(state + 8, c);
  addTo(state + 12, d);
}

function swapWords(bytes: v128): v128 {
  return i8x16.shuffle(bytes, bytes, 3, 2, 1, 0, 7, 6, 5, 4, 11, 10, 9, 8, 15, 14, 13, 12);
}

function addSha1Block(state: usize, steps: usize): void {
  let a = load<u32>(state);
  let b = load<u32>(state, 4);
  let c = load<u32>(state, 8);
  let d = load<u32>(state, 12);
  let e = load<u32>(state, 16);
  for (let round: u32 = 0, at = state + SCHEDULE; round < 4; round++) {
    const constant = load<u32>(steps + 4 * round);
    for (const end = at + 80; at < end; at += 4) {
      const word = load<u32>(at);
      if (at < state + SCHEDULE + 256)
        store<u32>(at, rotl<u32>(word ^ load<u32>(at, 8) ^ load<u32>(at, 32) ^ load<u32>(at, 52), 1), 64);
      const mixed = round === 0 ? d ^ (b & (c ^ d)) : round === 2 ? (b & c) | (d & (b | c)) : b ^ c ^ d;
      const sum = rotl<u32>(a, 5) + (e + constant + word + mixed);
      e = d;
      d = c;
      c = rotl<u32>(b, 30);
      b = a;
      a = sum;
    }
  }
  addTo(state, a);
  addTo(state + 4, b);
  addTo(state + 8, c);
  addTo(state + 12, d);
  addTo(state + 16, e);
}

/** What a step of SHA-256 adds to its fourth word. It also works out the word that comes 16 steps later. */
function stepSum(e: u32, f: u32, g: u32, h: u32, at: usize, step: usize): u32 {
  const word = load<u32>(at);
  const early = load<u32>(at, 4);
  const late = load<u32>(at, 56);
  const spread =
    (rotr<u32>(early, 7) ^ rotr<u32>(early, 18) ^ (early >> 3)) +
    (rotr<u32>(late, 17) ^ rotr<u32>(late, 19) ^ (late >> 10));
  store<u32>(at, word + load<u32>(at, 36) + spread, 64);
  return h + word + load<u32>(step) + (g ^ (e & (f ^ g))) + (rotr<u32>(e, 6) ^ rotr<u32>(e, 11) ^ rotr<u32>(e, 25));
}

function addSha256Block(state: usize, steps: usize): void {
  let a = load<u32>(state);
  let b = load<u32>(state, 4);
  let c = load<u32>(state, 8);
  let d = load<u32>(state, 12);
  let e = load<u32>(state, 16);
  let f = load<u32>(state, 20);
  let g = load<u32>(state, 24);
  let h = load<u32>(state, 28);
  for (let at: usize = 0; at < 256; at += 4) {
    const sum = inline.always(stepSum(e, f, g, h, state + SCHEDULE + at, steps + at));
    const next = sum + ((a & b) | (c & (a | b))) + (rotr<u32>(a, 2) ^ rotr<u32>(a, 13) ^ rotr<u32>(a, 22));
    h = g;
    g = f;
    f = e;
    e = d + sum;
    d = c;
    c = b;
    b = a;
    a = next;
  }
  v128.store(state, i32x4.add(v128.load(state), i32x4(a, b, c, d)));
  v128.store(state, i32x4.add(v128.load(state, 16), i32x4(e, f, g, h)), 16);
}

function addBlock(words: u32, state: usize, block: usize, steps: usize): void {
  if (words === MD5) {
    addMd5Block(state, block, steps);
    return;
  }
  for (let at: usize = 0; at < 64; at += 16) v128.store(state + at, swapWords(v128.load(block + at)), SCHEDULE);
  if (words === SHA1) addSha1Block(state, steps);
  else addSha256Block(state, steps);
}

/** Writes eight hexadecimal digits for each word, and leaves the digest's bytes at `scratch`. */
export function writeDigest(
  target: usize,
  text: usize,
  length: u32,
  words: u32,
  constants: usize,
  scratch: usize,
): void {
  v128.store(scratch, v128.load(constants));
  v128.store(scratch, v128.load(constants, 16), 16);
  const steps = constants + 32;
  const rest = length & 63;
  for (let at = 0; at < i32(length - rest); ) {
    for (const end = nextStretch(at, length - rest); at < end; at += 64) addBlock(words, scratch, text + at, steps);
  }
  const tail = scratch + TAIL;
  const tailBytes: u32 = rest < 56 ? 64 : 128;
  for (let at: u32 = 0; at < tailBytes; at += 16) v128.store(tail + at, i32x4.splat(0));
  store<u8>(copyBytes(tail, text + length - rest, rest), 0x80);
  store<u64>(tail + tailBytes - 8, words === MD5 ? u64(length) * 8 : bswap<u64>(u64(length) * 8));
  for (let at: u32 = 0; at < tailBytes; at += 64) addBlock(words, scratch, tail + at, steps);
  for (let at: u32 = 0; at < 4 * words; at += 16) {
    if (words !== MD5) v128.store(scratch + at, swapWords(v128.load(scratch + at)));
  }
  for (let at: u32 = 0; at < 4 * words; at += 8)
    v128.store(target + 2 * at, hexadecimalDigits(load<u64>(scratch + at)));
}
