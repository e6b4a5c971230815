// The edits of `engine/functions/json/editing.ts`, on nodes. The node 0 stands for a value that is not there.
import {
  INDENTED,
  INSERT,
  MINIFIED,
  NODE_BYTES,
  REMOVE,
  REPLACE,
  SORTED,
  WITHOUT_NULLS,
} from '../../layouts/json-nodes';
import { compare } from '../bytes';
import { CLOSE_BRACE, COMMA, OPEN_BRACE, OPEN_BRACKET } from '../json/values';
import { isSameButForOrder } from './comparing';
import {
  after,
  findMember,
  firstByte,
  isObject,
  keyLength,
  keyOf,
  LETTER_N,
  lengthOf,
  output,
  put,
  putBytes,
  rewind,
  sameMember,
  startOf,
} from './nodes';

const LINE_FEED: u32 = 10;
const SPACE: u32 = 32;
const INDENT = 4;
const LETTER_U: u32 = 117;
const LETTER_L: u32 = 108;

function isNull(node: usize): bool {
  return firstByte(node) === LETTER_N;
}

function putNode(node: usize): void {
  putBytes(startOf(node), lengthOf(node));
}

/** No value ends with an opening bracket. */
function putComma(): void {
  if ((load<u8>(output - 1) | 32) !== OPEN_BRACE) put(COMMA);
}

/** What comes before a value. An element's key is empty. */
function putKey(node: usize): void {
  inline.always(putComma());
  putBytes(keyOf(node), keyLength(node));
}

function putMargin(depth: i32): void {
  put(LINE_FEED);
  for (let count = 0; count < INDENT * depth; count++) put(SPACE);
}

function compareKeys(a: usize, b: usize): i32 {
  return compare(keyOf(a) + 1, keyLength(a) - 3, keyOf(b) + 1, keyLength(b) - 3);
}

/** The member with the least key above that of `last`, or 0. */
function nextInOrder(object: usize, last: usize): usize {
  let least: usize = 0;
  for (let member = object + NODE_BYTES; member < after(object); member = after(member)) {
    if ((!last || compareKeys(member, last) > 0) && (!least || compareKeys(member, least) < 0)) least = member;
  }
  return least;
}

export function writeRearranged(node: usize, style: i32, depth: i32): void {
  const opener = firstByte(node);
  if (style === MINIFIED || after(node) === node + NODE_BYTES) {
    putNode(node);
    return;
  }
  put(opener);
  const sorts = style === SORTED && opener === OPEN_BRACE;
  let child = sorts ? nextInOrder(node, 0) : node + NODE_BYTES;
  for (; child && child < after(node); child = sorts ? nextInOrder(node, child) : after(child)) {
    if (style === WITHOUT_NULLS && opener === OPEN_BRACE && isNull(child)) continue;
    inline.always(putComma());
    if (style === INDENTED) putMargin(depth + 1);
    putBytes(keyOf(child), keyLength(child));
    if (style === INDENTED && opener === OPEN_BRACE) put(SPACE);
    writeRearranged(child, style, depth + 1);
  }
  if (style === INDENTED) putMargin(depth);
  put(opener + 2);
}

export function writeMerged(target: usize, patch: usize, removes: bool): void {
  if (!isObject(patch) || !(removes || isObject(target))) {
    putNode(isNull(patch) && !removes && target ? target : patch);
    return;
  }
  put(OPEN_BRACE);
  for (let member = target + NODE_BYTES; isObject(target) && member < after(target); member = after(member)) {
    const patched = sameMember(patch, member);
    if (patched && (removes || !isNull(patched))) continue;
    putKey(member);
    putNode(member);
  }
  for (let member = patch + NODE_BYTES; member < after(patch); member = after(member)) {
    if (isNull(member)) continue;
    putKey(member);
    writeMerged(sameMember(target, member), member, removes);
  }
  put(CLOSE_BRACE);
}

export function writeDifference(from: usize, to: usize): void {
  if (!isObject(from) || !isObject(to)) {
    putNode(to);
    return;
  }
  put(OPEN_BRACE);
  for (let member = from + NODE_BYTES; member < after(from); member = after(member)) {
    if (sameMember(to, member)) continue;
    putKey(member);
    put(LETTER_N);
    put(LETTER_U);
    put(LETTER_L);
    put(LETTER_L);
  }
  for (let member = to + NODE_BYTES; member < after(to); member = after(member)) {
    const known = sameMember(from, member);
    if (known && isSameButForOrder(known, member)) continue;
    putKey(member);
    writeDifference(known, member);
  }
  put(CLOSE_BRACE);
}

function putUnlessMissing(node: usize): bool {
  if (node) putNode(node);
  return node !== 0;
}

/**
 * Tells whether it wrote a value. Each step of the path is a word: an index, or minus the length of the key that follows
 * it with its quotes and colon.
 */
export function writeChanged(node: usize, path: usize, pathEnd: usize, change: i32, value: usize): bool {
  if (path === pathEnd) {
    if (change === REMOVE || (change === REPLACE && !node)) return false;
    return putUnlessMissing(change === INSERT && node ? node : value);
  }
  const step = load<i32>(path);
  const keyBytes = u32(max(-step, 0));
  const rest = path + 4 + keyBytes;
  const opener = step < 0 ? OPEN_BRACE : OPEN_BRACKET;
  if (node && firstByte(node) !== opener) return putUnlessMissing(node);
  const start = output;
  const member = step < 0 ? findMember(node, path + 4, keyBytes) : 0;
  let count = 0;
  put(opener);
  for (let child = node + NODE_BYTES; node && child < after(node); child = after(child), count++) {
    const before = output;
    putKey(child);
    if (child !== member && count !== step) putNode(child);
    else if (!writeChanged(child, rest, pathEnd, change, value)) rewind(before);
  }
  if (step < 0 ? !member : step >= count) {
    putComma();
    putBytes(path + 4, keyBytes);
    if (step > count || !writeChanged(0, rest, pathEnd, change, value)) {
      rewind(start);
      return putUnlessMissing(node);
    }
  }
  put(opener + 2);
  return true;
}
