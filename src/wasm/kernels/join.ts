// Indexes the rows of a join's build side. A row starts with a 64-bit key word and the 32-bit address of the next row in
// its chain, which is 1 beforehand if the row can match nothing. `runs` has an address and a count for each morsel.
// With `shared`, other threads work on the same index.
import { NEXT } from '../layouts/join-rows';

const HASH_MULTIPLIER: u64 = 0x9e3779b97f4a7c15;

function firstRow(runs: usize, morsel: u32): usize {
  return load<u32>(runs + (morsel << 3));
}

function endOfRows(runs: usize, morsel: u32, width: u32): usize {
  return firstRow(runs, morsel) + load<u32>(runs + (morsel << 3), 4) * width;
}

function setBits(word: usize, bits: u64, shared: bool): void {
  const known = load<u64>(word);
  if (!shared) store<u64>(word, known | bits);
  else if ((known & bits) !== bits) atomic.or<u64>(word, bits);
}

function link(head: usize, row: usize, shared: bool): void {
  if (shared) {
    store<u32>(row, atomic.xchg<u32>(head, u32(row)), NEXT);
  } else {
    store<u32>(row, load<u32>(head), NEXT);
    store<u32>(head, u32(row));
  }
}

/** Sets the bit of each key's distance from `base`. Neighbours share a word, so their bits are gathered first. */
export function markKeys(runs: usize, width: u32, base: u32, bitmap: usize, shared: bool, morsel: u32): void {
  const end = endOfRows(runs, morsel, width);
  let word = bitmap;
  let bits: u64 = 0;
  for (let row = firstRow(runs, morsel); row < end; row += width) {
    if (load<u32>(row, NEXT) === 1) continue;
    const index = load<u32>(row) - base;
    const target = bitmap + ((index >>> 6) << 3);
    if (target !== word) {
      inline.always(setBits(word, bits, shared));
      word = target;
      bits = 0;
    }
    bits |= u64(1) << index;
  }
  setBits(word, bits, shared);
}

/** For each word of the bitmap, writes how many bits are set before it. Gives how many are set in all. */
export function rankKeys(bitmap: usize, words: u32, ranks: usize): u32 {
  let total: u32 = 0;
  for (let index: u32 = 0; index < words; index++) {
    store<u32>(ranks + (index << 2), total);
    total += u32(popcnt(load<u64>(bitmap + (index << 3))));
  }
  return total;
}

/** Chains rows from a head for each key: at its rank in the bitmap, or without `ranks` at its distance from `base`. */
export function linkDense(
  runs: usize,
  width: u32,
  base: u32,
  bitmap: usize,
  ranks: usize,
  heads: usize,
  unique: bool,
  shared: bool,
  morsel: u32,
): void {
  const end = endOfRows(runs, morsel, width);
  for (let row = firstRow(runs, morsel); row < end; row += width) {
    if (load<u32>(row, NEXT) === 1) continue;
    let index = load<u32>(row) - base;
    if (ranks !== 0) {
      const below = load<u64>(bitmap + ((index >>> 6) << 3)) & ((u64(1) << index) - 1);
      index = load<u32>(ranks + ((index >>> 6) << 2)) + u32(popcnt(below));
    }
    if (unique) store<u32>(heads + (index << 2), u32(row));
    else inline.always(link(heads + (index << 2), row, shared));
  }
}

function hashOf(row: usize, isHashed: bool): u64 {
  const word = load<u64>(row);
  if (isHashed) return word;
  const mixed = word * HASH_MULTIPLIER;
  return (mixed ^ (mixed >>> 32)) * HASH_MULTIPLIER;
}

/** Chains rows by the upper bits of their hash, and sets three bits for each in one word of a Bloom filter, if any. */
export function linkHashed(
  runs: usize,
  width: u32,
  isHashed: bool,
  heads: usize,
  shift: u32,
  bloom: usize,
  bloomShift: u32,
  shared: bool,
  morsel: u32,
): void {
  const end = endOfRows(runs, morsel, width);
  const ahead = width << 4;
  let touched: u32 = 0;
  for (let row = firstRow(runs, morsel); row < end; row += width) {
    // An atomic waits for its cache line alone. A plain load of a later row's head fetches that line meanwhile.
    if (row + ahead < end)
      touched |= load<u32>(heads + (u32(inline.always(hashOf(row + ahead, isHashed)) >>> shift) << 2));
    if (load<u32>(row, NEXT) === 1) continue;
    const hash = inline.always(hashOf(row, isHashed));
    inline.always(link(heads + (u32(hash >>> shift) << 2), row, shared));
    if (bloom === 0) continue;
    const bits = (u64(1) << (hash >>> 16)) | (u64(1) << (hash >>> 22)) | (u64(1) << (hash >>> 28));
    inline.always(setBits(bloom + (u32(hash >>> bloomShift) << 3), bits, shared));
  }
  // Heads are even, so this never stores. It keeps the loads from being optimized away.
  if (touched & 1) store<u32>(heads, touched);
}

/** Writes a byte, 0 or 1, for each bit of the bitmap's first `length` bytes. */
export function spreadBits(bitmap: usize, length: u32, flags: usize): void {
  for (let index: u32 = 0; index < length; index++) {
    const picked = (u64(load<u8>(bitmap + index)) * 0x0101010101010101) & 0x8040201008040201;
    store<u64>(flags + (index << 3), ((picked + 0x7f7f7f7f7f7f7f7f) >>> 7) & 0x0101010101010101);
  }
}

function headAt(slot: usize, end: usize): u32 {
  return slot < end ? load<u32>(slot) : 0;
}

/** Counts the rows of eight chains. They advance in step, so that their cache misses overlap. Address 0 holds zeros. */
function countChained(slot: usize, end: usize): u32 {
  let a = headAt(slot, end);
  let b = headAt(slot + 4, end);
  let c = headAt(slot + 8, end);
  let d = headAt(slot + 12, end);
  let e = headAt(slot + 16, end);
  let f = headAt(slot + 20, end);
  let g = headAt(slot + 24, end);
  let h = headAt(slot + 28, end);
  let rows: u32 = 0;
  while (a | b | c | d | e | f | g | h) {
    rows += u32(a !== 0) + u32(b !== 0) + u32(c !== 0) + u32(d !== 0);
    rows += u32(e !== 0) + u32(f !== 0) + u32(g !== 0) + u32(h !== 0);
    a = load<u32>(a, NEXT);
    b = load<u32>(b, NEXT);
    c = load<u32>(c, NEXT);
    d = load<u32>(d, NEXT);
    e = load<u32>(e, NEXT);
    f = load<u32>(f, NEXT);
    g = load<u32>(g, NEXT);
    h = load<u32>(h, NEXT);
  }
  return rows;
}

/** Copies the rows of a morsel's chains to the address at `cursor`, each chain's side by side, and links the copies. */
export function gatherChains(heads: usize, count: u32, perMorsel: u32, width: u32, cursor: usize, morsel: u32): void {
  const end = heads + (min(count, (morsel + 1) * perMorsel) << 2);
  for (let first = heads + ((morsel * perMorsel) << 2); first < end; first += 32) {
    const rows = countChained(first, end);
    if (rows === 0) continue;
    let target: usize = atomic.add<u32>(cursor, rows * width);
    for (let slot = first; slot < min(end, first + 32); slot += 4) {
      let pointer = slot;
      for (let row: usize = load<u32>(slot); row !== 0; row = load<u32>(row, NEXT)) {
        for (let offset: u32 = 0; offset < width; offset += 4) store<u32>(target + offset, load<u32>(row + offset));
        store<u32>(pointer, u32(target));
        pointer = target + NEXT;
        target += width;
      }
    }
  }
}
