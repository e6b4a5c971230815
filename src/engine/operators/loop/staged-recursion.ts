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
    /** Each stage gives only its own rows, and not all so far. */
    private readonly isStreamed = false,
  ) {
    this.anchor = memory.newOwner();
  }

  /** Whether later stages could give more rows. If the step failed, they are wanted, and so this throws its error. */
  hasMore(): boolean {
    const { recursion } = this;
    if (recursion?.failure) throw recursion.failure;
    return this.stage !== undefined && recursion?.isOver === false;
  }

  /**
   * The next `open` first runs rounds until there are `rows` in all and `work` is done. A stage that is read together
   * with the earlier ones multiplies them, so that reading them again adds little.
   */
  beginStage(rows: number, work: number): void {
    const { recursion, isStreamed } = this;
    if (isStreamed) recursion?.forget();
    this.goal = { rows: isStreamed ? rows : Math.max(rows, GROWTH * (recursion?.count ?? 0)), work };
    this.stage = undefined;
  }

  async open(context: OperatorContext): Promise<Pipeline[]> {
    this.stage ??= this.memory.keep(this.anchor, async () => {
      this.recursion ??= await (await import('./recursion.js')).Recursion.start(this.node, context);
      await this.recursion.runUntil(context, this.goal.rows, this.goal.work);
      return this.recursion;
    });
    const pipelines: Pipeline[] = [];
    const recursion = await this.stage;
    for (const part of this.isStreamed ? recursion.newParts() : recursion.parts()) pipelines.push(await part.open());
    return pipelines;
  }
}
