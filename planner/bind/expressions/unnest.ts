import type { Expression } from '../../expression.js';
import type * as syntax from '../../parse/syntax.js';
import { type Context, statementContext } from '../context.js';
import { invalidQuery } from '../errors.js';
import { bindExpression } from './expression.js';
import { type Member, membersOf } from './structs.js';

/** How many levels `unnest` takes apart: one, all with `recursive := true`, or `max_depth`. */
export function unnestDepth(context: Context, { namedArguments }: syntax.Call): number {
  const options = new Map<string, string | null>();
  for (const { name, value, span } of namedArguments) {
    const option = name.text.toLowerCase();
    const { type, value: text } = context.binder.environment.evaluate(
      bindExpression(statementContext(context.binder), value),
    );
    const isValid =
      option === 'max_depth' ? /^[1-9]\d*$/.test(text ?? '') : option === 'recursive' && type.kind === 'boolean';
    if (!isValid) throw invalidQuery('unnest takes recursive := true, and max_depth := a number from 1', span);
    options.set(option, text);
  }
  return Number(options.get('max_depth') ?? (options.get('recursive') === 'true' ? Number.POSITIVE_INFINITY : 1));
}

/** A struct's fields as columns, and those of the structs among them down to `depth` levels. Lists stay whole. */
export function spreadStruct(member: Member, depth: number): Member[] {
  if (depth === 0 || member.value.type.kind !== 'struct') return [member];
  return membersOf(member.value).flatMap(({ name, value }, index) =>
    spreadStruct({ name: name || `element${index + 1}`, value }, depth - 1),
  );
}

/** `unnest` in a select list: each level of lists gives rows, and then each level of structs gives columns. */
export function bindUnnest(
  context: Context,
  call: syntax.Call,
  expand: (call: syntax.Call) => Expression,
): { readonly value: Expression; readonly structDepth: number } {
  let [node] = call.arguments;
  let depth = unnestDepth(context, call);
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
  return { value, structDepth: value.type.kind === 'struct' ? depth : 0 };
}

export function isUnnest(node: syntax.Expression): boolean {
  return node.kind === 'call' && node.name === 'unnest' && node.arguments.length === 1;
}
