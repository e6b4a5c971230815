import * as types from '../../../planner/types.js';
import { type Datum, floorDivide, formatDecimal, infiniteSign, integerRange } from '../../../planner/values/index.js';
import { isJson } from '../../../planner/values/parse.js';
import { damaged } from '../binary/damage.js';
import { DURATION_BYTES, readDuration } from '../binary/duration.js';
import { formatUuid, readBigEndian } from '../binary/values.js';
import { fromHybridDay, fromHybridInstant, type WriterNotes, writtenTimestamp } from '../binary/writer-notes.js';
import type { Input } from './input.js';

/** Reads the values of one Avro type. */
export interface Decoder {
  readonly type: types.SqlType;
  read(input: Input): Datum | null;
  /** Present where passing a value is quicker than reading it. */
  skip?(input: Input): void;
  /** How the schema declares a type that is not nested. JSON that stands for a union or a record has none. */
  readonly declared?: Attributes;
  /** For a nested type, one for each of its `childTypes`. */
  readonly parts?: readonly Decoder[];
}

/** A type in a schema, given as an object. */
export type Attributes = Readonly<Record<string, unknown>>;

export interface TimeSettings {
  readonly writer: WriterNotes;
  /** A `timestamp-*` is the TIMESTAMP that Hive was given, instead of the instant that it stored. */
  readonly hasHiveTypes: boolean;
}

const MAX_DECIMAL_DIGITS = 1000;

const skipNumber = (input: Input): void => void input.long();
const skipBytes = (input: Input): void => void input.advance(input.number());

/** `read` may give values that the type does not hold. */
function bounded(type: types.SqlType, read: (input: Input) => number | bigint, skip: Decoder['skip']): Decoder {
  const { min, max } = integerRange(type);
  return {
    type,
    skip,
    read(input) {
      const value = read(input);
      if (value < min || value > max) throw damaged(`a value is out of range for ${types.typeName(type)}`);
      return value;
    },
  };
}

const int = (type: types.SqlType): Decoder => bounded(type, (input) => input.number(), skipNumber);

const long = (type: types.SqlType, convert = (value: bigint): bigint => value): Decoder =>
  bounded(type, (input) => convert(BigInt(input.long())), skipNumber);

const fromMillis = (millis: bigint): bigint => (infiniteSign(millis, types.TIMESTAMP) === 0 ? millis * 1000n : millis);

function readJson(input: Input): string {
  const text = input.text();
  if (!isJson(text)) throw damaged('a value is not valid JSON');
  return text;
}

/** By the name of a primitive type, then that of a logical type. Those in capitals keep SQL types that Avro lacks. */
const PRIMITIVES: ReadonlyMap<string, Decoder> = new Map<string, Decoder>([
  ['null', { type: types.NULL_TYPE, read: () => null }],
  ['boolean', { type: types.BOOLEAN, read: (input) => input.byte() !== 0 }],
  ['int', int(types.INTEGER)],
  ['int TINYINT', int(types.TINYINT)],
  ['int SMALLINT', int(types.SMALLINT)],
  ['int UTINYINT', int(types.UTINYINT)],
  ['int USMALLINT', int(types.USMALLINT)],
  ['int date', int(types.DATE)],
  ['int time-millis', long(types.TIME, fromMillis)],
  ['long', long(types.BIGINT)],
  ['long UINTEGER', long(types.UINTEGER)],
  ['long time-micros', long(types.TIME)],
  ['long timestamp-millis', long(types.TIMESTAMPTZ, fromMillis)],
  ['long timestamp-micros', long(types.TIMESTAMPTZ)],
  ['long timestamp-nanos', long(types.TIMESTAMPTZ_NS)],
  ['long local-timestamp-millis', long(types.TIMESTAMP, fromMillis)],
  ['long local-timestamp-micros', long(types.TIMESTAMP)],
  ['long local-timestamp-nanos', long(types.TIMESTAMP_NS)],
  ['float', { type: types.REAL, read: (input) => input.buffer.readFloatLE(input.advance(4)) }],
  ['double', { type: types.DOUBLE, read: (input) => input.buffer.readDoubleLE(input.advance(8)) }],
  ['string', { type: types.VARCHAR, read: (input) => input.text(), skip: skipBytes }],
  ['string JSON', { type: types.JSON_TYPE, read: readJson, skip: skipBytes }],
]);

/** Gives undefined if `name` is not that of a primitive type. A logical type that is unknown or invalid is ignored. */
export function primitiveDecoder(name: string, attributes: Attributes, times: TimeSettings): Decoder | undefined {
  if (name === 'bytes') return bytesDecoder(attributes);
  const decoder = PRIMITIVES.get(`${name} ${attributes.logicalType ?? attributes.sqlType}`) ?? PRIMITIVES.get(name);
  return decoder && asWritten(decoder, times);
}

function asWritten(decoder: Decoder, { writer, hasHiveTypes }: TimeSettings): Decoder {
  const { type, read, skip } = decoder;
  if (types.hasNanoseconds(type) && hasHiveTypes) {
    const micros = (input: Input): bigint => floorDivide(read(input) as bigint, 1000n);
    return asWritten(bounded(types.inMicroseconds(type), micros, skip), { writer, hasHiveTypes });
  }
  if (type.kind === 'date' && writer.isHybridCalendar) {
    return bounded(type, (input) => fromHybridDay(read(input) as number), skip);
  }
  if (type.kind !== 'timestamptz') return decoder;
  const zone = writer.hybridInstantZone;
  const instant = (input: Input): bigint =>
    zone === undefined ? (read(input) as bigint) : fromHybridInstant(read(input) as bigint, zone);
  if (hasHiveTypes) return bounded(types.TIMESTAMP, (input) => writtenTimestamp(instant(input), writer), skip);
  return zone === undefined ? decoder : bounded(type, instant, skip);
}

/** For `bytes`, or for a `fixed` of that size. */
export function bytesDecoder({ logicalType, precision, scale = 0 }: Attributes, size?: number): Decoder {
  const skip = size === undefined ? skipBytes : (input: Input): void => void input.advance(size);
  const of = (type: types.SqlType, convert: (bytes: Buffer) => Datum): Decoder => ({
    type,
    skip,
    read: (input) => convert(input.bytes(size)),
  });
  if (logicalType === 'uuid' && size === 16) return of(types.VARCHAR, formatUuid);
  if (logicalType === 'duration' && size === DURATION_BYTES) return of(types.INTERVAL, readDuration);
  const isDecimal =
    logicalType === 'decimal' && isCount(precision) && isCount(scale) && precision > 0 && scale <= precision;
  if (!isDecimal || precision > MAX_DECIMAL_DIGITS) return of(types.BLOB, (bytes) => bytes);
  // Text keeps every digit of a decimal that is too wide.
  if (precision > types.MAX_PRECISION) return of(types.VARCHAR, (bytes) => formatDecimal(readBigEndian(bytes), scale));
  return bounded(types.decimal(precision, scale), (input) => readBigEndian(input.bytes(size)), skip);
}

export function isCount(value: unknown): value is number {
  return Number.isSafeInteger(value) && (value as number) >= 0;
}
