import { type Macros, trialBody } from '../../../planner/bind/expand-macros.js';
import { bindTypeName } from '../../../planner/bind/index.js';
import { findSyntax } from '../../../planner/bind/map-syntax.js';
import { QuernError } from '../../../planner/errors.js';
import { queryOf } from '../../../planner/parse/queries.js';
import { selectOf } from '../../../planner/parse/select.js';
import type * as syntax from '../../../planner/parse/syntax.js';
import { typeName } from '../../../planner/types.js';
import { foldCase, objectName } from '../../catalog/names.js';
import type { StatementContext } from '../context.js';
import { bind } from '../planning.js';
import { withInputs } from '../run-query.js';
import { refuseParameters } from '../syntax-trees.js';

/** Errors that no choice of arguments would avoid. */
const UNKNOWN_NAMES = new Set(['UNKNOWN_COLUMN', 'UNKNOWN_FUNCTION', 'UNKNOWN_TABLE']);

export async function createMacro(context: StatementContext, statement: syntax.CreateMacro): Promise<void> {
  const { catalog, engine } = context.session;
  const { returns, overloads, orReplace, ifNotExists } = statement;
  const { text, span } = objectName(statement.name);
  const key = foldCase(text);
  const isWanted = (): boolean => {
    if (orReplace || !catalog.macros[returns].has(key)) return true;
    if (ifNotExists) return false;
    throw new QuernError('ALREADY_EXISTS', `macro "${text}" already exists`, {
      span,
      hint: 'write CREATE OR REPLACE MACRO',
    });
  };
  const withMacro = (): Macros => ({
    ...catalog.macros,
    [returns]: new Map(catalog.macros[returns]).set(key, overloads),
  });
  if (!isWanted()) return;
  refuseParameters(overloads, 'a macro');
  checkSignatures(text, overloads);
  for (const definition of overloads) {
    const body = trialBody(definition, withMacro(), engine.functions);
    // As in DuckDB, a table macro may come before the tables that it reads. So may one whose argument names its table.
    const isOpen = findSyntax(definition, (node) => node.kind === 'function' && node.call.name === 'query_table');
    if (returns === 'scalar' && !isOpen) await checkNames(context, body);
  }
  // Another statement may have taken the name meanwhile.
  if (isWanted()) catalog.macros = withMacro();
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

/** DROP MACRO drops a table macro where there is no scalar one of that name. */
export function dropMacros({ session: { catalog } }: StatementContext, { object, names, ifExists }: syntax.Drop): void {
  const [scalar, table] = [new Map(catalog.macros.scalar), new Map(catalog.macros.table)];
  for (const { text, span } of names.map(objectName)) {
    const wasThere = (object === 'macro' && scalar.delete(foldCase(text))) || table.delete(foldCase(text));
    if (!wasThere && !ifExists) throw new QuernError('UNKNOWN_FUNCTION', `unknown ${object} "${text}"`, { span });
  }
  catalog.macros = { scalar, table };
}
