import { QuernError } from '../../planner/errors.js';
import { childTypes, hasNanoseconds, isInteger, type NestedType, type SqlType, typeName } from '../../planner/types.js';
import {
  checkRange,
  type Datum,
  decimalToNumber,
  floorDivide,
  formatDatum,
  formatIso,
  infiniteSign,
  type NestedDatum,
  parseDatum,
  shortestReal,
} from '../../planner/values/index.js';
import { checkChoice } from './options.js';

/** How SQL values appear in JavaScript. With none of these set, `JSON.stringify` accepts every row. */
export interface ValueOptions {
  /** BIGINT, HUGEINT, UINTEGER and UBIGINT are bigints. Otherwise they are numbers, and one beyond 2^53 is an error. */
  readonly bigint?: boolean;
  /** DECIMAL is an exact string by default. */
  readonly decimals?: 'string' | 'number';
  /** DATE and timestamps are ISO strings by default. A `Date` drops microseconds, and reads a TIMESTAMP as UTC. */
  readonly dates?: 'string' | 'date';
  /** JSON is parsed by default, which rounds its numbers to doubles. */
  readonly json?: 'parsed' | 'string';
  /** Every value is the string that a cast to VARCHAR gives. */
  readonly text?: boolean;
}

export const VALUE_OPTIONS = ['bigint', 'decimals', 'dates', 'json', 'text'] as const;

const MILLISECONDS_PER_DAY = 86_400_000;
const REMEMBERED_DATES = 65_536;

/** The value options among `options`, checked, with `defaults` for those that it leaves out. */
export function valueOptions(options: ValueOptions, defaults: ValueOptions = {}): ValueOptions {
  const { bigint = defaults.bigint, decimals = defaults.decimals, dates = defaults.dates } = options;
  const { json = defaults.json, text = defaults.text } = options;
  checkChoice('bigint', bigint, [true, false]);
  checkChoice('decimals', decimals, ['string', 'number']);
  checkChoice('dates', dates, ['string', 'date']);
  checkChoice('json', json, ['parsed', 'string']);
  checkChoice('text', text, [true, false]);
  return { bigint, decimals, dates, json, text };
}

/** Converts a type's datums to what users see. `place` says where the value is, for errors. */
export function valueConverter(
  type: SqlType,
  options: ValueOptions,
  timeZone: string,
  place: string,
): (datum: Datum) => unknown {
  if (options.text) return (datum) => formatDatum(datum, type, timeZone);
  const iso = (datum: Datum): string => formatIso(datum, type, timeZone);
  switch (type.kind) {
    case 'bigint':
    case 'hugeint':
    case 'uinteger':
    case 'ubigint':
      return options.bigint ? unchanged : (datum) => exactNumber(datum as bigint, place);
    case 'decimal':
      return options.decimals === 'number' ? (datum) => decimalToNumber(datum as bigint, type.scale) : iso;
    case 'real':
      return (datum) => shortestReal(datum as number);
    case 'date':
      return options.dates === 'date' ? (datum) => toDate(datum as number, type, place) : remembering(iso);
    case 'timestamp':
    case 'timestamptz':
    case 'timestamp_ns':
    case 'timestamptz_ns':
      return options.dates === 'date' ? (datum) => toDate(datum as bigint, type, place) : iso;
    case 'enum':
    case 'time':
    case 'time_ns':
    case 'interval':
      return iso;
    case 'json':
      return options.json === 'string' ? unchanged : (datum) => JSON.parse(datum as string);
    case 'list':
    case 'struct':
    case 'map':
      return nestedConverter(type, (part) => valueConverter(part, options, timeZone, place), timeZone);
    default:
      return unchanged;
  }
}

/** A list or a struct without names is an array. Any other struct is an object, and so is a map, with its keys as text. */
function nestedConverter(
  type: NestedType,
  converterOf: (type: SqlType) => (datum: Datum) => unknown,
  timeZone: string,
): (datum: Datum) => unknown {
  const converters = (type.kind === 'map' ? [type.value] : childTypes(type)).map(converterOf);
  const convert = (datum: Datum | null, index: number): unknown => (datum === null ? null : converters[index](datum));
  if (type.kind === 'list') return (datum) => (datum as NestedDatum).map((element) => convert(element, 0));
  if (type.kind === 'map') {
    return (datum) =>
      Object.fromEntries(
        (datum as NestedDatum[]).map(([key, value]) => [
          formatIso(key as Datum, type.key, timeZone),
          convert(value, 0),
        ]),
      );
  }
  if (type.fields[0].name === '') return (datum) => (datum as NestedDatum).map(convert);
  return (datum) =>
    Object.fromEntries(type.fields.map(({ name }, index) => [name, convert((datum as NestedDatum)[index], index)]));
}

function unchanged(datum: Datum): Datum {
  return datum;
}

/** A column has few distinct dates, so its rows can share their strings. */
function remembering(format: (datum: Datum) => string): (datum: Datum) => string {
  const texts = new Map<Datum, string>();
  return (datum) => {
    let text = texts.get(datum);
    if (text === undefined) {
      text = format(datum);
      if (texts.size < REMEMBERED_DATES) texts.set(datum, text);
    }
    return text;
  };
}

function exactNumber(integer: bigint, place: string): number {
  const value = Number(integer);
  if (Number.isSafeInteger(value)) return value;
  const message = `${integer} in ${place} is too large for a JavaScript number: set the option bigint: true`;
  throw new QuernError('OVERFLOW', message);
}

function toDate(datum: number | bigint, type: SqlType, place: string): Date {
  const date = new Date(
    typeof datum === 'number'
      ? datum * MILLISECONDS_PER_DAY
      : Number(floorDivide(datum, hasNanoseconds(type) ? 1_000_000n : 1000n)),
  );
  if (!Number.isNaN(date.getTime()) && infiniteSign(datum, type) === 0) return date;
  throw new QuernError('OVERFLOW', `${formatIso(datum, type)} in ${place} is outside the range of Date`, {
    hint: "set the option dates: 'string'",
  });
}

/** Takes every form that `valueConverter` gives under these options, and text as a cast would. */
export function datumFromValue(value: unknown, type: SqlType, options: ValueOptions): Datum | null {
  if (value === null || value === undefined) return null;
  if (type.kind === 'json' && options.json !== 'string' && !options.text) return JSON.stringify(value) ?? null;
  switch (typeof value) {
    case 'string':
      return parseDatum(value, type);
    case 'number':
      if (type.kind === 'double') return value;
      if (type.kind === 'integer' && Number.isInteger(value)) return checkRange(value, type);
      if (isInteger(type) && Math.abs(value) > Number.MAX_SAFE_INTEGER) {
        throw new QuernError('OVERFLOW', `the number ${value} is too large to be an exact ${typeName(type)}`);
      }
      return parseDatum(String(value), type);
    case 'bigint':
    case 'boolean':
      return parseDatum(String(value), type);
    default:
      if (value instanceof Date) return parseDatum(value.toISOString(), type);
      if (value instanceof Uint8Array && type.kind === 'blob') return value;
      throw new QuernError(
        'INVALID_VALUE',
        `${value instanceof Promise ? 'a promise' : 'an object'} is not a valid ${typeName(type)}`,
      );
  }
}
