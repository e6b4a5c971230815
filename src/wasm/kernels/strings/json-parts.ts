// Follows a path in JSON text. A part is its start's offset in the low word, and its end's in the high word. Each
// function takes a part and gives one, and passes these two on. They stay inside the part even if it is not valid.
import { escapedByte, readHex } from '../json/values';
import { pass } from '../shared/meter';
import { copyBytes, equalBytes } from './bytes';
import { writeCharacter } from './characters';

/** There is no such part. */
const MISSING: i64 = -1;
/** An escape is in the way, which is left to JavaScript. */
const ESCAPED: i64 = -2;

const QUOTE: u32 = 34;
const COMMA: u32 = 44;
const BACKSLASH: u32 = 92;
const OPEN_BRACKET: u32 = 91;
const OPEN_BRACE: u32 = 123;
const CLOSE_BRACE: u32 = 125;

function nextToken(start: usize, end: usize): usize {
  let at = start;
  while (at < end && load<u8>(at) <= 32) at++;
  return at;
}

function nextQuoteOrBackslash(start: usize, end: usize): usize {
  for (let at = start; at < end; at += 16) {
    const bytes = v128.load(at);
    const marks = v128.or(i8x16.eq(bytes, i8x16.splat(QUOTE as i8)), i8x16.eq(bytes, i8x16.splat(BACKSLASH as i8)));
    if (v128.any_true(marks)) return min<usize>(at + ctz(i8x16.bitmask(marks)), end);
  }
  return end;
}

function closingQuote(opening: usize, end: usize): usize {
  let at = inline.always(nextQuoteOrBackslash(opening + 1, end));
  while (at < end && load<u8>(at) === BACKSLASH) at = nextQuoteOrBackslash(at + 2, end);
  return at;
}

/** The comma or the bracket that follows a value. */
function delimiterAfter(start: usize, end: usize): usize {
  let depth: u32 = 0;
  for (let at = start; at < end; at++) {
    const byte = load<u8>(at) as u32;
    if (byte === QUOTE) at = inline.always(closingQuote(at, end));
    else if ((byte | 32) === OPEN_BRACE) depth++;
    else if ((byte | 32) === CLOSE_BRACE ? depth-- === 0 : byte === COMMA && depth === 0) return at;
  }
  return end;
}

function trimmedPart(json: usize, from: usize, to: usize): i64 {
  const start = inline.always(nextToken(from, to));
  let end = to;
  while (end > start && load<u8>(end - 1) <= 32) end--;
  return start < end ? ((start - json) as i64) | (((end - json) as i64) << 32) : MISSING;
}

export function wholeJson(json: usize, length: u32): i64 {
  inline.always(pass(length));
  return inline.always(trimmedPart(json, json, json + length));
}

/** Of a repeated key, the last value counts. */
export function findJsonMember(json: usize, part: i64, key: usize, keyLength: u32): i64 {
  if (part < 0) return part;
  const end = json + ((part >> 32) as usize);
  let at = json + (part as usize);
  if (load<u8>(at) !== OPEN_BRACE) return MISSING;
  let found = MISSING;
  for (at = inline.always(nextToken(at + 1, end)); at < end && load<u8>(at) === QUOTE; ) {
    const keyEnd = inline.always(nextQuoteOrBackslash(at + 1, end));
    if (load<u8>(keyEnd) === BACKSLASH) return ESCAPED;
    const value = inline.always(nextToken(keyEnd + 1, end)) + 1;
    const after = inline.always(delimiterAfter(value, end));
    if (keyEnd - at - 1 === keyLength && equalBytes(at + 1, key, keyLength)) found = trimmedPart(json, value, after);
    at = inline.always(nextToken(after + 1, end));
  }
  return found;
}

export function findJsonElement(json: usize, part: i64, index: u32): i64 {
  if (part < 0) return part;
  const end = json + ((part >> 32) as usize);
  let at = json + (part as usize);
  if (load<u8>(at) !== OPEN_BRACKET) return MISSING;
  for (let skipped: u32 = 0; skipped < index && at < end; skipped++) at = delimiterAfter(at + 1, end);
  return trimmedPart(json, at + 1, delimiterAfter(at + 1, end));
}

/** The element or the member that follows `item` in an array or an object, or its first if `item` is missing. */
export function nextJsonItem(json: usize, whole: i64, item: i64): i64 {
  const end = json + ((whole >> 32) as usize);
  const at = item < 0 ? json + (whole as usize) : inline.always(nextToken(json + ((item >> 32) as usize), end));
  if (at >= end || (item >= 0 && load<u8>(at) !== COMMA)) return MISSING;
  return inline.always(trimmedPart(json, at + 1, inline.always(delimiterAfter(at + 1, end))));
}

/** A string without its quotes, nothing for null, and any other value as it is. */
export function jsonPartAsText(json: usize, part: i64): i64 {
  if (part < 0) return part;
  const start = json + (part as usize);
  const last = json + ((part >> 32) as usize) - 1;
  if (load<u8>(start) !== QUOTE) return load<u8>(start) === 110 ? MISSING : part;
  return start < last && nextQuoteOrBackslash(start + 1, last) === last ? part + 1 - ((1 as i64) << 32) : ESCAPED;
}

/** Writes a string without its quotes and escapes, and gives the length. Half of a surrogate pair alone gives -1. */
export function unescapeJson(target: usize, json: usize, length: u32): i32 {
  const end = json + length - 1;
  let cursor = target;
  for (let at = json + 1; at < end; ) {
    const mark = nextQuoteOrBackslash(at, end);
    cursor = copyBytes(cursor, at, mark - at);
    if (mark === end) break;
    at = mark + 2;
    if (load<u8>(mark, 1) !== 117) {
      store<u8>(cursor++, escapedByte(load<u8>(mark, 1)));
      continue;
    }
    let point = u32(readHex(at));
    at += 4;
    if (point >> 11 === 0x1b) {
      const second = at + 6 <= end && load<u16>(at) === 0x755c ? u32(readHex(at + 2)) : 0;
      if (point >= 0xdc00 || second >> 10 !== 0x37) return -1;
      point = 0x10000 + ((point & 0x3ff) << 10) + (second & 0x3ff);
      at += 6;
    }
    cursor = writeCharacter(cursor, point);
  }
  return i32(cursor - target);
}
