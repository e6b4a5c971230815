import { nullOf, textLiteral } from '../../construct.js';
import { QuernError, type Span } from '../../errors.js';
import type { Expression } from '../../expression.js';
import { fieldIndex, fieldOf } from '../../fields.js';
import type * as syntax from '../../parse/syntax.js';
import { BIGINT, isInteger, type StructType, typeName } from '../../types.js';
import { castTo } from '../casts.js';
import type { Binder, Context } from '../context.js';
import { counted, invalidQuery } from '../errors.js';
import { suggestNames } from '../suggest.js';
import { checkedStruct } from '../type-names.js';
import { adaptTo, typeMismatch } from './conversion.js';
import { bindExpression } from './expression.js';
import { callScalar } from './invocation.js';

export interface Member {
  readonly name: string;
  readonly value: Expression;
}

/** A struct is a row, cast to a type with names. */
export function packStruct(binder: Binder, members: readonly Member[], span: Span): Expression {
  const type = checkedStruct(
    members.map(({ name, value }) => ({ name, type: value.type })),
    span,
  );
  return castTo(
    callScalar(
      binder,
      'row',
      members.map(({ value }) => value),
      span,
    ),
    type,
    span,
  );
}

/** `{'a': x}`. */
export function bindStruct(context: Context, { items, span }: syntax.List): Expression {
  const pairs = items.flatMap((pair) => (pair.kind === 'row' ? [pair.items] : []));
  const members = pairs.map(([key, value]) => ({
    name: (key as syntax.Literal).text,
    value: bindExpression(context, value),
  }));
  if (members.some(({ name }) => name === ''))
    throw invalidQuery("a struct's field needs a name", span, 'a MAP or json_build_object takes an empty key');
  return packStruct(context.binder, members, span);
}

export function membersOf(struct: Expression): Member[] {
  return (struct.type as StructType).fields.map(({ name }, index) => ({ name, value: fieldOf(struct, index) }));
}

const PICK_FIRST = 'pick an element first, or use unnest';

/** Left as text, a key would make JSON of the list, which counts from 0 and gives NULL for a word. */
function placeInList(binder: Binder, list: Expression, key: Expression, span: Span): Expression {
  if (key.type.kind !== 'varchar') return key;
  const text = key.kind === 'literal' && binder.flexible.has(key) ? key.value : null;
  if (text === null) throw typeMismatch(binder, 'a place in a list is an integer, not VARCHAR', span, [key]);
  if (/^-?\d+$/.test(text)) return adaptTo(binder, key, BIGINT);
  throw typeMismatch(binder, `${typeName(list.type)} has no field "${text}"`, span, [list], PICK_FIRST);
}

/** `value[key]` and `value.key`. */
export function subscript(binder: Binder, value: Expression, key: Expression, span: Span): Expression {
  const { type } = value;
  if (type.kind === 'null' && key.type.kind === 'varchar') return nullOf(type);
  if (type.kind === 'map') return callScalar(binder, 'map_extract_value', [value, key], span);
  if (type.kind === 'list')
    return callScalar(binder, 'element_at', [value, placeInList(binder, value, key, span)], span);
  if (type.kind !== 'struct') return callScalar(binder, 'element_at', [value, key], span);
  const constant = key.kind === 'literal' ? key.value : null;
  if (constant === null)
    throw invalidQuery("a struct's field is named by a constant", span, 'a MAP takes keys that are computed');
  const index = fieldIndex(type, isInteger(key.type) ? Number(constant) : constant);
  if (index !== undefined) return fieldOf(value, index);
  const names = type.fields.map(({ name }) => name);
  const hint =
    isInteger(key.type) || names[0] === ''
      ? `it has ${counted(names.length, 'field')}`
      : suggestNames(constant, names, 'fields');
  throw new QuernError('UNKNOWN_COLUMN', `the struct has no field "${constant}"`, { span, hint });
}

/** The fields that follow a column in `a.b.c`. */
export function followPath(binder: Binder, start: Expression, path: readonly syntax.Name[]): Expression {
  return path.reduce((value, { text, span }) => {
    if (hasFields(value)) return subscript(binder, value, textLiteral(text), span);
    const hint = value.type.kind === 'list' ? PICK_FIRST : undefined;
    throw typeMismatch(binder, `${typeName(value.type)} has no field "${text}"`, span, [value], hint);
  }, start);
}

/** A file whose lists are all empty does not say what their elements are, so a value of no type has any field. */
export function hasFields({ type }: Expression): boolean {
  return ['struct', 'map', 'json', 'null'].includes(type.kind);
}

/** An argument without a name is a column, whose name it takes. */
function bindMembers(context: Context, call: syntax.Call, skipped = 0): Member[] {
  const implied = call.arguments.slice(skipped).map((node) => {
    if (node.kind === 'column') return { name: node.path[node.path.length - 1], value: node };
    throw invalidQuery(`the fields of ${call.name} need names`, node.span, 'write name := value');
  });
  return [...implied, ...call.namedArguments].map(({ name, value }) => ({
    name: name.text,
    value: bindExpression(context, value),
  }));
}

function bindFirstStruct(context: Context, { name, arguments: [node], span }: syntax.Call): Member[] {
  const struct = node && bindExpression(context, node);
  if (struct?.type.kind === 'struct') return membersOf(context.binder.deferred.repeatable(struct));
  throw typeMismatch(context.binder, `the first argument of ${name} is a struct`, span, struct ? [struct] : []);
}

function bindPack(context: Context, call: syntax.Call): Expression {
  return packStruct(context.binder, bindMembers(context, call), call.span);
}

function bindInsert(context: Context, call: syntax.Call): Expression {
  return packStruct(context.binder, [...bindFirstStruct(context, call), ...bindMembers(context, call, 1)], call.span);
}

function bindUpdate(context: Context, call: syntax.Call): Expression {
  const members = bindFirstStruct(context, call);
  const changes = bindMembers(context, call, 1);
  if (changes.length > 0) packStruct(context.binder, changes, call.span);
  for (const change of changes) {
    const index = members.findIndex(({ name }) => name.toLowerCase() === change.name.toLowerCase());
    members[index < 0 ? members.length : index] = change;
  }
  return packStruct(context.binder, members, call.span);
}

function bindConcat(context: Context, call: syntax.Call): Expression {
  const members = call.arguments.flatMap((node) => bindFirstStruct(context, { ...call, arguments: [node] }));
  return packStruct(context.binder, members, call.span);
}

/** The functions whose arguments' names are the names of fields. */
export const STRUCT_FORMS: ReadonlyMap<string, (context: Context, call: syntax.Call) => Expression> = new Map([
  ['struct_pack', bindPack],
  ['struct_insert', bindInsert],
  ['struct_update', bindUpdate],
  ['struct_concat', bindConcat],
]);
