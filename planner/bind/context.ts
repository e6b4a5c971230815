import { QuernError, type Span } from '../errors.js';
import type { Expression } from '../expression.js';
import type * as syntax from '../parse/syntax.js';
import type { Query } from '../plan.js';
import { DeferredValues } from './deferred.js';
import type { Environment } from './environment.js';
import type { AggregateList } from './expressions/aggregates.js';
import type { ExpansionList } from './expressions/expansions.js';
import type { WindowList } from './expressions/windows.js';
import { type NamedValue, Namespace } from './namespace.js';
import { PlanBuilder } from './plan-builder.js';
import { QuotedStrings } from './quoted-strings.js';

/** Each use of an alias or a view binds its text again, so a short statement can stand for a huge one. */
const MAX_EXPANSIONS = 20_000;

/** The state of binding one statement. */
export class Binder {
  readonly plans: PlanBuilder;
  readonly deferred: DeferredValues;
  /** Quoted literals and parameters, which take the type that their context needs, and where each was written. */
  readonly flexible = new Map<Expression, Span>();
  /** Where a reference to a column of FROM was written, for errors that are found later. */
  readonly origins = new Map<Expression, { readonly named: NamedValue; readonly span: Span }>();
  /** The views being expanded. */
  readonly openViews = new Set<syntax.Query>();
  /** The lower-case names of tables whose whole row may be an argument, as in `count(t.*)`. */
  readonly wholeRows = new Set<string>();
  readonly quotedStrings = new QuotedStrings();
  readonly #notices = new Set<string>();
  #expansions = 0;

  constructor(readonly environment: Environment) {
    this.plans = new PlanBuilder(environment.functions);
    this.deferred = new DeferredValues(this.plans);
  }

  notify(message: string, span: Span): void {
    if (!this.#notices.has(message)) this.environment.notify({ message, span });
    this.#notices.add(message);
  }

  countExpansion(span: Span): void {
    if (++this.#expansions <= MAX_EXPANSIONS) return;
    throw new QuernError('LIMIT_EXCEEDED', `aliases, views and macros expand more than ${MAX_EXPANSIONS} times`, {
      span,
    });
  }
}

/** A table that WITH defines, and those defined before it. */
export interface CommonTables {
  readonly name: string;
  readonly read: (span: Span) => Query;
  readonly earlier?: CommonTables;
}

/** An item of the select list, as other expressions can name it. `name` is lower case. */
export interface Alias {
  readonly name: string;
  readonly expression: syntax.Expression;
}

/** What the expressions at one place in a query can refer to. */
export interface Context {
  readonly binder: Binder;
  /** The context of the subquery's place in the query around it. */
  readonly parent?: Context;
  readonly commonTables?: CommonTables;
  readonly names: Namespace;
  /** Set for the tables left of a subquery that is not LATERAL: a query further out has the first claim to a name. */
  readonly isLastResort?: boolean;
  /** The place, as an error message names it. */
  readonly clause: string;
  readonly aliases?: readonly Alias[];
  /** The parameters of the lambdas around it, outermost first. One without a value cannot be used here. */
  readonly variables?: readonly { readonly name: string; readonly value?: Expression }[];
  /** Tells the columns that an alias of the same name hides, because they cannot be used here. */
  readonly isUngrouped?: (value: Expression) => boolean;
  /** Each of these is present where its kind of function is allowed, and collects the calls. */
  readonly aggregates?: AggregateList;
  readonly windows?: WindowList;
  readonly expansions?: ExpansionList;
}

const NO_NAMES = new Namespace();

export function statementContext(binder: Binder): Context {
  return { binder, names: NO_NAMES, clause: 'this place' };
}

/** A context inside a query that stands at `parent`. */
export function innerContext(parent: Context, clause: string, names = NO_NAMES): Context {
  return { binder: parent.binder, parent, commonTables: parent.commonTables, names, clause };
}
