import { isUtf8 } from 'node:buffer';
import { hasNanoseconds, isNumber, type SqlType } from '../../../planner/types.js';
import {
  checkRange,
  type Datum,
  floorDivide,
  formatDecimal,
  formatIso,
  type Interval,
  infiniteSign,
  MICROS_PER_DAY,
  powerOfTen,
} from '../../../planner/values/index.js';
import { damaged } from '../binary/damage.js';
import { halfToNumber } from '../binary/values.js';
import {
  type ArrowArray,
  type ArrowType,
  bytesOf,
  DateUnit,
  FloatPrecision,
  IntervalUnit,
  slice,
  TimeUnit,
  TypeId,
  UnionMode,
  viewOf,
} from './arrays.js';
import { toSqlType } from './sql-types.js';

type Reader<Value> = (row: number) => Value;

/** Reads any array by row, as Datums of its SQL type. Nested values become JSON text. */
export function arrayReader(array: ArrowArray): Reader<Datum | null> {
  if (array.type.typeId === TypeId.null) return () => null;
  const read = valueReader(array, toSqlType(array.type));
  const isValid = validityReader(array);
  return (row) => {
    if (!(row >= 0 && row < array.length)) throw damaged('an index lies outside its array');
    return isValid(row) ? read(row) : null;
  };
}

export function validityReader(array: ArrowArray): Reader<boolean> {
  // A union has no bitmap: its NULLs are its members'.
  return array.type.typeId !== TypeId.union && array.nullCount > 0
    ? bitReader(array.nullBitmap, array.offset)
    : () => true;
}

function bitReader(bits: ArrayBufferView | undefined, offset: number): Reader<boolean> {
  const view = viewOf(bits);
  return (row) => (view.getUint8((offset + row) >>> 3) & (1 << ((offset + row) & 7))) !== 0;
}

function valueReader(array: ArrowArray, sqlType: SqlType): Reader<Datum | null> {
  const { type } = array;
  const view = viewOf(array.values);
  const int32: Reader<number> = (row) => view.getInt32(row * 4, true);
  const int64: Reader<bigint> = (row) => view.getBigInt64(row * 8, true);
  switch (type.typeId) {
    case TypeId.bool:
      return bitReader(array.values, array.offset);
    case TypeId.int: {
      const read = integerReader(view, type);
      return type.bitWidth === 32 && !type.isSigned ? (row) => BigInt(read(row)) : read;
    }
    case TypeId.float:
      if (type.precision === FloatPrecision.half) return (row) => halfToNumber(view.getUint16(row * 2, true));
      if (type.precision === FloatPrecision.single) return (row) => view.getFloat32(row * 4, true);
      return (row) => view.getFloat64(row * 8, true);
    case TypeId.decimal:
      return decimalReader(view, type, sqlType);
    case TypeId.date:
      if (type.unit === DateUnit.day) return int32;
      return (row) => checkRange(Number(floorDivide(int64(row) * 1000n, MICROS_PER_DAY)), sqlType);
    case TypeId.time:
    case TypeId.timestamp:
      return (row) => {
        const count = type.bitWidth === 32 ? BigInt(int32(row)) : int64(row);
        if (infiniteSign(count, sqlType) !== 0) return count;
        return checkRange(hasNanoseconds(sqlType) ? count : toMicros(count, type), sqlType);
      };
    case TypeId.duration:
      return (row) => ({ months: 0, days: 0, micros: checkRange(toMicros(int64(row), type), { kind: 'bigint' }) });
    case TypeId.interval:
      return intervalReader(view, type);
    case TypeId.dictionary:
      return dictionaryReader(array);
    default: {
      if (sqlType.kind === 'json') return nestedReader(array);
      const read = bytesReader(array);
      return sqlType.kind === 'blob' ? read : (row) => decodeText(read(row));
    }
  }
}

export function integerReader(view: DataView, { bitWidth, isSigned }: ArrowType): Reader<number | bigint> {
  if (bitWidth === 8) return isSigned ? (row) => view.getInt8(row) : (row) => view.getUint8(row);
  if (bitWidth === 16) return isSigned ? (row) => view.getInt16(row * 2, true) : (row) => view.getUint16(row * 2, true);
  if (bitWidth === 32) return isSigned ? (row) => view.getInt32(row * 4, true) : (row) => view.getUint32(row * 4, true);
  return isSigned ? (row) => view.getBigInt64(row * 8, true) : (row) => view.getBigUint64(row * 8, true);
}

function decimalReader(view: DataView, { bitWidth = 128, scale = 0 }: ArrowType, sqlType: SqlType): Reader<Datum> {
  const width = bitWidth / 8;
  const factor = powerOfTen(Math.max(-scale, 0));
  return (row) => {
    let value = BigInt(view.getInt32((row + 1) * width - 4, true));
    for (let at = width - 8; at >= 0; at -= 4) value = (value << 32n) + BigInt(view.getUint32(row * width + at, true));
    value *= factor;
    return sqlType.kind === 'decimal' ? checkRange(value, sqlType) : formatDecimal(value, Math.max(scale, 0));
  };
}

function toMicros(count: bigint, { unit }: ArrowType): bigint {
  if (unit === TimeUnit.nanosecond) return floorDivide(count, 1000n);
  return count * (unit === TimeUnit.second ? 1_000_000n : unit === TimeUnit.millisecond ? 1000n : 1n);
}

function intervalReader(view: DataView, { unit }: ArrowType): Reader<Interval> {
  const word = (at: number): number => view.getInt32(at, true);
  if (unit === IntervalUnit.yearMonth) return (row) => ({ months: word(row * 4), days: 0, micros: 0n });
  if (unit === IntervalUnit.dayTime) {
    return (row) => ({ months: 0, days: word(row * 8), micros: BigInt(word(row * 8 + 4)) * 1000n });
  }
  return (row) => ({
    months: word(row * 16),
    days: word(row * 16 + 4),
    micros: view.getBigInt64(row * 16 + 8, true) / 1000n,
  });
}

function dictionaryReader(array: ArrowArray): Reader<Datum | null> {
  const indexAt = integerReader(viewOf(array.values), array.type.indices as ArrowType);
  const pieces = array.dictionary?.data ?? [];
  const readers = pieces.map(arrayReader);
  return (row) => {
    let index = Number(indexAt(row));
    for (let piece = 0; piece < pieces.length; index -= pieces[piece++].length) {
      if (index < pieces[piece].length) return readers[piece](index);
    }
    throw damaged('an index lies outside its dictionary');
  };
}

export function offsetReader({ type, valueOffsets }: ArrowArray): Reader<number> {
  const view = viewOf(valueOffsets);
  const isLarge = [TypeId.largeBinary, TypeId.largeUtf8, TypeId.largeList].some((id) => id === type.typeId);
  if (!isLarge) return (row) => view.getInt32(row * 4, true);
  return (row) => view.getInt32(row * 8 + 4, true) * 2 ** 32 + view.getUint32(row * 8, true);
}

/** A view holds a value of up to this many bytes itself. */
const INLINE_BYTES = 12;

export function bytesReader(array: ArrowArray): Reader<Uint8Array> {
  const { typeId, byteWidth = 0 } = array.type;
  const bytes = bytesOf(array.values);
  if (typeId === TypeId.fixedSizeBinary) return (row) => slice(bytes, row * byteWidth, (row + 1) * byteWidth);
  if (typeId !== TypeId.utf8View && typeId !== TypeId.binaryView) {
    const offset = offsetReader(array);
    return (row) => slice(bytes, offset(row), offset(row + 1));
  }
  const view = viewOf(bytes);
  return (row) => {
    const length = view.getInt32(row * 16, true);
    if (length <= INLINE_BYTES) return slice(bytes, row * 16 + 4, row * 16 + 4 + length);
    const start = view.getInt32(row * 16 + 12, true);
    return slice(array.variadicBuffers?.[view.getInt32(row * 16 + 8, true)] ?? bytesOf(), start, start + length);
  };
}

function decodeText(bytes: Uint8Array): string {
  if (!isUtf8(bytes)) throw damaged('a string is not valid UTF-8');
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString();
}

function jsonReader(array: ArrowArray): Reader<string> {
  const type = toSqlType(array.type);
  const read = arrayReader(array);
  return (row) => {
    const datum = read(row);
    if (datum === null) return 'null';
    const text = formatIso(datum, type);
    const hasDigits = typeof datum !== 'number' || Number.isFinite(datum);
    return type.kind === 'json' || type.kind === 'boolean' || (isNumber(type) && hasDigits)
      ? text
      : JSON.stringify(text);
  };
}

function nestedReader(array: ArrowArray): Reader<string | null> {
  const { type, children } = array;
  const { listSize = 0 } = type;
  if (type.typeId === TypeId.union) return unionReader(array);
  if (type.typeId === TypeId.struct) {
    const keys = (type.children ?? []).map((field) => JSON.stringify(field.name));
    const members = children.map(jsonReader);
    return (row) => `{${members.map((read, index) => `${keys[index]}:${read(row)}`).join(',')}}`;
  }

  const offset: Reader<number> = type.typeId === TypeId.fixedSizeList ? (row) => row * listSize : offsetReader(array);
  const readItem = type.typeId === TypeId.map ? entryReader(children[0]) : jsonReader(children[0]);
  return (row) => {
    const start = offset(row);
    const end = offset(row + 1);
    if (start < 0 || start > end || end > children[0].length) throw damaged('a list lies outside its items');
    const items = Array.from({ length: end - start }, (_, index) => readItem(start + index)).join(',');
    return type.typeId === TypeId.map ? `{${items}}` : `[${items}]`;
  };
}

function entryReader({ children }: ArrowArray): Reader<string> {
  const [readKey, readValue] = children.map(jsonReader);
  return (row) => {
    const key = readKey(row);
    return `${key.startsWith('"') ? key : JSON.stringify(key)}:${readValue(row)}`;
  };
}

function unionReader(array: ArrowArray): Reader<string | null> {
  const tags = viewOf(array.typeIds);
  const offset: Reader<number> = array.type.mode === UnionMode.dense ? offsetReader(array) : (row) => row;
  const members = new Map(array.children.map((child, index) => [array.type.typeIds?.[index], jsonReader(child)]));
  return (row) => {
    const json = members.get(tags.getInt8(row))?.(offset(row));
    if (json === undefined) throw damaged('a union has a value of none of its types');
    return json === 'null' ? null : json;
  };
}
