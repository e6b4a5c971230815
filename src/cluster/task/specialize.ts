import type { MapPartitionNode, Plan, SourceNode } from '../../../planner/plan.js';
import { conjunctsOf, mapInputs } from '../../../planner/traverse.js';
import { scanFilters } from '../../engine/operators/source.js';
import { columnBound } from '../../engine/pipeline/column-bounds.js';
import { type DividedNode, isDivided, isExchange, isSlice, isSpread } from '../stages/stage.js';
import type { SentCall } from './functions.js';
import type { Slice } from './slices.js';

/** What one `source` node of a task's plan reads. */
export interface SourceInput {
  readonly node: SourceNode;
  readonly slice: Slice;
  /** For an exchange. */
  readonly partition: number;
}

/** The plan of one task. The id that each of its sources has is an index in `readings`. */
export function specialize(stagePlan: Plan, task: number, tasks: number): { plan: Plan; readings: SourceInput[] } {
  const readings: SourceInput[] = [];
  const visit = (node: Plan, index: number, count: number, parent?: Plan): Plan => {
    if (isSpread(node)) {
      const branches = node.branches.flatMap((branch, position) => {
        const range = node.ranges[position];
        const isOwn = index >= range.first && index < range.first + range.count;
        return isOwn ? [{ ...branch, plan: visit(branch.plan, index - range.first, range.count) }] : [];
      });
      return { ...node, branches };
    }
    if (isDivided(node)) {
      return mapInputs(placeFunction(node, index, count), (input) => visit(input, index, count));
    }
    if (node.kind !== 'source') return mapInputs(node, (input) => visit(input, index, count, node));
    const terms = parent?.kind === 'filter' ? conjunctsOf(parent.predicate) : [];
    const filters = scanFilters(
      node,
      terms.flatMap((term) => columnBound(term) ?? []),
    );
    const [from, to] = isSlice(node) ? [index / count, (index + 1) / count] : [0, 1];
    const partition = isExchange(node) && node.isBroadcast ? 0 : index;
    return { ...node, source: String(readings.push({ node, slice: { from, to, ...filters }, partition }) - 1) };
  };
  return { plan: visit(stagePlan, task, tasks), readings };
}

function placeFunction(node: DividedNode, task: number, tasks: number): MapPartitionNode {
  const total = node.partitioning?.count ?? tasks;
  const [first, end] = [task, task + 1].map((index) => Math.floor((index * total) / tasks));
  const call: SentCall = { ...(node.call as SentCall), share: { first, total } };
  return { ...node, call, partitioning: node.partitioning && { ...node.partitioning, count: end - first } };
}
