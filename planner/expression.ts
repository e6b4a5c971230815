import type { Span } from './errors.js';
import type { SqlType } from './types.js';

export type ColumnId = number;

/** A column of a plan. Its id is unique in the statement. Its name is for people: no rule reads it. */
export interface Column {
  readonly id: ColumnId;
  readonly name: string;
  readonly type: SqlType;
}

export interface ColumnReference {
  readonly kind: 'column';
  readonly type: SqlType;
  readonly id: ColumnId;
}

/** `value` is the text that `formatDatum` gives and `parseDatum` reads, in UTC, or null for NULL. */
export interface Literal {
  readonly kind: 'literal';
  readonly type: SqlType;
  readonly value: string | null;
}

/** What the catalog resolved a function to. The arguments have exactly the types of that signature's parameters. */
export interface Invocation {
  readonly name: string;
  readonly overload: number;
  readonly args: readonly Expression[];
  readonly span?: Span;
}

/** A scalar function, or an operator such as `+`, `negate`, `||` or `like`. */
export interface Call extends Invocation {
  readonly kind: 'call';
  readonly type: SqlType;
  /** Set for functions such as `random()` and `error()`, which must not be folded, moved or repeated. */
  readonly volatile?: boolean;
}

export interface Cast {
  readonly kind: 'cast';
  readonly type: SqlType;
  readonly operand: Expression;
  /** TRY_CAST: a value that does not convert becomes NULL. */
  readonly lenient?: boolean;
  readonly span?: Span;
}

export type ComparisonOperator = '=' | '<>' | '<' | '<=' | '>' | '>=' | 'isDistinct' | 'isNotDistinct';

/**
 * Both sides have one type, except that exact numbers may differ in width and precision if their scales are equal.
 * The same holds for the items of `in` and for join keys. NaN equals NaN and is above every other float.
 */
export interface Comparison {
  readonly kind: 'compare';
  readonly type: SqlType;
  readonly operator: ComparisonOperator;
  readonly left: Expression;
  readonly right: Expression;
}

/** AND, OR and COALESCE over any number of operands, which have the result's type. */
export interface Variadic {
  readonly kind: 'and' | 'or' | 'coalesce';
  readonly type: SqlType;
  readonly operands: readonly Expression[];
}

export interface Unary {
  readonly kind: 'not' | 'isNull';
  readonly type: SqlType;
  readonly operand: Expression;
}

export interface InList {
  readonly kind: 'in';
  readonly type: SqlType;
  readonly operand: Expression;
  readonly list: readonly Expression[];
}

/** A searched CASE. Every result has the type of the whole. */
export interface Case {
  readonly kind: 'case';
  readonly type: SqlType;
  readonly branches: readonly { readonly when: Expression; readonly result: Expression }[];
  readonly otherwise: Expression;
}

/** A parameter of a lambda around it. Its id is drawn like a column's, but no plan gives it, so no rule takes it for one. */
export interface Variable {
  readonly kind: 'variable';
  readonly type: SqlType;
  readonly id: ColumnId;
}

/** An argument of a call, which computes `body` any number of times for a row. It has its body's type. */
export interface Lambda {
  readonly kind: 'lambda';
  readonly type: SqlType;
  readonly parameters: readonly Variable[];
  readonly body: Expression;
}

export type Expression =
  ColumnReference | Literal | Call | Cast | Comparison | Variadic | Unary | InList | Case | Variable | Lambda;

export interface SortKey {
  readonly expression: Expression;
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

/** `count(*)` is `count` with no arguments. */
export interface AggregateCall extends Invocation {
  readonly filter?: Expression;
  /** The engine takes these two only for a function whose signature `collects`. The planner rewrites the others. */
  readonly distinct?: boolean;
  readonly orderBy?: readonly SortKey[];
}

export type FrameBound =
  | { readonly kind: 'unboundedPreceding' | 'currentRow' | 'unboundedFollowing' }
  /**
   * For ROWS and GROUPS, `offset` is a BIGINT count. For RANGE it is the ORDER BY value at the frame's edge, such as
   * `day - INTERVAL '7 days'`, in the type of the one sort key.
   */
  | { readonly kind: 'preceding' | 'following'; readonly offset: Expression };

export interface WindowFrame {
  readonly unit: 'rows' | 'range' | 'groups';
  readonly start: FrameBound;
  readonly end: FrameBound;
  readonly exclude: 'noOthers' | 'currentRow' | 'group' | 'ties';
}

export interface WindowCall extends AggregateCall {
  /** Whether `name` is an aggregate function, or a window function such as `rank` or `lag`. */
  readonly isAggregate: boolean;
  readonly frame: WindowFrame;
  readonly ignoreNulls?: boolean;
}
