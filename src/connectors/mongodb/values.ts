import { childTypes, hasNanoseconds, type NestedType, type SqlType } from '../../../planner/types.js';
import { canonicalNumber } from '../../../planner/values/from-javascript.js';
import {
  type Datum,
  formatDatum,
  formatIso,
  infiniteSign,
  MICROS_PER_DAY,
  type NestedDatum,
  quoteValue,
} from '../../../planner/values/index.js';
import { jsonElements, jsonKind, jsonMembers } from '../../engine/functions/json/document.js';
import { unfit } from '../records/rows.js';
import type { Driver } from './connection.js';

/** What the driver takes as one BSON value. Objects are Maps, whose keys it writes in order and never interprets. */
export type ValueWriter = (datum: Datum) => unknown;

/** MongoDB's own limit. */
const MAX_DEPTH = 100;

function decimalOf(text: string, { Decimal128 }: Driver): unknown {
  try {
    return Decimal128.fromString(text);
  } catch {
    throw unfit(`${quoteValue(text)} does not fit the 34 digits of a Decimal128`, 'cast the column to VARCHAR');
  }
}

function integerOf(value: bigint, driver: Driver): unknown {
  return BigInt.asIntN(64, value) === value ? value : decimalOf(String(value), driver);
}

function dateOf(datum: Datum, type: SqlType): Date {
  const text = (): string => formatDatum(datum, type);
  const count = type.kind === 'date' ? BigInt(datum as number) * MICROS_PER_DAY : (datum as bigint);
  const perMillisecond = hasNanoseconds(type) ? 1_000_000n : 1000n;
  const date = new Date(Number(count / perMillisecond));
  if (Number.isNaN(date.getTime()) || infiniteSign(datum, type) !== 0)
    throw unfit(`${text()} is out of range`, 'cast the column to VARCHAR');
  if (count % perMillisecond === 0n) return date;
  const hint = "round it with date_trunc('millisecond', ...), or cast it to VARCHAR";
  throw unfit(`${text()} is finer than the milliseconds that MongoDB keeps`, hint);
}

function wholeText(text: string): string {
  if (/\p{Surrogate}/u.test(text)) throw unfit('its JSON has half of a surrogate pair, which UTF-8 cannot hold');
  return text;
}

function fromJson(json: string, driver: Driver, depth: number): unknown {
  if (depth > MAX_DEPTH) throw unfit(`its JSON is nested deeper than ${MAX_DEPTH} levels`);
  switch (jsonKind(json)) {
    case 'object':
      return new Map([...jsonMembers(json)].map(([key, item]) => [wholeText(key), fromJson(item, driver, depth + 1)]));
    case 'array':
      return jsonElements(json).map((item) => fromJson(item, driver, depth + 1));
    case 'string':
      return wholeText(JSON.parse(json));
    case 'number': {
      const value = Number(json);
      if (/^-?\d+$/.test(json)) return (value | 0) === value ? value : integerOf(BigInt(json), driver);
      const isKept = canonicalNumber(String(value)) === canonicalNumber(json) && Number.isFinite(value);
      return isKept ? new driver.Double(value) : decimalOf(json, driver);
    }
    default:
      return JSON.parse(json);
  }
}

/** A list, or a struct without names, is an array. Any other struct is a document, and so is a map, with its keys as text. */
function nestedWriter(type: NestedType, driver: Driver): (datum: NestedDatum) => unknown {
  const writers = (type.kind === 'map' ? [type.value] : childTypes(type)).map((part) => valueWriter(part, driver));
  const write = (datum: Datum | null, index = 0): unknown => (datum === null ? null : writers[index](datum));
  if (type.kind === 'list') return (elements) => elements.map((element) => write(element));
  if (type.kind === 'map') {
    return (entries) =>
      new Map(
        (entries as NestedDatum[]).map(([key, value]) => [fieldName(formatIso(key as Datum, type.key)), write(value)]),
      );
  }
  if (type.fields[0].name === '') return (values) => values.map(write);
  return (values) => new Map(type.fields.map(({ name }, index) => [fieldName(name), write(values[index], index)]));
}

function fieldName(name: string): string {
  if (name.includes('\0')) throw unfit('a key has a NUL character, which BSON cannot hold');
  return name;
}

export function valueWriter(type: SqlType, driver: Driver): ValueWriter {
  switch (type.kind) {
    case 'hugeint':
    case 'ubigint':
      return (datum) => integerOf(datum as bigint, driver);
    case 'decimal':
      return (datum) => decimalOf(formatDatum(datum, type), driver);
    case 'real':
    case 'double':
      return (datum) => new driver.Double(datum as number);
    case 'date':
    case 'timestamp':
    case 'timestamptz':
    case 'timestamp_ns':
    case 'timestamptz_ns':
      return (datum) => dateOf(datum, type);
    case 'enum':
    case 'time':
    case 'time_ns':
    case 'interval':
      return (datum) => formatIso(datum, type);
    case 'list':
    case 'struct':
    case 'map':
      return nestedWriter(type, driver) as ValueWriter;
    case 'json':
      return (datum) => fromJson((datum as string).trim(), driver, 1);
    default:
      return (datum) => datum;
  }
}

export function objectIdWriter({ ObjectId }: Driver): ValueWriter {
  return (datum) => {
    if (typeof datum === 'string' && /^[0-9a-f]{24}$/i.test(datum)) return new ObjectId(datum);
    throw unfit(`${quoteValue(String(datum))} is not the 24 hexadecimal digits of an ObjectId`);
  };
}
