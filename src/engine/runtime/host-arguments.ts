import type { SqlType } from '../../../planner/types.js';
import type { Datum } from '../../../planner/values/datum.js';
import { datumReader } from '../../columns/datums.js';
import type { Heap } from '../../memory/heap.js';
import { SLOT } from './state.js';

export type ArgumentReader = () => Datum | null;

/** A text up to this long is remembered, in case the next row has it too. */
const REMEMBERED_BYTES = 256;
/** How much of the heap one view covers. Making a view costs more than decoding a short text. */
const VIEW_BYTES = 2 ** 29;

/** Reads the value that generated code has left in a slot. */
export function argumentReader(heap: Heap, type: SqlType, slot: number): ArgumentReader {
  const read = type.kind === 'varchar' || type.kind === 'json' ? textReader(heap) : datumReader(heap, type);
  return () => (heap.u8[slot + SLOT.isNull] ? null : read(slot));
}

/** Patterns, formats and separators are the same from row to row, and are then decoded once. */
function textReader(heap: Heap): (slot: number) => string {
  const { view } = heap;
  const decode = textDecoder(heap);
  const known = new DataView(new ArrayBuffer(REMEMBERED_BYTES + 4));
  let [lastStart, knownLength, text] = [-1, -1, ''];
  const isKnown = (start: number, length: number): boolean => {
    let at = 0;
    while (at + 4 <= length && view.getInt32(start + at, true) === known.getInt32(at, true)) at += 4;
    while (at < length && view.getUint8(start + at) === known.getUint8(at)) at++;
    return at === length;
  };
  return (slot) => {
    const start = view.getUint32(slot, true);
    const length = view.getUint32(slot + 4, true);
    // Memory is reused, so the same address does not prove the same text.
    if (length === knownLength && isKnown(start, length)) return text;
    text = decode(start, length);
    knownLength = start === lastStart && length <= REMEMBERED_BYTES ? length : -1;
    for (let at = 0; at < knownLength; at++) known.setUint8(at, view.getUint8(start + at));
    lastStart = start;
    return text;
  };
}

function textDecoder(heap: Heap): (start: number, length: number) => string {
  let base = 0;
  let bytes = heap.bytes(0, 0);
  return (start, length) => {
    if (start < base || start + length > base + bytes.length) {
      base = start - (start % VIEW_BYTES);
      const wanted = Math.max(VIEW_BYTES, start + length - base);
      bytes = heap.bytes(base, Math.min(wanted, heap.u8.length - base));
    }
    return bytes.toString(undefined, start - base, start - base + length);
  };
}
