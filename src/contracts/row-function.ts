import type { CopiedBatch } from '../columns/copy-out.js';
import type { Sink } from './sink.js';
import type { Recipe } from './thread.js';

/** One share of a `mapPartition` node's work: a partition, or without partitioning all the batches of one thread. */
export interface FunctionTask {
  readonly index: number;
  readonly count: number;
  /** The round of the iteration around the node, from 1, or 0 outside any. */
  readonly superstep: number;
  readonly tempDir: string;
  /** About how many bytes the task may hold outside the heap. */
  readonly memoryBytes: number;
  /** The rows of each of the node's broadcasts. */
  readonly broadcasts: readonly Iterable<CopiedBatch>[];
  /** Throws if the query has failed or was cancelled. */
  throwIfStopped(): void;
}

/** Batches are in `flatLayout`. Those that it gives may be empty, and need to stay valid only until the next is asked for. */
export interface RunningFunction {
  /** Without partitioning: called for each batch, */
  push(batch: CopiedBatch): Iterable<CopiedBatch>;
  /** and at the end of each morsel. */
  flush(): Iterable<CopiedBatch>;
  /** With partitioning: called once, even for an empty partition. */
  run(partition: Iterable<CopiedBatch>): AsyncIterable<CopiedBatch>;
  /** Called however the task ends. What it gives, unless undefined, is cloned to `Program.report`. */
  close(): Promise<unknown>;
}

/** What a `mapPartition` node calls. */
export interface RowFunction {
  start(task: FunctionTask): Promise<RunningFunction>;
}

/** The registry for a plan's `mapPartition` and `sink` nodes. */
export interface Program {
  /** How another thread makes the function, or a `local` recipe if none can. */
  recipe(call: unknown): Recipe<RowFunction>;
  /** The function for the calling thread. */
  local(call: unknown): RowFunction;
  /** Whether the function is called for each group of keys, and so cannot tell how many partitions there are. */
  takesGroups?(call: unknown): boolean;
  /** Hears, once a run has succeeded, from the tasks whose rows counted. Those of work that was redone are left out. */
  report(reports: readonly unknown[]): void;
  /** The sink of a `sink` node. The run's own sink must commit and abort it. */
  sink(id: number): Sink;
}
