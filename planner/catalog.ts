import type { Expression, Literal } from './expression.js';
import type { SqlType } from './types.js';
import type { Datum } from './values/datum.js';

/** Estimates, for choosing a plan. No answer may depend on them. */
export interface ColumnStatistics {
  readonly distinct?: number;
  readonly nullFraction?: number;
  /** For numbers, dates and times: the Datum as a number, so a DECIMAL is unscaled. */
  readonly min?: number;
  readonly max?: number;
  /** For a struct. */
  readonly fields?: readonly (ColumnStatistics | undefined)[];
}

/** What a table has measured of all its rows. Unlike a statistic, it is exact. */
export interface Summary {
  /** Of the rows, or of a column's values that are not NULL. */
  readonly count: number;
  readonly min?: Datum;
  readonly max?: Datum;
}

export interface TableStatistics {
  readonly rows: number;
  /** By index in the schema. */
  readonly columns?: readonly (ColumnStatistics | undefined)[];
}

export type FunctionKind = 'scalar' | 'aggregate' | 'window' | 'table';

export interface Signature {
  /** The function's own name, when it was called by an alias. */
  readonly name: string;
  readonly overload: number;
  /** One for each argument, which the binder casts to it. */
  readonly parameters: readonly SqlType[];
  readonly returns: SqlType;
  readonly volatile?: boolean;
  /** A scalar function that gives NULL whenever an argument is NULL. */
  readonly strict?: boolean;
  /** An aggregate that sees all of a group's values at once, and so takes DISTINCT and ORDER BY itself. */
  readonly collects?: boolean;
}

/** An argument as overload resolution sees it. A `flexible` one is a quoted literal or a parameter: its context types it. */
export interface ArgumentType {
  readonly type: SqlType;
  readonly flexible?: boolean;
  /** The value's text, if it is a literal. The scale of `round(x, 2)` depends on it. */
  readonly literal?: string | null;
  /** A lambda has the type of its body. */
  readonly isLambda?: boolean;
}

/** What the planner knows of functions. Names are lower case. */
export interface FunctionCatalog {
  names(kind: FunctionKind): readonly string[];
  has(kind: FunctionKind, name: string): boolean;
  /** The overload that fits the arguments best, if any does. */
  resolve(kind: FunctionKind, name: string, args: readonly ArgumentType[]): Signature | undefined;
  canCast(from: SqlType, to: SqlType): boolean;
}

/** Computes an expression that reads no column. It throws the QuernError that running it would. */
export type Evaluate = (expression: Expression) => Literal;
