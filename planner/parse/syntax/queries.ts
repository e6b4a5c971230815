import type {
  Call,
  Expression,
  Literal,
  Located,
  MacroCall,
  Name,
  NamedArgument,
  OrderItem,
  Parameter,
  QualifiedName,
  WindowSpecification,
} from './expressions.js';
import type { Describe, ShowTables } from './statements.js';

/** A body with the clauses that apply to its whole result. `TABLE t` and `FROM t` arrive as `SELECT * FROM t`. */
export interface Query extends Located {
  readonly kind: 'query';
  readonly with?: With;
  readonly body: QueryBody;
  readonly orderBy: readonly OrderItem[];
  /** LIMIT or FETCH FIRST. Absent for LIMIT ALL. */
  readonly limit?: Expression;
  readonly withTies: boolean;
  readonly offset?: Expression;
}

/** A `query` appears as a body only where brackets gave it its own WITH, ORDER BY or limits. */
export type QueryBody = Select | SetOperation | Values | Query;

export interface With extends Located {
  readonly recursive: boolean;
  readonly tables: readonly CommonTable[];
}

export interface CommonTable extends Located {
  readonly name: Name;
  readonly columns: readonly Name[];
  readonly materialized?: boolean;
  readonly query: Query;
}

/** Chains lean left, and INTERSECT binds tighter than UNION and EXCEPT. */
export interface SetOperation extends Located {
  readonly kind: 'setOperation';
  readonly operator: 'union' | 'intersect' | 'except';
  readonly all: boolean;
  /** `UNION [ALL] BY NAME`. */
  readonly byName: boolean;
  readonly left: QueryBody;
  readonly right: QueryBody;
}

/** At least one row. The parser has checked that all have the same length. */
export interface Values extends Located {
  readonly kind: 'values';
  readonly rows: readonly (readonly Expression[])[];
}

export interface Select extends Located {
  readonly kind: 'select';
  /** Plain DISTINCT. False for DISTINCT ON. */
  readonly distinct: boolean;
  readonly distinctOn: readonly Expression[];
  readonly items: readonly SelectItem[];
  /** The comma-separated items; empty with no FROM. */
  readonly from: readonly TableExpression[];
  readonly where?: Expression;
  readonly groupBy?: GroupBy;
  readonly having?: Expression;
  readonly windows: readonly { readonly name: Name; readonly specification: WindowSpecification }[];
  readonly qualify?: Expression;
  /** USING SAMPLE, which applies to the rows of FROM wherever it is written. */
  readonly sample?: Sample;
}

export interface SelectItem extends Located {
  readonly expression: Expression;
  readonly alias?: Name;
  /** The expression as typed, to name a result column that has no alias. */
  readonly text: string;
}

export interface GroupBy extends Located {
  /** `GROUP BY ALL`; `elements` is then empty. */
  readonly all: boolean;
  /** `GROUP BY DISTINCT`: repeated grouping sets count once. */
  readonly distinct: boolean;
  readonly elements: readonly GroupingElement[];
}

/** `a` is a set of one expression, `(a, b)` of two, and `()` of none. */
export type GroupingElement =
  | (Located & { readonly kind: 'set'; readonly expressions: readonly Expression[] })
  | (Located & { readonly kind: 'rollup' | 'cube'; readonly sets: readonly (readonly Expression[])[] })
  | (Located & { readonly kind: 'groupingSets'; readonly elements: readonly GroupingElement[] });

export type TableExpression =
  NamedTable | FileTable | FunctionTable | MacroTable | ReportTable | DerivedTable | ReshapedTable | Join;

export interface TableAlias extends Located {
  readonly name: Name;
  readonly columns: readonly Name[];
}

export interface NamedTable extends Located {
  readonly kind: 'table';
  readonly path: QualifiedName;
  /** As for a path. */
  readonly asOf?: NamedArgument;
  readonly alias?: TableAlias;
}

/** `FROM 'path'` or `FROM :path`. */
export interface FileTable extends Located {
  readonly kind: 'file';
  readonly path: Literal | Parameter;
  /** The `version` or `timestamp` at which a table is read. */
  readonly asOf?: NamedArgument;
  readonly alias?: TableAlias;
}

/** `read_csv(...)`, `generate_series(...)`, `unnest(...)`. Its arguments may always refer to tables on its left. */
export interface FunctionTable extends Located {
  readonly kind: 'function';
  readonly call: Call;
  readonly withOrdinality: boolean;
  readonly alias?: TableAlias;
}

export interface MacroTable extends Located {
  readonly kind: 'macroTable';
  readonly call: MacroCall;
  readonly alias?: TableAlias;
}

/** `(DESCRIBE t)` arrives as `SELECT * FROM` one. The session puts its rows in its place before binding. */
export interface ReportTable extends Located {
  readonly kind: 'report';
  readonly statement: Describe | ShowTables;
  readonly alias?: TableAlias;
}

/** A subquery. `(a JOIN b ON p) AS t` arrives as `(SELECT * FROM a JOIN b ON p) AS t`. */
export interface DerivedTable extends Located {
  readonly kind: 'derived';
  readonly query: Query;
  readonly lateral: boolean;
  readonly alias?: TableAlias;
}

/** A table with PIVOT, UNPIVOT or TABLESAMPLE after it. `PIVOT t ON ...` arrives as `SELECT * FROM` one. */
export interface ReshapedTable extends Located {
  readonly kind: 'reshaped';
  readonly source: TableExpression;
  readonly operation: Reshaping;
  readonly alias?: TableAlias;
}

export type Reshaping = Pivot | Unpivot | Sample;

export interface PivotKey {
  readonly expression: Expression;
  /** Without a list, the session finds them before binding: in the rows of `query`, or else in the pivoted table. */
  readonly values?: readonly SelectItem[];
  readonly query?: Query;
}

export interface Pivot {
  readonly kind: 'pivot';
  readonly keys: readonly PivotKey[];
  /** With none, rows are counted. */
  readonly aggregates: readonly SelectItem[];
  /** By default, all the columns that the keys and aggregates do not read. */
  readonly groupBy?: readonly Name[];
}

export interface Unpivot {
  readonly kind: 'unpivot';
  readonly columns: readonly SelectItem[];
  /** The names of the two new columns. */
  readonly name: string;
  readonly value: string;
  readonly keepsNulls: boolean;
}

export interface Sample {
  readonly kind: 'sample';
  readonly size: Literal | Parameter;
  readonly isPercent: boolean;
}

/** A cross join has no condition. Any other has exactly one of `natural`, `on` and a non-empty `using`. */
export interface Join extends Located {
  readonly kind: 'join';
  readonly type: 'inner' | 'left' | 'right' | 'full' | 'cross' | 'semi' | 'anti';
  readonly left: TableExpression;
  readonly right: TableExpression;
  readonly natural: boolean;
  readonly asOf?: boolean;
  readonly on?: Expression;
  readonly using: readonly Name[];
}
