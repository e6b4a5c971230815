import type { Field } from '../../planner/types.js';

// A table whose files are listed by its own metadata, as in Delta Lake and Iceberg. All of this is plain JSON data.
// A path is relative to the table's folder or absolute, and has no escapes. A value is text that `parseDatum` reads in UTC.

/** A column, or a part of one, and how to find it in a data file. */
export interface ListedColumn extends Field {
  /** Where a file has field ids, only this counts. */
  readonly id?: number;
  readonly storedNames: readonly string[];
  /** One for each of the type's `childTypes`. */
  readonly children?: readonly ListedColumn[];
  /** Its value in a file that lacks it, if that is not NULL. */
  readonly initial?: string;
}

/** Names rows of one data file by their positions. */
export type PositionDeletes =
  /** A deletion vector in a file: its length, its bytes and their checksum. */
  | {
      readonly kind: 'vector';
      readonly path: string;
      readonly offset: number;
      readonly size: number;
      readonly count: number;
    }
  /** The bytes of a deletion vector, in Z85. */
  | { readonly kind: 'inline'; readonly text: string; readonly count: number }
  /** A Parquet file of paths and positions. Those rows count whose path is `target`. */
  | { readonly kind: 'list'; readonly path: string; readonly target: string };

/** Parquet files of keys. Each key deletes its rows from the data files that have a lower sequence number. */
export interface KeyDeletes {
  /** For each part of the key: the index of a column, and then the way to a field of it. */
  readonly key: readonly (readonly number[])[];
  readonly files: readonly { readonly path: string; readonly sequence: number }[];
}

export interface ListedFile {
  readonly path: string;
  readonly size: number;
  /** With those that are deleted. */
  readonly rows?: number;
  /** By index, the columns that have one value in all the file. */
  readonly values: Readonly<Record<number, string | null>>;
  readonly positionDeletes?: readonly PositionDeletes[];
  /** Indexes in the table's `keyDeletes`. */
  readonly keyDeletes?: readonly number[];
  readonly sequence?: number;
}

export interface ListedTable {
  readonly columns: readonly ListedColumn[];
  /** How many of the last columns are not shown. They were dropped, but keys that delete rows still have them. */
  readonly hiddenColumns?: number;
  readonly files: readonly ListedFile[];
  readonly keyDeletes?: readonly KeyDeletes[];
  /** One more column, the last, gives each row's identity. */
  readonly hasRowIds?: boolean;
  /** The statistics in the data files are not used. */
  readonly ignoresStatistics?: boolean;
}
