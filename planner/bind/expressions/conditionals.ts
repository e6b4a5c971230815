import { choose, coalesce, nullOf, textLiteral } from '../../construct.js';
import type { Expression } from '../../expression.js';
import type * as syntax from '../../parse/syntax.js';
import { DATE, NULL_TYPE, typeName } from '../../types.js';
import type { Context } from '../context.js';
import { counted, invalidQuery } from '../errors.js';
import { adaptTo, convert, unify } from './conversion.js';
import { bindAll, bindCondition, bindExpression } from './expression.js';
import { callScalar } from './invocation.js';
import { bindOverlaps } from './overlaps.js';
import { bindFields, compareFields } from './predicates.js';
import { bindArraySubquery } from './subqueries.js';
import { bindTry } from './try.js';

export function bindCase(context: Context, node: syntax.Case): Expression {
  const { binder } = context;
  const fields = node.operand && bindFields(context, node.operand);
  const operand = node.branches.length > 1 ? fields?.map((field) => binder.deferred.repeatable(field)) : fields;
  const bound = node.branches.map(({ when, result }) => ({
    when: operand
      ? compareFields(binder, '=', operand, bindFields(context, when), when.span)
      : bindCondition(context, when, 'WHEN'),
    result: bindExpression(context, result),
  }));
  const fallback = node.otherwise ? bindExpression(context, node.otherwise) : nullOf(NULL_TYPE);
  const results = unify(binder, [...bound.map(({ result }) => result), fallback], 'CASE', node.span);
  const branches = bound.map(({ when }, index) => ({ when, result: results[index] }));
  return { kind: 'case', type: results[0].type, branches, otherwise: results[bound.length] };
}

export function argumentsOf(call: syntax.Call, count: number): readonly syntax.Expression[] {
  if (call.arguments.length === count) return call.arguments;
  throw invalidQuery(`${call.name} takes ${counted(count, 'argument')}`, call.span);
}

function bindCoalesce(context: Context, call: syntax.Call, nodes = call.arguments): Expression {
  if (nodes.length === 0) throw invalidQuery(`${call.name} needs an argument`, call.span);
  return coalesce(...unify(context.binder, bindAll(context, nodes), call.name, call.span));
}

function bindIfNull(context: Context, call: syntax.Call): Expression {
  return bindCoalesce(context, call, argumentsOf(call, 2));
}

function bindNullIf(context: Context, call: syntax.Call): Expression {
  const { binder } = context;
  const [first, other] = bindAll(context, argumentsOf(call, 2));
  const value = binder.deferred.repeatable(binder.flexible.has(other) ? first : adaptTo(binder, first, other.type));
  return choose(compareFields(binder, '=', [value], [other], call.span), nullOf(value.type), value);
}

function bindIf(context: Context, call: syntax.Call): Expression {
  const [when, result, otherwise] = argumentsOf(call, 3);
  return bindCase(context, { kind: 'case', span: call.span, branches: [{ when, result }], otherwise });
}

function bindTypeOf(context: Context, call: syntax.Call): Expression {
  return textLiteral(typeName(bindExpression(context, argumentsOf(call, 1)[0]).type));
}

function bindDate(context: Context, call: syntax.Call): Expression {
  return convert(context.binder, bindExpression(context, argumentsOf(call, 1)[0]), DATE, call.span);
}

function bindCastToType(context: Context, call: syntax.Call): Expression {
  const [value, { type }] = bindAll(context, argumentsOf(call, 2));
  if (type.kind === 'null') throw invalidQuery('the second argument of cast_to_type has no type', call.span);
  return convert(context.binder, value, type, call.span);
}

/** The whole quotient. Taking the remainder off first keeps a rounded division from reaching the next number. */
function bindDiv(context: Context, call: syntax.Call): Expression {
  const { binder } = context;
  const apply = (name: string, ...args: Expression[]): Expression => callScalar(binder, name, args, call.span);
  const [dividend, divisor] = bindAll(context, argumentsOf(call, 2)).map((value) => binder.deferred.repeatable(value));
  return apply('round', apply('/', apply('-', dividend, apply('%', dividend, divisor)), divisor));
}

/** What looks like a function, but is a cast or short for other operators, or does not compute all its arguments first. */
export const SPECIAL_FORMS: ReadonlyMap<string, (context: Context, call: syntax.Call) => Expression> = new Map([
  ['coalesce', bindCoalesce],
  ['ifnull', bindIfNull],
  ['nvl', bindIfNull],
  ['nullif', bindNullIf],
  ['if', bindIf],
  ['iif', bindIf],
  ['typeof', bindTypeOf],
  ['pg_typeof', bindTypeOf],
  ['array', bindArraySubquery],
  ['overlaps', bindOverlaps],
  ['date', bindDate],
  ['div', bindDiv],
  ['try', bindTry],
  ['cast_to_type', bindCastToType],
]);
