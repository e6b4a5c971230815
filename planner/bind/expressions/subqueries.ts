import { choose, coalesce, isNull, not, referenceTo } from '../../construct.js';
import type { Expression } from '../../expression.js';
import type * as syntax from '../../parse/syntax.js';
import {
  BOOLEAN,
  DOUBLE,
  HUGEINT,
  isInteger,
  isNumber,
  JSON_TYPE,
  type SqlType,
  typeName,
  VARCHAR,
} from '../../types.js';
import type { Context } from '../context.js';
import { invalidQuery } from '../errors.js';
import { sortAndLimit } from '../queries/limit.js';
import { bindSubquery, bindUnsorted } from '../queries/query.js';
import { planTableFunction } from '../queries/table-functions.js';
import { adaptTo, convert, typeMismatch } from './conversion.js';
import { bindExpression } from './expression.js';
import { callScalar } from './invocation.js';
import { holdsForAny } from './lambdas.js';
import { bindFields, compareFields, NEGATIONS, negatedIf, pairFields } from './predicates.js';

export function bindRowSubquery(context: Context, { query, span }: syntax.ScalarSubquery): Expression[] {
  const { plan, outputs } = bindSubquery(context, query);
  const types = outputs.map(({ type }) => type);
  return context.binder.deferred.add({ kind: 'scalar', plan, values: outputs.map(referenceTo), span }, types);
}

export function bindScalarSubquery(context: Context, node: syntax.ScalarSubquery): Expression {
  const values = bindRowSubquery(context, node);
  if (values.length === 1) return values[0];
  throw invalidQuery(`a subquery used as a value must have 1 column, not ${values.length}`, node.span);
}

/** `ARRAY(SELECT ...)`: the rows in their order, and an empty list if there are none. */
export function bindArraySubquery(context: Context, { arguments: [node], span }: syntax.Call): Expression {
  const { plans, deferred } = context.binder;
  if (node?.kind !== 'subquery') throw invalidQuery('ARRAY needs a subquery', span);
  const { query } = node;
  const unsorted = bindUnsorted(context, query);
  const { outputs, order } = unsorted;
  if (outputs.length !== 1) throw invalidQuery(`ARRAY's subquery must have 1 column, not ${outputs.length}`, span);
  const { plan } = query.limit || query.offset ? sortAndLimit(plans, unsorted) : unsorted;
  const { column, call } = plans.aggregate('array_agg', referenceTo(outputs[0]));
  const gathered = plans.group(
    plan,
    [],
    [{ column, call: { ...call, orderBy: order.length > 0 ? order : undefined } }],
  );
  const values = [coalesce(referenceTo(column), { kind: 'literal', type: column.type, value: '[]' })];
  return deferred.add({ kind: 'scalar', plan: gathered, values, span }, [column.type])[0];
}

export function bindExists(context: Context, node: syntax.Exists): Expression {
  const { plan } = bindSubquery(context, node.query);
  return context.binder.deferred.add({ kind: 'quantified', operator: '=', operands: [], plan, values: [] }, [
    BOOLEAN,
  ])[0];
}

/** IN is `= ANY`, and `x < ALL (...)` is `NOT x >= ANY (...)`. */
export function bindQuantified(context: Context, node: syntax.InQuery | syntax.Quantified): Expression {
  const { binder } = context;
  const negated = node.kind === 'inQuery' ? node.negated : node.quantifier === 'all';
  const operator = node.kind === 'inQuery' ? '=' : negated ? NEGATIONS[node.operator] : node.operator;
  const fields = bindFields(context, node.operand).map((field) => binder.deferred.repeatable(field));
  const { plan, outputs } = bindSubquery(context, node.query);
  const [operands, values] = pairFields(binder, fields, outputs.map(referenceTo), node.span);
  return negatedIf(
    negated,
    binder.deferred.add({ kind: 'quantified', operator, operands, plan, values }, [BOOLEAN])[0],
  );
}

/** The type in which JSON elements are compared with a value. It must not round an element into a match. */
function elementType(type: SqlType): SqlType {
  if (type.kind === 'null') return VARCHAR;
  if (isInteger(type)) return HUGEINT;
  return isNumber(type) ? DOUBLE : type;
}

/** `fields operator ANY (array)` for a list, or for a JSON array, whose elements are the rows of a subquery. */
export function compareWithElements(
  context: Context,
  operator: syntax.ComparisonOperator,
  fields: readonly Expression[],
  { list, quantifier, isIn, span }: syntax.QuantifiedList,
): Expression {
  const { binder } = context;
  const whole = bindExpression(context, list);
  if (isIn && list.kind !== 'parameter' && (whole.type.kind === 'map' || whole.type.kind === 'varchar'))
    return callScalar(binder, 'contains', [whole, ...fields], span);
  const array = adaptTo(binder, whole, JSON_TYPE);
  if (array.type.kind === 'list') {
    const operands = fields.map((field) => binder.deferred.repeatable(field));
    return holdsForAny(context, array, (element) => compareFields(binder, operator, operands, [element], span), span);
  }
  if (array.type.kind !== 'json') {
    const message = `${quantifier.toUpperCase()} needs a list, a JSON array or a subquery, not ${typeName(array.type)}`;
    throw typeMismatch(binder, message, list.span, [array]);
  }
  // The array is read in the subquery and beside it, so each has its own binding.
  const elements = adaptTo(binder, bindExpression(context, list), JSON_TYPE);
  const { plan, outputs } = planTableFunction(binder, 'json_array_elements_text', [elements], span);
  const element = convert(binder, referenceTo(outputs[0]), elementType(fields[0].type), span);
  const repeatable = fields.map((field) => binder.deferred.repeatable(field));
  const [operands, values] = pairFields(binder, repeatable, [element], span);
  const [result] = binder.deferred.add({ kind: 'quantified', operator, operands, plan, values }, [BOOLEAN]);
  return choose(not(isNull(array)), result);
}
