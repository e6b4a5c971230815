import type { AlterTable, CreateSchema, SetSearchPath, TransactionControl } from './catalog.js';
import type { Change, CopyFrom, Truncate } from './changes.js';
import type {
  Expression,
  Literal,
  Located,
  Name,
  NamedArgument,
  OrderItem,
  Parameter,
  QualifiedName,
  TypeName,
} from './expressions.js';
import type { Query } from './queries.js';

export type Statement =
  | Query
  | CreateTable
  | CreateTableAs
  | CreateView
  | CreateIndex
  | CreateType
  | CreateMacro
  | CreateSequence
  | CreateSchema
  | AlterTable
  | TransactionControl
  | SetSearchPath
  | Prepare
  | Execute
  | Deallocate
  | Drop
  | Change
  | Truncate
  | Optimize
  | Vacuum
  | CopyFrom
  | Describe
  | ShowTables
  | Explain
  | CopyTo
  | SetOption;

export interface Optimize extends Located {
  readonly kind: 'optimize';
  readonly table: QualifiedName;
}

export interface Vacuum extends Located {
  readonly kind: 'vacuum';
  /** Absent for all of the database. */
  readonly table?: QualifiedName;
  readonly retainedHours?: number;
}

export interface Creation extends Located {
  readonly name: QualifiedName;
  readonly orReplace: boolean;
  readonly ifNotExists: boolean;
  readonly temporary: boolean;
}

/** Hive's clauses: PARTITIONED BY, STORED AS and LOCATION. */
export interface TableStorage {
  /** A key with a type is a further column. */
  readonly partitionedBy: readonly { readonly name: Name; readonly type?: TypeName }[];
  readonly format?: Name;
  readonly location?: Literal | Parameter;
}

export interface CreateTable extends Creation {
  readonly kind: 'createTable';
  readonly storage?: TableStorage;
  readonly columns: readonly ColumnDefinition[];
  /** Those written on a column too. Foreign keys are refused. */
  readonly keys: readonly KeyConstraint[];
  readonly checks: readonly CheckConstraint[];
}

export interface ColumnDefinition extends Located {
  readonly name: Name;
  readonly type: TypeName;
  readonly notNull: boolean;
  /** COLLATE NOCASE. */
  readonly ignoresCase?: boolean;
  readonly default?: Expression;
  /** The default as typed. */
  readonly defaultText?: string;
  readonly identity?: Identity;
}

/** `GENERATED ... AS IDENTITY (options)`. */
export interface Identity extends SequenceClauses, Located {
  readonly generated: 'always' | 'by default';
}

export interface KeyConstraint extends Located {
  readonly kind: 'primaryKey' | 'unique';
  readonly name?: Name;
  readonly columns: readonly Name[];
}

export interface CheckConstraint extends Located {
  readonly name?: Name;
  readonly condition: Expression;
  /** The condition as typed. */
  readonly text: string;
}

export interface CreateTableAs extends Creation {
  readonly kind: 'createTableAs';
  readonly storage?: TableStorage;
  readonly columns: readonly Name[];
  readonly query: Query;
}

export interface CreateView extends Creation {
  readonly kind: 'createView';
  readonly columns: readonly Name[];
  readonly query: Query;
  /** The query as typed. */
  readonly text: string;
}

export interface CreateIndex extends Located {
  readonly kind: 'createIndex';
  readonly name?: Name;
  readonly unique: boolean;
  readonly ifNotExists: boolean;
  readonly table: QualifiedName;
  readonly keys: readonly OrderItem[];
}

/** A query gives the labels of an ENUM. */
export interface CreateType extends Creation {
  readonly kind: 'createType';
  readonly definition: TypeName | Query;
}

export interface MacroParameter {
  readonly name: Name;
  readonly type?: TypeName;
  readonly default?: Expression;
}

/** One overload. A table macro's body is a subquery. */
export interface MacroDefinition extends Located {
  readonly parameters: readonly MacroParameter[];
  readonly body: Expression;
}

export interface CreateMacro extends Creation {
  readonly kind: 'createMacro';
  readonly returns: 'scalar' | 'table';
  readonly overloads: readonly MacroDefinition[];
}

/** The numbers are whole, and keep their text. */
export interface CreateSequence extends Creation, SequenceClauses {
  readonly kind: 'createSequence';
}

export interface SequenceClauses {
  readonly type?: TypeName;
  readonly increment?: Literal;
  readonly min?: Literal;
  readonly max?: Literal;
  readonly start?: Literal;
  readonly cycles?: boolean;
}

/** The parameters in `statement` are its own, and each `?` is numbered within it. */
export interface Prepare extends Located {
  readonly kind: 'prepare';
  readonly name: Name;
  readonly types: readonly TypeName[];
  readonly statement: Exclude<Statement, TransactionControl>;
}

export interface Execute extends Located {
  readonly kind: 'execute';
  readonly name: Name;
  readonly arguments: readonly Expression[];
  readonly namedArguments: readonly NamedArgument[];
}

export interface Deallocate extends Located {
  readonly kind: 'deallocate';
  /** Absent for ALL. */
  readonly name?: Name;
}

export interface Drop extends Located {
  readonly kind: 'drop';
  readonly object: 'table' | 'view' | 'index' | 'type' | 'sequence' | 'macro' | 'table macro' | 'schema';
  readonly names: readonly QualifiedName[];
  readonly ifExists: boolean;
  readonly cascade: boolean;
}

/** `DESCRIBE t` and `SUMMARIZE 'file'` arrive with the query `SELECT * FROM ...`. */
export interface Describe extends Located {
  readonly kind: 'describe' | 'summarize';
  readonly query: Query;
}

export interface ShowTables extends Located {
  readonly kind: 'showTables';
  readonly database?: QualifiedName;
}

export interface Explain extends Located {
  readonly kind: 'explain';
  readonly analyze: boolean;
  readonly format?: 'text' | 'html';
  readonly statement: Statement;
}

/** `COPY t (a, b) TO ...` arrives with the query `SELECT a, b FROM t`. */
export interface CopyTo extends Located {
  readonly kind: 'copy';
  readonly query: Query;
  readonly path: Literal | Parameter;
  /** A bare word is a string, `(a, b)` is a list of strings, and an option with no value is `true`. */
  readonly options: readonly NamedArgument[];
}

/** `SET name = value`. A bare word is a string, and `SET TIME ZONE` sets `timezone`. RESET and DEFAULT give no value. */
export interface SetOption extends Located {
  readonly kind: 'set';
  readonly name: Name;
  readonly value?: Literal | Parameter;
}
