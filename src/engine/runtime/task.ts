import type { SqlType } from '../../../planner/types.js';
import type { Encoding } from '../../columns/batch.js';
import type { RowFunction } from '../../contracts/row-function.js';
import type { PartEncoder } from '../../contracts/sink.js';
import type { SplitReader } from '../../contracts/source.js';
import type { Recipe } from '../../contracts/thread.js';
import type { Owner } from '../../memory/heap.js';
import type { SpillFileHandle } from '../../memory/spill-file.js';
import type { Check } from '../../wasm/meter.js';
import type { StatementSettings } from '../api.js';
import type { Failure } from '../codegen/program.js';
import type { Chunk } from '../spill/chunks.js';
import type { HostCall } from './host-calls.js';
import type { KernelName } from './kernels.js';

/** The words that a task's threads share, by index. */
export const CONTROL = {
  nextMorsel: 0,
  /** No more morsels are to be started. */
  enough: 1,
  /** The task has failed or was cancelled. */
  abandoned: 2,
  /** The rows that the source has given, if the work `countsRows`. */
  rowsRead: 3,
  /** For each thread, how many of its parts wait to be written. */
  unwrittenParts: 4,
} as const;

export interface CompiledModule {
  readonly id: number;
  /** Left out for a worker that already has it. */
  readonly module?: WebAssembly.Module;
}

/** Where the thread puts the addresses of a batch's buffers: three words a column, as in ColumnBuffers. */
export interface BatchFeed {
  readonly reader: Recipe<SplitReader>;
  readonly columns: number;
}

/** Rows in a spill file, in their types' plain encodings. */
export interface StoredInput {
  readonly file: SpillFileHandle;
  readonly types: readonly SqlType[];
  readonly partitions: readonly (readonly Chunk[])[];
}

/** Like a BatchFeed, for batches that a JavaScript function gives. */
export interface FunctionFeed<Upstream = PipelineWork> {
  readonly recipe: Recipe<RowFunction>;
  /** A pipeline over the same morsels, whose output is copied batches, or a stored partition for each morsel. */
  readonly input: Upstream | StoredInput;
  readonly broadcasts: readonly StoredInput[];
  /** Names the function's reports. */
  readonly run: string;
  readonly superstep: number;
  readonly tempDir: string;
  readonly columns: number;
}

/** A column that the last step fills. `buffers` and `count` are offsets in the state: of two addresses, and of its rows. */
export interface StagedColumn {
  readonly encoding: Encoding;
  /** Values, then validity. */
  readonly buffers: number;
  readonly count: number;
  readonly children: readonly StagedColumn[];
}

/** The last step fills columns of `capacity` rows, and gives a non-zero count when they are full. */
export interface StagedOutput {
  readonly encoder: Recipe<PartEncoder<unknown>>;
  readonly capacity: number;
  /** See `Sink`. */
  readonly keepsParts?: boolean;
  /** The step itself allocates the buffers of those that have children. */
  readonly columns: readonly StagedColumn[];
  /** Offsets in the state: of the row count, and of the text's bump. */
  readonly rowCount: number;
  readonly text: number;
}

export interface PipelineWork extends CompiledModule {
  readonly kind: 'pipeline';
  readonly setUp?: string;
  readonly steps: readonly string[];
  /** Each thread's state. */
  readonly states: readonly number[];
  readonly feed?: BatchFeed;
  readonly functionFeed?: FunctionFeed;
  readonly output?: StagedOutput;
  readonly failures: readonly Failure[];
  readonly hostCalls: readonly HostCall[];
  /** It may hold a thread for long, so it shares no worker with another task. */
  readonly runsApart: boolean;
  /** For its metered work, if it runs on the calling thread. */
  readonly check?: Check;
  readonly scratchOwner: Owner;
  /** The offset in the state of two floats a step: its rows and its milliseconds. */
  readonly counters?: number;
  readonly countsRows?: boolean;
}

/** Calls a kernel's function for each morsel, with the morsel's number after `args`. */
export interface KernelWork {
  readonly kind: 'kernel';
  readonly kernel: KernelName;
  readonly name: string;
  readonly args: readonly (number | bigint | boolean)[];
}

/** Work that threads share by taking morsels from a counter. */
export interface Task {
  readonly work: PipelineWork | KernelWork;
  /** Earlier morsels were done before the work was suspended. */
  readonly firstMorsel: number;
  readonly morselCount: number;
  readonly control: number;
  readonly owner: Owner;
  readonly settings: StatementSettings;
}

/** What a thread has of a morsel's output. The last delivery of a morsel may have no part. */
export interface Delivery {
  readonly thread: number;
  readonly morsel: number;
  readonly parts: readonly unknown[];
  readonly rowCount: number;
  readonly isLast: boolean;
}

/** What a function's task leaves behind. */
export interface Report {
  readonly run: string;
  readonly report: unknown;
}

/** A thread's line to the caller. */
export interface Outlet {
  deliver(delivery: Delivery | Report, transfer: readonly ArrayBuffer[]): void;
  /** Settles when some part has been written, or soon in any case. */
  written(): Promise<unknown>;
}
