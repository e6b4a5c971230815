import { bitsAt, bitsFor, CODE_COUNT, HEADER_BYTES, LENGTH_BITS, packedBytes, SYMBOL_COUNT } from './format';

export function symbolCount(source: usize): u32 {
  return load<u32>(source, SYMBOL_COUNT);
}

function append(end: usize, symbol: usize): usize {
  v128.store(end, v128.load(symbol));
  return end + (load<u8>(symbol, 15) as usize);
}

/** No branch depends on the text: it is written as one run, and the offsets apart from it. */
function writeText(codes: usize, count: u32, bits: u32, symbols: usize, data: usize): void {
  const mask: u32 = (1 << bits) - 1;
  let end = data;
  let bit: u32 = 0;
  for (let pairs = count >> 1; pairs > 0; pairs--, bit += 2 * bits) {
    const pair = inline.always(bitsAt(codes, bit));
    end = inline.always(append(end, symbols + ((pair as u32) & mask) * 16));
    end = inline.always(append(end, symbols + (((pair >> (bits as u64)) as u32) & mask) * 16));
  }
  if (count & 1) append(end, symbols + ((bitsAt(codes, bit) as u32) & mask) * 16);
}

/** `symbols` is room for 16 bytes for each. It writes up to 15 bytes past the end of the text. */
export function expand(source: usize, rowCount: u32, symbols: usize, offsets: usize, data: usize): void {
  const lengthBits = load<u32>(source, LENGTH_BITS);
  const mask: u32 = (1 << lengthBits) - 1;
  let offset: u32 = 0;
  store<u32>(offsets, 0);
  for (let row: u32 = 0; row < rowCount; row++) {
    offset += (inline.always(bitsAt(source + HEADER_BYTES, row * lengthBits)) as u32) & mask;
    store<u32>(offsets + row * 4, offset, 4);
  }
  const count = symbolCount(source);
  let at = source + HEADER_BYTES + packedBytes(rowCount, lengthBits);
  for (let code: u32 = 0; code < count; code++) {
    const length = load<u8>(at);
    v128.store(symbols + code * 16, i8x16.replace_lane(v128.load(at + 1), 15, length));
    at += 1 + (length as usize);
  }
  writeText(at, load<u32>(source, CODE_COUNT), bitsFor(count), symbols, data);
}
