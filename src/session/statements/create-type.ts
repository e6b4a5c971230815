import { bindTypeName } from '../../../planner/bind/index.js';
import { isBuiltInType } from '../../../planner/bind/type-names.js';
import { QuernError } from '../../../planner/errors.js';
import type * as syntax from '../../../planner/parse/syntax.js';
import type { SqlType } from '../../../planner/types.js';
import { foldCase, placedPath } from '../../catalog/names.js';
import { textRows } from '../caller.js';
import type { StatementContext } from '../context.js';
import { bind } from '../planning.js';
import { withInputs } from '../run-query.js';

export function createType(context: StatementContext, statement: syntax.CreateType): Promise<void> {
  const { catalog, signal } = context;
  const { definition, orReplace, ifNotExists } = statement;
  const name = catalog.newName(placedPath(statement.name), statement.temporary);
  return catalog.change([name.text], signal, async () => {
    const before = catalog.version.get('type', name, name.name);
    const isBuiltIn = isBuiltInType(foldCase(name.name));
    if (isBuiltIn || (before && !orReplace)) {
      if (ifNotExists) return;
      const hint = isBuiltIn ? 'it is built in: choose another name' : 'write CREATE OR REPLACE TYPE';
      throw new QuernError('ALREADY_EXISTS', `type "${name.text}" already exists`, { span: name.span, hint });
    }
    const type = 'kind' in definition ? await enumOf(context, definition) : bindTypeName(definition, catalog.types);
    catalog.put(name, { kind: 'type', type }, before);
  });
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
