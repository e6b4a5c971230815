// Parses valid JSON into the nodes of `layouts/json-nodes.ts`, and holds the text that is being written. It declines
// documents with an escape in a key, a repeated key, or very many levels or members.
import { NODE_AFTER, NODE_BYTES, NODE_END, NODE_KEY, NODE_START } from '../../layouts/json-nodes';
import { BACKSLASH, CLOSE_BRACE, COLON, COMMA, OPEN_BRACE, QUOTE } from '../json/values';
import { equalBytes } from '../strings/bytes';

const MAX_DEPTH = 64;
/** Members are found by a search from the first. */
const MAX_MEMBERS = 200;
export const LETTER_N: u32 = 110;

let input: usize = 0;
let inputEnd: usize = 0;
let minified: usize = 0;
let nextNode: usize = 0;
let outputStart: usize = 0;
let outputEnd: usize = 0;
export let output: usize = 0;
let isDeclined = false;

export function decline(): void {
  isDeclined = true;
}

/** `bytes` is the length of all the documents and the margin. The output starts at `room`. */
export function startDocuments(room: usize, bytes: u32): void {
  outputStart = output = room;
  outputEnd = room + 8 * bytes - 16;
  minified = room + 8 * bytes;
  nextNode = room + 9 * bytes;
  isDeclined = false;
}

/** The length of the output, or -1 if any step declined. */
export function finishDocuments(): i32 {
  return isDeclined ? -1 : i32(output - outputStart);
}

export function startOf(node: usize): usize {
  return load<u32>(node, NODE_START);
}

export function lengthOf(node: usize): u32 {
  return load<u32>(node, NODE_END) - load<u32>(node, NODE_START);
}

export function after(node: usize): usize {
  return load<u32>(node, NODE_AFTER);
}

export function firstByte(node: usize): u32 {
  return load<u8>(load<u32>(node, NODE_START));
}

export function keyOf(node: usize): usize {
  return load<u32>(node, NODE_KEY);
}

/** With its quotes and its colon. */
export function keyLength(node: usize): u32 {
  return load<u32>(node, NODE_START) - load<u32>(node, NODE_KEY);
}

export function isObject(node: usize): bool {
  return node !== 0 && firstByte(node) === OPEN_BRACE;
}

/** The first node before `end` that is a member with this key, or 0. */
function findBefore(first: usize, end: usize, key: usize, length: u32): usize {
  for (let member = first; member < end; member = after(member)) {
    if (keyLength(member) === length && inline.always(equalBytes(keyOf(member), key, length))) return member;
  }
  return 0;
}

export function findMember(object: usize, key: usize, length: u32): usize {
  return isObject(object) ? inline.always(findBefore(object + NODE_BYTES, after(object), key, length)) : 0;
}

/** The member of `object` that has the key of another object's member. */
export function sameMember(object: usize, member: usize): usize {
  return findMember(object, keyOf(member), keyLength(member));
}

export function put(byte: u32): void {
  if (output < outputEnd) store<u8>(output++, byte);
  else isDeclined = true;
}

export function putBytes(start: usize, length: u32): void {
  if (length > outputEnd - output) {
    isDeclined = true;
    return;
  }
  for (let at: u32 = 0; at < length; at += 16) v128.store(output + at, v128.load(start + at));
  output += length;
}

export function rewind(to: usize): void {
  output = to;
}

function peek(): u32 {
  while (input < inputEnd && load<u8>(input) <= 32) input++;
  return input < inputEnd ? load<u8>(input) : 0;
}

function copyByte(): void {
  store<u8>(minified++, load<u8>(input++));
}

/** Tells whether the string is free of escapes. */
function copyString(): bool {
  let from = input + 1;
  let to = minified + 1;
  let isPlain = true;
  store<u8>(minified, QUOTE);
  while (from < inputEnd) {
    const bytes = v128.load(from);
    v128.store(to, bytes);
    const marks = v128.or(i8x16.eq(bytes, i8x16.splat(QUOTE as i8)), i8x16.eq(bytes, i8x16.splat(BACKSLASH as i8)));
    const plain = ctz(i8x16.bitmask(marks) | 0x10000);
    from += plain;
    to += plain;
    if (plain === 16) continue;
    if (load<u8>(from) === QUOTE) break;
    store<u16>(to, load<u16>(from));
    from += 2;
    to += 2;
    isPlain = false;
  }
  input = from + 1;
  minified = to + 1;
  return isPlain;
}

function parseChildren(node: usize, isMembers: bool, depth: i32): bool {
  copyByte();
  for (let count = 0; (inline.always(peek()) | 32) !== CLOSE_BRACE; count++) {
    if (count > 0) {
      if (inline.always(peek()) !== COMMA) return false;
      copyByte();
    }
    const key = minified;
    if (isMembers) {
      if (count === MAX_MEMBERS || inline.always(peek()) !== QUOTE || !inline.always(copyString())) return false;
      if (inline.always(peek()) !== COLON) return false;
      copyByte();
      if (inline.always(findBefore(node + NODE_BYTES, nextNode, key, minified - key))) return false;
    }
    if (!parseValue(key, depth + 1)) return false;
  }
  copyByte();
  return true;
}

function parseValue(key: usize, depth: i32): bool {
  const node = nextNode;
  const byte = inline.always(peek());
  nextNode += NODE_BYTES;
  store<u32>(node, minified, NODE_START);
  store<u32>(node, key, NODE_KEY);
  if (byte === QUOTE) {
    inline.always(copyString());
  } else if ((byte | 32) === OPEN_BRACE) {
    if (depth === MAX_DEPTH || !parseChildren(node, byte === OPEN_BRACE, depth)) return false;
  } else {
    let from = input;
    let to = minified;
    for (
      let next = byte;
      from < inputEnd && next > 32 && next !== COMMA && (next | 32) !== CLOSE_BRACE;
      next = load<u8>(++from)
    )
      store<u8>(to++, next);
    if (from === input) return false;
    input = from;
    minified = to;
  }
  store<u32>(node, minified, NODE_END);
  store<u32>(node, nextNode, NODE_AFTER);
  return input <= inputEnd;
}

/** The document's node, or 0. */
export function parseDocument(text: usize, length: u32): usize {
  const root = nextNode;
  input = text;
  inputEnd = text + length;
  return parseValue(minified, 0) ? root : 0;
}
