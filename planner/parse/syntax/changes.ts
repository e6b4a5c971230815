import type { Expression, Literal, Located, Name, NamedArgument, Parameter, QualifiedName } from './expressions.js';
import type { Query, SelectItem, TableExpression, With } from './queries.js';

/* The statements that change a table's rows. */

export type Change = Insert | Update | Delete | Merge;

interface TableChange extends Located {
  /** A path is one name in single quotes. */
  readonly table: QualifiedName;
  readonly alias?: Name;
  readonly with?: With;
  readonly returning?: readonly SelectItem[];
}

/** A WITH before it belongs to `query`. `with` repeats it if ON CONFLICT or RETURNING could read it too. */
export interface Insert extends TableChange {
  readonly kind: 'insert';
  /** Hive's `INSERT OVERWRITE`, and its `PARTITION (year = 2024, month)`. */
  readonly overwrite?: boolean;
  readonly partition?: readonly { readonly name: Name; readonly value?: Literal | Parameter }[];
  /** Empty when none are listed. */
  readonly columns: readonly Name[];
  /** `INSERT INTO t BY NAME SELECT ...`. */
  readonly byName: boolean;
  /** Absent for DEFAULT VALUES. */
  readonly query?: Query;
  readonly onConflict?: OnConflict;
}

/** `INSERT OR IGNORE` arrives as DO NOTHING. `replace` is `INSERT OR REPLACE`. */
export interface OnConflict extends Located {
  readonly action: 'nothing' | 'update' | 'replace';
  /** The key's columns, or else its name. With neither, any key is meant. */
  readonly columns: readonly Name[];
  readonly constraint?: Name;
  readonly assignments: readonly Assignment[];
  readonly where?: Expression;
}

/** `(a, b) = (1, 2)` arrives as two of these, so the value of several columns is a subquery. */
export interface Assignment extends Located {
  readonly columns: readonly Name[];
  readonly value: Expression;
}

export interface Update extends TableChange {
  readonly kind: 'update';
  readonly assignments: readonly Assignment[];
  readonly from: readonly TableExpression[];
  readonly where?: Expression;
}

export interface Delete extends TableChange {
  readonly kind: 'delete';
  /** The tables of USING. */
  readonly from: readonly TableExpression[];
  readonly where?: Expression;
}

/** It has either `on` or a non-empty `using`. */
export interface Merge extends TableChange {
  readonly kind: 'merge';
  readonly source: TableExpression;
  readonly on?: Expression;
  readonly using: readonly Name[];
  readonly clauses: readonly MergeClause[];
}

export interface MergeClause extends Located {
  /** `sourceOnly` is NOT MATCHED [BY TARGET], and `targetOnly` is NOT MATCHED BY SOURCE. */
  readonly rows: 'matched' | 'sourceOnly' | 'targetOnly';
  readonly condition?: Expression;
  readonly action: MergeAction;
}

export type MergeAction =
  | { readonly kind: 'nothing' | 'remove' }
  | { readonly kind: 'fail'; readonly message?: Expression }
  | { readonly kind: 'assign'; readonly assignments: readonly Assignment[] }
  /** With no values, it is DEFAULT VALUES. */
  | { readonly kind: 'add'; readonly columns: readonly Name[]; readonly values: readonly Expression[] }
  /** All the source's columns, as in `UPDATE SET *` or `INSERT BY NAME`. `by` is absent if it is not written. */
  | { readonly kind: 'assignAll' | 'addAll'; readonly by?: 'name' | 'position' };

export interface Truncate extends Located {
  readonly kind: 'truncate';
  readonly tables: readonly QualifiedName[];
  /** RESTART IDENTITY. */
  readonly restarts?: boolean;
}

export interface CopyFrom extends Located {
  readonly kind: 'copyFrom';
  readonly table: QualifiedName;
  /** Empty when none are listed. */
  readonly columns: readonly Name[];
  readonly path: Literal | Parameter;
  /** As those of COPY TO. */
  readonly options: readonly NamedArgument[];
}
