import { QuernError } from '../errors.js';
import type * as syntax from '../parse/syntax.js';
import type { Query } from '../plan.js';
import { Binder, type Context, statementContext } from './context.js';
import type { Environment, InsertTarget } from './environment.js';
import { bindInsertedRows } from './insert.js';
import { bindSubquery } from './queries/query.js';

export type * from './environment.js';
export { optionValue } from './parameters.js';
export { resolveTables } from './resolve-tables.js';
export { closestName } from './suggest.js';
export { bindRestrictedType, bindTypeName } from './type-names.js';

function bindStatement(
  environment: Environment,
  statement: syntax.Query | syntax.Insert,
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
export { DEFAULT_SCHEMAS } from './namespace.js';
