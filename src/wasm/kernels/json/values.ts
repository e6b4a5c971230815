// Each `skip` function checks one piece of RFC 8259's grammar and gives the address after it. The text is followed by
// a zero byte, which nothing accepts. At a fault it gives 0, and stores the fault's address at `fault`.
import { MAX_DEPTH } from '../../layouts/json-reader';

export const QUOTE: u32 = 34;
export const COMMA: u32 = 44;
export const COLON: u32 = 58;
export const BACKSLASH: u32 = 92;
export const OPEN_BRACKET: u32 = 91;
export const CLOSE_BRACKET: u32 = 93;
export const OPEN_BRACE: u32 = 123;
export const CLOSE_BRACE: u32 = 125;
const NULL_WORD: u32 = 0x6c6c756e;

export function fail(fault: usize, at: usize): usize {
  store<u32>(fault, at);
  return 0;
}

export function isSpace(byte: u32): bool {
  return byte <= 32 && (((0x100002600 as u64) >> (byte as u64)) & 1) !== 0;
}

export function skipSpace(start: usize): usize {
  let at = start;
  while (inline.always(isSpace(load<u8>(at)))) at++;
  return at;
}

/** The value of four hexadecimal digits, or -1. */
export function readHex(at: usize): i32 {
  let value = 0;
  for (let index: usize = 0; index < 4; index++) {
    const byte = load<u8>(at + index) as u32;
    if (byte - 48 < 10) value = value * 16 + (byte - 48);
    else if ((byte | 32) - 97 < 6) value = value * 16 + ((byte | 32) - 87);
    else return -1;
  }
  return value;
}

/** The byte that a backslash and this letter stand for, or 0. */
export function escapedByte(letter: u32): u32 {
  if (letter === QUOTE || letter === BACKSLASH || letter === 47) return letter;
  if (letter === 110) return 10;
  if (letter === 116) return 9;
  if (letter === 114) return 13;
  if (letter === 98) return 8;
  return letter === 102 ? 12 : 0;
}

/** Takes the address of the opening quote. */
export function skipString(start: usize, fault: usize): usize {
  let at = start + 1;
  while (true) {
    const bytes = v128.load(at);
    const marks = v128.or(i8x16.eq(bytes, i8x16.splat(QUOTE as i8)), i8x16.eq(bytes, i8x16.splat(BACKSLASH as i8)));
    const mask = i8x16.bitmask(v128.or(marks, i8x16.lt_u(bytes, i8x16.splat(32))));
    if (!mask) {
      at += 16;
      continue;
    }
    at += ctz(mask);
    if (load<u8>(at) === QUOTE) return at + 1;
    if (load<u8>(at) !== BACKSLASH) return fail(fault, at);
    const letter = load<u8>(at, 1);
    if (letter === 117 ? readHex(at + 2) < 0 : !escapedByte(letter)) return fail(fault, at + 1);
    at += letter === 117 ? 6 : 2;
  }
}

function skipDigits(start: usize, fault: usize): usize {
  let at = start;
  while ((load<u8>(at) as u32) - 48 < 10) at++;
  return at === start ? fail(fault, at) : at;
}

let wordsForNumbers: u32 = 0;

/** It grows with each of the words below, which the standard does not allow. */
export function countWordsForNumbers(): u32 {
  return wordsForNumbers;
}

/** Python writes `NaN`, `Infinity` and `-Infinity`, which are taken too. */
function skipNumber(start: usize, fault: usize): usize {
  let at = start + ((load<u8>(start) === 45) as usize);
  if (load<u8>(at) > 57) {
    wordsForNumbers++;
    if ((load<u32>(start) & 0xffffff) === 0x4e614e) return start + 3;
    return load<u64>(at) === 0x7974696e69666e49 ? at + 8 : fail(fault, start);
  }
  at = load<u8>(at) === 48 ? at + 1 : inline.always(skipDigits(at, fault));
  if (at && load<u8>(at) === 46) at = inline.always(skipDigits(at + 1, fault));
  if (at && (load<u8>(at) | 32) === 101) {
    const sign = load<u8>(at, 1);
    at = skipDigits(at + 1 + ((sign === 43 || sign === 45) as usize), fault);
  }
  return at;
}

export function skipScalar(at: usize, fault: usize): usize {
  const word = load<u32>(at);
  if ((word & 255) === QUOTE) return inline.always(skipString(at, fault));
  if (word === NULL_WORD || word === 0x65757274) return at + 4;
  if (word === 0x736c6166 && load<u8>(at, 4) === 101) return at + 5;
  return inline.always(skipNumber(at, fault));
}

/** Skips a key and its colon. */
function skipKey(start: usize, fault: usize): usize {
  if (load<u8>(start) !== QUOTE) return fail(fault, start);
  const end = inline.always(skipString(start, fault));
  if (!end) return 0;
  const colon = inline.always(skipSpace(end));
  return load<u8>(colon) === COLON ? inline.always(skipSpace(colon + 1)) : fail(fault, colon);
}

/** Skips an array or an object. `stack` holds the closing bracket of each open one. */
export function skipNested(start: usize, stack: usize, fault: usize): usize {
  let at = start;
  let depth: u32 = 0;
  while (true) {
    const byte = load<u8>(at) as u32;
    let isDone = true;
    if (byte === OPEN_BRACE || byte === OPEN_BRACKET) {
      if (depth === MAX_DEPTH) return fail(fault, at);
      store<u8>(stack + depth++, byte + 2);
      at = inline.always(skipSpace(at + 1));
      isDone = load<u8>(at) === byte + 2;
    } else {
      at = inline.always(skipScalar(at, fault));
      if (!at) return 0;
    }
    if (isDone) {
      for (
        at = inline.always(skipSpace(at));
        load<u8>(at) === load<u8>(stack + depth - 1);
        at = inline.always(skipSpace(at + 1))
      ) {
        if (--depth === 0) return at + 1;
      }
      if (load<u8>(at) !== COMMA) return fail(fault, at);
      at = inline.always(skipSpace(at + 1));
    }
    if (load<u8>(stack + depth - 1) === CLOSE_BRACE) at = inline.always(skipKey(at, fault));
    if (!at) return 0;
  }
}

/** Skips a value that has been checked before, so that only its brackets and strings matter. */
export function skipChecked(start: usize, fault: usize): usize {
  if ((load<u8>(start) | 32) !== OPEN_BRACE) return inline.always(skipScalar(start, fault));
  let depth: u32 = 1;
  let at = start + 1;
  while (true) {
    const bytes = v128.load(at);
    const folded = v128.or(bytes, i8x16.splat(32));
    const brackets = v128.or(
      i8x16.eq(folded, i8x16.splat(OPEN_BRACE as i8)),
      i8x16.eq(folded, i8x16.splat(CLOSE_BRACE as i8)),
    );
    const mask = i8x16.bitmask(v128.or(brackets, i8x16.eq(bytes, i8x16.splat(QUOTE as i8))));
    if (!mask) {
      at += 16;
      continue;
    }
    at += ctz(mask);
    const byte = load<u8>(at) as u32;
    if (byte === QUOTE) {
      at = inline.always(skipString(at, fault));
      continue;
    }
    at++;
    if ((byte | 32) === OPEN_BRACE) depth++;
    else if (--depth === 0) return at;
  }
}

/** JSON's null is the address 0. */
export function storeSpan(span: usize, start: usize, end: usize): void {
  store<u32>(span, load<u32>(start) === NULL_WORD ? 0 : start);
  store<u32>(span, end - start, 4);
}
