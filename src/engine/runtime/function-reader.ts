import { QuernError } from '../../../planner/errors.js';
import type { Batch } from '../../columns/batch.js';
import type { FunctionTask, PackedBatch, RowFunction, RunningFunction } from '../../contracts/row-function.js';
import type { SplitReader } from '../../contracts/source.js';
import type { ThreadContext } from '../../contracts/thread.js';
import { createChunkReader } from '../spill/chunks.js';
import { pack, Unpacker } from './packing.js';
import type { Assignment } from './run-pipeline.js';
import type { FunctionFeed, StoredInput } from './task.js';

/** The share of the memory limit that the threads' functions may hold outside the heap. */
const OUTSIDE_SHARE = 1 / 8;

/** Gives a pipeline the rows that a JavaScript function makes of another pipeline's rows, or of a stored partition's. */
export class FunctionReader implements SplitReader {
  private readonly unpacker: Unpacker;
  private running?: RunningFunction;

  /** `upstream` runs the input pipeline over the morsel in hand. Without it, a morsel is a partition. */
  constructor(
    private readonly assignment: Assignment,
    private readonly feed: FunctionFeed,
    private readonly rowFunction: RowFunction,
    private readonly context: ThreadContext,
    private readonly upstream?: () => AsyncIterable<PackedBatch>,
  ) {
    this.unpacker = new Unpacker(context);
  }

  async *read(morsel: number): AsyncIterable<Batch> {
    const { assignment, feed, upstream, unpacker } = this;
    if (upstream) {
      this.running ??= await this.start(assignment.thread, assignment.work.states.length);
      const { running } = this;
      for await (const input of upstream()) for (const batch of running.push(input)) yield unpacker.unpack(batch);
      if (assignment.morsels.isAbandoned) return;
      for (const batch of running.flush()) yield unpacker.unpack(batch);
    } else {
      await this.finish();
      this.running = await this.start(morsel, assignment.task.morselCount);
      const partition = this.batchesOf(feed.input as StoredInput, morsel);
      for await (const batch of this.running.run(partition)) yield unpacker.unpack(batch);
    }
  }

  async close(): Promise<void> {
    this.unpacker.release();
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

  private *batchesOf({ file, encodings, partitions }: StoredInput, partition: number): Iterable<PackedBatch> {
    const columns = encodings.map((_, index) => index);
    const splits = [{ firstRow: 0, chunks: partitions[partition] }];
    const reader = createChunkReader({ file, columns, columnCount: columns.length, splits }, this.context);
    for (const batch of reader.read(0) as Iterable<Batch>) yield pack(batch, encodings, this.context);
  }
}
