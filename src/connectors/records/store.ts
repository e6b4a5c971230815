import type { SqlType } from '../../../planner/types.js';
import type { Datum } from '../../../planner/values/datum.js';
import type { Evidence } from '../../../planner/values/evidence.js';
import type { SplitReader } from '../../contracts/source.js';
import type { Recipe } from '../../contracts/thread.js';
import type { Page } from './page.js';

export interface StoredColumn {
  /** The field's name in the store. */
  readonly key: string;
  readonly type: SqlType;
  /** What the type was inferred from. A declared type has none. */
  readonly evidence?: Evidence;
}

/** Inclusive bounds, outside which the query drops a record, as it does one without the field. */
export interface Restriction extends StoredColumn {
  readonly min?: Datum;
  readonly max?: Datum;
}

/** What a reader makes of the records. It can be cloned. */
export interface RecordShape {
  /** The table, for messages. It holds no secret. */
  readonly label: string;
  /** Tells this source's errors from another's. */
  readonly sourceId: string;
  readonly columns: readonly StoredColumn[];
  /** If present, records are fetched whole, and a field that is not among these asks for a wider schema. */
  readonly knownKeys?: readonly string[];
}

export interface RecordScan {
  readonly splitCount: number;
  readonly reader: Recipe<SplitReader>;
}

export interface Sample {
  /** Some whole records. */
  readonly pages: readonly Page[];
  /** An estimate of how many there are in all. */
  readonly rows: number;
}

/** A table whose records each have their own fields and types. No connection stays open between calls. */
export interface RecordStore {
  readonly label: string;
  /** It is called once, before anything else. */
  sample(size: number, signal: AbortSignal): Promise<Sample>;
  /** Every record, with at least these fields. By default with all. */
  survey(keys: readonly string[] | undefined, signal?: AbortSignal): AsyncIterable<Page>;
  /**
   * The store may leave out a record only if it fails a restriction with a value that the column's type holds. Any
   * other value has to reach the reader, since the query's meaning depends on the type.
   */
  scan(shape: RecordShape, restrictions: readonly Restriction[]): RecordScan | Promise<RecordScan>;
}
