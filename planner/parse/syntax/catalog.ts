import type { Expression, Literal, Located, Name, Parameter, QualifiedName, TypeName } from './expressions.js';
import type { CheckConstraint, ColumnDefinition, KeyConstraint } from './statements.js';

/** Each is absent unless the statement gives it. Every weaker isolation level is served by snapshot isolation. */
export interface TransactionModes {
  readonly isSerializable?: boolean;
  readonly isReadOnly?: boolean;
}

export type TransactionControl = Located & { readonly kind: 'transaction' } & (
    | { readonly action: 'begin' | 'set'; readonly modes: TransactionModes }
    | { readonly action: 'commit' | 'rollback' }
    | { readonly action: 'savepoint' | 'release' | 'rollbackTo'; readonly savepoint: Name }
  );

export interface CreateSchema extends Located {
  readonly kind: 'createSchema';
  readonly name: QualifiedName;
  readonly ifNotExists: boolean;
}

/** USE, SET SCHEMA and SET search_path. A string may list several schemas, and RESET lists none. */
export interface SetSearchPath extends Located {
  readonly kind: 'setSearchPath';
  readonly schemas: readonly (QualifiedName | Literal | Parameter)[];
}

export interface AlterTable extends Located {
  readonly kind: 'alterTable';
  readonly object: 'table' | 'view';
  readonly name: QualifiedName;
  readonly ifExists: boolean;
  readonly actions: readonly (ColumnsAction | MoveTable)[];
}

/** RENAME TO and SET SCHEMA. */
export interface MoveTable extends Located {
  readonly kind: 'moveTable';
  readonly name?: Name;
  readonly schema?: Name;
}

/** ADD COLUMN, with the constraints that are written on it, and ADD CONSTRAINT. */
export interface AddElements extends Located {
  readonly kind: 'add';
  readonly columns: readonly ColumnDefinition[];
  readonly keys: readonly KeyConstraint[];
  readonly checks: readonly CheckConstraint[];
  readonly ifNotExists: boolean;
}

export interface DropElement extends Located {
  readonly kind: 'dropColumn' | 'dropConstraint';
  readonly name: Name;
  readonly ifExists: boolean;
  readonly cascade: boolean;
}

export interface RenameElement extends Located {
  readonly kind: 'renameColumn' | 'renameConstraint';
  readonly name: Name;
  readonly to: Name;
}

export interface RetypeColumn extends Located {
  readonly kind: 'retype';
  readonly name: Name;
  readonly type: TypeName;
  readonly ignoresCase?: boolean;
  readonly using?: Expression;
}

/** DROP DEFAULT has neither form of the value. */
export interface SetDefault extends Located {
  readonly kind: 'setDefault';
  readonly name: Name;
  readonly default?: Expression;
  readonly defaultText?: string;
}

export interface SetNotNull extends Located {
  readonly kind: 'setNotNull';
  readonly name: Name;
  readonly notNull: boolean;
}

export type ColumnsAction = AddElements | DropElement | RenameElement | RetypeColumn | SetDefault | SetNotNull;
