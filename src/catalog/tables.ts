import type { Check, Restriction } from '../../planner/bind/environment.js';
import { parseScript } from '../../planner/parse/index.js';
import type * as syntax from '../../planner/parse/syntax.js';
import { unlessAborted } from '../contracts/abort.js';
import type { FormatOptions } from '../contracts/format.js';
import type { ColumnNote } from '../contracts/reading.js';
import type { Source } from '../contracts/source.js';
import type { FileSource, OpenContext } from '../formats/files/api.js';
import type { MemoryTable } from '../storage/table.js';
import { writableTable } from './memory/writable.js';
import type { Caller, DeclaredColumns, WritableTable } from './provider.js';
import { isFileSource, SharedSource } from './shared-source.js';

export interface Table {
  readonly kind: 'table';
  readonly keys?: readonly Key[];
  /** The table as it is now. The caller releases it. */
  acquire(signal: AbortSignal): SharedSource | Promise<SharedSource>;
  /** The table at the `version` or `timestamp` in the options, if it keeps its past. */
  openAsOf?(options: FormatOptions, context: OpenContext): Promise<FileSource>;
  /** Frees the table once no query reads it. */
  drop(): Promise<void>;
}

/** A table whose rows and definition the catalog itself keeps, in memory or in the database folder. */
export interface OwnedTable extends Table {
  readonly columns: DeclaredColumns;
  /**
   * A private copy, which can be written without changing this table. The catalog drops each copy that it no longer
   * needs, in any order, whether or not it was committed.
   */
  fork(): OwnedTable;
  /**
   * The same, under columns that the rows are known to satisfy. They have the same types in the same order, and may have
   * more at the end, which are NULL. It gives undefined if the rows would have to be written again.
   */
  redefine(columns: DeclaredColumns): OwnedTable | undefined;
  /** Its `write` changes this table itself, so the catalog calls it only on a table that nobody else can see. */
  writable(name: string, caller: Caller): WritableTable | Promise<WritableTable>;
}

export function isOwned(definition: { readonly kind: string }): definition is OwnedTable {
  return 'fork' in definition;
}

export interface ColumnRules {
  readonly notNull?: boolean;
  readonly default?: syntax.Expression;
  /** The default as SQL. */
  readonly defaultText?: string;
  readonly restriction?: Restriction;
  /** Its default draws from a sequence that was made for it. */
  readonly identity?: syntax.Identity['generated'];
}

/** No two rows have equal values in these columns, unless one of the values is NULL. */
export interface Key {
  readonly kind: 'primaryKey' | 'unique';
  /** The constraint's name, or that of the unique index. */
  readonly name?: string;
  /** It belongs to a unique index, and is no constraint. */
  readonly isIndex?: boolean;
  /** Indexes in the schema. */
  readonly columns: readonly number[];
}

/** A view's names are looked up each time that it is read. */
export interface View {
  readonly kind: 'view';
  readonly query: syntax.Query;
  readonly columns: readonly string[];
  /** The text that the query's spans refer to. */
  readonly script: string;
  /** The query as SQL. */
  readonly text: string;
  /** Where its names are looked for, whoever reads it. */
  readonly searchPath: readonly string[];
}

export function viewOf(text: string, { columns, searchPath }: Pick<View, 'columns' | 'searchPath'>): View {
  return { kind: 'view', query: parseScript(text)[0] as syntax.Query, columns, script: text, text, searchPath };
}

export interface Entry {
  /** As it was spelt when it was made. */
  readonly name: string;
  /** Absent for a table that another system keeps. */
  readonly schema?: string;
  readonly relation: Table | View;
}

/** A source that someone else owns, such as an Arrow table. */
export function borrowedTable(source: Source): Table {
  const shared = new SharedSource(source);
  return { kind: 'table', acquire: () => shared.retain(), drop: () => shared.release() };
}

/** Rows in the session's memory. */
export class StoredTable implements OwnedTable {
  readonly kind = 'table';
  readonly shared: SharedSource;

  constructor(
    readonly rows: MemoryTable,
    readonly rules: readonly ColumnRules[] = rows.schema.map(() => ({})),
    readonly keys: readonly Key[] = [],
    readonly checks: readonly Check[] = [],
  ) {
    this.shared = new SharedSource(rows, () => rows.drop());
  }

  /** A snapshot, so that all of a statement's scans see the same rows while others insert. */
  acquire(): SharedSource {
    const snapshot = this.rows.snapshot();
    const acquired: SharedSource = new SharedSource(snapshot, () => {
      // Notices that the statement has told are not told again.
      if (acquired.notices.length === 0) this.shared.notices = [];
      snapshot.release();
    });
    acquired.notices = this.shared.notices;
    acquired.columnNotes = this.shared.columnNotes;
    return acquired;
  }

  get columns(): DeclaredColumns {
    const { rows, rules, keys, checks } = this;
    return { fields: rows.schema, rules, keys, checks };
  }

  /** A copy that costs no memory until one of the two changes. */
  fork({ fields, rules, keys, checks } = this.columns): StoredTable {
    const copy = new StoredTable(this.rows.fork(fields), rules, keys, checks);
    copy.shared.notices = this.shared.notices;
    copy.setNotes(this.rows.schema.map(({ name }) => this.shared.columnNotes.get(name)));
    return copy;
  }

  /** Takes a note, or none, for each column in turn. */
  setNotes(notes: readonly (ColumnNote | undefined)[]): void {
    const { schema } = this.rows;
    this.shared.columnNotes = new Map(
      notes.flatMap((note, index) => (note ? [[schema[index].name, note] as const] : [])),
    );
  }

  redefine(columns: DeclaredColumns): StoredTable | undefined {
    return columns.fields.length === this.rows.schema.length ? this.fork(columns) : undefined;
  }

  writable(name: string, caller: Caller): WritableTable {
    return writableTable(name, this, caller);
  }

  drop(): Promise<void> {
    return this.shared.release();
  }
}

/** Files that each query scans. They are opened when first read, and again when they have changed. */
export class ScannedTable implements Table {
  readonly kind = 'table';
  private current?: SharedSource;
  private dropped = false;

  /** `locations` are its paths, folders and globs. */
  constructor(
    readonly locations: readonly string[],
    private readonly open: (signal: AbortSignal) => Promise<FileSource>,
  ) {}

  async acquire(signal: AbortSignal): Promise<SharedSource> {
    const known = this.current?.retain();
    if (known) {
      // Whatever keeps the check from working, opening the files reports it better.
      if (isFileSource(known.source) && !(await unlessAborted(known.source.isStale(), signal).catch(() => true)))
        return known;
      await known.release();
    }
    const source = await this.open(signal);
    const shared = new SharedSource(source, () => source.close());
    if (!this.dropped) await this.remember(shared.retain());
    return shared;
  }

  drop(): Promise<void> {
    this.dropped = true;
    return this.remember(undefined);
  }

  private async remember(shared: SharedSource | undefined): Promise<void> {
    const previous = this.current;
    this.current = shared;
    await previous?.release();
  }
}
