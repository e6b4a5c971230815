import { numberMarks } from './marks';

// A wavelet matrix has a level of marks for each bit of its numbers, the top bit first. A level marks the numbers whose
// bit is 0, and the next level has those first, in their order, and then the others.

function marksBefore(marks: usize, index: u32): u32 {
  const word = marks + (index >> 5) * 8;
  return load<u32>(word, 4) + popcnt(load<u32>(word) & (((1 as u32) << index) - 1));
}

/** Writes one level's marks, and to `next` the numbers in the order of the next level. */
export function buildLevel(numbers: usize, next: usize, count: u32, bit: u32, marks: usize, _morsel: u32): void {
  for (let first: u32 = 0; first <= count; first += 32) {
    let bits: u32 = 0;
    for (let index = first, last = min(first + 32, count); index < last; index++) {
      bits |= ((~load<u32>(numbers + index * 4) >> bit) & 1) << index;
    }
    store<u32>(marks + (first >> 5) * 8, bits);
  }
  let zeros: u32 = 0;
  let ones = numberMarks(marks, count, 0);
  for (let index: u32 = 0; index < count; index++) {
    const number = load<u32>(numbers + index * 4);
    const isSet = (number >> bit) & 1;
    store<u32>(next + select<u32>(ones, zeros, isSet) * 4, number);
    ones += isSet;
    zeros += 1 - isSet;
  }
}

/** Of the numbers in some ranges, the one that has `rank` smaller ones. It changes the ranges, pairs of 32-bit indexes. */
export function selectNumber(marks: usize, levels: u32, count: u32, ranges: usize, rangeCount: u32, rank: u32): u32 {
  const rangesEnd = ranges + rangeCount * 8;
  let number: u32 = 0;
  for (let level: u32 = 0; level < levels; level++, marks += ((count >> 5) + 1) * 8) {
    let zeros: u32 = 0;
    for (let at = ranges; at < rangesEnd; at += 8) {
      zeros += inline.always(marksBefore(marks, load<u32>(at, 4))) - inline.always(marksBefore(marks, load<u32>(at)));
    }
    const isSet = rank >= zeros;
    const allZeros = inline.always(marksBefore(marks, count));
    for (let at = ranges; at < rangesEnd; at += 4) {
      const before = inline.always(marksBefore(marks, load<u32>(at)));
      store<u32>(at, select<u32>(allZeros + load<u32>(at) - before, before, isSet));
    }
    rank -= select<u32>(zeros, 0, isSet);
    number = number * 2 + (isSet as u32);
  }
  return number;
}
