import type { Span } from '../../errors.js';
import type { Query } from './queries.js';

export interface Located {
  readonly span: Span;
}

/** An identifier as spelt, without its quotes. A double-quoted one may turn out to be a string. */
export interface Name extends Located {
  readonly text: string;
  /** `single` marks the path of a table that a statement changes. */
  readonly quote: 'none' | 'double' | 'backtick' | 'single';
  /** The parameter that stands for such a path. `text` is empty until the statement runs. */
  readonly parameter?: Parameter;
}

/** `a.b.c`, never empty. */
export type QualifiedName = readonly Name[];

/**
 * `name` is lower case. Names of several words are shortened to `double`, `varchar`, `timestamp`, `timestamptz`,
 * `time`, `timetz` and `interval`; other synonyms (`int4`, `text`) stay. An array type ends in `[]`.
 */
export interface TypeName extends Located {
  readonly name: string;
  /** In lower case, if one is written. */
  readonly schema?: string;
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
  /** Written with IN, which also looks for a map's key and for a part of a text. */
  readonly isIn?: true;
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
  /** The lower-case name before the dot of `s.f(x)`, which may be a macro's schema. It may be the first argument too. */
  readonly qualifier?: { readonly name: string; readonly isArgument: boolean };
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

/** The word DEFAULT, which has a meaning only as a whole value in INSERT's VALUES or in SET. */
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
