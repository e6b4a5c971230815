import {
  bitsFor,
  CODE_COUNT,
  HEADER_BYTES,
  LENGTH_BITS,
  MAX_SYMBOL_LENGTH,
  pack,
  packedBytes,
  SYMBOL_COUNT,
} from './format';

/** A bit for each of 16 bytes: whether it is ASCII, and neither a letter nor a digit. */
function separators(at: usize): u64 {
  const bytes = v128.load(at);
  const isLetter = i8x16.lt_u(i8x16.sub(v128.or(bytes, i8x16.splat(0x20)), i8x16.splat(0x61)), i8x16.splat(26));
  const isDigit = i8x16.lt_u(i8x16.sub(bytes, i8x16.splat(0x30)), i8x16.splat(10));
  return (i8x16.bitmask(v128.or(v128.or(isLetter, isDigit), bytes)) ^ 0xffff) as u64;
}

/** Sets a bit where each word ends: before a run of separators, and at the end of a row. Gives how many there are. */
function markEnds(offsets: usize, data: usize, rowCount: u32, bytes: u32, marks: usize): u32 {
  let previous: u64 = 0;
  let count = rowCount;
  for (let start: u32 = 0; start <= bytes; start += 64) {
    let found: u64 = 0;
    for (let part: u32 = 0; part < 64; part += 16) {
      found |= inline.always(separators(data + start + part)) << (part as u64);
    }
    let ends = found & ~((found << 1) | previous);
    if (bytes - start < 64) ends &= ((1 as u64) << ((bytes - start) as u64)) - 1;
    store<u64>(marks + (start >> 3), ends);
    count += popcnt(ends) as u32;
    previous = found >> 63;
  }
  for (let row: u32 = 1; row <= rowCount; row++) {
    const end = load<u32>(offsets + row * 4);
    store<u8>(marks + (end >> 3), (load<u8>(marks + (end >> 3)) as u32) | (1 << (end & 7)));
  }
  store<u8>(marks, load<u8>(marks) & 0xfe);
  return count;
}

/** Gives each word, or piece of a long one, its symbol's code. It fails if there are too many symbols. */
function findCodes(
  data: usize,
  bytes: u32,
  marks: usize,
  slots: usize,
  slotCount: u32,
  symbols: usize,
  maxSymbols: u32,
  codes: usize,
  header: usize,
): bool {
  const lanes = i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
  const lastLane = i8x16(0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, -1);
  let symbolCount: u32 = 0;
  let next = codes;
  let start: u32 = 0;
  for (let block: u32 = 0; block <= bytes; block += 64) {
    for (let ends = load<u64>(marks + (block >> 3)); ends !== 0; ) {
      let length = block + (ctz(ends) as u32) - start;
      if (length > MAX_SYMBOL_LENGTH) length = MAX_SYMBOL_LENGTH;
      else ends &= ends - 1;
      const lengths = i8x16.splat(length as i8);
      const text = v128.and(v128.load(data + start), i8x16.lt_s(lanes, lengths));
      const symbol = v128.or(text, v128.and(lengths, lastLane));
      const mixed = (i64x2.extract_lane(symbol, 0) as u64) ^ rotl<u64>(i64x2.extract_lane(symbol, 1), 5);
      let slot = (((mixed ^ (mixed >> 29)) * 0x9e3779b97f4a7c15) >> 40) as u32;
      // A slot holds a code plus one.
      let held: u32;
      do {
        slot = (slot + 1) & (slotCount - 1);
        held = load<u32>(slots + slot * 4);
        if (held !== 0) continue;
        if (symbolCount === maxSymbols) return false;
        v128.store(symbols + symbolCount * 16, symbol);
        held = ++symbolCount;
        store<u32>(slots + slot * 4, held);
      } while (v128.any_true(v128.xor(v128.load(symbols + (held - 1) * 16), symbol)));
      store<u32>(next, held - 1);
      next += 4;
      start += length;
    }
  }
  store<u32>(header, ((next - codes) >> 2) as u32, CODE_COUNT);
  store<u32>(header, symbolCount, SYMBOL_COUNT);
  return true;
}

/**
 * Gives the size that it wrote at `target`, or 0 if it would exceed `maxBytes` or one of the other bounds. `marks` has a
 * bit for each byte of text and 64 more, `slots` are zeroed words, and `codes` has `maxCodes` words.
 */
export function compress(
  offsets: usize,
  data: usize,
  rowCount: u32,
  marks: usize,
  slots: usize,
  slotCount: u32,
  symbols: usize,
  maxSymbols: u32,
  codes: usize,
  maxCodes: u32,
  target: usize,
  maxBytes: u32,
): u32 {
  const bytes = load<u32>(offsets + rowCount * 4);
  if (markEnds(offsets, data, rowCount, bytes, marks) + bytes / MAX_SYMBOL_LENGTH > maxCodes) return 0;
  if (!findCodes(data, bytes, marks, slots, slotCount, symbols, maxSymbols, codes, target)) return 0;
  const codeCount = load<u32>(target, CODE_COUNT);
  const symbolCount = load<u32>(target, SYMBOL_COUNT);
  let longest: u32 = 0;
  for (let row: u32 = 0; row < rowCount; row++) {
    longest = max(longest, load<u32>(offsets + row * 4, 4) - load<u32>(offsets + row * 4));
  }
  const lengthBits = bitsFor(longest);
  const codeBits = bitsFor(symbolCount);
  let size = (HEADER_BYTES as u32) + packedBytes(rowCount, lengthBits) + packedBytes(codeCount, codeBits);
  for (let code: u32 = 0; code < symbolCount; code++) size += 1 + (load<u8>(symbols + code * 16, 15) as u32);
  if (size > maxBytes) return 0;

  // The offsets are not needed again, so the lengths take their place.
  for (let row: u32 = 0; row < rowCount; row++) {
    store<u32>(offsets + row * 4, load<u32>(offsets + row * 4, 4) - load<u32>(offsets + row * 4));
  }
  store<u32>(target, lengthBits, LENGTH_BITS);
  let at = pack(offsets, rowCount, lengthBits, target + HEADER_BYTES);
  for (let code: u32 = 0; code < symbolCount; code++) {
    const length = load<u8>(symbols + code * 16, 15) as u32;
    store<u8>(at, length);
    v128.store(at + 1, v128.load(symbols + code * 16));
    at += 1 + length;
  }
  pack(codes, codeCount, codeBits, at);
  return size;
}
