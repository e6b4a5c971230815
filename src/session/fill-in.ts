import { NO_MACROS } from '../../planner/bind/expand-macros.js';
import { findSyntax, mapNodes, relocate } from '../../planner/bind/map-syntax.js';
import { QuernError, type Span } from '../../planner/errors.js';
import { parseTypeName } from '../../planner/parse/index.js';
import { literalOf } from '../../planner/parse/literals.js';
import { queryOf } from '../../planner/parse/queries.js';
import { selectFrom } from '../../planner/parse/select.js';
import type * as syntax from '../../planner/parse/syntax.js';
import { MAX_COLUMNS, typeName } from '../../planner/types.js';
import { foldCase } from '../catalog/names.js';
import { parseQuery, textRows } from './caller.js';
import type { StatementContext } from './context.js';
import type { Inputs } from './inputs.js';
import { bind } from './planning.js';
import { reportOf } from './statements/describe.js';

/** The WITH clauses around some syntax, from the outermost, each with only the tables that are in reach. */
type Scope = readonly syntax.With[];

/** Each value that the first column of `listed` has, with the place where it first comes. */
const LISTED_VALUES = `SELECT value, min(place) FROM (SELECT value, row_number() OVER () AS place FROM listed AS listed (value))
  WHERE value IS NOT NULL GROUP BY value`;

/**
 * Writes in the rows of each DESCRIBE, SUMMARIZE and SHOW that stands in a query, and the values of each PIVOT key that
 * lists none. The tree's macros must have been expanded.
 */
export function fillIn<Tree>(statement: StatementContext, inputs: Inputs, tree: Tree): Promise<Tree> {
  const context = { ...statement, macros: NO_MACROS };
  const fill = async (part: unknown, outer: Scope): Promise<unknown> => {
    if (typeof part !== 'object' || part === null) return part;
    const node = part as syntax.Query | syntax.ReshapedTable | syntax.ReportTable;
    const scope = [...outer];
    const entries: [string, unknown][] = [];
    if (node.kind === 'query' && node.with) {
      const tables: syntax.CommonTable[] = [];
      for (const table of node.with.tables) {
        tables.push((await fill(table, [...outer, { ...node.with, tables: [...tables] }])) as syntax.CommonTable);
      }
      scope.push({ ...node.with, tables });
      entries.push(['with', scope.at(-1)]);
    }
    for (const [field, value] of Object.entries(part))
      if (field !== 'with') entries.push([field, await fill(value, scope)]);
    if (Array.isArray(part)) return entries.map(([, value]) => value);
    const filled = Object.fromEntries(entries) as unknown as typeof node;
    if (filled.kind === 'report') return reportedRows(context, inputs, filled, scope);
    if (filled.kind !== 'reshaped' || filled.operation.kind !== 'pivot' || context.isView) return filled;
    const keys: syntax.PivotKey[] = [];
    for (const key of filled.operation.keys) {
      const values = key.values ?? (await pivotValues(context, inputs, key, filled.source, scope));
      keys.push({ expression: key.expression, values });
    }
    return { ...filled, operation: { ...filled.operation, keys } };
  };
  return fill(tree, []) as Promise<Tree>;
}

/** The query as one that can run by itself. `orderBy` repeats its order, by positions. */
function standingAlone(query: syntax.Query, scope: Scope, orderBy: syntax.Query['orderBy'] = []): syntax.Query {
  const names = new Set(scope.flatMap(({ tables }) => tables.map(({ name }) => foldCase(name.text))));
  if (!findSyntax(query, (node) => node.kind === 'table' && names.has(foldCase(node.path[0].text)))) return query;
  const { span } = query;
  return scope.reduceRight(
    (body, clause): syntax.Query => ({ kind: 'query', with: clause, body, orderBy, withTies: false, span }),
    query,
  );
}

function derivedTable(body: syntax.QueryBody, alias?: syntax.TableAlias): syntax.DerivedTable {
  return { kind: 'derived', query: queryOf(body), lateral: false, alias, span: body.span };
}

async function reportedRows(
  context: StatementContext,
  inputs: Inputs,
  { statement, alias, span }: syntax.ReportTable,
  scope: Scope,
): Promise<syntax.DerivedTable> {
  const alone =
    statement.kind === 'showTables' ? statement : { ...statement, query: standingAlone(statement.query, scope) };
  const { fields, rows: texts } = await reportOf(context, alone, inputs);
  const types = fields.map(({ type }) => relocate(parseTypeName(typeName(type)), span));
  // VALUES needs a row, so an empty report has one that LIMIT takes away.
  const rows = (texts.length > 0 ? texts : [fields.map(() => null)]).map((row) =>
    row.map((text, index): syntax.Expression => {
      const operand = literalOf(text === null ? 'null' : 'string', text ?? '', span);
      return { kind: 'cast', operand, type: types[index], try: false, span };
    }),
  );
  const limit = texts.length > 0 ? undefined : numberOf(0, span);
  const nameOf = (text: string): syntax.Name => ({ text, quote: 'backtick', span });
  const columns = fields.map(({ name }) => nameOf(name));
  const values = { ...queryOf({ kind: 'values', rows, span }), limit };
  return derivedTable(selectFrom(derivedTable(values, { name: nameOf('report'), columns, span })), alias);
}

function numberOf(value: number, span: Span): syntax.Literal {
  return literalOf('number', String(value), span);
}

async function listedValues(
  context: StatementContext,
  inputs: Inputs,
  query: syntax.Query,
  scope: Scope,
): Promise<syntax.QueryBody> {
  const { span } = query;
  const { length } = (await bind(context, inputs, standingAlone(query, scope))).outputs;
  if (length !== 1)
    throw new QuernError('INVALID_QUERY', `PIVOT's subquery must have 1 column, not ${length}`, { span });
  return mapNodes(relocate(parseQuery(LISTED_VALUES).body, span), (node) =>
    node.kind === 'table' ? derivedTable(query, node.alias) : undefined,
  );
}

function presentValues(expression: syntax.Expression, source: syntax.TableExpression): syntax.QueryBody {
  const { span } = expression;
  const where = { kind: 'is', test: 'null', negated: true, operand: expression, span } as const;
  return { ...selectFrom(source), distinct: true, items: [{ expression, text: 'value', span }], where };
}

/** A subquery's values keep its order, and those that are found in the table are sorted. */
async function pivotValues(
  context: StatementContext,
  inputs: Inputs,
  { expression, query }: syntax.PivotKey,
  source: syntax.TableExpression,
  scope: Scope,
): Promise<syntax.SelectItem[]> {
  const { span } = expression;
  const body = query ? await listedValues(context, inputs, query, scope) : presentValues(expression, source);
  const orderBy = [{ expression: numberOf(query ? 2 : 1, span), descending: false, span }];
  const sorted = { ...queryOf(body), orderBy, limit: numberOf(MAX_COLUMNS + 1, span) };
  const finding = { ...context, sortsUndecided: !query };
  const texts = (await textRows(finding, standingAlone(sorted, scope, orderBy), { inputs })).map(([text]) =>
    String(text),
  );
  if (texts.length > MAX_COLUMNS) {
    throw new QuernError('LIMIT_EXCEEDED', `PIVOT finds more values than the limit of ${MAX_COLUMNS} columns`, {
      span,
    });
  }
  return texts.map((text) => ({ expression: literalOf('string', text, span), text, span }));
}
