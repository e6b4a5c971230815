import type { Extensions } from '../contracts/extensions.js';
import type { ProgressMeter } from '../contracts/progress.js';
import type { Program } from '../contracts/row-function.js';
import type { Sink } from '../contracts/sink.js';
import type { Source } from '../contracts/source.js';

export interface EngineOptions {
  readonly threads: number;
  readonly memoryLimit: number;
  /** The same as `src/worker.ts` gives to the worker threads. */
  readonly extensions: Extensions;
  /** Rows in a vector. Tests make it tiny, which also sends the smallest inputs to the workers. */
  readonly batchRows?: number;
  /** Work on fewer rows than this stays on the calling thread. */
  readonly localRows?: number;
  /** For tests: every operator works on disk, in tiny pieces. */
  readonly alwaysSpills?: boolean;
  /** Where spill files go. By default, the system's temporary folder. */
  readonly tempDir?: string;
}

/** What a statement's functions may depend on besides their arguments. */
export interface StatementSettings {
  readonly timeZone: string;
  /** When the statement began, in milliseconds since 1970. */
  readonly now: number;
}

/** How a query starts again that ran out of memory. `alone` makes new queries wait for it, and uses one thread if memory is scarce. */
export type Retry = 'afterOthers' | 'alone';

export interface RunOptions extends StatementSettings {
  /** The source that a `source` node names. */
  readonly source: (id: string) => Source;
  /** The engine commits or aborts it. */
  readonly sink: Sink;
  /** The sink's reader sets the pace, and may pause for ever. */
  readonly isPaced?: boolean;
  /** For a plan that calls JavaScript row functions, or has several sinks. */
  readonly program?: Program;
  /** If the plan is part of one round of an iteration that runs elsewhere, that round's number. */
  readonly superstep?: number;
  readonly signal?: AbortSignal;
  /** Whether to measure each operator, which costs a little time. */
  readonly profile?: boolean;
  /** Hears how many rows each part for the sink has. */
  readonly onRows?: (count: number) => void;
  readonly retry?: Retry;
  readonly progress?: ProgressMeter;
}

export interface OperatorProfile {
  /** The rows that came out. */
  rows: number;
  /** Time on all threads together. Operators that are fused into one loop report it at the last of them. */
  milliseconds: number;
  /** Memory that the operator held. */
  bytes: number;
  /** What it wrote to temporary files, if it did. */
  spilledBytes?: number;
}

/** By plan node id. It is empty unless asked for. */
export type Profile = ReadonlyMap<number, OperatorProfile>;
