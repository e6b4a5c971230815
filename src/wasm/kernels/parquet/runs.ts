// Parquet's hybrid of repeated values and bit-packed groups of eight.
import { BIT_WIDTH, BITS, END, LEFT, NEXT_RUN, VALUE } from '../../layouts/parquet';

/** With up to 7 bits before it in its first byte, a value of this width still lies within one 32-bit lane. */
const MAX_LANE_BITS: u32 = 25;
/** Likewise, so many bits lie within one 64-bit word. */
const WORD_BITS: u32 = 56;

export function startRuns(cursor: usize, start: usize, end: usize, bitWidth: u32): void {
  store<u32>(cursor, start, NEXT_RUN);
  store<u32>(cursor, end, END);
  store<u32>(cursor, bitWidth, BIT_WIDTH);
  store<u32>(cursor, 0, LEFT);
}

/** Plain booleans are one packed run without a header. */
export function startBits(cursor: usize, start: usize, end: usize): void {
  startRuns(cursor, end, end, 1);
  store<u32>(cursor, min<u64>(((end - start) as u64) * 8, u32.MAX_VALUE) as u32, LEFT);
  store<u32>(cursor, start, BITS);
  store<u32>(cursor, 0, VALUE);
}

function nextRun(cursor: usize): bool {
  const end = load<u32>(cursor, END);
  const bitWidth = load<u32>(cursor, BIT_WIDTH);
  let at = load<u32>(cursor, NEXT_RUN);
  let header: u64 = 0;
  for (let shift: u64 = 0; ; shift += 7) {
    if (at >= end || shift > 28) return false;
    const byte = load<u8>(at++) as u64;
    header |= (byte & 127) << shift;
    if (byte < 128) break;
  }
  let count = header >> 1;
  if (header & 1) {
    let bytes = count * bitWidth;
    count *= 8;
    // Some writers leave out the padding of the last group.
    if (bytes > ((end - at) as u64)) {
      bytes = end - at;
      count = (bytes * 8) / bitWidth;
    }
    store<u32>(cursor, at, BITS);
    store<u32>(cursor, 0, VALUE);
    at += bytes as u32;
  } else {
    const bytes = (bitWidth + 7) >> 3;
    if (bytes > end - at) return false;
    store<u32>(cursor, 0, BITS);
    store<u32>(cursor, (load<u64>(at) & (((1 as u64) << (bytes * 8)) - 1)) as u32, VALUE);
    at += bytes;
  }
  store<u32>(cursor, at, NEXT_RUN);
  store<u32>(cursor, min<u64>(count, u32.MAX_VALUE) as u32, LEFT);
  return true;
}

/** Skips `count` values if one run repeats `value` that often, and tells whether it did. */
export function skipRepeats(cursor: usize, count: u32, value: u32): bool {
  if (load<u32>(cursor, LEFT) === 0 && !nextRun(cursor)) return false;
  const left = load<u32>(cursor, LEFT);
  if (left < count || load<u32>(cursor, BITS) !== 0 || load<u32>(cursor, VALUE) !== value) return false;
  store<u32>(cursor, left - count, LEFT);
  return true;
}

/** The four bytes in which each lane's value starts, given the bit at which it does. */
function bytesAt(firstBits: v128): v128 {
  return i32x4.add(i32x4.mul(i32x4.shr_u(firstBits, 3), i32x4.splat(0x01010101)), i32x4.splat(0x03020100));
}

/** Lanes cannot be shifted by different counts, so a multiplication lifts each value to the top of its lane. */
function liftsAt(firstBit: u32, bitWidth: u32): v128 {
  const top = (1 as u32) << (32 - bitWidth);
  return i32x4(
    top >> (firstBit & 7),
    top >> ((firstBit + bitWidth) & 7),
    top >> ((firstBit + 2 * bitWidth) & 7),
    top >> ((firstBit + 3 * bitWidth) & 7),
  );
}

/** Writes the whole runs that come next and repeat a value at most 16 times, with no branch on their lengths. Gives the count. */
function readShortRepeats(cursor: usize, most: u32, target: usize): u32 {
  const size = 1 + ((load<u32>(cursor, BIT_WIDTH) + 7) >> 3);
  const mask = (((1 as u64) << (size * 8 - 8)) - 1) as u32;
  const last = load<u32>(cursor, END) - size;
  let at = load<u32>(cursor, NEXT_RUN);
  let count: u32 = 0;
  for (; at <= last; at += size) {
    const header = load<u8>(at) as u32;
    // The bit that marks a packed run goes to the top.
    const repeats = rotr<u32>(header, 1);
    if (repeats > 16) break;
    if (count + repeats > most) break;
    const repeated = i32x4.splat(load<u32>(at, 1) & mask);
    const to = target + count * 4;
    v128.store(to, repeated);
    v128.store(to, repeated, 16);
    v128.store(to, repeated, 32);
    v128.store(to, repeated, 48);
    count += repeats;
  }
  store<u32>(cursor, at, NEXT_RUN);
  return count;
}

/** Writes the next `count` values of one bit as a bitmap. Gives how many are set, or -1 if they are not valid. */
export function readBitmap(cursor: usize, count: u32, bitmap: usize): i32 {
  let set: u32 = 0;
  // The bits of the byte that is being filled.
  let pending: u64 = 0;
  for (let row: u32 = 0; row < count; ) {
    while (load<u32>(cursor, LEFT) === 0) if (!inline.always(nextRun(cursor))) return -1;
    const taken = min(count - row, load<u32>(cursor, LEFT));
    const bits = load<u32>(cursor, BITS);
    const value = load<u32>(cursor, VALUE);
    if (bits !== 0) store<u32>(cursor, value + taken, VALUE);
    else if (value > 1) return -1;
    store<u32>(cursor, load<u32>(cursor, LEFT) - taken, LEFT);
    for (let done: u32 = 0; done < taken; done += WORD_BITS) {
      const added = min(taken - done, WORD_BITS);
      const index = value + done;
      const source = bits === 0 ? (0 as u64) - value : load<u64>(bits + (index >> 3)) >> (index & 7);
      const word = source & (((1 as u64) << added) - 1);
      set += popcnt(word) as u32;
      pending |= word << (row & 7);
      store<u64>(bitmap + (row >> 3), pending);
      pending >>= ((row & 7) + added) & ~7;
      row += added;
    }
  }
  return set;
}

/** Writes the next `count` values as 32-bit words, and up to 16 more of any kind. Tells whether there were that many. */
export function readRuns(cursor: usize, count: u32, target: usize): bool {
  const bitWidth = load<u32>(cursor, BIT_WIDTH);
  const mask = ((1 as u64) << bitWidth) - 1;
  const usesLanes = bitWidth - 1 < MAX_LANE_BITS;
  const half = bitWidth >> 1;
  const halfBit = (bitWidth & 1) * 4;
  const firstBits = i32x4.mul(i32x4(0, 1, 2, 3), i32x4.splat(bitWidth));
  const lowBytes = bytesAt(firstBits);
  const highBytes = bytesAt(i32x4.add(firstBits, i32x4.splat(halfBit)));
  const lowLifts = liftsAt(0, bitWidth);
  const highLifts = liftsAt(halfBit, bitWidth);
  const drop = 32 - bitWidth;

  for (let to = target, wanted = count; wanted > 0; ) {
    if (load<u32>(cursor, LEFT) === 0) {
      const added = inline.always(readShortRepeats(cursor, wanted, to));
      to += added * 4;
      wanted -= added;
      if (wanted === 0) break;
    }
    while (load<u32>(cursor, LEFT) === 0) if (!inline.always(nextRun(cursor))) return false;
    const taken = min(wanted, load<u32>(cursor, LEFT));
    const end = to + taken * 4;
    const bits = load<u32>(cursor, BITS);
    if (bits === 0) {
      const repeated = v128.load32_splat(cursor, VALUE);
      for (; to < end; to += 16) v128.store(to, repeated);
    } else {
      let index = load<u32>(cursor, VALUE);
      store<u32>(cursor, index + taken, VALUE);
      for (; to < end && (!usesLanes || (index & 7) !== 0); to += 4, index++) {
        const bit = (index as u64) * bitWidth;
        store<u32>(to, ((load<u64>(bits + ((bit >> 3) as u32)) >> (bit & 7)) & mask) as u32);
      }
      for (let from = bits + (index >> 3) * bitWidth; to < end; to += 32, from += bitWidth) {
        v128.store(to, i32x4.shr_u(i32x4.mul(i8x16.swizzle(v128.load(from), lowBytes), lowLifts), drop));
        v128.store(to, i32x4.shr_u(i32x4.mul(i8x16.swizzle(v128.load(from + half), highBytes), highLifts), drop), 16);
      }
    }
    to = end;
    wanted -= taken;
    store<u32>(cursor, load<u32>(cursor, LEFT) - taken, LEFT);
  }
  return true;
}
