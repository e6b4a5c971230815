import { PlanBuilder } from '../bind/plan-builder.js';
import type { Evaluate, FunctionCatalog, Summary, TableStatistics } from '../catalog.js';
import type { Call, Column, Expression } from '../expression.js';
import { slotsOfLoop } from '../loops.js';
import type { Plan } from '../plan.js';
import { columnsOf, inputsOf } from '../traverse.js';
import { Estimator } from './estimate/estimator.js';
import { readsSlots } from './plans.js';

export interface OptimizerOptions {
  readonly statistics: (sourceId: string) => TableStatistics;
  readonly summary?: (sourceId: string, column?: number) => Summary | undefined;
  readonly functions: FunctionCatalog;
  readonly evaluate: Evaluate;
  /** With `false` the plan runs as it was written, except for comparison keys and the hash keys of joins. */
  readonly enabled?: boolean;
  /** The outputs by whose values the result is written into folders, in lower case. */
  readonly partitionedBy?: readonly string[];
}

/** What the passes share while they work on one query. */
export class OptimizerContext {
  readonly functions: FunctionCatalog;
  readonly evaluate: Evaluate;
  readonly estimator: Estimator;
  readonly summary: OptimizerOptions['summary'];
  readonly partitionedBy: readonly string[];
  /** Makes nodes and columns with fresh ids. */
  readonly plans: PlanBuilder;
  /** What each constant came to, by `expressionKey`. One that failed maps to itself. */
  readonly folded = new Map<string, Expression>();
  private readonly original: Plan;
  private lastId: number | undefined;
  private iteratedSlots: ReadonlySet<number> | undefined;

  constructor(plan: Plan, { statistics, summary, functions, evaluate, partitionedBy = [] }: OptimizerOptions) {
    this.summary = summary;
    this.original = plan;
    this.functions = functions;
    this.evaluate = evaluate;
    this.partitionedBy = partitionedBy;
    this.plans = new PlanBuilder(functions, () => this.freshId());
    this.estimator = new Estimator(statistics);
  }

  /** A number that no column or slot has. */
  freshId(): number {
    this.lastId = (this.lastId ?? largestId(this.original)) + 1;
    return this.lastId;
  }

  freshColumn({ name, type }: Omit<Column, 'id'>): Column {
    return { id: this.freshId(), name, type };
  }

  /**
   * Whether the plan reads the rows of an iteration that it is in. Its joins then stay as they were written: what those
   * rows will be is unknown, and only that order is sure to keep invariant joins whole and to start from the workset.
   */
  isIterated(plan: Plan): boolean {
    this.iteratedSlots ??= new Set(iteratedSlots(this.original));
    return this.iteratedSlots.size > 0 && readsSlots(plan, this.iteratedSlots);
  }

  /** Whether the call gives NULL whenever an argument is NULL. */
  isStrict({ name, overload, args }: Call): boolean {
    const signature = this.functions.resolve('scalar', name, args);
    return signature?.overload === overload && signature.strict === true;
  }
}

function iteratedSlots(plan: Plan): number[] {
  const own = plan.kind === 'loop' && plan.iteration ? slotsOfLoop(plan).map(([slot]) => slot) : [];
  return [...own, ...inputsOf(plan).flatMap(iteratedSlots)];
}

function largestId(plan: Plan): number {
  let largest = 'slot' in plan ? plan.slot : 0;
  if (plan.kind === 'loop')
    largest = Math.max(...slotsOfLoop(plan).map(([slot]) => slot), ...plan.columns.map(({ id }) => id));
  for (const { id } of columnsOf(plan)) largest = Math.max(largest, id);
  for (const input of inputsOf(plan)) largest = Math.max(largest, largestId(input));
  return largest;
}
