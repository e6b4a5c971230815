import { QuernError } from '../errors.js';
import {
  isExactNumber,
  isFloat,
  isInteger,
  isNested,
  type MapType,
  type NestedType,
  type SqlType,
  type StructType,
  TIMESTAMPTZ,
  typeName,
} from '../types.js';
import type { Datum, NestedDatum } from './datum.js';
import { formatDatum, formatIso } from './format.js';
import { forEachEntry, type Instant, isContainer, unwrap, valueJson, valueText } from './javascript.js';
import { checkMapKeys } from './map-keys.js';
import { rescale } from './numbers.js';
import { parseDatum, quoteValue } from './parse.js';
import { checkRange } from './range.js';
import { WideDecimal } from './wide-decimal.js';

export type ToDatum = (value: unknown) => Datum | null;

/**
 * Converts a value that is unwrapped and not null. It is given every value of a flat type, and for a nested type those
 * that do not have its shape, such as text. `isKey` says that it is a map's key, which an object can only hold as text.
 */
export type LeafRule = (value: unknown, type: SqlType, isKey: boolean) => Datum | null;

/** The one way from a JavaScript value to a Datum. Containers are always read alike, and the rule decides about leaves. */
export function datumConverter(type: SqlType, rule: LeafRule, isKey = false): ToDatum {
  const readContainer = isNested(type) ? containerReader(type, rule) : undefined;
  return (given) => {
    const value = unwrap(given);
    if (value === null) return null;
    return (readContainer && isContainer(value) && readContainer(value)) || rule(value, type, isKey);
  };
}

/** Gives undefined for a container of the wrong kind. */
type ContainerReader = (container: object) => NestedDatum | undefined;

function containerReader(type: NestedType, rule: LeafRule): ContainerReader {
  if (type.kind === 'struct') return structReader(type, rule);
  if (type.kind === 'map') return mapReader(type, rule);
  const convert = datumConverter(type.element, rule);
  return (container) => {
    if (!Array.isArray(container)) return undefined;
    const elements: (Datum | null)[] = [];
    for (const element of container) elements.push(convert(element));
    return elements;
  };
}

/** A member that is missing is NULL. One that the struct lacks is an error, so that nothing is dropped. */
function structReader(type: StructType, rule: LeafRule): ContainerReader {
  const { fields } = type;
  const converters = fields.map((field) => datumConverter(field.type, rule));
  if (fields[0].name === '') {
    return (items) =>
      Array.isArray(items) && items.length === fields.length
        ? converters.map((convert, index) => convert(items[index]))
        : undefined;
  }
  const indexes = new Map<unknown, number>(
    fields.flatMap(({ name }, index) => [name, name.toLowerCase()].map((spelling) => [spelling, index] as const)),
  );
  const nulls = fields.map((): Datum | null => null);
  return (container) => {
    if (Array.isArray(container)) return undefined;
    const values = nulls.slice();
    forEachEntry(container, (value, name) => {
      if (value === null) return;
      const index = indexes.get(name) ?? indexes.get(valueText(name).toLowerCase());
      if (index === undefined || values[index] !== null) {
        const fault = index === undefined ? 'has no field' : 'is given two values for its field';
        throw new QuernError('INVALID_VALUE', `${typeName(type)} ${fault} ${quoteValue(valueText(name))}`);
      }
      values[index] = converters[index](value);
    });
    return values;
  };
}

function mapReader(type: MapType, rule: LeafRule): ContainerReader {
  const [keyOf, convert] = [datumConverter(type.key, rule, true), datumConverter(type.value, rule)];
  return (container) => {
    if (Array.isArray(container)) return undefined;
    const entries: NestedDatum[] = [];
    let areDistinct = true;
    forEachEntry(container, (value, given) => {
      const key = keyOf(given);
      areDistinct &&= typeof key === 'string' && key === given;
      entries.push([key, convert(value)]);
    });
    return areDistinct ? entries : checkMapKeys(entries);
  };
}

/** For the values that the type was inferred from. */
export const asInferred: LeafRule = (value, type) => {
  switch (type.kind) {
    case 'bigint':
    case 'hugeint':
      return BigInt(value as number | bigint);
    case 'double':
      return Number(value);
    case 'decimal':
      return value instanceof WideDecimal
        ? rescale(value.unscaled, value.scale, type.scale)
        : rescale(BigInt(value as number | bigint), 0, type.scale);
    case 'timestamptz':
      return value instanceof Date ? BigInt(value.getTime()) * 1000n : (value as Instant).micros;
    case 'varchar':
      return valueText(value);
    case 'json':
      return valueJson(value);
    default:
      return value as Datum;
  }
};

function wrongShape(value: unknown, type: SqlType): QuernError {
  const what = Array.isArray(value) ? 'an array' : isContainer(value) ? 'an object' : quoteValue(valueText(value));
  return new QuernError('INVALID_VALUE', `${what} is not a valid ${typeName(type)}`);
}

/** Takes every form that values have in results, and text as a cast does. With `isJsonText`, JSON comes as its text. */
export function asCast(timeZone: string, isJsonText: boolean): LeafRule {
  return (value, type, isKey) => {
    if (type.kind === 'json' && !isJsonText && !isKey) return valueJson(value);
    if (typeof value === 'string') return parseDatum(value, type, timeZone);
    if (typeof value === 'number') {
      if (type.kind === 'double') return value;
      if (type.kind === 'integer' && Number.isInteger(value)) return checkRange(value + 0, type);
      if (type.kind === 'bigint' && Number.isSafeInteger(value)) return BigInt(value);
      if (isInteger(type) && Math.abs(value) > Number.MAX_SAFE_INTEGER)
        throw new QuernError('OVERFLOW', `the number ${value} is too large to be an exact ${typeName(type)}`);
    }
    if (value instanceof Uint8Array && type.kind === 'blob') return value;
    if (value instanceof Uint8Array || isContainer(value)) throw wrongShape(value, type);
    const isRounded = value instanceof WideDecimal && isInteger(type);
    return parseDatum(valueText(isRounded ? rescale(value.unscaled, value.scale, 0) : value), type, timeZone);
  };
}

/** A number's text as its significant digits and their exponent, so that equal numbers are equal texts. */
export function canonicalNumber(text: string): string {
  const [, sign, whole, fraction = '', exponent = '0'] = /^\s*([+-]?)(\d*)(?:\.(\d*))?(?:e(.+))?/i.exec(text) ?? [];
  const digits = (whole + fraction).replace(/^0+/, '');
  const significant = digits.replace(/0+$/, '');
  const power = Number(exponent) - fraction.length + digits.length - significant.length;
  return significant === '' ? '0' : `${sign === '-' ? '-' : ''}${significant}e${power}`;
}

/** Reads text as a cast does, but a value that the type would change is an error. */
export function exactly(timeZone: string): LeafRule {
  return (value, type) => {
    if (type.kind === 'json') return valueJson(value);
    if (isNested(type) && typeof value !== 'string') throw wrongShape(value, type);
    const text = valueText(value);
    const changed = (): QuernError =>
      new QuernError('INVALID_VALUE', `${quoteValue(text)} would change as ${typeName(type)}`);
    // Beyond 2^53, a double's shortest digits are not its value.
    if (isExactNumber(type) && typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER) throw changed();
    const datum = parseDatum(isInteger(type) ? text.replace(/\.0*$/, '') : text, type, timeZone);
    if (isExactNumber(type) || isFloat(type)) {
      if (canonicalNumber(formatDatum(datum, type)) !== canonicalNumber(text)) throw changed();
    } else if (type.kind === 'date' || type.kind === 'timestamp' || type.kind === 'timestamp_ns') {
      if (parseDatum(formatIso(datum, type), TIMESTAMPTZ) !== parseDatum(text, TIMESTAMPTZ)) throw changed();
    }
    return datum;
  };
}
