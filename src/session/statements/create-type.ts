import { bindTypeName } from '../../../planner/bind/index.js';
import { QuernError } from '../../../planner/errors.js';
import type * as syntax from '../../../planner/parse/syntax.js';
import type { SqlType } from '../../../planner/types.js';
import { objectName } from '../../catalog/names.js';
import { textRows } from '../caller.js';
import type { StatementContext } from '../context.js';
import { bind } from '../planning.js';
import { withInputs } from '../run-query.js';

export async function createType(context: StatementContext, statement: syntax.CreateType): Promise<void> {
  const { types } = context.session.catalog;
  const { definition } = statement;
  const name = objectName(statement.name);
  if (!types.isWanted(name, statement)) return;
  const type = 'kind' in definition ? await enumOf(context, definition) : bindTypeName(definition, types.byName);
  types.create(name, type, statement);
}

/** The labels are the query's values as text, in the order that they first come. NULL is left out. */
async function enumOf(context: StatementContext, query: syntax.Query): Promise<SqlType> {
  const { outputs } = await withInputs(context, (inputs) => bind(context, inputs, query));
  if (outputs.length !== 1) {
    const message = `the query of an ENUM must give one column, not ${outputs.length}`;
    throw new QuernError('INVALID_QUERY', message, { span: query.span });
  }
  const rows = await textRows(context, query);
  return { kind: 'enum', labels: [...new Set(rows.flatMap(([label]) => label ?? []))] };
}
