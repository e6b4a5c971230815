import type { Column } from '../../../../planner/expression.js';
import type { Branch, LoopNode, Plan, ShareNode } from '../../../../planner/plan.js';
import type { Owner } from '../../../memory/heap.js';
import { SYNTHETIC } from '../../running-plan.js';
import { project } from '../../spill/spilled-rows.js';
import type { OperatorContext } from '../context.js';
import { defineShare, sharedRows } from '../share.js';
import { openBranch } from '../union.js';
import { type HeldRows, holdRows, type Keeping } from './held-rows.js';
import type { RowArray } from './row-array.js';

/** Runs the rounds of one loop. All that a round takes is freed at its end, but for what it holds. */
export class Rounds implements Keeping {
  readonly anchor: Owner;
  /** The rounds that an iteration has begun. */
  count = 0;
  private readonly plans = new Map<Branch, Plan>();
  private readonly shares: readonly ShareNode[];
  private readonly retryInMemory: () => void;
  /** The most rows that a round has started with since operators were last given another try in memory. */
  private mostRows = 0;

  constructor(
    /** That of the loop itself, outside any round. */
    readonly context: OperatorContext,
    readonly node: LoopNode,
  ) {
    this.anchor = context.execution.memory.newOwner();
    this.shares = (node.iteration?.shared ?? []).map((share) => ({
      ...share,
      kind: 'share',
      id: SYNTHETIC,
      input: node,
    }));
    this.retryInMemory = context.fallback.snapshot();
  }

  /** Computes a branch, under the ids of `columns`. */
  hold(context: OperatorContext, branch: Branch, columns: readonly Column[] = this.node.columns): Promise<HeldRows> {
    const outputs = columns.map((column, index) => ({
      column,
      expression: { kind: 'column', type: column.type, id: branch.columns[index] } as const,
    }));
    const plan = this.plans.get(branch) ?? project(branch.plan, outputs);
    this.plans.set(branch, plan);
    return holdRows({ context, anchor: this.anchor }, plan, columns);
  }

  /** Runs the step over a queue, as `RowArray.drain` says. */
  drain(context: OperatorContext, rows: RowArray, first: number, wanted: number): Promise<number> {
    const { slot, step, columns } = this.node;
    return rows.drain(first, wanted, async (queue) => {
      const round = context.withShared(
        slot,
        sharedRows(async () => queue),
      );
      return (await openBranch(step, columns, round))[0];
    });
  }

  /** Does a round's work, in a context that has `rows` in the loop's slot. */
  run<Result>(
    context: OperatorContext,
    rows: HeldRows,
    work: (round: OperatorContext) => Promise<Result>,
  ): Promise<Result> {
    if (rows.count < this.mostRows / 2) {
      this.retryInMemory();
      this.mostRows = 0;
    }
    this.mostRows = Math.max(this.mostRows, rows.count);
    const superstep = this.node.iteration ? ++this.count : context.scope.superstep;
    const round = context.withShared(this.node.slot, sharedRows(rows.open)).with({ superstep });
    return context.execution.memory.borrow(() =>
      work(this.shares.reduce((above, share) => defineShare(share, above).below, round)),
    );
  }
}
