import { commonType } from '../../coercion.js';
import type { Expression } from '../../expression.js';
import type * as syntax from '../../parse/syntax.js';
import { JSON_TYPE, NULL_TYPE, type SqlType } from '../../types.js';
import { readBracedList } from '../../values/braced-list.js';
import type { Binder, Context } from '../context.js';
import { parameterValue } from '../parameters.js';
import { bindRestrictedType } from '../type-names.js';
import { adaptTo } from './conversion.js';
import { bindAll } from './expression.js';
import { callScalar } from './invocation.js';
import { bindLiteral, bindValue } from './literals.js';
import { isContainerParameter } from './object-parameters.js';
import { convertRestricted } from './restrictions.js';

/** A command line has only strings, so it gives a list as JSON. */
function readJsonList(text: string): unknown[] | undefined {
  try {
    // Numbers stay text, which their context reads without losing digits.
    const quoted = text.replace(/"(?:[^"\\]|\\.)*"|(-?\d[\d.e+-]*)/gi, (token, number) =>
      number ? `"${number}"` : token,
    );
    const list: unknown = JSON.parse(quoted);
    return Array.isArray(list) ? list : undefined;
  } catch {
    return undefined;
  }
}

function haveCommonType(items: readonly Expression[]): boolean {
  return (
    items.reduce<SqlType | undefined>((common, { type }) => common && commonType(common, type), NULL_TYPE) !== undefined
  );
}

/** Arrays and objects that have no one shape are JSON. */
function asDocument(binder: Binder, item: Expression, { span }: syntax.Parameter): Expression {
  return isContainerParameter(item) ? adaptTo(binder, item, JSON_TYPE) : callScalar(binder, 'to_json', [item], span);
}

/**
 * The items of a list whose length is known while binding: `[1, 2]` or an array parameter, perhaps cast to an array
 * type. Gives null for a NULL list, and undefined for any other expression.
 */
export function bindListItems(context: Context, node: syntax.Expression): Expression[] | null | undefined {
  const { binder } = context;
  if (node.kind === 'list' && !node.isObject) return bindAll(context, node.items);
  if (node.kind === 'literal' && node.type === 'null') return null;
  if (node.kind === 'literal' && node.type === 'string') {
    return readBracedList(node.text)?.map((item) =>
      bindLiteral(binder, item === null ? { ...node, type: 'null' } : { ...node, text: item }),
    );
  }
  if (node.kind === 'cast' && node.type.members && node.type.name === 'list' && !node.try) {
    const { type, restriction } = bindRestrictedType(node.type.members[0].type, binder.environment.types);
    const items = bindListItems(context, node.operand);
    return items ? items.map((item) => convertRestricted(context, item, { type, restriction }, node.span)) : items;
  }
  if (node.kind !== 'parameter') return undefined;
  const value = parameterValue(node, binder.environment.parameters);
  if (value === null) return null;
  const list = typeof value === 'string' ? readJsonList(value) : value;
  if (!Array.isArray(list) && !(list instanceof Set)) return undefined;
  const items = [...list].map((item) => bindValue(binder, item, node));
  return items.some(isContainerParameter) && !haveCommonType(items)
    ? items.map((item) => asDocument(binder, item, node))
    : items;
}
