import { NODE_BYTES } from '../../layouts/json-nodes';
import { BACKSLASH, OPEN_BRACE, OPEN_BRACKET, QUOTE } from '../json/values';
import { spend } from '../shared/meter';
import { equalBytes } from '../strings/bytes';
import { after, decline, firstByte, lengthOf, sameMember, startOf } from './nodes';

const POINT: u32 = 46;
const DIGIT_0: u32 = 48;
const MINUS_ZERO: u32 = 0x302d;

function isSpeltAlike(a: usize, b: usize): bool {
  return lengthOf(a) === lengthOf(b) && equalBytes(startOf(a), startOf(b), lengthOf(a));
}

/** Whether two values are spelt alike but for the order of their members. */
export function isSameButForOrder(a: usize, b: usize): bool {
  const first = firstByte(a);
  if (first !== firstByte(b) || lengthOf(a) !== lengthOf(b) || after(a) - a !== after(b) - b) return false;
  if ((first | 32) !== OPEN_BRACE) return isSpeltAlike(a, b);
  let element = b + NODE_BYTES;
  for (let child = a + NODE_BYTES; child < after(a); child = after(child)) {
    const other = first === OPEN_BRACE ? sameMember(b, child) : element;
    if (!other || !isSameButForOrder(child, other)) return false;
    element = after(other);
  }
  return true;
}

/** The length of a number without the zeros that end its fraction. It declines an exponent and -0. */
function significantLength(node: usize): u32 {
  const start = startOf(node);
  let length = lengthOf(node);
  let hasPoint = false;
  for (let at: u32 = 0; at < length; at++) {
    if (load<u8>(start + at) === POINT) hasPoint = true;
    else if (load<u8>(start + at) > DIGIT_0 + 9) decline();
  }
  while (hasPoint && load<u8>(start + length - 1) === DIGIT_0) length--;
  if (load<u8>(start + length - 1) === POINT) length--;
  if (length === 2 && load<u16>(start) === MINUS_ZERO) decline();
  return length;
}

function declineEscapes(node: usize): void {
  for (let at = startOf(node), end = at + lengthOf(node); at < end; at++) if (load<u8>(at) === BACKSLASH) decline();
}

function isNumber(first: u32): bool {
  return first !== QUOTE && first < OPEN_BRACKET;
}

function contains(whole: usize, part: usize): bool {
  spend(10);
  const first = firstByte(part);
  if (isNumber(first) && isNumber(firstByte(whole))) {
    const length = significantLength(part);
    return significantLength(whole) === length && equalBytes(startOf(whole), startOf(part), length);
  }
  if (first !== firstByte(whole)) return false;
  if ((first | 32) !== OPEN_BRACE) {
    if (isSpeltAlike(whole, part)) return true;
    declineEscapes(whole);
    declineEscapes(part);
    return false;
  }
  for (let child = part + NODE_BYTES; child < after(part); child = after(child)) {
    if (first === OPEN_BRACKET) {
      if (!someElementContains(whole, child)) return false;
    } else {
      const member = sameMember(whole, child);
      if (!member || !contains(member, child)) return false;
    }
  }
  return true;
}

function someElementContains(array: usize, part: usize): bool {
  for (let element = array + NODE_BYTES; element < after(array); element = after(element)) {
    if (contains(element, part)) return true;
  }
  return false;
}

/** PostgreSQL's rule, by which an array at the top also contains each of its scalars. */
export function containsNode(whole: usize, part: usize): bool {
  const isElement = firstByte(whole) === OPEN_BRACKET && (firstByte(part) | 32) !== OPEN_BRACE;
  return isElement ? someElementContains(whole, part) : contains(whole, part);
}

export function containsAnywhere(whole: usize, part: usize): bool {
  for (let node = whole; node < after(whole); node += NODE_BYTES) if (contains(node, part)) return true;
  return false;
}
