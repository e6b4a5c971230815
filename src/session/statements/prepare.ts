import { bindTypeName } from '../../../planner/bind/index.js';
import { isConstantSyntax, withDeclaredType } from '../../../planner/bind/macro-bodies.js';
import { mapSyntax, relocate } from '../../../planner/bind/map-syntax.js';
import { invalidParameter } from '../../../planner/bind/parameters.js';
import { QuernError } from '../../../planner/errors.js';
import { parseTypeName } from '../../../planner/parse/index.js';
import { literalOf } from '../../../planner/parse/literals.js';
import { queryOf } from '../../../planner/parse/queries.js';
import { selectOf } from '../../../planner/parse/select.js';
import type * as syntax from '../../../planner/parse/syntax.js';
import { typeName } from '../../../planner/types.js';
import { foldCase } from '../../catalog/names.js';
import type { StatementContext } from '../context.js';
import { Rows } from '../result.js';
import { runQuery } from '../run-query.js';
import { Collector } from '../sinks.js';
import { withTablePaths } from '../syntax-trees.js';

/* PREPARE keeps a statement's syntax. Each EXECUTE plans it afresh, for the tables and the values of that moment. */

export function prepare({ session: { prepared } }: StatementContext, statement: syntax.Prepare): void {
  const { text, span } = statement.name;
  if (prepared.has(foldCase(text))) {
    throw new QuernError('ALREADY_EXISTS', `prepared statement "${text}" already exists`, {
      span,
      hint: 'DEALLOCATE it first',
    });
  }
  for (const type of statement.types) bindTypeName(type);
  prepared.set(foldCase(text), statement);
}

function unknownStatement({ text, span }: syntax.Name): QuernError {
  return new QuernError('INVALID_QUERY', `unknown prepared statement "${text}"`, { span });
}

export function deallocate({ session: { prepared } }: StatementContext, { name }: syntax.Deallocate): void {
  if (!name) prepared.clear();
  else if (!prepared.delete(foldCase(name.text))) throw unknownStatement(name);
}

/** An argument is computed once, however many rows or places read it. */
async function constantOf(context: StatementContext, expression: syntax.Expression): Promise<syntax.Expression> {
  if (isConstantSyntax(expression)) return expression;
  const { span } = expression;
  const collector = new Collector(context.session, { text: true });
  await runQuery(context, queryOf(selectOf([{ expression, text: 'value', span }], span)), collector);
  const rows = new Rows(collector.shape, collector.batches).rows({ as: 'array' });
  if (rows.length !== 1 || rows[0].length !== 1) {
    throw new QuernError('INVALID_PARAMETER', 'an argument of EXECUTE must be one value', { span });
  }
  const [[text]] = rows;
  const [{ type }] = collector.shape.fields;
  const literal = text === null ? literalOf('null', '', span) : literalOf('string', String(text), span);
  return type.kind === 'null' ? literal : withDeclaredType(literal, relocate(parseTypeName(typeName(type)), span));
}

/** The statement that EXECUTE runs, with its arguments in the places of the parameters. */
export async function executedStatement(
  context: StatementContext,
  execute: syntax.Execute,
): Promise<syntax.Prepare['statement']> {
  const { name, span } = execute;
  const prepared = context.session.prepared.get(foldCase(name.text));
  if (!prepared) throw unknownStatement(name);
  const { statement, types } = relocate(prepared, span);
  const keyOf = ({ key }: Pick<syntax.Parameter, 'key'>): string => foldCase(String(key));
  const parameters: syntax.Parameter[] = [];
  mapSyntax(statement, (node) => void (node.kind === 'parameter' && parameters.push(node)));
  const positions = parameters.reduce(
    (most, { key }) => (typeof key === 'number' ? Math.max(most, key) : most),
    types.length,
  );
  const given = [
    ...execute.arguments.map((value, index) => ({ key: index + 1, value })),
    ...execute.namedArguments.map(({ name: { text: key }, value }) => ({ key, value })),
  ];
  const missing = parameters.find((parameter) => !given.some((argument) => keyOf(argument) === keyOf(parameter)));
  if (missing) throw invalidParameter(missing, 'has no value');
  const values = new Map<string, syntax.Expression>();
  for (const argument of given) {
    const { key, value } = argument;
    const isKnown =
      typeof key === 'number' ? key <= positions : parameters.some((own) => keyOf(own) === keyOf(argument));
    if (!isKnown || values.has(keyOf(argument))) {
      const fault = isKnown ? 'is given twice' : `is not in the statement "${name.text}"`;
      throw invalidParameter({ kind: 'parameter', key, span: value.span }, fault);
    }
    const type = typeof key === 'number' ? types[key - 1] : undefined;
    values.set(keyOf(argument), withDeclaredType(await constantOf(context, value), type));
  }
  const filled = mapSyntax(statement, (node) => (node.kind === 'parameter' ? values.get(keyOf(node)) : undefined));
  return withTablePaths(filled, context.parameters);
}
