import { commonType } from '../../coercion.js';
import { choose, compare, FALSE, integerLiteral, isNull, nullOf, TRUE } from '../../construct.js';
import type { Span } from '../../errors.js';
import type { Expression, Lambda, Variable } from '../../expression.js';
import { parseExpression } from '../../parse/index.js';
import type * as syntax from '../../parse/syntax.js';
import {
  BIGINT,
  BOOLEAN,
  JSON_TYPE,
  type ListType,
  listOf,
  NULL_TYPE,
  type SqlType,
  sameType,
  typeName,
} from '../../types.js';
import { castTo } from '../casts.js';
import type { Context } from '../context.js';
import { counted, invalidQuery, unsupported } from '../errors.js';
import { findSyntax, mapSyntax, relocate } from '../map-syntax.js';
import { argumentsOf } from './conditionals.js';
import { adaptTo, asCondition, convert, typeMismatch } from './conversion.js';
import { bindExpression } from './expression.js';
import { callScalar } from './invocation.js';

function bindList(context: Context, node: syntax.Expression, { name }: syntax.Call): Expression & { type: ListType } {
  const list = bindExpression(context, node);
  const { type } = list;
  const listType = type.kind === 'json' ? listOf(JSON_TYPE) : type.kind === 'null' ? listOf(NULL_TYPE) : type;
  if (listType.kind === 'list') return castTo(list, listType, node.span) as Expression & { type: ListType };
  throw typeMismatch(context.binder, `${name} takes a list, not ${typeName(type)}`, node.span, [list]);
}

function lambdaIn({ name, arguments: [, node], span }: syntax.Call, fewest: number): syntax.Lambda {
  const example = fewest === 1 ? 'lambda x: x + 1' : 'lambda total, x: total + x';
  if (node?.kind !== 'lambda')
    throw invalidQuery(`the second argument of ${name} is a lambda`, span, `write ${example}`);
  const names = new Set(node.parameters.map(({ text }) => text.toLowerCase()));
  if (names.size < node.parameters.length) throw invalidQuery('a lambda has two parameters of one name', node.span);
  if (names.size >= fewest && names.size <= fewest + 1) return node;
  throw invalidQuery(
    `the lambda of ${name} has ${counted(fewest, 'parameter')}, and one more for the place`,
    node.span,
  );
}

/** A parameter's id counts those around it, so that a lambda which is written twice is bound alike, as GROUP BY needs. */
function makeLambda(
  context: Context,
  parameters: readonly { readonly name: string; readonly type: SqlType }[],
  bindBody: (inside: Context, variables: readonly Variable[]) => Expression,
): Lambda {
  const outer = context.variables ?? [];
  const own = parameters.map(({ name, type }, index) => ({
    name: name.toLowerCase(),
    value: { kind: 'variable', type, id: outer.length + index } as const,
  }));
  const variables = own.map(({ value }) => value);
  const body = bindBody({ ...context, variables: [...outer, ...own] }, variables);
  return { kind: 'lambda', type: body.type, parameters: variables, body };
}

function parametersOf({ parameters }: syntax.Lambda, types: readonly SqlType[]): { name: string; type: SqlType }[] {
  return parameters.map(({ text }, index) => ({ name: text, type: types[index] ?? BIGINT }));
}

function bindLambda(
  context: Context,
  node: syntax.Lambda,
  types: readonly SqlType[],
  finish: (body: Expression) => Expression = (body) => body,
): Lambda {
  return makeLambda(context, parametersOf(node, types), (inside) => finish(bindExpression(inside, node.body)));
}

function hasSubquery(node: syntax.Expression): boolean {
  return findSyntax(node, (part) => 'query' in part) !== undefined;
}

/** A subquery is joined to rows, so for a lambda that has one the list's elements become rows. */
function overRows(
  list: syntax.Expression,
  { parameters, body, span }: syntax.Lambda,
  isFilter: boolean,
): syntax.Expression {
  const [element, place = '"a place"'] = parameters.map(({ text }) => `"${text.replaceAll('"', '""')}"`);
  const sql = `CASE WHEN $1 IS NOT NULL THEN ARRAY(SELECT ${isFilter ? element : '$2'}
    FROM unnest($1) WITH ORDINALITY AS "a list"(${element}, ${place}) WHERE ${isFilter ? '$2' : 'true'} ORDER BY ${place}) END`;
  const fill = (node: syntax.Expression): syntax.Expression | undefined =>
    node.kind === 'parameter' ? [list, body][Number(node.key) - 1] : undefined;
  return mapSyntax(relocate(parseExpression(sql), span), fill);
}

function bindMapping(context: Context, call: syntax.Call, isFilter: boolean): Expression {
  const { binder } = context;
  const node = lambdaIn(call, 1);
  const [listNode] = argumentsOf(call, 2);
  if (hasSubquery(node.body)) return bindExpression(context, overRows(listNode, node, isFilter));
  const list = bindList(context, listNode, call);
  const lambda = makeLambda(context, parametersOf(node, [list.type.element]), (inside, [element]) => {
    binder.plans.elements.add(element, list);
    const body = bindExpression(inside, node.body);
    return isFilter ? asCondition(binder, body, call.name, node.span) : body;
  });
  return callScalar(binder, isFilter ? 'list_filter' : 'list_transform', [list, lambda], call.span);
}

/** The running value has the type in which the elements, the first value and the lambda's result all meet. */
function bindReduce(context: Context, call: syntax.Call): Expression {
  const { binder } = context;
  const node = lambdaIn(call, 2);
  if (call.arguments.length > 3) argumentsOf(call, 3);
  if (hasSubquery(node.body)) throw unsupported(`a subquery in the lambda of ${call.name}`, node.span);
  const list = bindList(context, call.arguments[0], call);
  const { element } = list.type;
  const given = call.arguments.slice(2).map((first) => bindExpression(context, first));
  const start = given.length > 0 ? (commonType(given[0].type, element) ?? given[0].type) : element;
  const tried = bindLambda(context, node, [start, element]);
  const type = commonType(start, tried.type) ?? start;
  const toType = (value: Expression): Expression => convert(binder, adaptTo(binder, value, type), type, call.span);
  const isSettled = sameType(type, start) && sameType(type, tried.type);
  const lambda = isSettled ? tried : bindLambda(context, node, [type, element], toType);
  return callScalar(binder, 'list_reduce', [list, lambda, ...given.map(toType)], call.span);
}

/** `list_transform`, with a body that the binder makes. */
export function mapElements(
  context: Context,
  list: Expression,
  map: (inside: Context, element: Expression) => Expression,
  span: Span,
): Expression {
  const parameter = { name: '', type: (list.type as ListType).element };
  const lambda = makeLambda(context, [parameter], (inside, [element]) => map(inside, element));
  return callScalar(context.binder, 'list_transform', [list, lambda], span);
}

/** `test` OR-ed over a list's elements, in SQL's three-valued logic. It is NULL for a NULL list. */
export function holdsForAny(
  context: Context,
  list: Expression,
  test: (element: Expression) => Expression,
  span: Span,
): Expression {
  const { binder } = context;
  const elements = binder.deferred.repeatable(list);
  const holdsForSome = (check: (outcome: Expression) => Expression): Expression => {
    const parameter = { name: '', type: (list.type as ListType).element };
    const lambda = makeLambda(context, [parameter], (_, [element]) => check(test(element)));
    const count = callScalar(binder, 'len', [callScalar(binder, 'list_filter', [elements, lambda], span)], span);
    return compare('>', count, integerLiteral(0));
  };
  const otherwise = choose(compare('=', holdsForSome(isNull), FALSE), FALSE, nullOf(BOOLEAN));
  return choose(
    holdsForSome((outcome) => outcome),
    TRUE,
    otherwise,
  );
}

const named = (names: string, bind: (context: Context, call: syntax.Call) => Expression) =>
  names.split(' ').map((name) => [name, bind] as const);

export const LAMBDA_FORMS = new Map([
  ...named('list_transform array_transform list_apply array_apply apply', (context, call) =>
    bindMapping(context, call, false),
  ),
  ...named('list_filter array_filter filter', (context, call) => bindMapping(context, call, true)),
  ...named('list_reduce array_reduce reduce', bindReduce),
]);
