import type { CatalogState, ObjectName } from './objects.js';
import type { Caller, DeclaredColumns, RowFeed } from './provider.js';
import type { OwnedTable, Table } from './tables.js';

export interface NewTable extends ObjectName {
  /** Absent if the table takes its columns from its rows. */
  readonly columns?: DeclaredColumns;
  /** Its first rows. The table enforces `columns` on them. */
  readonly rows?: RowFeed;
  /** The table that this one is the next version of, after ALTER TABLE or CREATE OR REPLACE. */
  readonly replaces?: OwnedTable;
}

/**
 * What keeps a catalog's objects beyond the session. It knows nothing of names, transactions or statements: it gives
 * states, makes private tables, and replaces one state by the next.
 */
export interface Database {
  /**
   * The latest state that is known. An object that has not changed is the same JavaScript object from one state to the
   * next, and a table always gives the rows that it had in its state.
   */
  readonly state: CatalogState;
  /** Brings `state` up to date with other processes' commits. Every statement starts with this. */
  refresh(signal: AbortSignal): Promise<void>;
  /** A private table, which nobody else sees until it is in a committed state. */
  createTable(table: NewTable, caller: Caller): Promise<OwnedTable>;
  /**
   * Makes `next(latest)` the state, durably and in one step. If another process commits first, it calls `next` again on
   * the newer state. `next` throws CONFLICT if its changes no longer apply.
   */
  commit(next: (latest: CatalogState) => CatalogState, caller: Caller): Promise<void>;
  /** Deletes the files that no version of the last `retention` milliseconds needs, in one table or in all. */
  vacuum(table: Table | undefined, retention: number | undefined, signal: AbortSignal): Promise<void>;
  close(): Promise<void>;
}
