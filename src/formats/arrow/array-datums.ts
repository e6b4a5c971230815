import { isUtf8 } from 'node:buffer';
import { childTypes, hasNanoseconds, isNested, type SqlType } from '../../../planner/types.js';
import {
  checkRange,
  type Datum,
  floorDivide,
  formatDecimal,
  type Interval,
  infiniteSign,
  MICROS_PER_DAY,
  type NestedDatum,
  powerOfTen,
} from '../../../planner/values/index.js';
import { datumToJson } from '../../../planner/values/json.js';
import { checkMapKeys } from '../../../planner/values/map-keys.js';
import { damaged } from '../binary/damage.js';
import { elapsedMicros } from '../binary/duration.js';
import { formatUuid, halfToNumber } from '../binary/values.js';
import {
  type ArrowArray,
  type ArrowField,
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
import { toSqlField } from './sql-types.js';

type Reader<Value> = (row: number) => Value;

/** Reads any array by row, as Datums of the SQL type that `toSqlField` gives it. */
export function arrayReader(array: ArrowArray, sqlType: SqlType): Reader<Datum | null> {
  if (array.type.typeId === TypeId.null) return () => null;
  const read = valueReader(array, sqlType);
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
      if (sqlType.kind === 'boolean') return (row) => read(row) !== 0;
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
      return (row) => ({ months: 0, days: 0, micros: elapsedMicros(int64(row), type.unit ?? 0) });
    case TypeId.interval:
      return intervalReader(view, type);
    case TypeId.dictionary:
      return dictionaryReader(array, sqlType);
    case TypeId.runEndEncoded:
      return runReader(array, sqlType);
    case TypeId.union:
      return unionReader(array);
    case TypeId.struct: {
      const fields = array.children.map((child, index) => arrayReader(child, childTypes(sqlType)[index]));
      return (row) => (fields.length > 0 ? fields.map((read) => read(row)) : '{}');
    }
    default: {
      if (isNested(sqlType)) return listReader(array, sqlType);
      const read = bytesReader(array);
      if (sqlType.kind === 'blob') return read;
      if (type.typeId === TypeId.fixedSizeBinary) return (row) => formatUuid(Buffer.from(read(row)));
      return (row) => decodeText(read(row));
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
    micros: elapsedMicros(view.getBigInt64(row * 16 + 8, true), TimeUnit.nanosecond),
  });
}

/** The first child has the row at which each run ends, and the second its value. */
function runReader({ children: [ends, values], offset }: ArrowArray, sqlType: SqlType): Reader<Datum | null> {
  const [endOf, readValue] = [integerReader(viewOf(ends.values), ends.type), arrayReader(values, sqlType)];
  let run = { start: 0, end: 0, value: null as Datum | null };
  return (row) => {
    const position = offset + row;
    if (position >= run.start && position < run.end) return run.value;
    let [low, high] = [0, ends.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (endOf(middle) > position) high = middle;
      else low = middle + 1;
    }
    if (low === ends.length) throw damaged('its runs end before its rows do');
    run = { start: position, end: Number(endOf(low)), value: readValue(low) };
    return run.value;
  };
}

function dictionaryReader(array: ArrowArray, sqlType: SqlType): Reader<Datum | null> {
  const indexAt = integerReader(viewOf(array.values), array.type.indices as ArrowType);
  const pieces = array.dictionary?.data ?? [];
  const readers = pieces.map((piece) => arrayReader(piece, sqlType));
  return (row) => {
    let index = Number(indexAt(row));
    for (let piece = 0; piece < pieces.length; index -= pieces[piece++].length) {
      if (index < pieces[piece].length) return readers[piece](index);
    }
    throw damaged('an index lies outside its dictionary');
  };
}

export function offsetReader({ type, valueOffsets }: Pick<ArrowArray, 'type' | 'valueOffsets'>): Reader<number> {
  const view = viewOf(valueOffsets);
  const isLarge = [TypeId.largeBinary, TypeId.largeUtf8, TypeId.largeList, TypeId.largeListView].some(
    (id) => id === type.typeId,
  );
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

function jsonReader(array: ArrowArray, field: ArrowField): Reader<string> {
  const { type } = toSqlField(field);
  const read = arrayReader(array, type);
  return (row) => datumToJson(read(row), type, 'UTC');
}

/** Where each row's items start in a list's child. Except in a view, they end where those of the next row start. */
export function itemStartReader(array: ArrowArray): Reader<number> {
  const { typeId, listSize = 0 } = array.type;
  return typeId === TypeId.fixedSizeList ? (row) => row * listSize : offsetReader(array);
}

export function checkEntries(entries: NestedDatum): NestedDatum {
  try {
    return checkMapKeys(entries);
  } catch (error) {
    throw damaged((error as Error).message);
  }
}

function listReader(array: ArrowArray, sqlType: SqlType): Reader<NestedDatum> {
  const [items] = array.children;
  const [startOf, readItem] = [itemStartReader(array), arrayReader(items, childTypes(sqlType)[0])];
  const sizeOf: Reader<number> = array.valueSizes
    ? offsetReader({ type: array.type, valueOffsets: array.valueSizes })
    : (row) => startOf(row + 1) - startOf(row);
  return (row) => {
    const [start, length] = [startOf(row), sizeOf(row)];
    if (start < 0 || length < 0 || start + length > items.length) throw damaged('a list lies outside its items');
    const list = Array.from({ length }, (_, index) => readItem(start + index));
    return array.type.typeId === TypeId.map ? checkEntries(list) : list;
  };
}

function unionReader(array: ArrowArray): Reader<string | null> {
  const tags = viewOf(array.typeIds);
  const offset: Reader<number> = array.type.mode === UnionMode.dense ? offsetReader(array) : (row) => row;
  const fields = array.type.children ?? [];
  const members = new Map(
    array.children.map((child, index) => [array.type.typeIds?.[index], jsonReader(child, fields[index])]),
  );
  return (row) => {
    const json = members.get(tags.getInt8(row))?.(offset(row));
    if (json === undefined) throw damaged('a union has a value of none of its types');
    return json === 'null' ? null : json;
  };
}
