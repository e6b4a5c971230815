import { referenceTo } from '../construct.js';
import type { Span } from '../errors.js';
import type { Column, ColumnId, Expression } from '../expression.js';
import { expressionKey } from '../expression-identity.js';
import { isVolatile, operandsOf, referencedColumns } from '../traverse.js';
import type { SqlType } from '../types.js';
import type { Quantified } from './decorrelate/quantified.js';
import type { Row } from './decorrelate/single-row.js';
import type { PlanBuilder } from './plan-builder.js';
import { columnsReadIn, mapAllExpressions } from './plan-columns.js';

/** A part of an expression that takes plan nodes to compute. */
export type Computation =
  | ({ readonly kind: 'scalar'; readonly span: Span } & Row)
  | ({ readonly kind: 'quantified' } & Quantified)
  /** A value that is used several times, and must not be computed for each. */
  | { readonly kind: 'once'; readonly values: readonly Expression[] };

export type Deferred = Computation & { readonly placeholders: readonly Column[] };

/** Copying an operand into each place that uses it would double an expression's size at each level of nesting. */
const MAX_COPIED_NODES = 64;

function hasFreeVariable(expression: Expression, firstBound = Number.POSITIVE_INFINITY): boolean {
  if (expression.kind === 'variable') return expression.id < firstBound;
  const bound = expression.kind === 'lambda' ? Math.min(firstBound, expression.parameters[0].id) : firstBound;
  return operandsOf(expression).some((operand) => hasFreeVariable(operand, bound));
}

function nodeCount(expression: Expression): number {
  return operandsOf(expression).reduce((count, operand) => count + nodeCount(operand), 1);
}

/**
 * Expressions have no subqueries, and when one is bound the rows it will run on may not have a plan yet. So it stands
 * in its expression as a placeholder column, until a `Stage` joins it to those rows.
 */
export class DeferredValues {
  readonly #byPlaceholder = new Map<ColumnId, Deferred>();
  /** Equal expressions get one placeholder, so that they still match in GROUP BY. */
  readonly #computedOnce = new Map<string, Expression>();

  constructor(private readonly plans: PlanBuilder) {}

  get isEmpty(): boolean {
    return this.#byPlaceholder.size === 0;
  }

  has(id: ColumnId): boolean {
    return this.#byPlaceholder.has(id);
  }

  find(expression: Expression): Deferred | undefined {
    return expression.kind === 'column' ? this.#byPlaceholder.get(expression.id) : undefined;
  }

  /** Gives a placeholder for each of the computation's results. */
  add(computation: Computation, types: readonly SqlType[]): Expression[] {
    const deferred = { ...computation, placeholders: types.map((type) => this.plans.column('subquery', type)) };
    for (const { id } of deferred.placeholders) this.#byPlaceholder.set(id, deferred);
    return deferred.placeholders.map(referenceTo);
  }

  /** An expression with the same value that may be written several times. */
  repeatable(expression: Expression): Expression {
    const defer = (): Expression => this.add({ kind: 'once', values: [expression] }, [expression.type])[0];
    // No row has a value for a lambda's parameter.
    if (hasFreeVariable(expression)) return expression;
    if (isVolatile(expression)) return defer();
    if (nodeCount(expression) <= MAX_COPIED_NODES) return expression;
    const key = expressionKey(expression);
    const placeholder = this.#computedOnce.get(key) ?? defer();
    this.#computedOnce.set(key, placeholder);
    return placeholder;
  }

  /** Placeholders for a copy of a computation in which every expression is rewritten. */
  rewritten(deferred: Deferred, rewrite: (expression: Expression) => Expression): Expression[] {
    let copy: Computation = { ...deferred, values: deferred.values.map(rewrite) };
    if (copy.kind !== 'once') copy = { ...copy, plan: mapAllExpressions(copy.plan, rewrite) };
    if (copy.kind === 'quantified') copy = { ...copy, operands: copy.operands.map(rewrite) };
    const types = deferred.placeholders.map(({ type }) => type);
    return this.add(copy, types);
  }

  /** The columns that the expressions read, also in their subqueries. */
  columnsReadBy(expressions: readonly Expression[]): Set<ColumnId> {
    const read = new Set<ColumnId>();
    for (const expression of expressions) referencedColumns(expression, read);
    // A set's iterator also visits what is added on the way.
    for (const id of read) {
      const deferred = this.#byPlaceholder.get(id);
      if (!deferred) continue;
      if (deferred.kind !== 'once') columnsReadIn(deferred.plan, read);
      const parts = deferred.kind === 'quantified' ? deferred.operands : deferred.values;
      for (const part of parts) referencedColumns(part, read);
    }
    return read;
  }
}
