import { QuernError } from '../errors.js';
import type * as syntax from '../parse/syntax.js';
import type { Query } from '../plan.js';
import { bindChangedRows, type ChangeTarget } from './changes/change.js';
import { bindInsertedRows } from './changes/insert.js';
import { Binder, type Context, statementContext } from './context.js';
import type { Environment, InsertTarget } from './environment.js';
import { bindSubquery } from './queries/query.js';

export type * from './environment.js';
export { optionValue } from './parameters.js';
export { resolveTables } from './resolve-tables.js';
export { closestName } from './suggest.js';
export { bindRestrictedType, bindTypeName } from './type-names.js';

function bindStatement(
  environment: Environment,
  statement: syntax.Query | syntax.Change,
  bind: (context: Context) => Query,
): Query {
  const { span } = statement;
  const binder = new Binder(environment);
  try {
    const { plan, outputs } = binder.quotedStrings.within(statement, () => bind(statementContext(binder)));
    return { plan, outputs: outputs.map(({ id, name, type }) => ({ id, name, type })) };
  } catch (error) {
    // The parser limits the nesting of one statement, but views and aliases put statements inside each other.
    if (!(error instanceof RangeError && error.message.includes('call stack'))) throw error;
    throw new QuernError('LIMIT_EXCEEDED', 'the statement, with its views and aliases, is nested too deeply', { span });
  }
}

/** Resolves names and types, and lowers the query to a plan that runs as it is. It has no subqueries left. */
export function bindQuery(query: syntax.Query, environment: Environment): Query {
  return bindStatement(environment, query, (context) => bindSubquery(context, query));
}

/** The rows to insert: all the target's columns in order, converted, with defaults filled in. */
export function bindInsert(insert: syntax.Insert, target: InsertTarget, environment: Environment): Query {
  return bindStatement(environment, insert, (context) => bindInsertedRows(context, insert, target));
}

/**
 * A row for each row that the statement changes. Its columns are the row's identity, which is NULL for a new row; for
 * MERGE, the action in capitals; except for DELETE, the table's columns as they become; and then those of RETURNING.
 * A row that a join matches several times is there several times.
 */
export function bindChange(change: syntax.Change, target: ChangeTarget, environment: Environment): Query {
  return bindStatement(environment, change, (context) => bindChangedRows(context, change, target));
}
export { CATALOG_NAME, DEFAULT_SCHEMA, DEFAULT_SCHEMAS } from './namespace.js';
