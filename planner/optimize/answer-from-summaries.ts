import { integerLiteral, nullOf } from '../construct.js';
import type { AggregateCall, Column, Expression } from '../expression.js';
import type { Plan, SourceNode } from '../plan.js';
import { sameType } from '../types.js';
import { formatDatum } from '../values/index.js';
import type { OptimizerContext } from './context.js';
import { belowProjections, rewriteUp } from './plans.js';

/**
 * `SELECT count(*), max(day) FROM t` reads no row of a table that has measured its own values.
 * Sound because a summary, unlike a statistic, is exact for the rows that the statement sees.
 */
export function answerFromSummaries(plan: Plan, context: OptimizerContext): Plan {
  return rewriteUp(plan, (node) => {
    if (node.kind !== 'groupAggregate' || node.keys.length > 0) return node;
    const { input, resolve } = belowProjections(node.input);
    if (input.kind !== 'source') return node;
    const answers = node.aggregates.map(({ column, call }) =>
      answer(column, { ...call, args: call.args.map(resolve) }, input, context),
    );
    if (!answers.every((value) => value !== undefined)) return node;
    return context.plans.values(
      node.aggregates.map(({ column }) => column),
      [answers],
    );
  });
}

function answer(
  { type }: Column,
  call: AggregateCall,
  node: SourceNode,
  context: OptimizerContext,
): Expression | undefined {
  const { name, args, filter, distinct } = call;
  if ((name !== 'count' && name !== 'min' && name !== 'max') || filter || distinct || args.length > 1) return undefined;
  const [argument] = args;
  const column = node.columns.find(({ id }) => argument?.kind === 'column' && argument.id === id);
  if (argument && (!column || column.path)) return undefined;
  const summary = context.summary?.(node.source, column?.index);
  if (!summary) return undefined;
  if (name === 'count') return integerLiteral(summary.count, type);
  if (summary.count === 0) return nullOf(type);
  const datum = summary[name];
  if (datum === undefined || !sameType(argument.type, type)) return undefined;
  return { kind: 'literal', type, value: formatDatum(datum, type) };
}
