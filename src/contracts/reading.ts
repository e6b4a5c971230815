import type { ColumnNote } from '../../planner/bind/undecided.js';
import type { Field } from '../../planner/types.js';
import type { FileTable } from './format.js';

export type { ColumnNote };

/** What all the files that have a column show of it. */
export interface PooledColumn<Values> {
  readonly name: string;
  readonly samples: readonly Values[];
}

/** How one column is read in every file. It is plain data. */
export interface ColumnReading<Column extends Field = Field> {
  readonly column: Column;
  readonly note?: ColumnNote;
  readonly notice?: string;
}

/** Whether a file's first row names its columns: by the types below it, by convention, or not at all. */
export type HeaderEvidence = 'shown' | 'assumed' | 'none';

/** What a row that was taken for names would be if another file had the table's header. */
export type RowLikeness = 'data' | 'either' | 'names';

/** A file of a format that declares no types. What its cells mean is decided together with the table's other files. */
export interface FileSample<Values = unknown, Column extends Field = Field> {
  /** Files of one family pool their values. */
  readonly family: string;
  /** As the file writes them. They may repeat. */
  readonly names: readonly string[];
  readonly values: readonly Values[];
  /** Present if the header was judged, and other files may overrule that. */
  readonly header?: {
    readonly evidence: HeaderEvidence;
    readonly likeness?: RowLikeness;
    readonly firstRow: readonly string[];
  };
  /** The same for every file of the family. */
  infer(columns: readonly PooledColumn<Values>[]): Promise<ColumnReading<Column>[]>;
  /** The file, given a column for each of its names. */
  table(columns: readonly Column[]): FileTable;
}

/** What the cells of a table's text files mean. It is plain data, with which any one of them can be read alone. */
export interface TableReading {
  /** In lower case, the names that some file has in several cases. Only these are matched by their exact spelling. */
  readonly casedNames: readonly string[];
  /** By family and key. */
  readonly columns: Readonly<Record<string, ColumnReading>>;
}
