import { QuernError } from '../../planner/errors.js';
import type { Field } from '../../planner/types.js';
import type { TableHooks } from '../catalog/provider.js';
import type { ValueOptions } from '../columns/values.js';
import { unlessAborted } from '../contracts/abort.js';
import type { FormatOptions } from '../contracts/format.js';
import type { Sink } from '../contracts/sink.js';
import type { OutputFormat } from '../contracts/writer.js';
import { type ResultBatch, ResultSink } from '../formats/arrow/result.js';
import { discardingSink } from '../formats/discard.js';
import type { CommitCheck } from '../formats/output/path-sink.js';
import type { Session } from './context.js';
import type { ResultShape } from './result.js';

/** Where a query's rows go. A query that runs again with wider types opens a new sink, having aborted the last. */
export interface Destination extends TableHooks {
  open(fields: readonly Field[], signal?: AbortSignal, check?: CommitCheck): Sink | Promise<Sink>;
  /** The path that it writes, which a cluster's tasks may write instead. */
  readonly target?: {
    readonly path: string;
    readonly options: FormatOptions;
    readonly formats: readonly OutputFormat[];
  };
  /** The columns that become folders, in lower case. Rows are written faster if they come grouped by them. */
  readonly partitionedBy?: readonly string[];
  /** Aborting does not take back what was written, as with a pipe. */
  readonly irrevocable?: boolean;
  /** Calls `onGone` if it can take no more rows, as when a client has left. Gives a function that stops watching. */
  watch?(onGone: (error: QuernError) => void): () => void;
  /** It is a file, stream or sink of the user's, whose rows count as written. */
  readonly isOutput?: boolean;
  /** Its sinks fail on more rows than this. */
  readonly maxRows?: number | undefined;
}

export const nowhere: Destination = { open: () => discardingSink };

export function checkRowCount(rowCount: number, maxRows: number | undefined): void {
  if (maxRows === undefined || rowCount <= maxRows) return;
  throw new QuernError('LIMIT_EXCEEDED', `the result has more than ${maxRows} rows, the limit set by maxRows`, {
    hint: 'add a LIMIT, or raise maxRows',
  });
}

/** Hands each batch to `take`, whose promise holds the query back. */
export function batchSink(
  fields: readonly Field[],
  maxRows: number | undefined,
  take: (batch: ResultBatch) => void | Promise<void>,
): Sink {
  let rowCount = 0;
  return new ResultSink(fields, (batch) => {
    rowCount += batch.rowCount;
    checkRowCount(rowCount, maxRows);
    return take(batch);
  });
}

/** Gathers a whole result. */
export class Collector implements Destination {
  shape: ResultShape;
  batches: ResultBatch[] = [];

  constructor(
    private readonly session: Session,
    defaults: ValueOptions,
    readonly maxRows?: number,
  ) {
    this.shape = { fields: [], timeZone: session.timeZone, defaults };
  }

  open(fields: readonly Field[]): Sink {
    const batches: ResultBatch[] = [];
    this.shape = { ...this.shape, fields, timeZone: this.session.timeZone };
    this.batches = batches;
    const sink = batchSink(fields, this.maxRows, (batch) => void batches.push(batch));
    // A limit on the rows must also bound those that wait for their turn.
    return Object.assign(sink, { keepsParts: this.maxRows === undefined });
  }
}

/** Keeps the first parts from an irrevocable sink, so that a short result can still be taken back. */
export class HoldingSink implements Sink {
  readonly encoder: Sink['encoder'];
  readonly batchRows: number;
  /** The result outgrew `capacity`, and the sink failed for that reason. */
  overflowed = false;
  /** Some rows have left. */
  released = false;
  private isFinal?: boolean;
  private readonly held: unknown[] = [];

  /** `mayRelease` tells whether the types are final by the time that the first part arrives. */
  constructor(
    private readonly sink: Sink,
    private readonly mayRelease: () => boolean,
    private readonly signal: AbortSignal,
    private readonly capacity = 32,
  ) {
    this.encoder = sink.encoder;
    this.batchRows = sink.batchRows;
  }

  write(part: unknown): void | Promise<void> {
    this.isFinal ??= this.mayRelease();
    this.released = this.isFinal;
    if (this.released) return this.sink.write(part);
    this.overflowed = this.held.push(part) > this.capacity;
    if (this.overflowed) throw new QuernError('CANCELLED', 'the result is too long to hold back');
  }

  async commit(): Promise<void> {
    this.released = true;
    for (const part of this.held.splice(0)) await unlessAborted(Promise.resolve(this.sink.write(part)), this.signal);
    await this.sink.commit();
  }

  abort(): void | Promise<void> {
    return this.sink.abort();
  }
}
