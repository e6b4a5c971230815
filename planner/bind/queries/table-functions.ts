import { integerLiteral, referenceTo } from '../../construct.js';
import type { Span } from '../../errors.js';
import type { Column, Expression } from '../../expression.js';
import type * as syntax from '../../parse/syntax.js';
import type { Query } from '../../plan.js';
import { referencedColumns } from '../../traverse.js';
import { BIGINT, NULL_TYPE } from '../../types.js';
import type { Binder, Context } from '../context.js';
import { checkPlainCall, checkPositionalArguments } from '../expressions/calls.js';
import { unify } from '../expressions/conversion.js';
import { bindAll, bindExpression } from '../expressions/expression.js';
import { callScalar, invoke } from '../expressions/invocation.js';
import { bindListItems } from '../expressions/lists.js';
import { type Member, membersOf } from '../expressions/structs.js';
import { spreadStruct, unnestOptions } from '../expressions/unnest.js';
import { Stage } from '../stage.js';
import { planRows } from './values.js';

export const SERIES = /^(?:generate_series|range)$/;

/** The rows of one call, as a plan that is correlated if the arguments read columns. */
export function bindTableFunction(
  context: Context,
  written: syntax.Call,
  withOrdinality: boolean,
  isInFrom = true,
): Query {
  // In DuckDB a series is a list, which `unnest` turns into the rows that it gives here by itself.
  const [inner] = written.name === 'unnest' && written.arguments.length === 1 ? written.arguments : [];
  const call = inner?.kind === 'call' && SERIES.test(inner.name) ? inner : written;
  checkPlainCall(written);
  checkPlainCall(call);
  checkPositionalArguments(call);
  const { binder } = context;
  const { plans } = binder;
  const ordinal = withOrdinality ? plans.column('ordinality', BIGINT) : undefined;

  const isUnnest = call.name === 'unnest' && call.arguments.length === 1;
  const items = isUnnest ? bindListItems(context, call.arguments[0]) : undefined;
  const values = items === undefined ? undefined : unify(binder, items ?? [], 'a list', call.span);
  // In FROM, constant items are rows that the optimizer can count. Joining them to other rows may change their order.
  if (values && (values.length === 0 || (isInFrom && values.every((value) => referencedColumns(value).size === 0)))) {
    const column = plans.column(call.name, values[0]?.type ?? NULL_TYPE);
    const rows = values.map((value, index) => (ordinal ? [value, integerLiteral(index + 1)] : [value]));
    return planRows(binder, ordinal ? [column, ordinal] : [column], rows);
  }

  const args = values ? [callScalar(binder, 'list_value', values, call.span)] : bindAll(context, call.arguments);
  const { plan, outputs } = planTableFunction(binder, call.name, args, call.span, ordinal);
  return { plan, outputs: outputs.with(0, { ...outputs[0], name: written.name }) };
}

/** `unnest` in FROM with `recursive` or `max_depth`: inner lists are flattened, and structs become columns. */
export function bindDeepUnnest(context: Context, call: syntax.Call, withOrdinality: boolean): Query {
  const { binder } = context;
  const { plans } = binder;
  const options = unnestOptions(context, call);
  let { depth } = options;
  let list = bindExpression(context, call.arguments[0]);
  for (; depth > 1 && list.type.kind === 'list' && list.type.element.kind === 'list'; depth--)
    list = callScalar(binder, 'flatten', [list], call.span);
  const ordinal = withOrdinality ? plans.column('ordinality', BIGINT) : undefined;
  const rows = planTableFunction(binder, 'unnest', [list], call.span, ordinal);
  return withMembers(binder, rows, (value) =>
    spreadStruct({ name: 'unnest', value }, { ...options, depth: depth - 1 }),
  );
}

/** A table function's rows, with a column for each part of its value in place of the value. */
function withMembers({ plans }: Binder, { plan, outputs }: Query, split: (value: Expression) => Member[]): Query {
  const parts = split(referenceTo(outputs[0])).map(({ name, value }) => plans.assign(name, value));
  return { plan: plans.extend(plan, parts), outputs: [...parts.map(({ column }) => column), ...outputs.slice(1)] };
}

export function planTableFunction(
  binder: Binder,
  name: string,
  args: readonly Expression[],
  span: Span,
  ordinal?: Column,
): Query {
  const { plans } = binder;
  const { signature, invocation } = invoke(binder, 'table', name, args, span);
  const stage = new Stage(binder, plans.oneRow());
  const call = { ...invocation, args: invocation.args.map(stage.resolve) };
  const column = plans.column(name, signature.returns);
  if (name === 'unnest') plans.elements.add(column, args[0]);
  return {
    plan: { kind: 'flatMap', id: plans.nextId(), input: stage.plan, call, column, ordinal },
    outputs: ordinal ? [column, ordinal] : [column],
  };
}

/** `json_each` and `json_tree` give structs, whose fields are columns in FROM. */
export function bindJsonWalk(context: Context, call: syntax.Call, withOrdinality: boolean): Query {
  const root: syntax.Literal = { kind: 'literal', type: 'string', text: '$', span: call.span };
  const withPath = call.arguments.length === 1 ? { ...call, arguments: [...call.arguments, root] } : call;
  return withMembers(context.binder, bindTableFunction(context, withPath, withOrdinality), membersOf);
}
