import { referenceTo } from '../../construct.js';
import type { Expression, SortKey } from '../../expression.js';
import type * as syntax from '../../parse/syntax.js';
import type { Query } from '../../plan.js';
import { type Context, innerContext } from '../context.js';
import { sortKey } from '../expressions/aggregates.js';
import { Namespace, namedColumn } from '../namespace.js';
import { Stage } from '../stage.js';
import { syntaxIdentity } from '../syntax-identity.js';
import { copiesForColumns } from './chosen-columns.js';
import { bindItemReference, type Item, isStarPattern } from './select-list.js';

/** A query whose ORDER BY is bound, but not yet applied. */
export interface Unsorted extends Query {
  readonly order: readonly SortKey[];
  /** For each output that is a quoted literal or a parameter, that value. A set operation can still type it. */
  readonly constants?: readonly (Expression | undefined)[];
}

export function bindOrderBy(context: Context, items: readonly Item[], orderBy: readonly syntax.OrderItem[]): SortKey[] {
  return orderBy.flatMap((item) =>
    item.expression.kind === 'star' && item.expression.qualifier.length === 0 && item.expression.exclude.length === 0
      ? items.map(({ value }) => sortKey(context, item, value))
      : copiesForColumns(context, item.expression).map((node) =>
          sortKey(context, item, bindItemReference(context, items, node)),
        ),
  );
}

/** An ORDER BY after a set operation may repeat an item of the first SELECT, which stands for that item's position. */
export function asPositions(body: syntax.QueryBody, orderBy: readonly syntax.OrderItem[]): readonly syntax.OrderItem[] {
  if (body.kind === 'setOperation' && orderBy.length > 0) return asPositions(body.left, orderBy);
  if (
    body.kind !== 'select' ||
    body.items.some(({ expression }) => expression.kind === 'star' || isStarPattern(expression))
  )
    return orderBy;
  const written = body.items.map(({ expression }) => syntaxIdentity(expression));
  return orderBy.map((item) => {
    const { expression, span } = item;
    const isPlain = expression.kind === 'literal' || (expression.kind === 'column' && expression.path.length === 1);
    const position = isPlain ? 0 : written.indexOf(syntaxIdentity(expression)) + 1;
    return position === 0
      ? item
      : { ...item, expression: { kind: 'literal', type: 'number', text: `${position}`, span } };
  });
}

/** The ORDER BY of anything but a SELECT sees just the result's columns. */
export function orderByOutputs(parent: Context, query: Query, orderBy: readonly syntax.OrderItem[]): Unsorted {
  const { outputs } = query;
  if (orderBy.length === 0) return { ...query, order: [] };
  const context = innerContext(parent, 'ORDER BY', new Namespace(outputs.map((column) => namedColumn(column))));
  const items = outputs.map((column) => ({ name: column.name, value: referenceTo(column) }));
  const stage = new Stage(parent.binder, query.plan);
  const order = bindOrderBy(context, items, orderBy).map((key) => ({
    ...key,
    expression: stage.resolve(key.expression),
  }));
  return { plan: stage.plan, outputs, order };
}
