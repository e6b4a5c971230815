import * as types from '../../../../planner/types.js';
import { damaged } from '../../binary/damage.js';
import { DURATION_BYTES } from '../../binary/duration.js';
import type { WriterNotes } from '../../binary/writer-notes.js';
import { Converted, Logical, Physical, Unit } from '../codes.js';
import type { Struct } from '../thrift.js';

/** How a stored value becomes a value of its SQL type. */
export type LeafConversion =
  | 'boolean'
  | 'signed'
  | 'unsigned'
  | 'millis'
  | 'int96'
  | 'hybridDate'
  | 'bigEndian'
  | 'float'
  | 'half'
  | 'bytes'
  | 'uuid'
  | 'duration'
  | 'elapsed'
  | 'longDecimal';

export interface LeafType {
  readonly type: types.SqlType;
  readonly reading: LeafConversion;
  readonly physical: number;
  /** The bytes of a plain value, or 0 if each comes with its length. */
  readonly width: number;
  /** Of a `longDecimal`, which has too many digits for a DECIMAL and is read as text. */
  readonly scale?: number;
  /** Of an `int96`, whose value is the time that clocks in this zone show at the stored instant. */
  readonly timeZone?: string;
  /** Of a timestamp that Spark counted in the hybrid calendar: the zone whose days those were. */
  readonly hybridZone?: string;
  /** Of an `int96` from Spark, which lets its count of microseconds since the first Julian day overflow. */
  readonly wraps?: boolean;
  /** Of an `int96`: a value that its type cannot hold has the file opened again, to give it the other unit. */
  readonly isUnitOpen?: boolean;
  /** Of an `elapsed`, which is one of Arrow's durations: the number of its unit there. */
  readonly unit?: number;
}

/** What decides a leaf's type besides its element of the schema. */
export interface LeafSettings {
  readonly binaryAsString: boolean;
  readonly writer: WriterNotes;
  /** Arrow's number for the unit, if the writer was given durations. */
  durationUnit(leaf: number): number | undefined;
  int96Unit(leaf: number): { readonly isNanoseconds: boolean; readonly isOpen: boolean };
}

type Meaning = Pick<LeafType, 'type' | 'reading' | 'scale'>;

/** The fields of a SchemaElement. */
export const Element = {
  physical: 1,
  width: 2,
  repetition: 3,
  name: 4,
  childCount: 5,
  converted: 6,
  scale: 7,
  precision: 8,
  fieldId: 9,
  logical: 10,
} as const;

const UNANNOTATED: Readonly<Record<number, Meaning & { readonly width: number }>> = {
  [Physical.boolean]: { type: types.BOOLEAN, reading: 'boolean', width: 1 },
  [Physical.int32]: { type: types.INTEGER, reading: 'signed', width: 4 },
  [Physical.int64]: { type: types.BIGINT, reading: 'signed', width: 8 },
  [Physical.int96]: { type: types.TIMESTAMP, reading: 'int96', width: 12 },
  [Physical.float]: { type: types.REAL, reading: 'float', width: 4 },
  [Physical.double]: { type: types.DOUBLE, reading: 'float', width: 8 },
  [Physical.bytes]: { type: types.BLOB, reading: 'bytes', width: 0 },
  [Physical.fixed]: { type: types.BLOB, reading: 'bytes', width: 0 },
};

/** By the base-2 logarithm of their bytes. */
const INTEGERS = [types.TINYINT, types.SMALLINT, types.INTEGER, types.BIGINT];
const MAX_DECIMAL_DIGITS = 1000;

/** An annotation that is unknown leaves the stored type as it is, as the format asks. */
export function leafType(element: Struct, index: number, settings: LeafSettings): LeafType {
  const { binaryAsString, writer } = settings;
  const physical = element.count(Element.physical);
  const stored = UNANNOTATED[physical];
  const width = physical === Physical.fixed ? element.count(Element.width) : stored?.width;
  if (!stored || (physical === Physical.fixed && width === 0)) throw damaged('a column has an impossible type');
  const base = { ...stored, physical, width };
  if (physical === Physical.int96) return { ...base, ...int96Meaning(index, settings) };
  if (physical === Physical.int32 && writer.isHybridCalendar && isAnnotated(element, Logical.date, Converted.date)) {
    return { ...base, type: types.DATE, reading: 'hybridDate' };
  }
  if (physical === Physical.int32) return { ...base, ...integerMeaning(element, width) };
  if (physical === Physical.int64) {
    const leaf = { ...base, ...integerMeaning(element, width) };
    const unit = leaf.type.kind === 'bigint' ? settings.durationUnit(index) : undefined;
    if (unit !== undefined) return { ...leaf, type: types.INTERVAL, reading: 'elapsed', unit };
    // Spark has never counted a timestamp without a zone in the hybrid calendar. Its older files annotate no zone at all.
    const isInstant = leaf.type.kind === (element.struct(Element.logical) ? 'timestamptz' : 'timestamp');
    return isInstant && writer.hybridInstantZone ? { ...leaf, hybridZone: writer.hybridInstantZone } : leaf;
  }
  if (stored.reading !== 'bytes') return base;
  const fallback = binaryAsString ? { type: types.VARCHAR } : undefined;
  return { ...base, ...(bytesMeaning(element, width) ?? fallback) };
}

function int96Meaning(index: number, { writer, int96Unit }: LeafSettings): Partial<LeafType> {
  // Spark has nothing finer than microseconds.
  if (writer.isSpark) return { hybridZone: writer.hybridInt96Zone, wraps: true };
  const { isNanoseconds, isOpen } = int96Unit(index);
  return { type: isNanoseconds ? types.TIMESTAMP_NS : types.TIMESTAMP, timeZone: writer.timeZone, isUnitOpen: isOpen };
}

export function isAnnotated(element: Struct, logical: number, converted?: number): boolean {
  if (element.struct(Element.logical)?.struct(logical)) return true;
  return converted !== undefined && element.number(Element.converted) === converted;
}

function decimalMeaning(element: Struct, reading: LeafConversion): Meaning {
  const logical = element.struct(Element.logical)?.struct(Logical.decimal);
  const scale = logical?.count(1) ?? element.number(Element.scale) ?? 0;
  const precision = logical?.count(2) ?? element.count(Element.precision);
  const maxDigits = reading === 'signed' ? types.MAX_PRECISION : MAX_DECIMAL_DIGITS;
  if (precision < 1 || precision > maxDigits || scale < 0 || scale > precision) {
    throw damaged(`a column has the impossible type DECIMAL(${precision},${scale})`);
  }
  if (precision > types.MAX_PRECISION) return { type: types.VARCHAR, reading: 'longDecimal', scale };
  return { type: types.decimal(precision, scale), reading };
}

function integerMeaning(element: Struct, width: number): Meaning | undefined {
  const logical = element.struct(Element.logical);
  const converted = element.number(Element.converted) ?? -1;
  if (isAnnotated(element, Logical.decimal, Converted.decimal)) return decimalMeaning(element, 'signed');
  if (isAnnotated(element, Logical.date, Converted.date)) return { type: types.DATE, reading: 'signed' };
  if (isAnnotated(element, Logical.null)) return { type: types.NULL_TYPE, reading: 'signed' };

  const time = logical?.struct(Logical.time);
  const timestamp = logical?.struct(Logical.timestamp);
  if (time) return inUnit(types.TIME, time, width);
  if (timestamp) return inUnit(timestamp.flag(1) ? types.TIMESTAMPTZ : types.TIMESTAMP, timestamp, width);
  if (converted === Converted.timeMillis) return { type: types.TIME, reading: 'millis' };
  if (converted === Converted.timeMicros) return { type: types.TIME, reading: 'signed' };
  if (converted === Converted.timestampMillis) return { type: types.TIMESTAMP, reading: 'millis' };
  if (converted === Converted.timestampMicros) return { type: types.TIMESTAMP, reading: 'signed' };

  const integer = logical?.struct(Logical.integer);
  if (integer) return sizedInteger(Math.log2(integer.count(1) / 8), integer.flag(2) ?? true);
  if (converted < Converted.uint8 || converted > Converted.int64) return undefined;
  return sizedInteger((converted - Converted.uint8) % 4, converted >= Converted.int8);
}

function sizedInteger(size: number, isSigned: boolean): Meaning {
  const type = (isSigned ? INTEGERS : types.UNSIGNED_TYPES)[size];
  if (!type) throw damaged('a column has integers of an impossible width');
  return { type, reading: isSigned ? 'signed' : 'unsigned' };
}

function inUnit(type: types.SqlType, annotation: Struct, width: number): Meaning {
  const unit = annotation.struct(2);
  if (unit?.struct(Unit.millis)) return { type, reading: 'millis' };
  if (unit?.struct(Unit.micros)) return { type, reading: 'signed' };
  if (unit?.struct(Unit.nanos) && width === 8) return { type: types.inNanoseconds(type), reading: 'signed' };
  throw damaged('a column has an impossible unit of time');
}

function bytesMeaning(element: Struct, width: number): Meaning | undefined {
  if (isAnnotated(element, Logical.decimal, Converted.decimal)) return decimalMeaning(element, 'bigEndian');
  if (isAnnotated(element, Logical.json, Converted.json)) return { type: types.JSON_TYPE, reading: 'bytes' };
  if (isAnnotated(element, Logical.string, Converted.string) || isAnnotated(element, Logical.enum, Converted.enum)) {
    return { type: types.VARCHAR, reading: 'bytes' };
  }
  if (isAnnotated(element, Logical.uuid) && width === 16) return { type: types.VARCHAR, reading: 'uuid' };
  if (isAnnotated(element, Logical.half) && width === 2) return { type: types.REAL, reading: 'half' };
  const isDuration = element.number(Element.converted) === Converted.interval && width === DURATION_BYTES;
  return isDuration ? { type: types.INTERVAL, reading: 'duration' } : undefined;
}
