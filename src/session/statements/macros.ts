import { trialBody } from '../../../planner/bind/expand-macros.js';
import { bindTypeName } from '../../../planner/bind/index.js';
import { findSyntax } from '../../../planner/bind/map-syntax.js';
import { QuernError } from '../../../planner/errors.js';
import { queryOf } from '../../../planner/parse/queries.js';
import { selectOf } from '../../../planner/parse/select.js';
import type * as syntax from '../../../planner/parse/syntax.js';
import { typeName } from '../../../planner/types.js';
import { placedPath } from '../../catalog/names.js';
import type { StatementContext } from '../context.js';
import { bind } from '../planning.js';
import { withInputs } from '../run-query.js';
import { refuseParameters } from '../syntax-trees.js';
import { refuseSecrets } from './lasting.js';

/** Errors that no choice of arguments would avoid. */
const UNKNOWN_NAMES = new Set(['UNKNOWN_COLUMN', 'UNKNOWN_FUNCTION', 'UNKNOWN_TABLE']);

export function createMacro(context: StatementContext, statement: syntax.CreateMacro): Promise<void> {
  const { catalog, session, script, signal } = context;
  const { returns, overloads, orReplace, ifNotExists, span } = statement;
  const kind = returns === 'table' ? 'table macro' : 'macro';
  const name = catalog.newName(placedPath(statement.name), statement.temporary);
  return catalog.change([name.text], signal, async () => {
    const before = catalog.version.get(kind, name, name.name);
    if (before && !orReplace) {
      if (ifNotExists) return;
      const hint = 'write CREATE OR REPLACE MACRO';
      throw new QuernError('ALREADY_EXISTS', `macro "${name.text}" already exists`, { span: name.span, hint });
    }
    refuseParameters(overloads, 'a macro');
    refuseSecrets(name, 'macro', overloads);
    checkSignatures(name.text, overloads);
    catalog.put(name, { kind, overloads, sql: script.slice(span.start, span.end) }, before);
    const { macros } = catalog.version.namedOn(catalog.searchPath);
    for (const definition of overloads) {
      const body = trialBody(definition, macros, session.engine.functions);
      // As in DuckDB, a table macro may come before the tables that it reads. So may one whose argument names its table.
      const isOpen = findSyntax(definition, (node) => node.kind === 'function' && node.call.name === 'query_table');
      if (returns === 'scalar' && !isOpen) await checkNames(context, body);
    }
  });
}

function checkSignatures(name: string, overloads: readonly syntax.MacroDefinition[]): void {
  const seen = new Set<string>();
  for (const { parameters, span } of overloads) {
    const signature = JSON.stringify(parameters.map(({ type }) => type && typeName(bindTypeName(type))));
    if (seen.has(signature)) {
      throw new QuernError('ALREADY_EXISTS', `two overloads of ${name} have the same parameters`, { span });
    }
    seen.add(signature);
    const column = findSyntax(parameters, ({ kind }) => kind === 'column') as syntax.ColumnReference | undefined;
    if (column)
      throw new QuernError('INVALID_QUERY', 'a default cannot read a column or a parameter', { span: column.span });
  }
}

async function checkNames(context: StatementContext, expression: syntax.Expression): Promise<void> {
  const { span } = expression;
  const query = queryOf(selectOf([{ expression, text: 'value', span }], span));
  try {
    await withInputs(context, (inputs) => bind(context, inputs, query));
  } catch (error) {
    context.signal.throwIfAborted();
    if (!(error instanceof QuernError) || UNKNOWN_NAMES.has(error.code)) throw error;
  }
}
