import { QuernError } from '../../../planner/errors.js';
import { damaged } from '../binary/damage.js';

// These shapes are the part of apache-arrow's DataType, Field and Data that Quern reads. So its tables are used as they
// are, and files are read without loading it.

/** Arrow's own numbers for its types. The library adds `dictionary`. */
export const TypeId = {
  dictionary: -1,
  null: 1,
  int: 2,
  float: 3,
  binary: 4,
  utf8: 5,
  bool: 6,
  decimal: 7,
  date: 8,
  time: 9,
  timestamp: 10,
  interval: 11,
  list: 12,
  struct: 13,
  union: 14,
  fixedSizeBinary: 15,
  fixedSizeList: 16,
  map: 17,
  duration: 18,
  largeBinary: 19,
  largeUtf8: 20,
  largeList: 21,
  runEndEncoded: 22,
  binaryView: 23,
  utf8View: 24,
  listView: 25,
  largeListView: 26,
} as const;

export const TimeUnit = { second: 0, millisecond: 1, microsecond: 2, nanosecond: 3 } as const;
export const DateUnit = { day: 0, millisecond: 1 } as const;
export const IntervalUnit = { yearMonth: 0, dayTime: 1, monthDayNano: 2 } as const;
export const FloatPrecision = { half: 0, single: 1, double: 2 } as const;
export const UnionMode = { sparse: 0, dense: 1 } as const;

/** Arrow's standard way to mark text as JSON. */
export const EXTENSION_KEY = 'ARROW:extension:name';
export const JSON_EXTENSION = 'arrow.json';

/** Each type has only the parameters that apply to it. */
export interface ArrowType {
  readonly typeId: number;
  readonly children?: readonly ArrowField[] | null;
  readonly bitWidth?: number;
  readonly isSigned?: boolean;
  readonly precision?: number;
  readonly scale?: number;
  readonly unit?: number;
  readonly timezone?: string | null;
  readonly byteWidth?: number;
  readonly listSize?: number;
  readonly mode?: number;
  readonly typeIds?: ArrayLike<number>;
  readonly id?: number;
  readonly indices?: ArrowType;
  readonly dictionary?: ArrowType;
}

export interface ArrowField {
  readonly name: string;
  readonly type: ArrowType;
  readonly metadata?: ReadonlyMap<string, string>;
}

export interface ArrowArray {
  readonly type: ArrowType;
  readonly length: number;
  readonly nullCount: number;
  /** The first row's bit in bitmaps. Other buffers start at the first row. */
  readonly offset: number;
  readonly nullBitmap?: Uint8Array;
  readonly values?: ArrayBufferView;
  readonly valueOffsets?: ArrayBufferView;
  readonly valueSizes?: ArrayBufferView;
  readonly typeIds?: ArrayBufferView;
  readonly variadicBuffers?: readonly Uint8Array[];
  readonly children: readonly ArrowArray[];
  readonly dictionary?: { readonly data: readonly ArrowArray[] };
}

const NO_BYTES = new Uint8Array();

export function bytesOf(view: ArrayBufferView = NO_BYTES): Uint8Array {
  return new Uint8Array(view.buffer, view.byteOffset, view.byteLength);
}

/** Reading past its end throws a RangeError, which `describingDamage` reports. */
export function viewOf(view: ArrayBufferView = NO_BYTES): DataView {
  return new DataView(view.buffer, view.byteOffset, view.byteLength);
}

export function slice(bytes: Uint8Array, start: number, end: number): Uint8Array {
  if (!(start >= 0 && start <= end && end <= bytes.length)) throw damaged('an offset lies outside its buffer');
  return bytes.subarray(start, end);
}

/** Puts the place into an error that came of reading Arrow data. */
export function describingDamage(error: unknown, place: string, file?: string): unknown {
  const reason = error instanceof RangeError ? damaged('a length or an offset lies outside its buffer') : error;
  if (!(reason instanceof QuernError) || !['BAD_DATA', 'UNSUPPORTED', 'OVERFLOW'].includes(reason.code)) return error;
  return new QuernError(reason.code, `cannot read ${place}: ${reason.message}`, {
    file,
    hint: reason.hint,
    cause: error,
  });
}
