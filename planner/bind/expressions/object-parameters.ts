import { QuernError } from '../../errors.js';
import type { Expression, Literal } from '../../expression.js';
import type * as syntax from '../../parse/syntax.js';
import { isNested, type SqlType } from '../../types.js';
import { evidenceIn, typeOf } from '../../values/evidence.js';
import { asInferred, datumConverter, exactly, type LeafRule } from '../../values/from-javascript.js';
import { formatDatum } from '../../values/index.js';
import { isContainer, isPlainObject, snapshot } from '../../values/javascript.js';
import { invalidParameter } from '../parameters.js';

/** For the literals of arrays, objects and Maps, the values that they were made from. */
const containers = new WeakMap<Expression, object>();

function literalOf(value: unknown, type: SqlType, rule: LeafRule): Literal {
  const datum = datumConverter(type, rule)(value);
  return { kind: 'literal', type, value: datum === null ? null : formatDatum(datum, type) };
}

/** A parameter that is not a primitive has the type that it would have in a table of objects. */
export function bindObject(given: unknown, parameter: syntax.Parameter): Literal {
  const isKnown =
    isPlainObject(given) ||
    Array.isArray(given) ||
    ArrayBuffer.isView(given) ||
    [Date, Map, Set].some((type) => given instanceof type);
  if (!isKnown) throw invalidParameter(parameter, 'has a value that SQL has no type for');
  try {
    const value = snapshot(given);
    const literal = literalOf(value, typeOf(evidenceIn([value], 'byValue')), asInferred);
    if (isContainer(value)) containers.set(literal, value);
    return literal;
  } catch (error) {
    if (!(error instanceof QuernError)) throw error;
    const fault = given instanceof Date ? `is ${error.message}` : `is not valid: ${error.message}`;
    throw invalidParameter(parameter, fault);
  }
}

export function isContainerParameter(value: Expression): boolean {
  return containers.has(value);
}

/**
 * An array, an object or a Map in the type of its context, if that holds it unchanged. As JSON or text it is written
 * from what was given, so it gains no members that only its siblings have. Any other expression stays as it is.
 */
export function adaptContainer(value: Expression, type: SqlType, timeZone: string): Expression {
  const container = containers.get(value);
  if (!container || !(isNested(type) || type.kind === 'json' || type.kind === 'varchar')) return value;
  const exact = exactly(timeZone);
  const rule: LeafRule = (leaf, leafType, isKey) => {
    // Only a cast knows how an instant becomes a time without a zone.
    if (leaf instanceof Date && isNested(type) && leafType.kind !== 'timestamptz' && leafType.kind !== 'json')
      throw new QuernError('TYPE_MISMATCH', 'a Date is a TIMESTAMPTZ');
    return exact(leaf, leafType, isKey);
  };
  try {
    return literalOf(container, type, rule);
  } catch (error) {
    if (error instanceof QuernError) return value;
    throw error;
  }
}
