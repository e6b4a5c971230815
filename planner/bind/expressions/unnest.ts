import type { Expression } from '../../expression.js';
import type * as syntax from '../../parse/syntax.js';
import { type Context, statementContext } from '../context.js';
import { invalidQuery } from '../errors.js';
import { bindExpression } from './expression.js';
import { type Member, membersOf } from './structs.js';

export interface UnnestOptions {
  /** How many levels are taken apart: one, all with `recursive := true`, or `max_depth`. */
  readonly depth: number;
  /** With `keep_parent_names := true`, the field `b` of a field `a` is named `a.b`. */
  readonly keepsParentNames?: boolean;
}

export function unnestOptions(context: Context, { namedArguments }: syntax.Call): UnnestOptions {
  const options = new Map<string, string | null>();
  for (const { name, value, span } of namedArguments) {
    const option = name.text.toLowerCase();
    const { type, value: text } = context.binder.environment.evaluate(
      bindExpression(statementContext(context.binder), value),
    );
    const isValid =
      option === 'max_depth'
        ? /^[1-9]\d*$/.test(text ?? '')
        : /^(?:recursive|keep_parent_names)$/.test(option) && type.kind === 'boolean';
    if (!isValid)
      throw invalidQuery('unnest takes recursive and keep_parent_names (true or false), and max_depth (from 1)', span);
    options.set(option, text);
  }
  const depth = options.get('max_depth') ?? (options.get('recursive') === 'true' ? Number.POSITIVE_INFINITY : 1);
  return { depth: Number(depth), keepsParentNames: options.get('keep_parent_names') === 'true' };
}

/** A struct's fields as columns, and those of the structs among them down to `depth` levels. Lists stay whole. */
export function spreadStruct(member: Member, options: UnnestOptions, parent = ''): Member[] {
  const { depth, keepsParentNames } = options;
  if (depth === 0 || member.value.type.kind !== 'struct') return [member];
  return membersOf(member.value).flatMap(({ name, value }, index) => {
    const path = name ? parent + name : `element${index + 1}`;
    return spreadStruct(
      { name: path, value },
      { ...options, depth: depth - 1 },
      keepsParentNames && name ? `${path}.` : '',
    );
  });
}

/** `unnest` in a select list: each level of lists gives rows, and then each level of structs gives columns. */
export function bindUnnest(
  context: Context,
  call: syntax.Call,
  expand: (call: syntax.Call) => Expression,
): { readonly value: Expression; readonly rest: UnnestOptions } {
  let [node] = call.arguments;
  const options = unnestOptions(context, call);
  let { depth } = options;
  let value = bindExpression(context, node);
  for (
    let isFirst = true;
    depth > 0 && value.type.kind !== 'struct' && (isFirst || value.type.kind === 'list');
    depth--
  ) {
    node = { ...call, arguments: [node], namedArguments: [] };
    value = expand(node);
    isFirst = false;
  }
  return { value, rest: { ...options, depth } };
}

export function isUnnest(node: syntax.Expression): boolean {
  return node.kind === 'call' && node.name === 'unnest' && node.arguments.length === 1;
}
