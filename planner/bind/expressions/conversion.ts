import { commonType, withRoomFor } from '../../coercion.js';
import { choose, compare, textLiteral } from '../../construct.js';
import { QuernError, type Span } from '../../errors.js';
import type { Expression, Literal } from '../../expression.js';
import { fieldIndex } from '../../fields.js';
import { withWrittenCollation } from '../../keys/collation.js';
import { operandsOf, someExpression } from '../../traverse.js';
import {
  asDecimal,
  BOOLEAN,
  hasNanoseconds,
  inMicroseconds,
  isExactNumber,
  isNested,
  isNumber,
  JSON_TYPE,
  listOf,
  mapOf,
  NULL_TYPE,
  type SqlType,
  structOf,
  typeName,
} from '../../types.js';
import { formatDecimal, integerRange, powerOfTen } from '../../values/index.js';
import { isJson, quoteValue } from '../../values/parse.js';
import { castTo, exactlyAs } from '../casts.js';
import type { Binder } from '../context.js';
import { located } from '../errors.js';
import { numberLiteral, readLiteral } from './literals.js';
import { adaptContainer, isContainerParameter } from './object-parameters.js';

/** What a source knows about why one of these values has its type. */
function sourceHint(binder: Binder, values: readonly Expression[]): string | undefined {
  for (const value of values) {
    const hint = binder.origins.get(value)?.named.hint ?? sourceHint(binder, operandsOf(value));
    if (hint) return hint;
  }
  return undefined;
}

export function typeMismatch(
  binder: Binder,
  message: string,
  span: Span,
  values: readonly Expression[],
  hint = 'add a CAST',
): QuernError {
  return new QuernError('TYPE_MISMATCH', message, { span, hint: sourceHint(binder, values) ?? hint });
}

/**
 * Gives a flexible literal the type of its context. Next to an exact number it keeps all its digits, so that
 * `price = '1.005'` is not rounded into a match. Other expressions stay as they are.
 */
export function adaptTo(binder: Binder, value: Expression, type: SqlType): Expression {
  if (isContainerParameter(value)) return adaptContainer(value, type, binder.environment.timeZone);
  const span = binder.flexible.get(value);
  if (!span || value.kind !== 'literal' || value.value === null || type.kind === 'null') return value;
  if (type.kind === 'varchar') return textLiteral(value.value);
  if (isNumber(value.type) && !isNumber(type) && type.kind !== 'boolean' && type.kind !== 'json') return value;
  const text = value.value;
  if (type.kind === 'json' && !isJson(text)) {
    const hint = "to use JSON as text, read it with ->> instead of ->, or with value ->> '$'";
    throw new QuernError('INVALID_VALUE', `${quoteValue(text)} is not valid JSON`, { span, hint });
  }
  return located(
    span,
    () => (isExactNumber(type) && numberLiteral(text.trim())) || readLiteral(binder, text, withRoomFor(type, text)),
  );
}

/** `type`, whose text leaves take the types of those of `other`, unless that could round a value into a match. */
function withLeavesOf(type: SqlType, other: SqlType): SqlType {
  if (type.kind === 'varchar') return other.kind === 'decimal' || other.kind === 'null' ? type : other;
  if (type.kind === 'list' && other.kind === 'list') return listOf(withLeavesOf(type.element, other.element));
  if (type.kind === 'map' && other.kind === 'map')
    return mapOf(withLeavesOf(type.key, other.key), withLeavesOf(type.value, other.value));
  if (type.kind !== 'struct' || other.kind !== 'struct') return type;
  return structOf(
    type.fields.map(({ name, type: field }, place) => {
      const index = name === '' ? place : fieldIndex(other, name);
      return { name, type: withLeavesOf(field, other.fields[index ?? -1]?.type ?? field) };
    }),
  );
}

/** The texts in a nested constant are like quoted literals: `days = ['2024-01-31']`. */
function adaptNestedConstants(values: readonly Expression[]): readonly Expression[] {
  const types = values.map(({ type }) => type).filter(isNested);
  if (types.length < 2) return values;
  const others = [...new Map(types.map((type) => [typeName(type), type])).values()];
  return values.map((value) => {
    const other = isNested(value.type) && others.find((type) => !commonType(value.type, type));
    if (!other || someExpression(value, ({ kind }) => kind === 'column' || kind === 'variable')) return value;
    return isContainerParameter(value) ? value : castTo(value, withLeavesOf(value.type, other));
  });
}

function adaptAll(binder: Binder, given: readonly Expression[]): readonly Expression[] {
  const values = adaptNestedConstants(given);
  const adapts = (value: Expression): boolean => binder.flexible.has(value) || isContainerParameter(value);
  if (!values.some(adapts)) return values;
  const typed = values.filter((value) => !adapts(value) && value.type.kind !== 'null');
  const [first, ...others] = typed.length > 0 ? typed : values.filter(({ type }) => isNumber(type) || isNested(type));
  if (!first) return values;
  const type = others.reduce((common, other) => commonType(common, other.type) ?? common, first.type);
  const isSettled = (value: Expression): boolean =>
    typed.length === 0 && (isNumber(value.type) || isNested(value.type));
  return values.map((value) => (isSettled(value) ? value : adaptTo(binder, value, type)));
}

/** `describe` words the error for two types that do not meet. */
function meet(
  binder: Binder,
  values: readonly Expression[],
  span: Span,
  describe: (first: string, second: string) => string,
): SqlType {
  let type = NULL_TYPE;
  for (const value of values) {
    const common = commonType(type, value.type);
    if (!common) throw typeMismatch(binder, describe(typeName(type), typeName(value.type)), span, values);
    type = common;
  }
  return type;
}

/** Converts values to their common type. `construct` is what they are part of, such as CASE. */
export function unify(binder: Binder, values: readonly Expression[], construct: string, span: Span): Expression[] {
  const adapted = adaptAll(binder, values);
  const common = meet(binder, adapted, span, (first, second) => `${construct} cannot mix ${first} and ${second}`);
  const type = adapted.filter(isLiteral).reduce((roomy, { value }) => withRoomFor(roomy, value), common);
  return adapted.map((value) => castTo(value, type, span));
}

function isLiteral(value: Expression): value is Literal {
  return value.kind === 'literal';
}

/** Like a cast, but a value beyond the range of nanoseconds becomes the nearest one, which compares alike. */
function toNanoseconds(binder: Binder, value: Expression, type: SqlType, span: Span): Expression {
  if (hasNanoseconds(value.type) || value.type.kind === 'null') return castTo(value, type, span);
  return binder.plans.call('nearest_nanoseconds', [castTo(value, inMicroseconds(type), span)]);
}

/** Whether a literal is JSON that a nested type's text form would misread, as it does escapes, or cannot hold. */
function isOnlyJson(binder: Binder, value: Expression, type: SqlType): boolean {
  const text = value.kind === 'literal' && binder.flexible.has(value) ? (value.value ?? '') : '';
  if (!/^\s*[[{]/.test(text) || !isJson(text)) return false;
  try {
    readLiteral(binder, text, type);
    return text.includes('\\');
  } catch (error) {
    if (error instanceof QuernError) return true;
    throw error;
  }
}

/** A nested value is compared with such a literal as JSON. */
function besideJsonLiterals(binder: Binder, values: readonly Expression[], span: Span): readonly Expression[] {
  const nested = values.find(({ type }) => isNested(type));
  if (!nested || !values.some((value) => isOnlyJson(binder, value, nested.type))) return values;
  return values.map((value) => (isNested(value.type) ? castTo(value, JSON_TYPE, span) : value));
}

/** Converts values so that they can be compared with each other, leaving columns as they are where that is exact. */
export function makeComparable(binder: Binder, values: readonly Expression[], span: Span): Expression[] {
  const describe = (first: string, second: string): string => `cannot compare ${first} with ${second}`;
  let adapted = adaptAll(binder, withWrittenCollation(besideJsonLiterals(binder, values, span)));
  let type = meet(binder, adapted, span, describe);
  if (hasNanoseconds(type)) return adapted.map((value) => toNanoseconds(binder, value, type, span));
  if (!isExactNumber(type)) return adapted.map((value) => castTo(value, type, span));

  const anchor = adapted.find((value) => !isLiteral(value) && isExactNumber(value.type))?.type;
  if (anchor) {
    adapted = adapted.map((value) => (isLiteral(value) && exactlyAs(value, anchor)) || value);
    type = meet(binder, adapted, span, describe);
  }
  const { scale } = asDecimal(type);
  const wide = adapted.filter((value) => wholeDigits(value.type) >= wholeDigits(type));
  const isWider = (value: Expression): boolean => wholeDigits(value.type) > wholeDigits(type);
  const isWidePair = adapted.length === 2 && wide.length === 2 && wide.some(isWider);
  return adapted.map((value) => {
    if (isExactNumber(value.type) && asDecimal(value.type).scale === scale) {
      return isWidePair ? shortOfLimit(binder, value, type) : value;
    }
    const needsClamping = (wide.length === 1 || isWidePair) && isWider(value);
    return needsClamping ? clampedTo(binder.deferred.repeatable(value), type, span) : castTo(value, type, span);
  });
}

/**
 * Keeps a value from equalling one that `clampedTo` has made its type's largest. A last digit of 8 for 9 compares alike
 * with any number of fewer places.
 */
function shortOfLimit({ deferred }: Binder, value: Expression, type: SqlType): Expression {
  const { min, max } = integerRange(type);
  const [low, high] = [min + 1n, max - 1n].map(
    (unscaled): Literal => ({ kind: 'literal', type, value: formatDecimal(unscaled, asDecimal(type).scale) }),
  );
  const operand = deferred.repeatable(value);
  return choose(compare('>', operand, high), high, choose(compare('<', operand, low), low, operand));
}

function wholeDigits(type: SqlType): number {
  return isExactNumber(type) ? asDecimal(type).precision - asDecimal(type).scale : 0;
}

/** A number that is too large for the type becomes its largest, which compares alike with any of fewer digits. */
function clampedTo(value: Expression, type: SqlType, span: Span): Expression {
  const nines = (sign: bigint, like: SqlType): Literal => {
    const { scale } = asDecimal(like);
    const unscaled = sign * (powerOfTen(wholeDigits(type) + scale) - 1n);
    return { kind: 'literal', type: like, value: formatDecimal(unscaled, scale) };
  };
  const fitted = choose(compare('<', value, nines(-1n, value.type)), nines(-1n, type), castTo(value, type, span));
  return choose(compare('>', value, nines(1n, value.type)), nines(1n, type), fitted);
}

export function asCondition(binder: Binder, value: Expression, construct: string, span: Span): Expression {
  const adapted = adaptTo(binder, value, BOOLEAN);
  if (adapted.type.kind === 'boolean' || adapted.type.kind === 'null') return castTo(adapted, BOOLEAN);
  const message = `${construct} needs a BOOLEAN, not ${typeName(value.type)}`;
  throw typeMismatch(binder, message, span, [value], 'compare it with something');
}

/** What CAST does. */
export function convert(binder: Binder, value: Expression, type: SqlType, span: Span): Expression {
  const { functions } = binder.environment;
  if (value.kind === 'literal' && value.type.kind === 'varchar' && value.value !== null) {
    const text = value.value;
    return located(binder.flexible.get(value) ?? span, () => readLiteral(binder, text, type));
  }
  // A fraction given as a parameter means its digits, not the binary value nearest to them.
  const operand = isExactNumber(type) || isContainerParameter(value) ? adaptTo(binder, value, type) : value;
  if (
    operand.type.kind !== 'null' &&
    (operand.type.kind !== type.kind || isNested(type)) &&
    !functions.canCast(operand.type, type)
  ) {
    const message = `cannot cast ${typeName(operand.type)} to ${typeName(type)}`;
    throw new QuernError('TYPE_MISMATCH', message, { span });
  }
  // The copy of a flexible literal has its type for good.
  return castTo(isLiteral(operand) ? { ...operand } : operand, type, span);
}
