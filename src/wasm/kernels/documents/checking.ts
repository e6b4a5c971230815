import { countWordsForNumbers, OPEN_BRACE, skipNested, skipScalar, skipSpace } from '../json/values';
import { pass } from '../shared/meter';
import { copyBytes } from '../strings/bytes';

/** 1 for JSON, 0 for other text, or -1 if it may be nested too deeply to tell. `room` has twice the length, and 32 bytes. */
export function checkJson(text: usize, length: u32, room: usize): i32 {
  inline.always(pass(length));
  const end = copyBytes(room + 4, text, length);
  store<u8>(end, 0);
  const words = countWordsForNumbers();
  const start = skipSpace(room + 4);
  const after = (load<u8>(start) | 32) === OPEN_BRACE ? skipNested(start, end + 1, room) : skipScalar(start, room);
  if (!after) return (load<u8>(load<u32>(room)) | 32) === OPEN_BRACE ? -1 : 0;
  return i32(skipSpace(after) === end && countWordsForNumbers() === words);
}

/** Whether a text is its own spelling between quotes. */
export function needsNoEscape(text: usize, length: u32): bool {
  for (let at: u32 = 0; at < length; at += 16) {
    const bytes = v128.load(text + at);
    const marks = v128.or(i8x16.eq(bytes, i8x16.splat(0x22)), i8x16.eq(bytes, i8x16.splat(0x5c)));
    const found = i8x16.bitmask(v128.or(marks, i8x16.lt_u(bytes, i8x16.splat(32))));
    if (found !== 0) return at + u32(ctz(found)) >= length;
  }
  return true;
}
