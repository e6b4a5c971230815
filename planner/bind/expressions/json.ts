import { nullOf } from '../../construct.js';
import { QuernError, type Span } from '../../errors.js';
import type { Expression } from '../../expression.js';
import { parseTypeName } from '../../parse/index.js';
import { type Field, isNested, JSON_TYPE, listOf, NULL_TYPE, type SqlType, someType } from '../../types.js';
import { isJson, quoteValue } from '../../values/parse.js';
import { castTo } from '../casts.js';
import type { Binder, Context } from '../context.js';
import { invalidQuery } from '../errors.js';
import { bindRestrictedType, checkedStruct, type RestrictedType, withRestrictedParts } from '../type-names.js';
import { adaptTo } from './conversion.js';
import { callScalar } from './invocation.js';
import { isContainerParameter } from './object-parameters.js';
import { restrict } from './restrictions.js';

export const TAKES_STRUCTURE = /^(?:from_json|json_transform)(?:_strict)?$/;

const EXAMPLE = `write it like '{"id": "INTEGER", "tags": ["VARCHAR"]}'`;

function leafType(name: string, span: Span): RestrictedType {
  try {
    return /^null$/i.test(name) ? { type: NULL_TYPE } : bindRestrictedType(parseTypeName(name));
  } catch (error) {
    if (!(error instanceof QuernError)) throw error;
    throw invalidQuery(`${quoteValue(name)} in the structure is not a type: ${error.message}`, span, error.hint);
  }
}

function typeOf(structure: unknown, span: Span): RestrictedType {
  if (typeof structure === 'string') return leafType(structure, span);
  if (Array.isArray(structure) && structure.length === 1)
    return withRestrictedParts([typeOf(structure[0], span)], ([element]) => listOf(element));
  const members = typeof structure === 'object' && !Array.isArray(structure) ? Object.entries(structure ?? {}) : [];
  if (members.length === 0)
    throw invalidQuery(
      'a structure is made of type names, arrays of one element, and objects with keys',
      span,
      EXAMPLE,
    );
  const fieldsOf = (types: readonly SqlType[]): Field[] =>
    members.map(([key], index) => ({ name: key.slice(1), type: types[index] }));
  return withRestrictedParts(
    members.map(([, member]) => typeOf(member, span)),
    (types) => checkedStruct(fieldsOf(types), span),
  );
}

/** `from_json(j, '["INTEGER"]')`. The function is given its result's type as a NULL of that type. */
export function bindFromJson(context: Context, name: string, args: readonly Expression[], span: Span): Expression {
  const [json, structure] = args;
  const text = args.length === 2 && structure.kind === 'literal' ? structure.value : null;
  if (text === null || !isJson(text)) throw invalidQuery(`${name} takes JSON and a constant structure`, span, EXAMPLE);
  // JavaScript would move the keys that are numbers to the front, so each key gets a prefix.
  const prefixed = text.replace(/"((?:[^"\\]|\\.)*")(\s*:)?/g, (token, rest, colon) => (colon ? `"_${rest}:` : token));
  const { type, restriction } = typeOf(JSON.parse(prefixed), span);
  const value = callScalar(context.binder, name, [json, nullOf(type)], span);
  return restrict(context, value, restriction, { span, isLenient: !name.endsWith('_strict') });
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
