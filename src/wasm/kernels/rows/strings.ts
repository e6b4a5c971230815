import * as layout from '../../layouts/text-rows';

const TAB: u8 = 0x09;
const LINE_FEED: u8 = 0x0a;
const RETURN: u8 = 0x0d;
const SPACE: u8 = 0x20;
export const DOUBLE_QUOTE: u8 = 0x22;
const HASH: u8 = 0x23;
const APOSTROPHE: u8 = 0x27;
const PLUS: u8 = 0x2b;
const MINUS: u8 = 0x2d;
const EQUALS: u8 = 0x3d;
const AT_SIGN: u8 = 0x40;
const BACKSLASH: u8 = 0x5c;
const LETTER_N: u8 = 0x6e;
const LETTER_R: u8 = 0x72;
const LETTER_T: u8 = 0x74;
/** The characters `\u00`, read as a little-endian integer. */
const UNICODE_ESCAPE: u32 = 0x3030755c;
/** The word `null`, read in the same way. */
export const NULL_WORD: u32 = 0x6c6c756e;
/** A bit for each of `"'(),:=` among the first 64 codes, and for each of `[\]{}` among the next. */
const LOW_MARKS: u64 = u64(0x24001384) << 32;
const HIGH_MARKS: u64 = (u64(0x28000000) << 32) | 0x38000000;

// Each function writes at `start`, may overrun by 15 bytes, and unless it says otherwise gives the end of its text.

export function copy(start: usize, text: usize, length: u32): usize {
  for (let done: u32 = 0; done < length; done += 16) v128.store(start + done, v128.load(text + done));
  return start + length;
}

/** Copies text, and tells whether it is free of the separator, the quote, line breaks and, in JSON, all controls. */
export function writeUnescaped(start: usize, text: usize, length: u32, settings: usize): bool {
  const separators = v128.load8_splat(settings, layout.SEPARATOR);
  const quotes = v128.load8_splat(settings, layout.QUOTE);
  const controlsEnd = i8x16.splat(load<i32>(settings, layout.DIALECT) === layout.JSON_DIALECT ? SPACE : 0);
  for (let done: u32 = 0; done < length; done += 16) {
    const bytes = v128.load(text + done);
    v128.store(start + done, bytes);
    const marks = v128.or(i8x16.eq(bytes, separators), i8x16.eq(bytes, quotes));
    const breaks = v128.or(i8x16.eq(bytes, i8x16.splat(LINE_FEED)), i8x16.eq(bytes, i8x16.splat(RETURN)));
    const found = i8x16.bitmask(v128.or(v128.or(marks, breaks), i8x16.lt_u(bytes, controlsEnd)));
    if (found !== 0 && u32(ctz(found)) < length - done) return false;
  }
  return true;
}

function readsAsNull(text: usize, length: u32, settings: usize): bool {
  const nullText = load<usize>(settings, layout.NULL_TEXT);
  return length === load<u32>(settings, layout.NULL_TEXT + 4) && memory.compare(text, nullText, length) === 0;
}

function startsFormula(first: u8): bool {
  if (first === TAB || first === RETURN || first === LINE_FEED) return true;
  return first === EQUALS || first === PLUS || first === MINUS || first === AT_SIGN;
}

export function writeCsvText(start: usize, text: usize, length: u32, settings: usize, guardsFormulas: bool): usize {
  const isFormula = guardsFormulas && length > 0 && startsFormula(load<u8>(text));
  // Some readers take a line that starts with # for a comment.
  const mayBeBare = length > 0 && !isFormula && load<u8>(text) !== HASH && load<i32>(settings, layout.QUOTES_ALL) === 0;
  if (mayBeBare && !readsAsNull(text, length, settings) && writeUnescaped(start, text, length, settings)) {
    return start + length;
  }
  const quote = load<u8>(settings, layout.QUOTE);
  let cursor = start;
  store<u8>(cursor++, quote);
  if (isFormula) {
    store<u8>(cursor++, APOSTROPHE);
    if (quote === APOSTROPHE) store<u8>(cursor++, quote);
  }
  for (let index: u32 = 0; index < length; index++) {
    const byte = load<u8>(text + index);
    store<u8>(cursor++, byte);
    if (byte === quote) store<u8>(cursor++, byte);
  }
  store<u8>(cursor, quote);
  return cursor + 1;
}

/** Whether the character that starts at an address is one that JavaScript's `trim` removes. */
function isBlank(at: usize): bool {
  const first = u32(load<u8>(at));
  if (first < 0x80) return first === u32(SPACE) || (first >= u32(TAB) && first <= u32(RETURN));
  const second = u32(load<u8>(at, 1)) & 63;
  if (first < 0xe0) return first === 0xc2 && second === 0x20;
  const code = ((first & 31) << 12) | (second << 6) | (u32(load<u8>(at, 2)) & 63);
  if (code === 0x1680 || code === 0x205f || code === 0x3000 || code === 0xfeff) return true;
  return (code >= 0x2000 && code <= 0x200a) || code === 0x2028 || code === 0x2029 || code === 0x202f;
}

/** The rule is that of `formatNested` in the planner. */
function needsItemQuotes(text: usize, length: u32): bool {
  if (length === 0 || (length === 4 && (load<u32>(text) | 0x20202020) === NULL_WORD)) return true;
  let last = text + length - 1;
  while (last > text && (load<u8>(last) & 0xc0) === 0x80) last--;
  if (isBlank(text) || isBlank(last)) return true;
  for (let index: u32 = 0; index < length; index++) {
    const byte = u64(load<u8>(text + index));
    if (byte < 128 && (((byte < 64 ? LOW_MARKS : HIGH_MARKS) >>> (byte & 63)) & 1) !== 0) return true;
  }
  return false;
}

/** Text inside the text form of a nested value. */
export function writeItemText(start: usize, text: usize, length: u32): usize {
  if (!needsItemQuotes(text, length)) return copy(start, text, length);
  let cursor = start;
  store<u8>(cursor++, APOSTROPHE);
  for (let index: u32 = 0; index < length; index++) {
    const byte = load<u8>(text + index);
    if (byte === APOSTROPHE || byte === BACKSLASH) store<u8>(cursor++, BACKSLASH);
    store<u8>(cursor++, byte);
  }
  store<u8>(cursor, APOSTROPHE);
  return cursor + 1;
}

function hexDigit(value: u8): u8 {
  return value + (value < 10 ? 0x30 : 0x57);
}

export function writeJsonText(start: usize, text: usize, length: u32, settings: usize): usize {
  let cursor = start + 1;
  store<u8>(start, DOUBLE_QUOTE);
  if (writeUnescaped(cursor, text, length, settings)) cursor += length;
  else for (let index: u32 = 0; index < length; index++) cursor = writeJsonByte(cursor, load<u8>(text + index));
  store<u8>(cursor, DOUBLE_QUOTE);
  return cursor + 1;
}

function writeJsonByte(start: usize, byte: u8): usize {
  if (byte >= SPACE && byte !== DOUBLE_QUOTE && byte !== BACKSLASH) {
    store<u8>(start, byte);
    return start + 1;
  }
  const letter = byte === LINE_FEED ? LETTER_N : byte === RETURN ? LETTER_R : byte === TAB ? LETTER_T : byte;
  if (letter >= SPACE) {
    store<u8>(start, BACKSLASH);
    store<u8>(start, letter, 1);
    return start + 2;
  }
  store<u32>(start, UNICODE_ESCAPE);
  store<u8>(start, hexDigit(byte >>> 4), 4);
  store<u8>(start, hexDigit(byte & 15), 5);
  return start + 6;
}

/** Copies JSON with spaces for its line breaks, which can only lie between its tokens. */
export function writeOnOneLine(start: usize, text: usize, length: u32): usize {
  for (let done: u32 = 0; done < length; done += 16) {
    v128.store(start + done, i8x16.max_u(v128.load(text + done), i8x16.splat(SPACE)));
  }
  return start + length;
}
