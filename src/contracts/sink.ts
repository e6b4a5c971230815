import type { Batch } from '../columns/batch.js';
import type { Recipe } from './thread.js';

export interface Encoded<Part> {
  /** It is cloned to the calling thread. */
  readonly part: Part;
  /** Buffers in the part to move instead of copying. */
  readonly transfer?: readonly ArrayBuffer[];
}

/** One thread's encoder. It turns batches into parts: bytes of a file, Arrow buffers, a table's segment. */
export interface PartEncoder<Part> {
  /** The batch has at least one row, is in its types' plain layouts, and is valid only during the call. */
  encode(batch: Batch): Encoded<Part>;
  close?(): void;
}

/** Where a query's rows go. Threads encode them in parallel, and the calling thread writes the parts in order. */
export interface Sink<Part = unknown> {
  /** With `packsNested` it is given nested values packed, and not as child columns. */
  readonly encoder: Recipe<PartEncoder<Part>> & { readonly packsNested?: boolean };
  /** The most rows in a batch. Batches also end where the input's splits do. */
  readonly batchRows: number;
  /** It keeps every part in memory, so a thread that is ahead of the others need not wait until its parts are written. */
  readonly keepsParts?: boolean;
  /** While a promise that it returned is pending, no other part is written, and the query soon pauses. */
  write(part: Part): void | Promise<void>;
  /** Makes the output visible. It is called once, after the last part. */
  commit(): void | Promise<void>;
  /** Removes what was written. It is called if the query or `commit` fails. */
  abort(): void | Promise<void>;
}
