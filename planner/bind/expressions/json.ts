import { nullOf } from '../../construct.js';
import { QuernError, type Span } from '../../errors.js';
import type { Expression } from '../../expression.js';
import { parseTypeName } from '../../parse/index.js';
import { isNested, JSON_TYPE, listOf, NULL_TYPE, type SqlType, someType } from '../../types.js';
import { isJson, quoteValue } from '../../values/parse.js';
import { castTo } from '../casts.js';
import type { Binder } from '../context.js';
import { invalidQuery } from '../errors.js';
import { bindTypeName, checkedStruct } from '../type-names.js';
import { adaptTo } from './conversion.js';
import { callScalar } from './invocation.js';
import { isContainerParameter } from './object-parameters.js';

export const TAKES_STRUCTURE = /^(?:from_json|json_transform)(?:_strict)?$/;

const EXAMPLE = `write it like '{"id": "INTEGER", "tags": ["VARCHAR"]}'`;

function leafType(name: string, span: Span): SqlType {
  try {
    return /^null$/i.test(name) ? NULL_TYPE : bindTypeName(parseTypeName(name));
  } catch (error) {
    if (!(error instanceof QuernError)) throw error;
    throw invalidQuery(`${quoteValue(name)} in the structure is not a type: ${error.message}`, span, error.hint);
  }
}

function typeOf(structure: unknown, span: Span): SqlType {
  if (typeof structure === 'string') return leafType(structure, span);
  if (Array.isArray(structure) && structure.length === 1) return listOf(typeOf(structure[0], span));
  const members = typeof structure === 'object' && !Array.isArray(structure) ? Object.entries(structure ?? {}) : [];
  if (members.length === 0)
    throw invalidQuery(
      'a structure is made of type names, arrays of one element, and objects with keys',
      span,
      EXAMPLE,
    );
  return checkedStruct(
    members.map(([key, member]) => ({ name: key.slice(1), type: typeOf(member, span) })),
    span,
  );
}

/** `from_json(j, '["INTEGER"]')`. The function is given its result's type as a NULL of that type. */
export function bindFromJson(binder: Binder, name: string, args: readonly Expression[], span: Span): Expression {
  const [json, structure] = args;
  const text = args.length === 2 && structure.kind === 'literal' ? structure.value : null;
  if (text === null || !isJson(text)) throw invalidQuery(`${name} takes JSON and a constant structure`, span, EXAMPLE);
  // JavaScript would move the keys that are numbers to the front, so each key gets a prefix.
  const prefixed = text.replace(/"((?:[^"\\]|\\.)*")(\s*:)?/g, (token, rest, colon) => (colon ? `"_${rest}:` : token));
  return callScalar(binder, name, [json, nullOf(typeOf(JSON.parse(prefixed), span))], span);
}

/**
 * Beside JSON, a literal that is JSON, or a parameter with objects, a nested operand of `@>` is JSON too, so an object
 * matches those that have more members. For a list, `'{}'` is an empty list.
 */
export function withDocuments(binder: Binder, operands: readonly Expression[], span: Span): readonly Expression[] {
  const hasList = operands.some(({ type }) => type.kind === 'list');
  const isDocument = (operand: Expression): boolean => {
    if (isContainerParameter(operand)) return someType(operand.type, ({ kind }) => kind === 'struct' || kind === 'map');
    const text = operand.kind === 'literal' && operand.type.kind === 'varchar' ? (operand.value ?? '') : '';
    return operand.type.kind === 'json' || (isJson(text) && !(hasList && text.trim() === '{}'));
  };
  if (!operands.some(isDocument)) return operands;
  return operands.map((operand) =>
    isNested(operand.type) ? castTo(adaptTo(binder, operand, JSON_TYPE), JSON_TYPE, span) : operand,
  );
}
