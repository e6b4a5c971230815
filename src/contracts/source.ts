import type { Summary, TableStatistics } from '../../planner/catalog.js';
import type { Path } from '../../planner/paths.js';
import type { Field } from '../../planner/types.js';
import type { Datum } from '../../planner/values/datum.js';
import type { Batch, ColumnLayout } from '../columns/batch.js';
import type { PortableSource } from './portable.js';
import type { Recipe, ThreadContext } from './thread.js';

/** The query drops every row whose value in this column is NULL, below `min` or above `max`. */
export interface ScanFilter {
  /** An index in the schema. */
  readonly column: number;
  readonly min?: Datum;
  readonly max?: Datum;
  /** If present, it also drops every row whose value is not among these. */
  readonly values?: readonly Datum[];
}

/** The same for a field of a struct column, at any depth. A field is NULL where a struct around it is. */
export interface FieldFilter extends ScanFilter {
  readonly path: Path;
}

/** A source may use them to skip data. The engine applies them again. */
export interface ScanFilters {
  readonly filters: readonly ScanFilter[];
  readonly fieldFilters?: readonly FieldFilter[];
}

/** The query keeps only the first `limit` of all the source's rows in the order of a column, and any that tie with them. */
export interface TopRows {
  readonly column: number;
  readonly descending: boolean;
  readonly nullsFirst: boolean;
  readonly limit: number;
}

export interface ScanRequest extends ScanFilters {
  /** Indexes in the schema, in the order that batches must have them. There may be none, to count rows. */
  readonly columns: readonly number[];
  /**
   * For each of `columns`, one or more paths to the parts of it that the query reads. A source may ignore them. Otherwise
   * it gives the `absent` encoding to the parts that lie off every path. The column keeps its type either way.
   */
  readonly paths?: readonly (readonly Path[])[];
  /** Its batches will be combined with those of other scans, so a dictionary of its own would be of no use. */
  readonly isPart?: boolean;
  /** The sources of all those scans, which may share their layouts. */
  readonly peers?: readonly object[];
  /** A source may leave out the other rows. One that drops rows of an inner source must not pass it on. */
  readonly top?: TopRows;
  /** The caller counts rows to know their places in a file, so filters may leave out only whole row groups. */
  readonly keepsRowGroups?: boolean;
}

/** One thread's reader. It is given one split at a time, and not every split. */
export interface SplitReader {
  /** A batch may have any size, and needs to stay valid only until the next is asked for. */
  read(split: number): Iterable<Batch> | AsyncIterable<Batch>;
  /** Becomes the reader of another scan, if that is cheaper than making one, and tells whether it did. */
  moveTo?(recipe: Recipe<SplitReader>): boolean;
  close?(): void | Promise<void>;
}

/** Fetches a scan's data before its readers ask. */
export interface Prefetcher {
  /** Its splits come after those of `earlier`, which may then start on them. */
  follow(earlier: Prefetcher): void;
}

export interface Scan {
  /** One for each requested column. */
  readonly layouts: readonly ColumnLayout[];
  /** Splits are numbered from 0 in the order of their rows. One should take a few milliseconds to read. */
  readonly splitCount: number;
  /** A proven upper bound on the rows, if one is known. */
  readonly maxRows?: number;
  /** Each batch has one more column, of which only the validity counts: a row is deleted where it shows a NULL. */
  readonly hasDeletions?: boolean;
  readonly reader: Recipe<SplitReader>;
  readonly prefetcher?: Prefetcher;
  /** Whether every split has been read to its end, for a scan that checks inferred types as it goes. */
  isComplete?(): boolean;
  /** Called when the query ends, however it ends. */
  close?(): void | Promise<void>;
}

/** A table, as the calling thread sees it. It may be scanned several times in a query, and by several queries. */
export interface Source {
  readonly schema: readonly Field[];
  readonly statistics: TableStatistics;
  /** Its rows are in memory as columns, so a scan costs far less than copying them would. */
  readonly isLoaded?: boolean;
  /** Built-in sources have this if a cluster's tasks can open them. Any other is read by the client. */
  readonly portable?: PortableSource;
  /** Of a column, or with none of the rows. Only a source whose rows cannot change may give one. */
  summary?(column?: number): Summary | undefined;
  scan(request: ScanRequest, thread: ThreadContext): Scan | Promise<Scan>;
}
