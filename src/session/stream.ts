import { QuernError } from '../../planner/errors.js';
import type { ValueOptions } from '../columns/values.js';
import type { Session } from './context.js';
import { type ColumnHeader, type Outcome, type ResultShape, type Row, Rows } from './result.js';
import { batchSink, type Destination } from './sinks.js';

export interface StreamSource {
  readonly session: Session;
  readonly defaults: ValueOptions;
  readonly maxRows?: number;
  /** Runs the script. Aborting the controller stops it. */
  run(destination: Destination, controller: AbortController): Promise<Outcome>;
}

/**
 * A result in batches, none of them empty. The query starts when the first is asked for, runs only a little ahead of
 * the reader, and stops if the reader leaves its loop.
 */
export class ResultStream<Shape = Row> implements AsyncIterableIterator<Rows<Shape>> {
  /** Known once the first batch, or the end, has arrived. */
  columns: readonly ColumnHeader[] = [];
  /** Known at the end. The option `onNotice` hears them sooner. */
  notices: readonly string[] = [];
  /** Known at the end. */
  rowsInserted = 0;
  /** Known at the end. */
  rowsUpdated = 0;
  /** Known at the end. */
  rowsDeleted = 0;
  /** Known at the end. */
  rowsWritten = 0;
  readonly #batches: AsyncGenerator<Rows<Shape>, undefined>;
  readonly #controller = new AbortController();
  #left = false;

  constructor(source: StreamSource) {
    this.#batches = this.#read(source);
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  next(): Promise<IteratorResult<Rows<Shape>, undefined>> {
    return this.#batches.next();
  }

  /** Stops the query, even while `next` is waiting, and resolves when its memory is free. */
  return(): Promise<IteratorResult<Rows<Shape>, undefined>> {
    this.#left = true;
    this.#controller.abort(
      new QuernError('CANCELLED', 'the reader left the stream', { data: { isReaderLeaving: true } }),
    );
    return this.#batches.return(undefined);
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.return();
  }

  async *#read({ session, defaults, maxRows, run }: StreamSource): AsyncGenerator<Rows<Shape>, undefined> {
    const { signal } = this.#controller;
    let offered: Rows<Shape> | undefined;
    let ended = false;
    let wakeReader = (): void => {};
    let resumeQuery = (): void => {};
    signal.addEventListener('abort', () => resumeQuery());

    const open: Destination['open'] = (fields) => {
      const shape: ResultShape = { fields, defaults, timeZone: session.timeZone };
      this.columns = new Rows(shape, []).columns;
      return batchSink(fields, maxRows, (batch) => {
        signal.throwIfAborted();
        offered = new Rows(shape, [batch]);
        wakeReader();
        return new Promise((resolve) => {
          resumeQuery = resolve;
        });
      });
    };
    const outcome = run({ open, maxRows, irrevocable: true }, this.#controller);
    const end = (): void => {
      ended = true;
      wakeReader();
    };
    const settled = outcome.then(end, end);

    try {
      while (!ended) {
        const batch = offered;
        offered = undefined;
        if (batch && !signal.aborted) {
          resumeQuery();
          yield batch;
        } else {
          await new Promise<void>((resolve) => {
            wakeReader = resolve;
          });
        }
      }
      if (!this.#left) Object.assign(this, await outcome);
      return undefined;
    } finally {
      await settled;
    }
  }
}
