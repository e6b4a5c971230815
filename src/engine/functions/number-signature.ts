import type { ArgumentType } from '../../../planner/catalog.js';
import { commonType } from '../../../planner/coercion.js';
import {
  asDecimal,
  type DecimalType,
  decimal,
  INTEGER,
  isFloat,
  isInteger,
  isNumber,
  MAX_PRECISION,
  type SqlType,
} from '../../../planner/types.js';
import { divideRounding, formatDecimal, powerOfTen, readDecimal } from '../../../planner/values/numbers.js';
import type { Types } from './definition.js';

export function scaleOf(type: SqlType): number {
  return type.kind === 'decimal' ? type.scale : 0;
}

export function cappedDecimal(precision: number, scale: number): DecimalType {
  return decimal(Math.min(precision, MAX_PRECISION), scale);
}

/** The places that a product or a quotient keeps, even if its whole part then overflows. */
export const MIN_ROUNDED_SCALE = 12;

/** What is known of a decimal operand's values: a literal's own digits, or else its type's. */
export interface Digits {
  /** Bounds on the size of the unscaled value. `least` leaves zero out. */
  readonly least: bigint;
  readonly most: bigint;
  /** The places that may be other than 0. */
  readonly places: number;
}

export function digitsOf({ precision, scale }: DecimalType, { literal }: ArgumentType): Digits {
  const unscaled = literal ? readDecimal(literal.trim().replace(/^-/, ''), scale) : undefined;
  if (unscaled === undefined) return { least: 1n, most: powerOfTen(precision) - 1n, places: scale };
  const places = formatDecimal(unscaled, scale).split('.')[1]?.replace(/0+$/, '').length ?? 0;
  return { least: unscaled || 1n, most: unscaled, places };
}

/** The most places, up to `wanted`, that leave room for the whole part of `dividend / divisor`. */
export function scaleWithRoom(wanted: number, dividend: bigint, divisor: bigint): number {
  let scale = wanted;
  const overflows = (): boolean => divideRounding(dividend * powerOfTen(scale), divisor) >= powerOfTen(MAX_PRECISION);
  while (scale > MIN_ROUNDED_SCALE && overflows()) scale--;
  return scale;
}

/** The types of numeric arguments. A NULL or a quoted literal takes the type of the others. */
export function numberTypes(args: readonly ArgumentType[]): SqlType[] | undefined {
  const isOpen = ({ type, flexible }: ArgumentType): boolean => !isNumber(type) && (type.kind === 'null' || !!flexible);
  if (!args.every((argument) => isNumber(argument.type) || isOpen(argument))) return undefined;
  const known = args.find((argument) => isNumber(argument.type))?.type ?? INTEGER;
  return args.map((argument) =>
    isOpen(argument) ? (spelledDecimal(argument.literal, known) ?? known) : argument.type,
  );
}

/** A quoted number keeps its own digits beside a DECIMAL, whose scale would otherwise round it. */
function spelledDecimal(literal: string | null | undefined, other: SqlType): SqlType | undefined {
  const digits = other.kind === 'decimal' ? /^\s*[-+]?(\d*)\.?(\d*)\s*$/.exec(literal ?? '?') : null;
  return digits
    ? cappedDecimal(Math.max(1, digits[1].length + digits[2].length), Math.min(digits[2].length, MAX_PRECISION))
    : undefined;
}

/**
 * The signature of an operator on two numbers. Integers and floats meet in one type. If either is a DECIMAL, each keeps
 * its own digits, and `decimalResult` gives the result's.
 */
export function numberOperator(
  decimalResult: (a: DecimalType, b: DecimalType, args: readonly ArgumentType[]) => DecimalType,
): (args: readonly ArgumentType[]) => Types | undefined {
  return (args) => {
    const types = args.length === 2 ? numberTypes(args) : undefined;
    if (!types) return undefined;
    if (types.some(isFloat) || types.every(isInteger)) {
      const type = commonType(types[0], types[1]);
      return type && { parameters: [type, type], returns: type };
    }
    const [a, b] = types.map(asDecimal);
    return { parameters: types, returns: decimalResult(a, b, args) };
  };
}
