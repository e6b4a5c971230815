import type { LoopNode } from '../../../../planner/plan.js';
import type { Owner } from '../../../memory/heap.js';
import type { OperatorMemory } from '../../operator-memory.js';
import type { Pipeline } from '../../pipeline/pipeline.js';
import type { OperatorContext } from '../context.js';
import type { Recursion } from './recursion.js';

/** Faster growth means fewer stages, but more rounds beyond those that are needed. */
const GROWTH = 4;

/** A recursion that outlasts the plan above it, which is opened once for each stage. */
export class StagedRecursion {
  private readonly anchor: Owner;
  private recursion?: Recursion;
  /** The present stage's rounds. An operator that spills opens its input again, and must find the same rows. */
  private stage?: Promise<Recursion>;
  private goal = { rows: 0, work: 0 };

  constructor(
    private readonly node: LoopNode,
    private readonly memory: OperatorMemory,
  ) {
    this.anchor = memory.newOwner();
  }

  /** Whether later stages could give more rows. If the step failed, they are wanted, and so this throws its error. */
  hasMore(): boolean {
    const { recursion } = this;
    if (recursion?.failure) throw recursion.failure;
    return this.stage !== undefined && recursion?.isOver === false;
  }

  /** The next `open` first runs rounds until there are `rows` in all, and several times as many as before, and `work` is done. */
  beginStage(rows: number, work: number): void {
    this.goal = { rows: Math.max(rows, GROWTH * (this.recursion?.count ?? 0)), work };
    this.stage = undefined;
  }

  async open(context: OperatorContext): Promise<Pipeline[]> {
    this.stage ??= this.memory.keep(this.anchor, async () => {
      this.recursion ??= await (await import('./recursion.js')).Recursion.start(this.node, context);
      await this.recursion.runUntil(context, this.goal.rows, this.goal.work);
      return this.recursion;
    });
    const pipelines: Pipeline[] = [];
    for (const part of (await this.stage).parts()) pipelines.push(await part.open());
    return pipelines;
  }
}
