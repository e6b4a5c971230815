import { choose, referenceTo } from '../../../../planner/construct.js';
import type { Expression, WindowCall } from '../../../../planner/expression.js';
import type { WindowNode } from '../../../../planner/plan.js';
import type { SqlType } from '../../../../planner/types.js';
import type { Pipeline } from '../../pipeline/pipeline.js';
import { addComputation } from '../../pipeline/spool.js';
import type { OperatorContext } from '../context.js';
import { prepareAggregate } from './aggregates.js';
import type { Evaluator, WindowRequest } from './evaluator.js';
import { offsetsOf } from './frames.js';
import { navigations } from './navigation.js';
import { rankings } from './ranking.js';
import { SortedRows } from './sorted-rows.js';

/** Sorts the input by partition and order, lets each function build what it needs, and then works out rows in parallel. */
export async function openWindow(node: WindowNode, context: OperatorContext): Promise<Pipeline> {
  const passed = context.plan
    .neededColumns(node.input, node)
    .map((column) => [column.id, referenceTo(column)] as const);
  const requests = node.functions.map(({ column, call }) => requestOf(call, column.type));
  const rows = await SortedRows.sort(node, context, [
    ...passed.map(([, reference]) => reference),
    ...requests.flatMap((request) => expressionsRead(node, request)),
  ]);
  const evaluators: Evaluator[] = [];
  for (const request of requests) {
    const prepare = request.isAggregate ? prepareAggregate : (rankings[request.name] ?? navigations[request.name]);
    evaluators.push(await prepare(rows, request));
  }

  const pipeline = rows.scan();
  pipeline.bind(passed.map(([id, reference]) => [id, (site) => rows.valueAt(site, reference, rows.current(site))]));
  for (const [index, { column, call }] of node.functions.entries()) {
    const [binding] = addComputation(pipeline, (site) => [evaluators[index](site.with({ span: call.span }))]);
    pipeline.bind([[column.id, binding]]);
  }
  pipeline.holds.push(rows.owner);
  return pipeline;
}

function requestOf(call: WindowCall, returns: SqlType): WindowRequest {
  const { filter } = call;
  // A constant raises no error, but a quantile's rows must be NULL where they are filtered.
  const guard = (argument: Expression, index: number): Expression =>
    filter && (index === 0 || argument.kind !== 'literal') ? choose(filter, argument) : argument;
  const keys = (call.orderBy ?? []).map(({ expression }) => expression);
  return { ...call, args: [...call.args, ...keys].map(guard), returns };
}

function expressionsRead({ orderBy }: WindowNode, { args, filter, frame }: WindowRequest): Expression[] {
  const offsets = offsetsOf(frame);
  const searched = frame.unit === 'range' && offsets.length > 0 ? [orderBy[0].expression] : [];
  return [...args, ...(filter ? [filter] : []), ...offsets, ...searched];
}
