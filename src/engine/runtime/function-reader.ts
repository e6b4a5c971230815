import { QuernError } from '../../../planner/errors.js';
import type { Batch } from '../../columns/batch.js';
import { BatchInlet } from '../../columns/copy-in.js';
import type { CopiedBatch } from '../../columns/copy-out.js';
import type { FunctionTask, RowFunction, RunningFunction } from '../../contracts/row-function.js';
import type { SplitReader } from '../../contracts/source.js';
import type { ThreadContext } from '../../contracts/thread.js';
import { createChunkReader } from '../spill/chunks.js';
import { createCopyEncoder } from './copied-batches.js';
import type { Assignment } from './run-pipeline.js';
import type { FunctionFeed, StoredInput } from './task.js';

/** The share of the memory limit that the threads' functions may hold outside the heap. */
const OUTSIDE_SHARE = 1 / 8;

/** Gives a pipeline the rows that a JavaScript function makes of another pipeline's rows, or of a stored partition's. */
export class FunctionReader implements SplitReader {
  private readonly inlet: BatchInlet;
  private running?: RunningFunction;

  /** `upstream` runs the input pipeline over the morsel in hand. Without it, a morsel is a partition. */
  constructor(
    private readonly assignment: Assignment,
    private readonly feed: FunctionFeed,
    private readonly rowFunction: RowFunction,
    private readonly context: ThreadContext,
    private readonly upstream?: () => AsyncIterable<CopiedBatch>,
  ) {
    this.inlet = new BatchInlet(context.heap, context.owner);
  }

  async *read(morsel: number): AsyncIterable<Batch> {
    const { assignment, feed, upstream, inlet } = this;
    const copyIn = (batch: CopiedBatch): Batch => inlet.copyIn(batch, new Uint8Array(batch.buffer));
    if (upstream) {
      this.running ??= await this.start(assignment.thread, assignment.work.states.length);
      const { running } = this;
      for await (const input of upstream()) for (const batch of running.push(input)) yield copyIn(batch);
      if (assignment.morsels.isAbandoned) return;
      for (const batch of running.flush()) yield copyIn(batch);
    } else {
      await this.finish();
      this.running = await this.start(morsel, assignment.task.morselCount);
      const partition = this.batchesOf(feed.input as StoredInput, morsel);
      for await (const batch of this.running.run(partition)) yield copyIn(batch);
    }
  }

  async close(): Promise<void> {
    this.inlet.release();
    await this.finish();
  }

  private start(index: number, count: number): Promise<RunningFunction> {
    const { superstep, tempDir, broadcasts } = this.feed;
    const task: FunctionTask = {
      index,
      count,
      superstep,
      tempDir,
      memoryBytes: (OUTSIDE_SHARE * this.context.heap.limitBytes) / this.assignment.work.states.length,
      broadcasts: broadcasts.map((stored) => this.batchesOf(stored, 0)),
      throwIfStopped: () => {
        if (this.assignment.morsels.isAbandoned) throw new QuernError('CANCELLED', 'the query was cancelled');
      },
    };
    return this.rowFunction.start(task);
  }

  private async finish(): Promise<void> {
    const { running, assignment, feed } = this;
    this.running = undefined;
    const report = await running?.close();
    if (report !== undefined) assignment.outlet.deliver({ run: feed.run, report }, []);
  }

  private *batchesOf({ file, types, partitions }: StoredInput, partition: number): Iterable<CopiedBatch> {
    const columns = types.map((_, index) => index);
    const splits = [{ firstRow: 0, chunks: partitions[partition] }];
    const reader = createChunkReader({ file, columns, columnCount: columns.length, splits }, this.context);
    const encoder = createCopyEncoder(types, this.context);
    for (const batch of reader.read(0) as Iterable<Batch>) yield encoder.encode(batch).part;
  }
}
