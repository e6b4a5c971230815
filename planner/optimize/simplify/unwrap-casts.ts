import { compare } from '../../construct.js';
import type { Cast, Comparison, Expression, InList, Literal } from '../../expression.js';
import { asDecimal, decimal, isExactNumber, isInteger, MAX_PRECISION, type SqlType } from '../../types.js';
import {
  floorDivide,
  formatDatum,
  formatDecimal,
  infiniteSign,
  integerRange,
  MICROS_PER_DAY,
  parseDatum,
  powerOfTen,
} from '../../values/index.js';
import { isWidening } from '../properties.js';

const EXACT_IN_DOUBLE = decimal(15, 0);

/** The greatest value of the uncast type that is not above a literal, and whether it equals the literal. */
interface Floor {
  readonly literal: Literal;
  readonly isExact: boolean;
}

/**
 * `CAST(day AS TIMESTAMP) < TIMESTAMP '2020-01-01 12:00'` becomes `day <= DATE '2020-01-01'`, and likewise for
 * exact numbers, so that the column is compared as it is stored and sources can prune by it.
 * Sound because these casts keep values apart and in order.
 */
export function unwrapCasts(expression: Expression): Expression {
  if (expression.kind === 'in') return unwrapInList(expression);
  if (expression.kind !== 'compare') return expression;
  if (expression.right.kind === 'literal') return unwrapAgainstLiteral(expression, expression.right);
  const [left, right] = [withoutWidening(expression.left), withoutWidening(expression.right)];
  return left === expression.left && right === expression.right ? expression : { ...expression, left, right };
}

/** Exact numbers of one scale compare whatever their widths. */
function withoutWidening(side: Expression): Expression {
  if (side.kind !== 'cast' || !isWidening(side.operand.type, side.type)) return side;
  return asDecimal(side.operand.type).scale === asDecimal(side.type).scale ? side.operand : side;
}

function unwrapAgainstLiteral(comparison: Comparison, literal: Literal): Expression {
  const { operator, left } = comparison;
  if (left.kind !== 'cast') return comparison;
  const floor = floorOf(literal, left);
  if (!floor) return comparison;
  if (floor.isExact) return compare(operator, left.operand, floor.literal);
  if (operator === '<' || operator === '<=') return compare('<=', left.operand, floor.literal);
  if (operator === '>' || operator === '>=') return compare('>', left.operand, floor.literal);
  return comparison;
}

function unwrapInList(node: InList): Expression {
  if (node.operand.kind !== 'cast') return node;
  const list: Literal[] = [];
  for (const item of node.list) {
    const floor = item.kind === 'literal' ? floorOf(item, node.operand) : undefined;
    if (!floor?.isExact) return node;
    list.push(floor.literal);
  }
  return { ...node, operand: node.operand.operand, list };
}

function floorOf({ value, type }: Literal, cast: Cast): Floor | undefined {
  if (value === null || cast.lenient) return undefined;
  const from = cast.operand.type;
  if (type.kind === 'double' && isInteger(from) && isWidening(from, EXACT_IN_DOUBLE)) {
    const number = Number(parseDatum(value, type));
    return Number.isFinite(number) ? inType(BigInt(Math.floor(number)), Number.isInteger(number), from) : undefined;
  }
  const factor = scaleFactor(from, cast.type);
  if (factor === undefined) return undefined;
  const scaled = BigInt(parseDatum(value, type) as number | bigint);
  if (infiniteSign(scaled, type) !== 0) return { literal: { kind: 'literal', type: from, value }, isExact: true };
  return inType(floorDivide(scaled, factor), scaled % factor === 0n, from);
}

/** What the cast multiplies the stored integer by, if that is all that it does. */
function scaleFactor(from: SqlType, to: SqlType): bigint | undefined {
  if (from.kind === 'date' && to.kind === 'timestamp') return MICROS_PER_DAY;
  if (!isExactNumber(from) || !isExactNumber(to)) return undefined;
  const addedDigits = asDecimal(to).scale - asDecimal(from).scale;
  const isAsWideAsCanBe = to.kind === 'decimal' && to.precision === MAX_PRECISION && addedDigits >= 0;
  return isWidening(from, to) || isAsWideAsCanBe ? powerOfTen(addedDigits) : undefined;
}

function inType(stored: bigint, isExact: boolean, type: SqlType): Floor | undefined {
  const { min, max } = integerRange(type);
  if (stored < min || stored > max) return undefined;
  const value = type.kind === 'date' ? formatDatum(Number(stored), type) : formatDecimal(stored, asDecimal(type).scale);
  return { literal: { kind: 'literal', type, value }, isExact };
}
