// The encodings that transform values: three kinds of deltas, and byte stream split. Each is turned back into plain.

/** Gives the address after a varint, or more than `end` if it is not whole. */
function afterVarint(start: usize, end: usize): usize {
  for (let at = start; at < end && at - start < 10; at++) if (load<i8>(at) >= 0) return at + 1;
  return end + 1;
}

function varintBetween(start: usize, after: usize): u64 {
  let value: u64 = 0;
  for (let at = after; at > start; at--) value = (value << 7) | ((load<u8>(at - 1) & 127) as u64);
  return value;
}

function fromZigzag(value: u64): u64 {
  return (value >> 1) ^ (0 - (value & 1));
}

/** The count of values in the header of deltas, which is its third number. It is -1 if the header is not whole. */
export function deltaCount(start: usize, end: usize): f64 {
  const at = afterVarint(afterVarint(start, end), end);
  const after = afterVarint(at, end);
  return after > end ? -1 : (varintBetween(at, after) as f64);
}

/** Adds up one miniblock, and gives its last value. */
function addDeltas<Value>(bits: usize, bitWidth: u32, count: u32, least: u64, previous: u64, target: usize): u64 {
  const mask: u64 = bitWidth === 64 ? u64.MAX_VALUE : ((1 as u64) << bitWidth) - 1;
  const end = target + count * sizeof<Value>();
  let value = previous;
  let bit: u64 = 0;
  if (bitWidth <= 56) {
    for (let to = target; to < end; to += sizeof<Value>(), bit += bitWidth) {
      value += least + ((load<u64>(bits + ((bit >> 3) as u32)) >> (bit & 7)) & mask);
      store<Value>(to, value as Value);
    }
    return value;
  }
  for (let to = target; to < end; to += sizeof<Value>(), bit += bitWidth) {
    const at = bits + ((bit >> 3) as u32);
    const ninthByte = ((load<u8>(at, 8) as u64) << 1) << (63 - (bit & 7));
    value += least + (((load<u64>(at) >> (bit & 7)) | ninthByte) & mask);
    store<Value>(to, value as Value);
  }
  return value;
}

/** Writes `deltaCount` integers of 4 or 8 bytes, and gives the address after their deltas. Sums wrap around. */
export function unpackDeltas(start: usize, end: usize, width: u32, target: usize): usize {
  const afterSize = afterVarint(start, end);
  const afterMiniblocks = afterVarint(afterSize, end);
  const afterCount = afterVarint(afterMiniblocks, end);
  let at = afterVarint(afterCount, end);
  if (at > end) return 0;
  const blockSize = varintBetween(start, afterSize);
  const miniblocks = varintBetween(afterSize, afterMiniblocks);
  if (miniblocks === 0 || miniblocks > blockSize || blockSize > (u32.MAX_VALUE as u64)) return 0;
  if (blockSize % (miniblocks * 8) !== 0) return 0;
  const miniblockSize = (blockSize / miniblocks) as u32;
  let left = varintBetween(afterMiniblocks, afterCount) as u32;
  if (left === 0) return at;
  let value = fromZigzag(varintBetween(afterCount, at));
  store<u64>(target, value);
  let to = target + width;
  for (left--; left > 0; ) {
    const bitWidths = afterVarint(at, end);
    if (bitWidths > end || miniblocks > ((end - bitWidths) as u64)) return 0;
    const least = fromZigzag(varintBetween(at, bitWidths));
    at = bitWidths + (miniblocks as u32);
    for (let index: u32 = 0; index < (miniblocks as u32) && left > 0; index++) {
      const bitWidth = load<u8>(bitWidths + index) as u32;
      const count = min(left, miniblockSize);
      const room = (end - at) as u64;
      if (bitWidth > 64 || (count as u64) * bitWidth > room * 8) return 0;
      if (width === 4) value = addDeltas<u32>(at, bitWidth, count, least, value, to);
      else value = addDeltas<u64>(at, bitWidth, count, least, value, to);
      // Some writers leave out the padding of the last miniblock.
      at += min<u64>(((miniblockSize >> 3) as u64) * bitWidth, room) as u32;
      to += count * width;
      left -= count;
    }
  }
  return at;
}

/** The sum of unsigned 32-bit words. */
export function sumOfWords(words: usize, count: u32): f64 {
  let sum: u64 = 0;
  for (let index: u32 = 0; index < count; index++) sum += load<u32>(words + index * 4) as u64;
  return sum as f64;
}

/** It may write 15 bytes too many, so `from` must end at or before `to`, or lie in another block. */
function copyLoosely(to: usize, from: usize, length: u32): void {
  for (let done: u32 = 0; done < length; done += 16) v128.store(to + done, v128.load(from + done));
}

/**
 * Writes plain values: each is the first `prefixes[i]` bytes of the one before, then the next `lengths[i]` of `suffixes`.
 * Without `prefixes` none are shared. With a `width`, values have that length and are not preceded by it.
 */
export function joinSuffixes(
  prefixes: usize,
  lengths: usize,
  count: u32,
  suffixes: usize,
  width: u32,
  target: usize,
): bool {
  let previous = target;
  let previousLength: u32 = 0;
  for (let index: u32 = 0, from = suffixes, to = target; index < count; index++) {
    const shared: u32 = prefixes === 0 ? 0 : load<u32>(prefixes + index * 4);
    const own = load<u32>(lengths + index * 4);
    if (shared > previousLength || (width !== 0 && shared + own !== width)) return false;
    if (width === 0) {
      store<u32>(to, shared + own);
      to += 4;
    }
    inline.always(copyLoosely(to, previous, shared));
    inline.always(copyLoosely(to + shared, from, own));
    previous = to;
    previousLength = shared + own;
    from += own;
    to += previousLength;
  }
  return true;
}

function storeLanes(words: v128, target: usize, stride: u32): void {
  v128.store32_lane(target, words, 0);
  v128.store32_lane(target + stride, words, 1);
  v128.store32_lane(target + 2 * stride, words, 2);
  v128.store32_lane(target + 3 * stride, words, 3);
}

/** The source has every value's first byte, then every second byte, and so on. */
export function joinStreams(source: usize, width: u32, count: u32, target: usize): void {
  let byte: u32 = 0;
  for (; width % 4 === 0 && width <= 16 && byte < width; byte += 4) {
    for (let index: u32 = 0, from = source + byte * count; index < count; index += 8, from += 8) {
      const first = v128.load(from);
      const third = v128.load(from + 2 * count);
      const low = i8x16.shuffle(first, v128.load(from + count), 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
      const high = i8x16.shuffle(
        third,
        v128.load(from + 3 * count),
        0,
        16,
        1,
        17,
        2,
        18,
        3,
        19,
        4,
        20,
        5,
        21,
        6,
        22,
        7,
        23,
      );
      const to = target + index * width + byte;
      inline.always(storeLanes(v128.shuffle<u16>(low, high, 0, 8, 1, 9, 2, 10, 3, 11), to, width));
      inline.always(storeLanes(v128.shuffle<u16>(low, high, 4, 12, 5, 13, 6, 14, 7, 15), to + 4 * width, width));
    }
  }
  for (; byte < width; byte++) {
    for (let index: u32 = 0; index < count; index++)
      store<u8>(target + index * width + byte, load<u8>(source + byte * count + index));
  }
}
