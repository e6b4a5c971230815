// Order statistics of a list of signed 64-bit words. Ranks count from 0.
import { BUCKETS } from '../../layouts/lists';
import { endOf, nextChunk, startOf } from './chunks';

/** `BUCKETS` is 2 to this power. */
const BUCKET_BITS: i64 = 12;

/** Moves the words up to `limit` to the front, without a branch on them, and gives the address after those. */
function partition(start: usize, end: usize, limit: i64): usize {
  let boundary = start;
  for (let at = start; at < end; at += 8) {
    const word = load<i64>(at);
    store<i64>(at, load<i64>(boundary));
    store<i64>(boundary, word);
    boundary += usize(word <= limit) << 3;
  }
  return boundary;
}

function quickselect(words: usize, count: u32, rank: u32): i64 {
  const wanted = words + rank * 8;
  let start = words;
  let end = words + count * 8;
  while (end - start > 8) {
    const first = load<i64>(start);
    const last = load<i64>(end - 8);
    const middle = load<i64>(start + (((end - start) >> 4) << 3));
    const pivot = max(min(first, last), min(max(first, last), middle));
    let boundary = inline.always(partition(start, end, pivot));
    if (boundary === end) {
      // The pivot is the greatest word, so its copies are split off instead.
      if (pivot === i64.MIN_VALUE) return pivot;
      boundary = partition(start, end, pivot - 1);
      if (wanted >= boundary) return pivot;
    }
    if (wanted < boundary) end = boundary;
    else start = boundary;
  }
  return load<i64>(start);
}

/** Counts the words from `low` to `low + width` by their upper bits. The rest go to a counter after the last. */
function countBuckets(list: usize, low: i64, width: u64, shift: u64, counters: usize): void {
  for (let at: u32 = 0; at < BUCKETS * 4; at += 16) v128.store(counters + at, i32x4.splat(0));
  for (let chunk = list; chunk !== 0; chunk = nextChunk(chunk)) {
    for (let at = startOf(chunk), end = endOf(chunk); at < end; at += 8) {
      const distance = u64(load<i64>(at) - low);
      const counter = counters + select<u32>(u32(distance >> shift), BUCKETS, distance <= width) * 4;
      store<u32>(counter, load<u32>(counter) + 1);
    }
  }
}

function copyRange(list: usize, low: i64, width: u64, target: usize): void {
  let cursor = target;
  for (let chunk = list; chunk !== 0; chunk = nextChunk(chunk)) {
    for (let at = startOf(chunk), end = endOf(chunk); at < end; at += 8) {
      const word = load<i64>(at);
      store<i64>(cursor, word);
      cursor += usize(u64(word - low) <= width) << 3;
    }
  }
}

/** Histograms narrow a long list down to a range of few words, so that only those are copied. */
export function selectRank(list: usize, count: u32, rank: u32, scratch: usize): i64 {
  let low = i64.MIN_VALUE;
  let width = u64.MAX_VALUE;
  if (count > BUCKETS) {
    let high = i64.MIN_VALUE;
    low = i64.MAX_VALUE;
    for (let chunk = list; chunk !== 0; chunk = nextChunk(chunk)) {
      for (let at = startOf(chunk), end = endOf(chunk); at < end; at += 8) {
        low = min(low, load<i64>(at));
        high = max(high, load<i64>(at));
      }
    }
    width = u64(high - low);
  }
  let candidates = count;
  let rest = rank;
  while (candidates > BUCKETS) {
    if (width === 0) return low;
    const shift = u64(max(64 - i64(clz(width)) - BUCKET_BITS, 0));
    countBuckets(list, low, width, shift, scratch);
    let bucket: u32 = 0;
    for (; rest >= load<u32>(scratch + bucket * 4); bucket++) rest -= load<u32>(scratch + bucket * 4);
    candidates = load<u32>(scratch + bucket * 4);
    const skipped = u64(bucket) << shift;
    low += skipped;
    width = min(width - skipped, (u64(1) << shift) - 1);
  }
  copyRange(list, low, width, scratch);
  return quickselect(scratch, candidates, rest);
}

/** The word at the next rank, given the one at `rank`, which is not the last. */
export function valueAfter(list: usize, rank: u32, value: i64): i64 {
  let notAbove: u32 = 0;
  let next = i64.MAX_VALUE;
  for (let chunk = list; chunk !== 0; chunk = nextChunk(chunk)) {
    for (let at = startOf(chunk), end = endOf(chunk); at < end; at += 8) {
      const word = load<i64>(at);
      notAbove += u32(word <= value);
      next = min(next, select<i64>(word, i64.MAX_VALUE, word > value));
    }
  }
  return notAbove > rank + 1 ? value : next;
}
