import type { Plan } from '../../planner/plan.js';
import { inputsOf } from '../../planner/traverse.js';
import type { Heap } from '../memory/heap.js';
import { CONTROL } from './runtime/task.js';

/** The operators whose rows start a pipeline. */
const STARTS_PIPELINE = new Set<Plan['kind']>(['source', 'groupAggregate', 'sort', 'window', 'reuse']);
/** With fewer morsels than this, as in a compressed file, the rows that were read tell more than the morsels do. */
const FEW_MORSELS = 16;

interface TalliedPipeline {
  readonly steps: readonly { readonly node: number }[];
  readonly feed?: unknown;
  readonly morselCount: number;
  readonly maxRows: number;
  readonly sourceRows: number;
}

interface Running {
  readonly pipeline: TalliedPipeline;
  readonly control: number;
  readonly threads: number;
}

/**
 * Estimates the share of a query that is done. Work is the rows that enter pipelines: the planner's estimate for those
 * that have not started, and the morsel counter, which the threads keep anyway, for the one that runs.
 */
export class WorkTally {
  /** By node id. */
  private readonly expected = new Map<number, number>();
  private readonly running = new Set<Running>();
  private finishedRows = 0;
  private hasLoop = false;

  constructor(
    private readonly heap: Heap,
    plan: Plan,
  ) {
    this.expect(plan);
  }

  /** The returned function must be called before the task's control words are freed. */
  start(pipeline: TalliedPipeline, control: number, threads: number): () => void {
    const running = { pipeline, control, threads };
    this.expected.delete(pipeline.steps[0].node);
    this.running.add(running);
    return () => {
      this.running.delete(running);
      this.finishedRows += rowsOf(pipeline);
    };
  }

  fraction(): number | undefined {
    if (this.hasLoop) return undefined;
    let done = this.finishedRows;
    let total = this.finishedRows;
    for (const rows of this.expected.values()) total += rows;
    for (const running of this.running) {
      const share = this.shareOf(running);
      if (share === undefined) return undefined;
      done += share * rowsOf(running.pipeline);
      total += rowsOf(running.pipeline);
    }
    return total > 0 ? done / total : undefined;
  }

  private expect(node: Plan): void {
    this.hasLoop ||= node.kind === 'loop';
    if (STARTS_PIPELINE.has(node.kind)) this.expected.set(node.id, node.estimatedRows ?? 0);
    for (const input of inputsOf(node)) this.expect(input);
  }

  private shareOf({ pipeline, control, threads }: Running): number | undefined {
    const { feed, morselCount } = pipeline;
    const word = (index: number): number => Atomics.load(this.heap.u32, (control >>> 2) + index);
    const byMorsels = Math.min(1, Math.max(0, word(CONTROL.nextMorsel) - threads) / morselCount);
    if (feed && morselCount < FEW_MORSELS) {
      const byRows = word(CONTROL.rowsRead) / rowsOf(pipeline);
      return byRows <= 1 || morselCount > 1 ? Math.max(byMorsels, Math.min(1, byRows)) : undefined;
    }
    // A lone morsel that a series or a join multiplies shows nothing until it ends.
    return morselCount === 1 && pipeline.maxRows > pipeline.sourceRows ? undefined : byMorsels;
  }
}

function rowsOf({ sourceRows, morselCount }: TalliedPipeline): number {
  return Number.isFinite(sourceRows) ? Math.max(1, sourceRows) : morselCount;
}
