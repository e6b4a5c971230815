import type { Evaluate, FunctionCatalog } from '../catalog.js';
import type { Span } from '../errors.js';
import type { Invocation } from '../expression.js';
import type * as syntax from '../parse/syntax.js';
import type { Query } from '../plan.js';
import type { Field, SqlType } from '../types.js';
import type { FieldRange } from '../values/interval-text.js';
import type { SqlRules } from './rules.js';

/**
 * A statement's parameters as the user gave them: an array for `$1` and `?`, or an object for `:name` (whose keys may
 * also be positions). A value is null, a boolean, number, bigint, string, Date or Uint8Array; an array is a list in
 * `ANY`, `ALL` and `unnest`, and elsewhere JSON, like any other object.
 */
export type Parameters = readonly unknown[] | Readonly<Record<string, unknown>>;

/** A constant written as an option. `{'a': 'INTEGER'}` is a list of pairs, `[['a', 'INTEGER']]`. */
export type OptionValue = string | number | boolean | null | readonly OptionValue[];

/** Something in FROM that only the session can resolve. Parameters have been replaced by their values. */
export type TableRequest =
  /** `FROM a` or `FROM a.b`, as spelt, where no WITH defines the name. */
  | {
      readonly kind: 'named';
      readonly path: readonly string[];
      /** The `version` or `timestamp` at which it is read. */
      readonly asOf?: Readonly<Record<string, OptionValue>>;
      readonly span: Span;
    }
  /** `FROM 'path'` or `FROM :path`. */
  | {
      readonly kind: 'file';
      readonly path: string;
      readonly options?: Readonly<Record<string, OptionValue>>;
      readonly span: Span;
    }
  /** `FROM read_csv('path', header => false)`: any call that the function catalog does not know. */
  | {
      readonly kind: 'reader';
      readonly name: string;
      readonly arguments: readonly OptionValue[];
      /** By lower-case name. */
      readonly options: ReadonlyMap<string, OptionValue>;
      readonly span: Span;
    };

export interface SourceField extends Field {
  /** Can be named, but is no part of `*`, like a file's `filename`. */
  readonly hidden?: boolean;
  /** Added as the hint of a type error that involves this column, such as the cell that kept it from being numeric. */
  readonly hint?: string;
}

/** `schema` is that of a table or view in the catalog. */
export type Relation = RelationRows & { readonly schema?: string };

type RelationRows =
  /** `source` and `name` go into the plan's source node. A file with no alias is known in the query by `name`. */
  | {
      readonly kind: 'source';
      readonly source: string;
      readonly name: string;
      readonly fields: readonly SourceField[];
      /** Indexes in `fields`. */
      readonly primaryKey?: readonly number[];
    }
  /** A file with no rows, in a format that then names no columns. Any name is a column of it. */
  | { readonly kind: 'unknownColumns'; readonly name: string }
  /** Rows that a program has planned with the statement's own builder. `read` gives them under fresh ids. */
  | { readonly kind: 'plan'; readonly read: () => Query }
  /** `columns` renames the query's first columns. */
  | { readonly kind: 'view'; readonly query: syntax.Query; readonly columns: readonly string[] };

/** What `resolveTables` found, by the syntax that asked for it. */
export type ResolvedTables = ReadonlyMap<syntax.TableExpression, Relation>;

/** The types that CREATE TYPE has made, by lower-case name. */
export type NamedTypes = ReadonlyMap<string, SqlType>;

export interface Notice {
  readonly message: string;
  readonly span: Span;
}

/** Everything outside a statement that its meaning depends on. */
export interface Environment {
  readonly functions: FunctionCatalog;
  /** For the few places that need a value while binding, such as `LIMIT 2 * 5`. Plain literals do not call it. */
  readonly evaluate: Evaluate;
  readonly tables: ResolvedTables;
  readonly types?: NamedTypes;
  readonly parameters: Parameters;
  /** The zone of a TIMESTAMPTZ literal that names none. */
  readonly timeZone: string;
  /** In milliseconds since 1970. Without it, the statement began when its transaction did. */
  readonly statementStart?: number;
  /** A double-quoted word is never a string. */
  readonly strict: boolean;
  readonly rules: SqlRules;
  readonly notify: (notice: Notice) => void;
  /** Hears each call of a volatile function. It may refuse the call, or give other arguments for it. */
  readonly onVolatileCall?: (call: Invocation) => Invocation['args'] | undefined;
}

/** What a type's name says of its values besides their type: `VARCHAR(20)`, `TIMESTAMP(3)`, `INTERVAL DAY`, `UUID`, `UUID[]`. */
export type Restriction =
  | { readonly kind: 'length' | 'precision'; readonly limit: number }
  | { readonly kind: 'uuid' }
  | IntervalRestriction
  | PartRestrictions;

/** Those of a list's element, of a struct's fields, or of a map's key and value. At least one is there. */
export interface PartRestrictions {
  readonly kind: 'parts';
  readonly parts: readonly (Restriction | undefined)[];
}

export interface IntervalRestriction extends FieldRange {
  readonly kind: 'interval';
  readonly places: number;
}

/** No row makes the condition false. It is plain data, and its spans mean nothing. */
export interface Check {
  readonly name: string;
  readonly expression: syntax.Expression;
  /** The condition as SQL. */
  readonly text: string;
}

export interface InsertTarget {
  readonly name: string;
  readonly columns: readonly (Field & {
    readonly notNull?: boolean;
    readonly default?: syntax.Expression;
    readonly restriction?: Restriction;
    readonly identity?: syntax.Identity['generated'];
  })[];
  /** The plan of every statement that makes rows enforces them. */
  readonly checks?: readonly Check[];
}
