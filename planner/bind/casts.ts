import { nullOf } from '../construct.js';
import type { Span } from '../errors.js';
import type { Expression, Literal } from '../expression.js';
import { withCollationOf } from '../keys/collation.js';
import { asDecimal, isExactNumber, isFloat, type SqlType, sameType } from '../types.js';
import { formatDatum, formatDecimal, integerRange, parseDatum, powerOfTen } from '../values/index.js';

/** The same exact number in another exact type, unless it would be rounded or does not fit. */
export function exactlyAs(literal: Literal, type: SqlType): Literal | undefined {
  if (literal.value === null) return nullOf(type);
  const { scale } = asDecimal(type);
  const shift = scale - asDecimal(literal.type).scale;
  let unscaled = BigInt(literal.value.replace('.', ''));
  if (shift >= 0) unscaled *= powerOfTen(shift);
  else if (unscaled % powerOfTen(-shift) === 0n) unscaled /= powerOfTen(-shift);
  else return undefined;
  const { min, max } = integerRange(type);
  return unscaled < min || unscaled > max
    ? undefined
    : { kind: 'literal', type, value: formatDecimal(unscaled, scale) };
}

/** Reads text as a literal of the type, or throws what a cast would. */
export function literalFromText(text: string, type: SqlType, timeZone?: string): Literal {
  return { kind: 'literal', type, value: formatDatum(parseDatum(text, type, timeZone), type) };
}

function convertLiteral(literal: Literal, type: SqlType): Literal | undefined {
  if (literal.value === null) return nullOf(type);
  if (!isExactNumber(literal.type)) return undefined;
  if (isExactNumber(type)) return exactlyAs(literal, type);
  return isFloat(type) ? literalFromText(literal.value, type) : undefined;
}

/** A cast that is known to be allowed. A literal that converts without loss stays a literal. */
export function castTo(operand: Expression, type: SqlType, span?: Span): Expression {
  if (sameType(operand.type, type)) return withCollationOf(operand, type);
  if (type.kind === 'null') return nullOf(type);
  return (operand.kind === 'literal' && convertLiteral(operand, type)) || { kind: 'cast', type, operand, span };
}
