import type { Check, InsertTarget, OptionValue, Parameters } from '../../planner/bind/environment.js';
import type { Span } from '../../planner/errors.js';
import type * as syntax from '../../planner/parse/syntax.js';
import type { Field } from '../../planner/types.js';
import type { ConnectorContext } from '../connectors/connector.js';
import type { ColumnNote } from '../contracts/reading.js';
import type { Sink } from '../contracts/sink.js';
import type { FileSource } from '../formats/files/api.js';
import type { DataWrite } from '../lakehouse/delta/write/data-files.js';
import type { Heap } from '../memory/heap.js';
import type { PlacedPath } from './names.js';
import type { SharedSource } from './shared-source.js';
import type { ColumnRules, Entry, Key, StoredTable } from './tables.js';

/** Runs a query into a sink. A query that starts again aborts its sink, and calls `open` for another. */
export type RowFeed = (
  open: (fields: readonly Field[]) => Sink | Promise<Sink>,
  hooks?: TableHooks,
) => Promise<unknown>;

/** What the writer of a table offers a query, and asks of it. */
export interface TableHooks {
  /** Lets a cluster's tasks write the data files, in place of a sink. */
  dataWrite?(fields: readonly Field[], signal: AbortSignal): DataWrite | Promise<DataWrite>;
  /** Hears which files the query reads, before the rows' way is opened. */
  onInputs?(sources: readonly FileSource[]): void;
  /** Hears which of the query's columns are undecided, by position. */
  onNotes?(notes: readonly (ColumnNote | undefined)[]): void;
}

export type TextRow = readonly (string | null)[];

/** Tables that only one query sees, by lower-case name. */
export type PrivateTables = ReadonlyMap<string, SharedSource>;

/** What the running statement lends to a provider. No user's text may be part of any `sql`. */
export interface Caller {
  readonly signal: AbortSignal;
  readonly parameters: Parameters;
  readonly heap: Heap;
  readonly tempDir: string;
  connectorContext(): ConnectorContext;
  /** Opens what a path or a URL names, as FROM does. */
  open(location: string): Promise<FileSource>;
  select(sql: string, tables: PrivateTables): RowFeed;
  /** One row of the query, if it has any. A fault is reported at `span`. */
  firstRow(sql: string, tables: PrivateTables, span: Span): Promise<TextRow | undefined>;
}

/** A name, with the provider that holds it. */
export interface TableName extends PlacedPath {
  readonly provider: Provider;
  /** As messages show it. */
  readonly text: string;
  /** Equal for all the spellings of one name, and for no other name of any provider. */
  readonly key: string;
}

export interface DeclaredColumns {
  readonly fields: readonly Field[];
  readonly rules: readonly ColumnRules[];
  readonly keys: readonly Key[];
  readonly checks: readonly Check[];
}

/** A new table either declares its columns, or takes them from its rows. */
export type TableDefinition = { readonly storage?: syntax.TableStorage } & (
  | DeclaredColumns
  | { readonly rows: RowFeed }
);

/** What one statement does to a table. */
export interface TableChange {
  /** These have all the table's columns, in its order and its types. */
  readonly added: RowFeed;
  /** One BIGINT column: the identities that `withRowIds` gave, each at most once. An updated row is removed and added. */
  readonly removed?: RowFeed;
  /** The columns that an UPDATE sets, by their folded names. */
  readonly assigned?: readonly string[];
  /**
   * The same change, where it only gives new values to flat columns that are in no key. `rows` has the identities in
   * ascending order, and then those values. A table may use it in the place of `removed` and `added`.
   */
  readonly revised?: { readonly columns: readonly number[]; readonly rows: StoredTable };
  /** The rows replace those of the partitions that they fall in, or all the rows of a table with no partitions. */
  readonly overwrites: boolean;
  /** A value for each partition key, if the statement names one partition in full. */
  readonly partition?: readonly OptionValue[];
  readonly span: Span;
}

export interface WritableTable extends InsertTarget {
  /** These are among its columns. */
  readonly partitionKeys: readonly Field[];
  readonly keys?: readonly Key[];
  /**
   * The rows that `write` will change, with one more column at the end: a BIGINT that identifies the row until then. With
   * `like`, which has the table's columns, it may leave out rows that share no key with a row of `like`. The caller
   * releases it. A table that can only be added to has no such method.
   */
  withRowIds?(like?: StoredTable): SharedSource | Promise<SharedSource>;
  /**
   * Commits all of the change or none of it, and gives the number of rows that it added. It enforces the keys and NOT NULL.
   */
  write(change: TableChange): Promise<number>;
  /** Merges small files. A table that has no files has no such method. */
  optimize?(): Promise<void>;
}

/** A table as ALTER TABLE sees it. */
export interface AlterableTable {
  readonly name: string;
  readonly columns: DeclaredColumns;
  /** The caller releases it. */
  acquire(signal: AbortSignal): SharedSource | Promise<SharedSource>;
  /**
   * Gives it these columns and rows. With `keepsRows`, its rows already satisfy the columns, which have their old types and
   * order, and only gain NULLs in any new ones at the end. It need not run `rows` then.
   */
  alter(columns: DeclaredColumns, rows: RowFeed, keepsRows: boolean): Promise<void>;
}

/** A provider's tables as one statement sees them. Rows that were acquired from it stay valid after `release`. */
export interface Snapshot {
  /** Throws if there is no such name. */
  read(name: TableName): Entry;
  release(): Promise<void>;
}

/** A place that keeps tables under names. Statements reach every kind of table through this. */
export interface Provider {
  /** Whether CREATE OR REPLACE can replace its tables. */
  readonly canReplace: boolean;
  /** Throws if the statement has a clause that this provider's tables cannot take. */
  checkClauses(statement: syntax.CreateTable | syntax.CreateTableAs | syntax.Insert): void;
  snapshot(caller: Caller): Snapshot;
  tableNames(database: PlacedPath | undefined, caller: Caller): Promise<readonly string[]>;
  /**
   * Every change runs in here, from its first read to its commit, and the methods below are called only from `work`.
   * `work` must not call `change` again.
   */
  change<Value>(names: readonly string[], signal: AbortSignal, work: () => Promise<Value>): Promise<Value>;
  kindOf(name: TableName, caller: Caller): Promise<Entry['relation']['kind'] | undefined>;
  /** Gives the number of rows in the new table. */
  createTable(name: TableName, definition: TableDefinition, caller: Caller): Promise<number>;
  /** It changes nothing by itself, so EXPLAIN may call it outside `change`. */
  writable(name: TableName, caller: Caller): Promise<WritableTable>;
  alterable?(name: TableName, caller: Caller): Promise<AlterableTable>;
  /** Every name is checked before any is dropped. */
  drop(names: readonly TableName[], statement: syntax.Drop, caller: Caller): Promise<void>;
}
