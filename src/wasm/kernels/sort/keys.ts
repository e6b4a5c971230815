import {
  END_PART,
  PART_BYTES,
  PART_MASK,
  PART_NULL_OFFSET,
  PART_NULL_WORD,
  PART_OFFSET,
  TEXT_CONTINUES,
  TEXT_PART,
  TEXT_STEP,
} from '../../layouts/sort-keys';
import { firstDifference } from '../strings/bytes';

// A key is a list of parts, laid out by src/engine/operators/sort/keys.ts. Each part gives 64-bit words that compare
// as unsigned numbers: a packed part gives one, and a text part gives one for every seven bytes.

export function isEnd(part: usize): bool {
  return load<u32>(part) === END_PART;
}

export function isText(part: usize): bool {
  return load<u32>(part) === TEXT_PART;
}

/** Of a packed part, the bits that belong to the key. Of a text part, all ones if it is descending. */
function maskOf(part: usize): u64 {
  return load<u64>(part, PART_MASK);
}

export function packedWord(part: usize, row: usize): u64 {
  return load<u64>(row + load<u32>(part, PART_OFFSET)) & inline.always(maskOf(part));
}

/** A NULL gives all zeros or all ones, which no text does. */
export function textWord(part: usize, row: usize, skipped: u32): u64 {
  const nullOffset = load<i32>(part, PART_NULL_OFFSET);
  if (nullOffset >= 0 && load<u8>(row + nullOffset) !== 0) return load<i32>(part, PART_NULL_WORD) as i64;
  const span = row + load<u32>(part, PART_OFFSET);
  return (
    inline.always(firstWord(load<u32>(span) + skipped, load<u32>(span, 4) - skipped)) ^ inline.always(maskOf(part))
  );
}

export function firstWord(address: usize, length: u32): u64 {
  const kept = ~(u64.MAX_VALUE >> (min(length, TEXT_STEP) * 8));
  return (inline.always(bswap<u64>(load<u64>(address))) & kept) | (min(length, TEXT_STEP + 1) + 1);
}

/** Whether rows that share this word have another word of the same part. */
export function continues(part: usize, word: u64): bool {
  return inline.always(isText(part)) && ((word ^ inline.always(maskOf(part))) & 0xff) === TEXT_CONTINUES;
}

/** How many bytes two texts have in common from the start, given that their first words are equal and continue. */
function commonLength(part: usize, left: usize, right: usize): u32 {
  const offset = load<u32>(part, PART_OFFSET);
  const a = load<u32>(left + offset) + TEXT_STEP;
  const b = load<u32>(right + offset) + TEXT_STEP;
  const rest = min(load<u32>(left + offset, 4), load<u32>(right + offset, 4)) - TEXT_STEP;
  return TEXT_STEP + min<u32>(inline.always(firstDifference(a, b, rest)), rest);
}

export function compareRows(part: usize, left: usize, right: usize): i32 {
  for (let skipped: u32 = 0; !inline.always(isEnd(part)); ) {
    const isPacked = !inline.always(isText(part));
    const a = isPacked ? inline.always(packedWord(part, left)) : inline.always(textWord(part, left, skipped));
    const b = isPacked ? inline.always(packedWord(part, right)) : inline.always(textWord(part, right, skipped));
    if (a !== b) return a < b ? -1 : 1;
    if (inline.always(continues(part, a))) {
      skipped = inline.always(commonLength(part, left, right));
    } else {
      part += PART_BYTES;
      skipped = 0;
    }
  }
  return 0;
}
