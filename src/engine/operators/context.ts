import type { CacheNode, JoinNode, Plan, ReuseNode } from '../../../planner/plan.js';
import type { Execution } from '../execution.js';
import type { Pipeline } from '../pipeline/pipeline.js';
import type { RunningPlan } from '../running-plan.js';
import type { Fallback } from '../spill/fallback.js';
import { RuntimeFilters } from './join/runtime-filters.js';

/** Rows that an operator offers to nodes below it, which name them by a slot. */
export interface SlotRows<Reader> {
  open(reader: Reader, context: OperatorContext): Promise<Pipeline[]>;
  /** Opens a join that builds on these rows with a table that they keep, or gives a join to open in the ordinary way. */
  openJoin?(join: JoinNode, reader: Reader, context: OperatorContext): Promise<Pipeline[] | JoinNode>;
}

/** What the operators above a node tell it. */
export interface OperatorScope {
  readonly runtimeFilters: RuntimeFilters;
  /** By slot: a shared subquery, a loop's last round, or a solution set. */
  readonly shared: ReadonlyMap<number, SlotRows<ReuseNode>>;
  /** By a running loop's slot, its invariant inputs. */
  readonly caches: ReadonlyMap<number, SlotRows<CacheNode>>;
  /** Nodes that an operator above runs in its own way. */
  readonly overrides: ReadonlyMap<Plan, (context: OperatorContext) => Promise<Pipeline[]>>;
  /** The round of the iteration that is at work, from 1, or 0 outside any. */
  readonly superstep: number;
}

export function outermostScope(superstep: number): OperatorScope {
  return {
    runtimeFilters: new RuntimeFilters(),
    shared: new Map(),
    caches: new Map(),
    overrides: new Map(),
    superstep,
  };
}

/**
 * What an operator is opened with. It never changes: an operator that has something to tell its inputs opens them with a
 * context of its own, so a second attempt at a node starts from the same state as the first.
 */
export class OperatorContext {
  constructor(
    readonly execution: Execution,
    readonly plan: RunningPlan,
    readonly fallback: Fallback,
    readonly scope: OperatorScope,
    private readonly openNode: (node: Plan, context: OperatorContext) => Promise<Pipeline[]>,
  ) {}

  /** Gives pipelines, at least one, that together give the node's rows when run in order. */
  open(node: Plan): Promise<Pipeline[]> {
    return this.openNode(node, this);
  }

  with(scope: Partial<OperatorScope>): OperatorContext {
    return new OperatorContext(this.execution, this.plan, this.fallback, { ...this.scope, ...scope }, this.openNode);
  }

  withShared(slot: number, rows: SlotRows<ReuseNode>): OperatorContext {
    return this.with({ shared: new Map(this.scope.shared).set(slot, rows) });
  }

  withCaches(slot: number, caches: SlotRows<CacheNode>): OperatorContext {
    return this.with({ caches: new Map(this.scope.caches).set(slot, caches) });
  }
}
