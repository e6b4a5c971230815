import { END } from '../../wasm/layouts/packed.js';

/**
 * The form of an opaque value: a tag, and then what the comment says. Bytes order as their values do, strings by UTF-8
 * and arrays item by item, so the engine groups, joins and sorts them as BLOBs without knowing what they are.
 *
 * Escaped bytes and doubles are those of packed values: see `columns/ordered-bytes.ts`.
 */
export const TAG = {
  /** Ends a list. */
  end: END,
  undefined: 2,
  null: 3,
  false: 4,
  true: 5,
  /** A double. */
  number: 6,
  /** 1, a 32-bit count and hexadecimal digits; or for a negative one 0, and the same with all bits flipped. */
  bigint: 7,
  /** Escaped UTF-8. Half of a surrogate pair takes three bytes, as a character of that number would. */
  string: 8,
  /** Its time, as for a number. */
  date: 9,
  /** Escaped bytes, then the index of its class in `BYTE_CLASSES`. */
  bytes: 10,
  /** A list of values. */
  array: 11,
  set: 12,
  /** A list of keys and values in turn. */
  object: 13,
  map: 14,
  /** The type's name as a string, then its own bytes, escaped. */
  registered: 15,
  /** A `WideDecimal`: its digits as a bigint, then its scale as a byte. */
  decimal: 16,
  /**
   * In a key, after the number or string by which a value is ordered, and above any tag that may follow that. Then come
   * a bigint that orders it further, if it is a number, and the value itself, or null if it need not come back.
   */
  standsFor: 255,
} as const;

export const BYTE_CLASSES = [
  Uint8Array,
  Buffer,
  Int8Array,
  Uint8ClampedArray,
  Int16Array,
  Uint16Array,
  Int32Array,
  Uint32Array,
  Float32Array,
  Float64Array,
  BigInt64Array,
  BigUint64Array,
] as const;
