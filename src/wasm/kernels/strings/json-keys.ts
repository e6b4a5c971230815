// The comparison key of a JSON document. `engine/functions/json/order.ts` makes the same for the documents that this
// gives up on: those with escapes, exponents, repeated names, or very many levels or members.
import {
  ARRAY,
  EMPTY_DOCUMENT,
  END,
  FALSE,
  NEGATIVE,
  NEGATIVE_END,
  NULL,
  OBJECT,
  ORDINAL,
  POSITIVE,
  ROOM_PER_BYTE,
  STRING,
  TRUE,
  ZERO,
} from '../../layouts/json-keys';
import { compare } from '../bytes';
import { BACKSLASH, CLOSE_BRACE, CLOSE_BRACKET, COLON, COMMA, OPEN_BRACE, OPEN_BRACKET, QUOTE } from '../json/values';

const MAX_DEPTH = 64;
/** They are sorted by insertion. */
const MAX_MEMBERS: usize = 256;
/** The address of a member's key, its length, and that of its name's key. */
const MEMBER_BYTES: usize = 12;
const DIGIT_0: u32 = 48;
const MINUS: u32 = 45;
const POINT: u32 = 46;
const LETTER_F: u32 = 102;
const LETTER_N: u32 = 110;
const LETTER_T: u32 = 116;

let input: usize = 0;
let inputEnd: usize = 0;
let output: usize = 0;

function put(byte: u32): void {
  store<u8>(output++, byte);
}

/** The next byte that is no space, or 0. */
function peek(): u32 {
  while (input < inputEnd && load<u8>(input) <= 32) input++;
  return input < inputEnd ? load<u8>(input) : 0;
}

function accept(byte: u32): bool {
  if (inline.always(peek()) !== byte) return false;
  input++;
  return true;
}

function countDigits(integer: u32): u32 {
  let count: u32 = 1;
  for (let rest = integer; rest >= 10; rest /= 10) count++;
  return count;
}

/** Gives the address after it. */
function storeOrdinal(at: usize, integer: i32): usize {
  let rest = u32(abs(integer));
  const count = countDigits(rest);
  store<u8>(at, integer < 0 ? ORDINAL - count : ORDINAL + count);
  for (let place = count; place > 0; place--) {
    store<u8>(at + place, DIGIT_0 + (integer < 0 ? 9 - (rest % 10) : rest % 10));
    rest /= 10;
  }
  return at + 1 + count;
}

function writeString(): bool {
  if (!accept(QUOTE)) return false;
  put(STRING);
  for (let at = input, to = output; at < inputEnd; at++, to++) {
    const byte: u32 = load<u8>(at);
    if (byte === BACKSLASH || byte < 32) break;
    store<u8>(to, byte === QUOTE ? END : byte);
    if (byte !== QUOTE) continue;
    input = at + 1;
    output = to + 1;
    return true;
  }
  return false;
}

function skipDigits(): void {
  while (input < inputEnd && u32(load<u8>(input)) - DIGIT_0 < 10) input++;
}

function isSignificant(at: usize): bool {
  return load<u8>(at) > DIGIT_0;
}

function writeNumber(): bool {
  const isNegative = accept(MINUS);
  let first = input;
  skipDigits();
  const point = input;
  if (point === first) return false;
  if (input < inputEnd && load<u8>(input) === POINT) input++;
  skipDigits();
  let end = input;
  while (first < end && !isSignificant(first)) first++;
  while (first < end && !isSignificant(end - 1)) end--;
  put(first === end ? ZERO : isNegative ? NEGATIVE : POSITIVE);
  if (first === end) return true;
  const place = i32(point - first) + i32(first > point);
  output = storeOrdinal(output, isNegative ? -place : place);
  for (let at = first; at < end; at++) {
    if (at !== point) put(isNegative ? 2 * DIGIT_0 + 9 - load<u8>(at) : load<u8>(at));
  }
  put(isNegative ? NEGATIVE_END : END);
  return true;
}

/** Adds the member that was just written to the sorted list from `members` to `end`, unless its name is there. */
function insertMember(members: usize, end: usize, start: usize, nameLength: u32): bool {
  let at = end;
  for (; at > members; at -= MEMBER_BYTES) {
    const other = at - MEMBER_BYTES;
    const longer = i32(load<u32>(other, 8) - nameLength);
    const sign = longer !== 0 ? longer : compare(load<u32>(other), nameLength, start, nameLength);
    if (sign === 0) return false;
    if (sign < 0) break;
    store<u64>(at, load<u64>(other));
    store<u32>(at, load<u32>(other, 8), 8);
  }
  store<u32>(at, start);
  store<u32>(at, output - start, 4);
  store<u32>(at, nameLength, 8);
  return true;
}

/** The members were written from `start` in the document's order. */
function reorderMembers(members: usize, end: usize, start: usize): void {
  let to = start;
  let member = members;
  for (; member < end && load<u32>(member) === to; member += MEMBER_BYTES) to += load<u32>(member, 4);
  let copy = output;
  for (; member < end; member += MEMBER_BYTES) {
    const length = load<u32>(member, 4);
    for (let offset: u32 = 0; offset < length; offset += 8)
      store<u64>(copy + offset, load<u64>(load<u32>(member) + offset));
    copy += length;
  }
  if (to < output) memory.copy(to, output, output - to);
}

/** The count is not known until the end, so the contents move if it has more than one digit. */
function writeContainer(isObject: bool, members: usize, depth: i32): bool {
  input++;
  put(isObject ? OBJECT : ARRAY);
  output += 2;
  const start = output;
  const close = isObject ? CLOSE_BRACE : CLOSE_BRACKET;
  let end = members;
  let count: u32 = 0;
  for (; !accept(close); count++) {
    if (count > 0 && !accept(COMMA)) return false;
    const member = output;
    if (isObject && !(count < MAX_MEMBERS && writeString() && accept(COLON))) return false;
    const nameLength = output - member;
    if (!writeValue(end, depth + 1)) return false;
    if (!isObject) continue;
    if (!insertMember(members, end, member, nameLength)) return false;
    end += MEMBER_BYTES;
  }
  if (isObject) reorderMembers(members, end, start);
  const shift = countDigits(count) - 1;
  if (shift > 0) memory.copy(start + shift, start, output - start);
  output += shift;
  storeOrdinal(start - 2, count);
  return true;
}

function writeValue(members: usize, depth: i32): bool {
  const byte = inline.always(peek());
  if (byte === QUOTE) return writeString();
  if (byte === OPEN_BRACE || byte === OPEN_BRACKET)
    return depth < MAX_DEPTH && writeContainer(byte === OPEN_BRACE, members, depth);
  if (byte !== LETTER_N && byte !== LETTER_T && byte !== LETTER_F) return writeNumber();
  put(byte === LETTER_N ? NULL : byte === LETTER_T ? TRUE : FALSE);
  input += byte === LETTER_F ? 5 : 4;
  return input <= inputEnd;
}

/** Gives the key's length, or -1. The last third of the room is for the lists of members. */
export function writeJsonKey(target: usize, json: usize, length: u32): i32 {
  input = json;
  inputEnd = json + length;
  output = target;
  if (!writeValue(target + (length + 8) * ((ROOM_PER_BYTE * 2) / 3), 0) || peek() !== 0) return -1;
  if (load<u8>(target) !== ARRAY || output !== target + 3) return i32(output - target);
  store<u8>(target, EMPTY_DOCUMENT);
  return 1;
}
