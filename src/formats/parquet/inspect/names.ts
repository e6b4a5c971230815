import { Logical, Unit } from '../codes.js';
import type { Struct } from '../thrift.js';

// The format's own names for its codes, by number.

const words = (text: string): readonly string[] => text.trim().split(/\s+/);

export const PHYSICAL_TYPES = words('BOOLEAN INT32 INT64 INT96 FLOAT DOUBLE BYTE_ARRAY FIXED_LEN_BYTE_ARRAY');
export const REPETITIONS = words('REQUIRED OPTIONAL REPEATED');
export const CODECS = words('UNCOMPRESSED SNAPPY GZIP LZO BROTLI LZ4 ZSTD LZ4_RAW');
export const PAGE_TYPES = words('DATA_PAGE INDEX_PAGE DICTIONARY_PAGE DATA_PAGE_V2');
export const ENCODINGS = words(`
  PLAIN GROUP_VAR_INT PLAIN_DICTIONARY RLE BIT_PACKED DELTA_BINARY_PACKED DELTA_LENGTH_BYTE_ARRAY DELTA_BYTE_ARRAY
  RLE_DICTIONARY BYTE_STREAM_SPLIT`);
export const CONVERTED_TYPES = words(`
  UTF8 MAP MAP_KEY_VALUE LIST ENUM DECIMAL DATE TIME_MILLIS TIME_MICROS TIMESTAMP_MILLIS TIMESTAMP_MICROS
  UINT_8 UINT_16 UINT_32 UINT_64 INT_8 INT_16 INT_32 INT_64 JSON BSON INTERVAL`);
const LOGICAL_TYPES = words(`
  - String Map List Enum Decimal Date Time Timestamp - Int Null Json Bson UUID Float16 Variant Geometry Geography`);
const EDGE_ALGORITHMS = words('SPHERICAL VINCENTY THOMAS ANDOYER KARNEY');
const SHAPES = words('geometry point linestring polygon multipoint multilinestring multipolygon geometrycollection');
const UNSET = '<null>';

/** A code that is newer than these lists is shown as its number. */
export function nameOf(names: readonly string[], code: number | undefined): string | undefined {
  return code === undefined ? undefined : (names[code] ?? String(code));
}

/** The thousands of a geometry's code tell which further coordinates it has. */
export function geometryName(code: number): string {
  return `${nameOf(SHAPES, code % 1000)}${['', '_z', '_m', '_zm'][Math.floor(code / 1000)] ?? ''}`;
}

function parametersOf(member: number, details: Struct): Record<string, unknown> {
  const crs = details.bytes(1)?.toString();
  switch (LOGICAL_TYPES[member]) {
    case 'Geometry':
      return { crs };
    case 'Geography':
      return { crs, algorithm: nameOf(EDGE_ALGORITHMS, details.number(2)) };
    case 'Variant':
      return { specification_version: details.number(1) };
  }
  if (member === Logical.decimal) return { scale: details.number(1), precision: details.number(2) };
  if (member === Logical.integer) return { bitWidth: details.number(1), isSigned: Number(details.flag(2)) };
  if (member !== Logical.time && member !== Logical.timestamp) return {};
  const unit = (code: number, name: string): string => (details.struct(2)?.struct(code) ? `${name}Seconds()` : UNSET);
  return {
    isAdjustedToUTC: Number(details.flag(1)),
    unit: `TimeUnit(MILLIS=${unit(Unit.millis, 'Milli')}, MICROS=${unit(Unit.micros, 'Micro')}, NANOS=${unit(Unit.nanos, 'Nano')})`,
  };
}

/** In the form that Thrift prints, which is what DuckDB shows. */
export function describeLogicalType(logical: Struct | undefined): string | undefined {
  const member = LOGICAL_TYPES.findIndex((_, id) => logical?.struct(id));
  const details = logical?.struct(member);
  if (!details) return undefined;
  const parameters = Object.entries(parametersOf(member, details)).map(([name, value]) => `${name}=${value ?? UNSET}`);
  return `${LOGICAL_TYPES[member]}Type(${parameters.join(', ')})`;
}

export function describeColumnOrder(order: Struct): string {
  return `ColumnOrder(TYPE_ORDER=${order.struct(1) ? 'TypeDefinedOrder()' : UNSET})`;
}
