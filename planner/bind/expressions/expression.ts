import { allOf, anyOf, not } from '../../construct.js';
import type { Expression } from '../../expression.js';
import type * as syntax from '../../parse/syntax.js';
import { DOUBLE, INTEGER, isNumber, typeName } from '../../types.js';
import { castTo } from '../casts.js';
import type { Context } from '../context.js';
import { invalidQuery } from '../errors.js';
import { parameterValue } from '../parameters.js';
import { bindCall } from './calls.js';
import { bindCast, bindInterval } from './cast.js';
import { bindCase } from './conditionals.js';
import { adaptTo, asCondition, typeMismatch } from './conversion.js';
import { callScalar } from './invocation.js';
import { withDocuments } from './json.js';
import { bindLiteral, bindValue } from './literals.js';
import { bindMacro, bindMacroArgument } from './macro-calls.js';
import { bindColumn } from './names.js';
import {
  bindBetween,
  bindComparison,
  bindInList,
  bindIsTest,
  bindLike,
  bindQuantifiedList,
  comparisonOperator,
} from './predicates.js';
import { bindDivision } from './settings.js';
import { bindStruct } from './structs.js';
import { bindExists, bindQuantified, bindScalarSubquery } from './subqueries.js';

export function bindExpression(context: Context, node: syntax.Expression): Expression {
  const { binder } = context;
  switch (node.kind) {
    case 'literal':
      return bindLiteral(binder, node);
    case 'interval':
      return bindInterval(context, node);
    case 'parameter':
      return bindValue(binder, parameterValue(node, binder.environment.parameters), node);
    case 'column':
      return bindColumn(context, node);
    case 'unary':
      return bindUnary(context, node);
    case 'binary': {
      const comparison = comparisonOperator(node.operator);
      if (comparison) return bindComparison(context, comparison, node);
      if (node.operator === '/') return bindDivision(binder, bindAll(context, [node.left, node.right]), node.span);
      return callScalar(binder, node.operator, operandsOf(context, node), node.span);
    }
    case 'logical': {
      const operands = node.operands.map((operand) => bindCondition(context, operand, node.operator.toUpperCase()));
      return node.operator === 'and' ? allOf(operands) : anyOf(operands);
    }
    case 'is':
      return bindIsTest(context, node);
    case 'between':
      return bindBetween(context, node);
    case 'like':
      return bindLike(context, node);
    case 'inList':
      return bindInList(context, node);
    case 'quantifiedList':
      return bindQuantifiedList(context, node);
    case 'inQuery':
    case 'quantified':
      return bindQuantified(context, node);
    case 'macro':
      return bindMacro(context, node);
    case 'argument':
      return bindMacroArgument(context, node);
    case 'exists':
      return bindExists(context, node);
    case 'subquery':
      return bindScalarSubquery(context, node);
    case 'case':
      return bindCase(context, node);
    case 'cast':
      return bindCast(context, node);
    case 'call':
      return bindCall(context, node);
    case 'list':
      if (node.isObject) return bindStruct(context, node);
      return callScalar(binder, 'list_value', bindAll(context, node.items), node.span);
    case 'row':
      return callScalar(binder, 'row', bindAll(context, node.items), node.span);
    case 'star':
      throw invalidQuery(
        '* is allowed only as an item of the select list, and in count and the functions that make JSON',
        node.span,
      );
    case 'lambda':
      throw invalidQuery(
        'a lambda is allowed only as an argument of list_transform, list_filter or list_reduce',
        node.span,
      );
    case 'default':
      throw invalidQuery("DEFAULT is allowed only as a whole value in INSERT's VALUES or in SET", node.span);
  }
}

export function bindAll(context: Context, nodes: readonly syntax.Expression[]): Expression[] {
  return nodes.map((node) => bindExpression(context, node));
}

export function bindCondition(context: Context, node: syntax.Expression, construct = context.clause): Expression {
  return asCondition(context.binder, bindExpression(context, node), construct, node.span);
}

function bindUnary(context: Context, { operator, operand, span }: syntax.Unary): Expression {
  if (operator === 'not') return not(bindCondition(context, operand, 'NOT'));
  const { binder } = context;
  const value = bindExpression(context, operand);
  if (operator !== '+') return callScalar(binder, operator === '-' ? 'negate' : operator, [value], span);
  if (value.type.kind === 'null') return castTo(value, INTEGER);
  const number = isNumber(value.type) ? value : adaptTo(binder, value, DOUBLE);
  if (isNumber(number.type) || number.type.kind === 'interval') return number;
  throw typeMismatch(binder, `there is no operator + ${typeName(value.type)}`, span, [value]);
}

function operandsOf(context: Context, { operator, left, right, span }: syntax.Binary): readonly Expression[] {
  const operands = bindAll(context, [left, right]);
  return operator === '@>' || operator === '<@' ? withDocuments(context.binder, operands, span) : operands;
}
