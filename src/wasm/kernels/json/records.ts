import {
  AFTER_COMMA,
  AFTER_ELEMENT,
  AT_FIRST_ELEMENT,
  BEFORE_ARRAY,
  FAULT,
  IGNORES_UNKNOWN,
  IN_SEQUENCE,
  IS_CHECKED,
  KEY_BYTES,
  KEYS,
  KEYS_END,
  PLACE,
  STACK,
  STATUS,
  STATUS_INVALID,
  STATUS_NOT_OBJECT,
  STATUS_OK,
  STATUS_UNKNOWN_KEY,
  WHOLE_VALUES,
} from '../../layouts/json-reader';
import { equalBytes } from '../strings/bytes';
import {
  CLOSE_BRACE,
  CLOSE_BRACKET,
  COLON,
  COMMA,
  fail,
  OPEN_BRACE,
  OPEN_BRACKET,
  QUOTE,
  skipChecked,
  skipNested,
  skipScalar,
  skipSpace,
  skipString,
  storeSpan,
} from './values';

function stop(state: usize, status: u32, at: usize): usize {
  store<u32>(state, status, STATUS);
  return fail(state + FAULT, at);
}

/** Stores the value's span at `span`, unless that is 0. */
function readValue(start: usize, span: usize, state: usize): usize {
  const isNested = (load<u8>(start) | 32) === OPEN_BRACE;
  let end: usize;
  if (!isNested) end = inline.always(skipScalar(start, state + FAULT));
  else if (load<u32>(state, IS_CHECKED)) end = skipChecked(start, state + FAULT);
  else end = skipNested(start, state + STACK, state + FAULT);
  if (span) inline.always(storeSpan(span, start, end));
  return end;
}

function findKey(at: usize, length: u32, state: usize): usize {
  for (let key = load<u32>(state, KEYS) as usize; key < load<u32>(state, KEYS_END); key += KEY_BYTES) {
    if (load<u32>(key, 4) === length && equalBytes(load<u32>(key), at, length)) return key;
  }
  return 0;
}

/** Records mostly repeat their keys' order, so the key that followed last time is tried first. */
function readObject(start: usize, row: u32, state: usize): usize {
  let at = inline.always(skipSpace(start + 1));
  if (load<u8>(at) === CLOSE_BRACE) return at + 1;
  // The entry before the keys stands for the start of a record.
  let previous = (load<u32>(state, KEYS) as usize) - KEY_BYTES;
  while (true) {
    let key = load<u32>(previous, 12) as usize;
    if (key && inline.always(equalBytes(load<u32>(key), at, load<u32>(key, 4)))) {
      at += load<u32>(key, 4);
    } else {
      if (load<u8>(at) !== QUOTE) return fail(state + FAULT, at);
      const end = skipString(at, state + FAULT);
      if (!end) return 0;
      key = findKey(at, end - at, state);
      if (!key && !load<u32>(state, IGNORES_UNKNOWN)) {
        return skipNested(start, state + STACK, state + FAULT) ? stop(state, STATUS_UNKNOWN_KEY, at) : 0;
      }
      store<u32>(previous, key, 12);
      at = end;
    }
    if (key) previous = key;
    at = inline.always(skipSpace(at));
    if (load<u8>(at) !== COLON) return fail(state + FAULT, at);
    const spans = key ? load<u32>(key, 8) : 0;
    at = inline.always(readValue(inline.always(skipSpace(at + 1)), spans ? spans + row * 8 : 0, state));
    if (!at) return 0;
    at = inline.always(skipSpace(at));
    if (load<u8>(at) === CLOSE_BRACE) return at + 1;
    if (load<u8>(at) !== COMMA) return fail(state + FAULT, at);
    at = inline.always(skipSpace(at + 1));
  }
}

/**
 * Reads the objects in a column of spans, from row `first` on, into their members' spans, which are all 0 beforehand.
 * Gives the first row that is no object or has an unknown key, or `rows`.
 */
export function findMembers(spans: usize, first: u32, rows: u32, state: usize): u32 {
  store<u32>(state, 1, IS_CHECKED);
  for (let row = first; row < rows; row++) {
    const start = load<u32>(spans + row * 8) as usize;
    if (start && (load<u8>(start) !== OPEN_BRACE || !readObject(start, row, state))) return row;
  }
  return rows;
}

function readRecord(start: usize, row: u32, state: usize): usize {
  if (load<u32>(state, WHOLE_VALUES)) {
    const spans = load<u32>(load<u32>(state, KEYS), 8);
    return readValue(start, spans ? spans + row * 8 : 0, state);
  }
  if (load<u8>(start) === OPEN_BRACE) return readObject(start, row, state);
  return readValue(start, 0, state) ? stop(state, STATUS_NOT_OBJECT, start) : 0;
}

/** The place after an array's bracket or comma, or -1 if the byte is none that may come here. */
function placeAfter(place: u32, byte: u32): i32 {
  if (place === BEFORE_ARRAY && byte === OPEN_BRACKET) return AT_FIRST_ELEMENT;
  if (place === AFTER_ELEMENT && byte === COMMA) return AFTER_COMMA;
  return (place === AFTER_ELEMENT || place === AT_FIRST_ELEMENT) && byte === CLOSE_BRACKET ? BEFORE_ARRAY : -1;
}

/**
 * Reads up to `maxRows` records into spans that are all 0 beforehand. It writes where each starts, and then where it
 * stopped: at `end`, or at a record that it did not read. Gives the count of records.
 */
export function findRecords(start: usize, end: usize, maxRows: u32, rowStarts: usize, state: usize): u32 {
  let rows: u32 = 0;
  let at = skipSpace(start);
  let place = load<u32>(state, PLACE);
  let status = STATUS_OK;
  while (at < end && rows < maxRows) {
    const next = placeAfter(place, load<u8>(at));
    if (next >= 0) {
      place = next;
      at = skipSpace(at + 1);
      continue;
    }
    store<u32>(state, STATUS_INVALID, STATUS);
    const after =
      place === BEFORE_ARRAY || place === AFTER_ELEMENT ? fail(state + FAULT, at) : readRecord(at, rows, state);
    // A number that reaches the end of the text may go on in the next block.
    if (!after || after >= end) {
      if (after) fail(state + FAULT, end);
      status = load<u32>(state, STATUS);
      break;
    }
    store<u32>(rowStarts + rows++ * 4, at);
    if (place !== IN_SEQUENCE) place = AFTER_ELEMENT;
    at = skipSpace(after);
  }
  store<u32>(rowStarts + rows * 4, at);
  store<u32>(state, place, PLACE);
  store<u32>(state, status, STATUS);
  return rows;
}
