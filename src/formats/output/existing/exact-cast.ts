import { matchChildren } from '../../../../planner/coercion.js';
import {
  asDecimal,
  childTypes,
  inMicroseconds,
  isBytes,
  isExactNumber,
  isFloat,
  isMoment,
  isNested,
  isNumber,
  type NestedType,
  type SqlType,
  sameType,
} from '../../../../planner/types.js';
import {
  type Datum,
  decimalToNumber,
  formatDatum,
  infiniteSign,
  integerRange,
  type NestedDatum,
  parseDatum,
  powerOfTen,
  shortestReal,
} from '../../../../planner/values/index.js';
import { datumToJson } from '../../../../planner/values/json.js';
import { readDecimal } from '../../../../planner/values/numbers.js';
import { ENCODING_BYTES, plainEncoding } from '../../../columns/batch.js';
import { type StoredField, sqlTypeOf } from '../../binary/stored-field.js';

/** Gives the same value in another type, or undefined if that type does not have it. */
export type ExactCast = (datum: Datum) => Datum | undefined;

const UUID = /^[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i;

const bitsOf = (type: SqlType): number => ENCODING_BYTES[plainEncoding(type)] * 8;

/** Moves the point of an integer by `places`, and gives it as a datum of `to`. */
function shifted(places: number, to: SqlType): (value: bigint) => Datum | undefined {
  const factor = powerOfTen(Math.abs(places));
  const { min, max } = integerRange(to);
  const isNarrow = bitsOf(to) < 64;
  return (value) => {
    if (places < 0 && value % factor !== 0n) return undefined;
    const result = places < 0 ? value / factor : value * factor;
    if (result < min || result > max) return undefined;
    return isNarrow ? Number(result) : result;
  };
}

/** The digits that a float prints, unscaled, if they end within `scale` places. A whole number has all its digits. */
function digitsOf(value: number, type: SqlType, scale: number): bigint | undefined {
  if (Number.isInteger(value)) return BigInt(value) * powerOfTen(scale);
  if (!Number.isFinite(value)) return undefined;
  const shortest = type.kind === 'real' ? shortestReal(value) : value;
  const [digits, exponent] = shortest.toExponential().split('e');
  const places = (digits.split('.')[1]?.length ?? 0) - Number(exponent);
  return places <= scale ? readDecimal(String(shortest), scale) : undefined;
}

/** A float has a decimal's value if it prints the same digits: 0.1 fits a DOUBLE, and one third to 20 places does not. */
function numberCast(from: SqlType, to: SqlType): ExactCast {
  const [{ scale: fromScale }, { scale: toScale }] = [asDecimal(from), asDecimal(to)];
  if (isExactNumber(to)) {
    const shift = shifted(isFloat(from) ? 0 : toScale - fromScale, to);
    if (!isFloat(from)) return (datum) => shift(BigInt(datum as number | bigint));
    return (datum) => {
      const digits = digitsOf(datum as number, from, toScale);
      return digits === undefined ? undefined : shift(digits);
    };
  }
  if (isFloat(from)) {
    return (datum) => {
      const real = Math.fround(datum as number);
      return to.kind === 'double' ? datum : Object.is(real, datum) || shortestReal(real) === datum ? real : undefined;
    };
  }
  return (datum) => {
    const unscaled = BigInt(datum as number | bigint);
    const double = decimalToNumber(unscaled, fromScale);
    const float = to.kind === 'real' ? Math.fround(double) : double;
    return digitsOf(float, to, fromScale) === unscaled ? float : undefined;
  };
}

/** A struct's fields are matched by name. One that is missing is NULL, and none may be left over. */
function nestedCast(from: NestedType, to: NestedType, timeZone: string): ExactCast {
  const [sources, given] = [matchChildren(from, to), childTypes(from)];
  if (sources?.filter((source) => source >= 0).length !== given.length) return () => undefined;
  const casts = childTypes(to).map((type, index) => sqlCast(given[sources[index]] ?? type, type, timeZone));
  return (datum) => {
    const parts =
      to.kind === 'struct' ? sources.map((source) => (datum as NestedDatum)[source] ?? null) : (datum as NestedDatum);
    const cast = parts.map((part, index) => (part === null ? null : casts[to.kind === 'struct' ? index : 0](part)));
    return cast.includes(undefined) ? undefined : (cast as NestedDatum);
  };
}

function sqlCast(from: SqlType, to: SqlType, timeZone: string): ExactCast {
  if (sameType(from, to)) return (datum) => datum;
  if (isNested(from) && to.kind === 'json') return (datum) => datumToJson(datum, from, timeZone);
  if (isNested(from) && isNested(to)) return nestedCast(from, to, timeZone);
  if (isNumber(from) && isNumber(to)) return numberCast(from, to);
  if (to.kind === 'blob') return (datum) => (isBytes(from) ? Buffer.from(datum as string) : undefined);
  const isTime = (type: SqlType): boolean => inMicroseconds(type).kind === 'time';
  const isText = ({ kind }: SqlType): boolean => kind === 'varchar' || kind === 'json' || kind === 'enum';
  if (to.kind === 'varchar' && from.kind !== 'blob') return (datum) => formatDatum(datum, from, timeZone);
  if (!isText(from) && !(isMoment(from) && isMoment(to)) && !(isTime(from) && isTime(to))) return () => undefined;
  const convert = (datum: Datum, source: SqlType, target: SqlType): Datum =>
    parseDatum(formatDatum(datum, source, timeZone), target, timeZone);
  // The way back shows what was lost, such as a time of day or the zeros of '007'.
  return (datum) => {
    try {
      const converted = convert(datum, from, to);
      return convert(converted, to, from) === datum ? converted : undefined;
    } catch {
      return undefined;
    }
  };
}

function variantCast({ type: carrier, standsFor }: Required<Pick<StoredField, 'type' | 'standsFor'>>): ExactCast {
  if (standsFor.variant === 'uuid') {
    return (datum) =>
      UUID.test(datum as string) ? BigInt.asIntN(128, BigInt(`0x${(datum as string).replaceAll('-', '')}`)) : undefined;
  }
  const shift = shifted({ seconds: -6, millis: -3 }[standsFor.variant], carrier);
  return (datum) => (infiniteSign(datum, standsFor.type) === 0 ? shift(datum as bigint) : datum);
}

/** From a value of a result to what a folder's files store for it. Nothing is ever rounded or cut. */
export function exactCast(from: SqlType, field: StoredField, timeZone: string): ExactCast {
  const toSql = sqlCast(from, sqlTypeOf(field), timeZone);
  const { type, standsFor } = field;
  if (!standsFor) return toSql;
  const toCarrier = variantCast({ type, standsFor });
  return (datum) => {
    const value = toSql(datum);
    return value === undefined ? undefined : toCarrier(value);
  };
}
