import type { Span } from '../errors.js';

/*
 * The syntax tree: what the text says, with no name resolved and no type known. Brackets that only group leave no
 * node. Literals keep their exact text, so no value passes through a float.
 */

interface Located {
  readonly span: Span;
}

/** An identifier as spelt, without its quotes. A double-quoted one may turn out to be a string. */
export interface Name extends Located {
  readonly text: string;
  readonly quote: 'none' | 'double' | 'backtick';
}

/** `a.b.c`, never empty. */
export type QualifiedName = readonly Name[];

/**
 * `name` is lower case. Names of several words are shortened to `double`, `varchar`, `timestamp`, `timestamptz`,
 * `time`, `timetz` and `interval`; other synonyms (`int4`, `text`) stay. An array type ends in `[]`.
 */
export interface TypeName extends Located {
  readonly name: string;
  readonly modifiers: readonly number[];
  readonly fields?: IntervalFields;
  /** Of an `enum`. */
  readonly labels?: readonly string[];
  /** The types inside a `list`, a `struct` or a `map`. Only a struct's may have names. */
  readonly members?: readonly { readonly name?: Name; readonly type: TypeName }[];
}

/** `DAY`, `DAY TO SECOND` or `SECOND (3)`, after an interval or its type. */
export interface IntervalFields {
  readonly unit: IntervalUnit;
  readonly toUnit?: IntervalUnit;
  /** The decimal places of a second. */
  readonly places?: number;
}

export type Expression =
  | Literal
  | IntervalLiteral
  | Parameter
  | ColumnReference
  | Star
  | Unary
  | Binary
  | Logical
  | IsTest
  | Between
  | Like
  | InList
  | InQuery
  | Quantified
  | QuantifiedList
  | Exists
  | ScalarSubquery
  | Case
  | Cast
  | Call
  | Row
  | List
  | Lambda
  | MacroCall
  | MacroArgument
  | Default;

/**
 * `text` by type. number: decimal digits with an optional point and exponent (`12`, `1.50`, `.5`, `1e-3`), and a
 * leading `-` when a minus stood directly before it. string: the value, escapes resolved. boolean: `true` or
 * `false`. blob: an even count of lower-case hex digits. null: empty. `DATE '...'` is a cast of a string.
 */
export interface Literal extends Located {
  readonly kind: 'literal';
  readonly type: 'number' | 'string' | 'boolean' | 'blob' | 'null';
  readonly text: string;
}

export type IntervalUnit =
  | 'millennium'
  | 'century'
  | 'decade'
  | 'year'
  | 'quarter'
  | 'month'
  | 'week'
  | 'day'
  | 'hour'
  | 'minute'
  | 'second'
  | 'millisecond'
  | 'microsecond';

/**
 * `INTERVAL '90' DAY`, `INTERVAL 3 MONTHS`, `INTERVAL (n) DAY`, `INTERVAL '1-2' YEAR TO MONTH`.
 * With no unit, `INTERVAL '1 day'` is a cast of a string.
 */
export interface IntervalLiteral extends Located, IntervalFields {
  readonly kind: 'interval';
  readonly value: Expression;
}

/** `key` is a position from 1 (`$1`, or the n-th `?` of the script), or the name in `:name` and `$name`. */
export interface Parameter extends Located {
  readonly kind: 'parameter';
  readonly key: number | string;
}

export interface ColumnReference extends Located {
  readonly kind: 'column';
  readonly path: QualifiedName;
}

/** `*` or `t.*`. The parser allows it as any operand; `count(*)` is a call with `star` set instead. */
export interface Star extends Located {
  readonly kind: 'star';
  readonly qualifier: readonly Name[];
  readonly exclude: readonly QualifiedName[];
  readonly replace: readonly { readonly expression: Expression; readonly name: Name }[];
  readonly rename?: readonly { readonly column: QualifiedName; readonly name: Name }[];
}

export interface Unary extends Located {
  readonly kind: 'unary';
  readonly operator: '+' | '-' | '~' | 'not';
  readonly operand: Expression;
}

export type ComparisonOperator = '=' | '<>' | '<' | '<=' | '>' | '>=';

/** `!=` is `<>`, `==` is `=`, and `**` is `^` (power). `//` divides and truncates. */
export type BinaryOperator =
  | ComparisonOperator
  | 'is distinct from'
  | 'is not distinct from'
  | '+'
  | '-'
  | '*'
  | '/'
  | '//'
  | '%'
  | '^'
  | '||'
  | '&'
  | '|'
  | '<<'
  | '>>'
  | '->'
  | '->>'
  | '#>'
  | '#>>'
  | '@>'
  | '<@'
  | '&&';

export interface Binary extends Located {
  readonly kind: 'binary';
  readonly operator: BinaryOperator;
  readonly left: Expression;
  readonly right: Expression;
}

/** Two or more operands: a chain of any length is one node, so it adds no depth. */
export interface Logical extends Located {
  readonly kind: 'logical';
  readonly operator: 'and' | 'or';
  readonly operands: readonly Expression[];
}

export interface IsTest extends Located {
  readonly kind: 'is';
  readonly test: 'null' | 'true' | 'false' | 'unknown';
  readonly negated: boolean;
  readonly operand: Expression;
}

export interface Between extends Located {
  readonly kind: 'between';
  readonly negated: boolean;
  readonly symmetric: boolean;
  readonly operand: Expression;
  readonly low: Expression;
  readonly high: Expression;
}

/** `regex` is `~` and `iregex` is `~*`: both search anywhere in the text. `similar` is SIMILAR TO. */
export interface Like extends Located {
  readonly kind: 'like';
  readonly operator: 'like' | 'ilike' | 'glob' | 'similar' | 'regex' | 'iregex';
  readonly negated: boolean;
  readonly operand: Expression;
  /** With this, `pattern` is a list of patterns. */
  readonly quantifier?: 'any' | 'all';
  readonly pattern: Expression;
  readonly escape?: Expression;
}

/** `items` may be empty. */
export interface InList extends Located {
  readonly kind: 'inList';
  readonly negated: boolean;
  readonly operand: Expression;
  readonly items: readonly Expression[];
}

export interface InQuery extends Located {
  readonly kind: 'inQuery';
  readonly negated: boolean;
  readonly operand: Expression;
  readonly query: Query;
}

/** `a < ALL (SELECT ...)`. SOME is `any`. */
export interface Quantified extends Located {
  readonly kind: 'quantified';
  readonly operator: ComparisonOperator;
  readonly quantifier: 'any' | 'all';
  readonly operand: Expression;
  readonly query: Query;
}

/** `a = ANY (:list)`, `a <> ALL (ARRAY[1, 2])`. `a IN :list` and `a IN [1, 2]` arrive as `= ANY`. */
export interface QuantifiedList extends Located {
  readonly kind: 'quantifiedList';
  readonly operator: ComparisonOperator;
  readonly quantifier: 'any' | 'all';
  readonly operand: Expression;
  readonly list: Expression;
}

export interface Exists extends Located {
  readonly kind: 'exists';
  readonly query: Query;
}

export interface ScalarSubquery extends Located {
  readonly kind: 'subquery';
  readonly query: Query;
}

export interface Case extends Located {
  readonly kind: 'case';
  readonly operand?: Expression;
  readonly branches: readonly { readonly when: Expression; readonly result: Expression }[];
  readonly otherwise?: Expression;
}

/** CAST, TRY_CAST, `::` and typed literals. */
export interface Cast extends Located {
  readonly kind: 'cast';
  readonly operand: Expression;
  readonly type: TypeName;
  readonly try: boolean;
}

export interface NamedArgument extends Located {
  readonly name: Name;
  readonly value: Expression;
}

/**
 * A scalar, aggregate, window or table function; also COALESCE, NULLIF, GROUPING and the like. `name` is lower case.
 * Keyword forms arrive as plain calls:
 *
 *     EXTRACT(YEAR FROM d)                  date_part('year', d)
 *     SUBSTRING(s FROM a FOR n)             substring(s, a, n)
 *     TRIM([LEADING | TRAILING] c FROM s)   trim(s, c), ltrim(s, c), rtrim(s, c)
 *     POSITION(a IN s)                      strpos(s, a)
 *     OVERLAY(s PLACING r FROM a FOR n)     overlay(s, r, a, n)
 *     t AT TIME ZONE z                      timezone(z, t)
 *     CURRENT_DATE, CURRENT_TIMESTAMP, ...  current_date(), current_timestamp(), ...
 *     a[i], a[i:j]                          element_at(a, i), list_slice(a, i, j)
 *     (a, b) OVERLAPS (c, d)                overlaps(a, b, c, d)
 *     ARRAY(SELECT ...)                     array((SELECT ...))
 */
export interface Call extends Located {
  readonly kind: 'call';
  readonly name: string;
  readonly nameSpan: Span;
  readonly arguments: readonly Expression[];
  /** `name => value` or `name := value`; in a table function also `name = value`. */
  readonly namedArguments: readonly NamedArgument[];
  /** `count(*)`; `arguments` is then empty. */
  readonly star: boolean;
  readonly distinct: boolean;
  /** `string_agg(a, ',' ORDER BY b)`. */
  readonly orderBy: readonly OrderItem[];
  /** `percentile_cont(0.5) WITHIN GROUP (ORDER BY a)`. */
  readonly withinGroup: readonly OrderItem[];
  readonly filter?: Expression;
  readonly ignoreNulls: boolean;
  readonly over?: WindowSpecification;
}

/** `(a, b)` or `ROW(a)`. */
export interface Row extends Located {
  readonly kind: 'row';
  readonly items: readonly Expression[];
}

/** `[a, b]` or `ARRAY[a, b]`. `{'a': 'INTEGER'}` is a list of rows, each a string key and its value. */
export interface List extends Located {
  readonly kind: 'list';
  /** It was written in braces. */
  readonly isObject?: boolean;
  readonly items: readonly Expression[];
}

/** `lambda x, i: body`, as an argument. */
export interface Lambda extends Located {
  readonly kind: 'lambda';
  readonly parameters: readonly Name[];
  readonly body: Expression;
}

/** The word DEFAULT, which has a meaning only as an item of INSERT's VALUES. */
export interface Default extends Located {
  readonly kind: 'default';
}

/** A call of a user's macro, with the bodies that it may stand for. No text parses to it: `expandMacros` makes it. */
export interface MacroCall extends Located {
  readonly kind: 'macro';
  readonly name: string;
  /** Equal for calls that are written alike. */
  readonly id: number;
  readonly arguments: readonly Expression[];
  /** `types` has the declared type, if any, for each argument. A table macro's body is a subquery. */
  readonly overloads: readonly { readonly types: readonly (TypeName | undefined)[]; readonly body: Expression }[];
}

/** In a macro's body, an argument of the call that has this `id`. Its names are the caller's. */
export interface MacroArgument extends Located {
  readonly kind: 'argument';
  readonly id: number;
  readonly index: number;
}

/** `ORDER BY ALL` is one item whose expression is a bare star. */
export interface OrderItem extends Located {
  readonly expression: Expression;
  readonly descending: boolean;
  readonly nulls?: 'first' | 'last';
}

/** `OVER w` and `OVER (w ...)` both set `base`. */
export interface WindowSpecification extends Located {
  readonly base?: Name;
  readonly partitionBy: readonly Expression[];
  readonly orderBy: readonly OrderItem[];
  readonly frame?: WindowFrame;
}

/** A frame written with one bound ends at the current row. The parser has checked the order of the bounds' kinds. */
export interface WindowFrame extends Located {
  readonly unit: 'rows' | 'range' | 'groups';
  readonly start: FrameBound;
  readonly end: FrameBound;
  readonly exclude: 'noOthers' | 'currentRow' | 'group' | 'ties';
}

export type FrameBound =
  | { readonly kind: 'unboundedPreceding' | 'currentRow' | 'unboundedFollowing' }
  | { readonly kind: 'preceding' | 'following'; readonly offset: Expression };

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
  readonly alias?: TableAlias;
}

/** `FROM 'path'` or `FROM :path`. */
export interface FileTable extends Located {
  readonly kind: 'file';
  readonly path: Literal | Parameter;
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

export type Statement =
  | Query
  | CreateTable
  | CreateTableAs
  | CreateView
  | CreateIndex
  | CreateType
  | CreateMacro
  | CreateSequence
  | Prepare
  | Execute
  | Deallocate
  | Drop
  | Insert
  | Describe
  | ShowTables
  | Explain
  | CopyTo
  | SetOption;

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
  /** Those written on a column too. CHECK and foreign keys are refused. */
  readonly keys: readonly KeyConstraint[];
}

export interface ColumnDefinition extends Located {
  readonly name: Name;
  readonly type: TypeName;
  readonly notNull: boolean;
  /** COLLATE NOCASE. */
  readonly ignoresCase?: boolean;
  readonly default?: Expression;
}

export interface KeyConstraint extends Located {
  readonly kind: 'primaryKey' | 'unique';
  readonly columns: readonly Name[];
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
export interface CreateSequence extends Creation {
  readonly kind: 'createSequence';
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
  readonly statement: Statement;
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
  readonly object: 'table' | 'view' | 'index' | 'type' | 'sequence' | 'macro' | 'table macro';
  readonly names: readonly QualifiedName[];
  readonly ifExists: boolean;
  readonly cascade: boolean;
}

export interface Insert extends Located {
  readonly kind: 'insert';
  readonly table: QualifiedName;
  /** Hive's `INSERT OVERWRITE`, and its `PARTITION (year = 2024, month)`. */
  readonly overwrite?: boolean;
  readonly partition?: readonly { readonly name: Name; readonly value?: Literal | Parameter }[];
  /** Empty when none are listed. */
  readonly columns: readonly Name[];
  /** `INSERT INTO t BY NAME SELECT ...`. */
  readonly byName: boolean;
  /** Absent for DEFAULT VALUES. */
  readonly query?: Query;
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
