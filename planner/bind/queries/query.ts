import type * as syntax from '../../parse/syntax.js';
import type { Query } from '../../plan.js';
import type { Context } from '../context.js';
import { withCommonTables } from './common-tables.js';
import { bindSlice, type Sliced, sortAndLimit } from './limit.js';
import { asPositions, orderByOutputs, type Unsorted } from './order-by.js';
import { bindSelect } from './select.js';
import { bindSetOperation } from './set-operations.js';
import { bindValues } from './values.js';

export function bindBody(parent: Context, body: syntax.QueryBody, orderBy: readonly syntax.OrderItem[]): Unsorted {
  switch (body.kind) {
    case 'select':
      return bindSelect(parent, body, orderBy);
    case 'setOperation':
      return orderByOutputs(parent, bindSetOperation(parent, body), asPositions(body, orderBy));
    case 'values':
      return orderByOutputs(parent, bindValues(parent, body), orderBy);
    case 'query':
      return orderByOutputs(parent, bindSubquery(parent, body), orderBy);
  }
}

/** The plan reads columns of the queries around it, if the text does. Whoever uses it joins it to their rows. */
export function bindSubquery(parent: Context, node: syntax.Query): Query {
  return sortAndLimit(parent.binder.plans, bindUnsorted(parent, node));
}

export function bindUnsorted(parent: Context, node: syntax.Query): Sliced {
  return withCommonTables(parent, node.with, (context) =>
    bindSlice(context, bindBody(context, node.body, node.orderBy), node),
  );
}
