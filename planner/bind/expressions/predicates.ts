import { allOf, anyOf, compare, FALSE, isNull, not, nullOf, TRUE, textLiteral } from '../../construct.js';
import type { Span } from '../../errors.js';
import type { ComparisonOperator, Expression } from '../../expression.js';
import type * as syntax from '../../parse/syntax.js';
import { BOOLEAN, listOf, VARCHAR } from '../../types.js';
import type { Binder, Context } from '../context.js';
import { counted, invalidQuery } from '../errors.js';
import { compareRows } from '../lower/row-comparison.js';
import { parameterValue } from '../parameters.js';
import { convert, makeComparable } from './conversion.js';
import { bindAll, bindCondition, bindExpression } from './expression.js';
import { callScalar } from './invocation.js';
import { holdsForAny } from './lambdas.js';
import { bindListItems } from './lists.js';
import { bindComparand } from './names.js';
import { bindRowSubquery, compareWithElements } from './subqueries.js';

export const NEGATIONS = { '=': '<>', '<>': '=', '<': '>=', '<=': '>', '>': '<=', '>=': '<' } as const;

export function comparisonOperator(operator: syntax.BinaryOperator): ComparisonOperator | undefined {
  if (operator === 'is distinct from') return 'isDistinct';
  if (operator === 'is not distinct from') return 'isNotDistinct';
  return operator in NEGATIONS ? (operator as syntax.ComparisonOperator) : undefined;
}

export function negatedIf(negated: boolean, condition: Expression): Expression {
  return negated ? not(condition) : condition;
}

/** The fields of an operand that may be a row. Any other value is a row of one. */
export function bindFields(context: Context, node: syntax.Expression): Expression[] {
  if (node.kind === 'subquery') return bindRowSubquery(context, node);
  return bindAll(context, node.kind === 'row' && node.items.length > 1 ? node.items : [node]);
}

function bindRepeatable(context: Context, node: syntax.Expression): Expression[] {
  return bindFields(context, node).map((field) => context.binder.deferred.repeatable(field));
}

/** Both rows, with each field converted to be comparable with its counterpart. */
export function pairFields(
  binder: Binder,
  left: readonly Expression[],
  right: readonly Expression[],
  span: Span,
): [Expression[], Expression[]] {
  // A row beside a struct is a struct too.
  const isStruct = (fields: readonly Expression[]): boolean => fields.length === 1 && fields[0].type.kind === 'struct';
  if (left.length > 1 && isStruct(right))
    return pairFields(binder, [callScalar(binder, 'row', left, span)], right, span);
  if (right.length > 1 && isStruct(left))
    return pairFields(binder, left, [callScalar(binder, 'row', right, span)], span);
  if (left.length !== right.length) {
    throw invalidQuery(`cannot compare ${counted(left.length, 'value')} with ${right.length}`, span);
  }
  const pairs = left.map((field, index) => makeComparable(binder, [field, right[index]], span));
  return [pairs.map(([field]) => field), pairs.map(([, field]) => field)];
}

export function compareFields(
  binder: Binder,
  operator: ComparisonOperator,
  left: readonly Expression[],
  right: readonly Expression[],
  span: Span,
): Expression {
  const isOrdering = ['<', '<=', '>', '>='].includes(operator);
  // A word that is no label equals no value of an ENUM, but it has no place in their order, so it is refused.
  const placed = (side: readonly Expression[], other: readonly Expression[]): Expression[] =>
    side.map((field, index) =>
      isOrdering && other[index]?.type.kind === 'enum' && binder.flexible.has(field)
        ? convert(binder, field, other[index].type, span)
        : field,
    );
  const sides = pairFields(binder, placed(left, right), placed(right, left), span);
  const repeatsFields = left.length > 1 && isOrdering;
  const [first, second] = repeatsFields ? sides.map((side) => side.map((f) => binder.deferred.repeatable(f))) : sides;
  return compareRows(operator, first, second);
}

function bindRight(context: Context, node: syntax.Expression, left: readonly Expression[]): Expression[] {
  return node.kind === 'column' ? [bindComparand(context, node, left[0])] : bindFields(context, node);
}

export function bindComparison(context: Context, operator: ComparisonOperator, node: syntax.Binary): Expression {
  const left = bindFields(context, node.left);
  const right = operator === '=' ? bindRight(context, node.right, left) : bindFields(context, node.right);
  return compareFields(context.binder, operator, left, right, node.span);
}

export function bindIsTest(context: Context, { test, negated, operand }: syntax.IsTest): Expression {
  if (test === 'null') {
    // A row IS NOT NULL only if none of its fields is NULL.
    return allOf(bindFields(context, operand).map((field) => negatedIf(negated, isNull(field))));
  }
  const value = bindCondition(context, operand, `IS ${test.toUpperCase()}`);
  if (test === 'unknown') return negatedIf(negated, isNull(value));
  return compare(negated ? 'isDistinct' : 'isNotDistinct', value, test === 'true' ? TRUE : FALSE);
}

export function bindBetween(context: Context, node: syntax.Between): Expression {
  const operand = bindRepeatable(context, node.operand);
  const [low, high] = [node.low, node.high].map((end) => (node.symmetric ? bindRepeatable : bindFields)(context, end));
  const within = (from: Expression[], to: Expression[]): Expression =>
    allOf([
      compareFields(context.binder, '>=', operand, from, node.span),
      compareFields(context.binder, '<=', operand, to, node.span),
    ]);
  return negatedIf(node.negated, node.symmetric ? anyOf([within(low, high), within(high, low)]) : within(low, high));
}

const PATTERN_FUNCTIONS = {
  like: 'like',
  ilike: 'ilike',
  glob: '~~~',
  similar: 'similar_to',
  regex: 'regexp_matches',
  iregex: 'regexp_matches',
} as const;

export function bindLike(context: Context, node: syntax.Like): Expression {
  const text = bindExpression(context, node.operand);
  const matches = (operand: Expression, pattern: Expression): Expression => {
    const args = [operand, pattern];
    if (node.escape) args.push(bindExpression(context, node.escape));
    if (node.operator === 'iregex') args.push(textLiteral('i'));
    return negatedIf(node.negated, callScalar(context.binder, PATTERN_FUNCTIONS[node.operator], args, node.span));
  };
  if (!node.quantifier) {
    const isLike = node.operator === 'like' || node.operator === 'ilike';
    return matches(text, isLike ? bindComparand(context, node.pattern, text) : bindExpression(context, node.pattern));
  }
  const patterns = bindListItems(context, node.pattern);
  if (patterns === null) return nullOf(BOOLEAN);
  const repeated = context.binder.deferred.repeatable(text);
  if (!patterns) {
    const isAll = node.quantifier === 'all';
    const list = convert(context.binder, bindExpression(context, node.pattern), listOf(VARCHAR), node.span);
    return negatedIf(
      isAll,
      holdsForAny(context, list, (pattern) => negatedIf(isAll, matches(repeated, pattern)), node.span),
    );
  }
  return (node.quantifier === 'all' ? allOf : anyOf)(patterns.map((pattern) => matches(repeated, pattern)));
}

/** `operand operator ANY (items)`. */
function compareWithAny(
  binder: Binder,
  operator: syntax.ComparisonOperator,
  operand: readonly Expression[],
  items: readonly (readonly Expression[])[],
  span: Span,
): Expression {
  if (operator === '=' && items.length > 1 && [operand, ...items].every((row) => row.length === 1)) {
    const [value, ...list] = makeComparable(binder, [operand, ...items].flat(), span);
    return { kind: 'in', type: BOOLEAN, operand: value, list };
  }
  const repeated = items.length > 1 ? operand.map((field) => binder.deferred.repeatable(field)) : operand;
  return anyOf(items.map((item) => compareFields(binder, operator, repeated, item, span)));
}

export function bindInList(context: Context, node: syntax.InList): Expression {
  const operand = bindFields(context, node.operand);
  const items = node.items.flatMap((item) => {
    const isArray =
      item.kind === 'parameter' && Array.isArray(parameterValue(item, context.binder.environment.parameters));
    return isArray ? (bindListItems(context, item) ?? []).map((value) => [value]) : [bindRight(context, item, operand)];
  });
  return negatedIf(node.negated, compareWithAny(context.binder, '=', operand, items, node.span));
}

export function bindQuantifiedList(context: Context, node: syntax.QuantifiedList): Expression {
  const operand = bindFields(context, node.operand);
  const isText = node.isIn && node.list.kind === 'literal';
  const items = isText ? undefined : bindListItems(context, node.list);
  if (items === null) return nullOf(BOOLEAN);
  const isAll = node.quantifier === 'all';
  const operator = isAll ? NEGATIONS[node.operator] : node.operator;
  if (!items) return negatedIf(isAll, compareWithElements(context, operator, operand, node));
  const rows = items.map((item) => [item]);
  return negatedIf(isAll, compareWithAny(context.binder, operator, operand, rows, node.span));
}
