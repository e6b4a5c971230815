import { isUtf8 } from 'node:buffer';
import { fieldIndex } from '../../../../planner/fields.js';
import * as types from '../../../../planner/types.js';
import type { Datum, NestedDatum } from '../../../../planner/values/datum.js';
import { datumToJson, jsonArray, jsonObject } from '../../../../planner/values/json.js';
import { damaged, decoding, unsupported } from '../../binary/damage.js';
import { formatUuid, readBigEndian } from '../../binary/values.js';

type Member = readonly [key: string, json: string];

/** What the parts of one value share. */
interface Context {
  readonly keyAt: (id: number) => string;
  readonly timeZone: string;
}

/** Gives nothing for a value that is missing, as an object's field may be. */
type ShreddedReader = (group: Datum | null, context: Context) => string | undefined;

const VERSION = 1;
const Basic = { primitive: 0, shortString: 1, object: 2, array: 3 } as const;

const int64 = (type: types.SqlType) => (data: Buffer) => [data.readBigInt64LE(), type] as const;
const decimalOf = (width: number) => (data: Buffer) =>
  [
    readBigEndian(Uint8Array.from(part(data, 1, width)).reverse()),
    types.decimal(types.MAX_PRECISION, data[0]),
  ] as const;
const prefixed = (data: Buffer): Buffer => part(data, 4, data.readUInt32LE());

/** By the number that the format gives each primitive type. */
const PRIMITIVES: readonly ((data: Buffer) => readonly [Datum | null, types.SqlType])[] = [
  () => [null, types.NULL_TYPE],
  () => [true, types.BOOLEAN],
  () => [false, types.BOOLEAN],
  (data) => [data.readInt8(), types.INTEGER],
  (data) => [data.readInt16LE(), types.INTEGER],
  (data) => [data.readInt32LE(), types.INTEGER],
  int64(types.BIGINT),
  (data) => [data.readDoubleLE(), types.DOUBLE],
  decimalOf(4),
  decimalOf(8),
  decimalOf(16),
  (data) => [data.readInt32LE(), types.DATE],
  int64(types.TIMESTAMPTZ),
  int64(types.TIMESTAMP),
  (data) => [data.readFloatLE(), types.REAL],
  (data) => [prefixed(data), types.BLOB],
  (data) => [textOf(prefixed(data)), types.VARCHAR],
  int64(types.TIME),
  int64(types.TIMESTAMPTZ_NS),
  int64(types.TIMESTAMP_NS),
  (data) => [formatUuid(part(data, 0, 16)), types.VARCHAR],
];

function damagedVariant(): Error {
  return damaged('its VARIANT data is damaged');
}

function bufferOf(blob: Datum): Buffer {
  // With `binary_as_string` too, the leaves that hold a variant's bytes are BLOBs.
  if (!(blob instanceof Uint8Array)) throw damagedVariant();
  return Buffer.from(blob.buffer, blob.byteOffset, blob.length);
}

function part(bytes: Buffer, start: number, length: number): Buffer {
  if (length < 0 || start + length > bytes.length) throw damagedVariant();
  return bytes.subarray(start, start + length);
}

function textOf(bytes: Buffer): string {
  if (!isUtf8(bytes)) throw damaged('a string is not valid UTF-8');
  return bytes.toString();
}

/** Reads the numbers of `width` bytes that lie side by side from `start`. */
function numbersAt(bytes: Buffer, start: number, width: number): (index: number) => number {
  return (index) => bytes.readUIntLE(start + index * width, width);
}

function keyReader(metadata: Buffer): Context['keyAt'] {
  const header = metadata.readUInt8();
  if ((header & 15) !== VERSION) throw unsupported(`version ${header & 15} of VARIANT`);
  const width = (header >> 6) + 1;
  const count = metadata.readUIntLE(1, width);
  const offset = numbersAt(metadata, 1 + width, width);
  return (id) => {
    if (id >= count) throw damagedVariant();
    return textOf(part(metadata, 1 + width * (count + 2) + offset(id), offset(id + 1) - offset(id)));
  };
}

function membersOf(value: Buffer, context: Context): Member[] {
  const header = value.readUInt8();
  if ((header & 3) !== Basic.object) throw damagedVariant();
  const [countWidth, idWidth, offsetWidth] = [header & 64 ? 4 : 1, ((header >> 4) & 3) + 1, ((header >> 2) & 3) + 1];
  const count = value.readUIntLE(1, countWidth);
  const offsetsStart = 1 + countWidth + count * idWidth;
  const [id, offset] = [numbersAt(value, 1 + countWidth, idWidth), numbersAt(value, offsetsStart, offsetWidth)];
  const data = part(value, offsetsStart + (count + 1) * offsetWidth, offset(count));
  return Array.from({ length: count }, (_, index) => [
    context.keyAt(id(index)),
    valueToJson(data.subarray(offset(index)), context),
  ]);
}

function valueToJson(value: Buffer, context: Context): string {
  const [basic, header] = [value.readUInt8() & 3, value.readUInt8() >> 2];
  if (basic === Basic.shortString) return JSON.stringify(textOf(part(value, 1, header)));
  if (basic === Basic.object) return jsonObject(membersOf(value, context));
  if (basic === Basic.primitive) {
    if (!PRIMITIVES[header]) throw unsupported(`type number ${header} in a VARIANT`);
    return datumToJson(...PRIMITIVES[header](value.subarray(1)), context.timeZone);
  }
  const [countWidth, offsetWidth] = [header & 4 ? 4 : 1, (header & 3) + 1];
  const count = value.readUIntLE(1, countWidth);
  const offset = numbersAt(value, 1 + countWidth, offsetWidth);
  const data = part(value, 1 + countWidth + (count + 1) * offsetWidth, offset(count));
  const element = (index: number): Buffer => part(data, offset(index), offset(index + 1) - offset(index));
  return jsonArray(Array.from({ length: count }, (_, index) => valueToJson(element(index), context)));
}

/** A group has a value encoded in `value`, or in columns of its own under `typed_value`. An object may be in both. */
function shreddedReader(type: types.SqlType): ShreddedReader {
  if (type.kind !== 'struct') throw damagedVariant();
  const [encodedAt, typedAt] = ['value', 'typed_value'].map((name) => fieldIndex(type, name) ?? -1);
  const readTyped = typedAt < 0 ? undefined : typedReader(type.fields[typedAt].type);
  return (group, context) => {
    const [encoded, typed] = [encodedAt, typedAt].map((index) => (group as NestedDatum | null)?.[index] ?? null);
    const bytes = encoded === null ? undefined : bufferOf(encoded);
    return readTyped && typed !== null ? readTyped(typed, bytes, context) : bytes && valueToJson(bytes, context);
  };
}

function typedReader(type: types.SqlType): (typed: Datum, rest: Buffer | undefined, context: Context) => string {
  if (type.kind === 'list') {
    const read = shreddedReader(type.element);
    return (typed, _, context) => jsonArray((typed as NestedDatum).map((group) => read(group, context) ?? 'null'));
  }
  if (type.kind !== 'struct') return (typed, _, { timeZone }) => datumToJson(typed, type, timeZone);
  const readers = type.fields.map((field) => shreddedReader(field.type));
  const names = new Set(type.fields.map(({ name }) => name));
  return (typed, rest, context) => {
    const members = rest ? membersOf(rest, context).filter(([key]) => !names.has(key)) : [];
    for (const [index, read] of readers.entries()) {
      const json = read((typed as NestedDatum)[index], context);
      if (json !== undefined) members.push([type.fields[index].name, json]);
    }
    // The order of an encoded object, so that the text does not depend on which fields were shredded.
    return jsonObject(members.sort(([a], [b]) => Buffer.compare(Buffer.from(a), Buffer.from(b))));
  };
}

/** Gives the JSON of a VARIANT, from the struct that it is stored as. */
export function variantReader(stored: types.SqlType, timeZone: string): (group: Datum | null) => string | null {
  const read = shreddedReader(stored);
  const metadataAt = fieldIndex(stored as types.StructType, 'metadata') ?? -1;
  return (group) => {
    if (group === null) return null;
    const metadata = bufferOf((group as NestedDatum)[metadataAt] as Datum);
    return decoding('VARIANT', () => read(group, { keyAt: keyReader(metadata), timeZone }) ?? 'null');
  };
}
