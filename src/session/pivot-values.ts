import { QuernError } from '../../planner/errors.js';
import { literalOf } from '../../planner/parse/literals.js';
import { queryOf } from '../../planner/parse/queries.js';
import { selectFrom } from '../../planner/parse/select.js';
import type * as syntax from '../../planner/parse/syntax.js';
import { MAX_COLUMNS } from '../../planner/types.js';
import { textRows } from './caller.js';
import type { StatementContext } from './context.js';
import type { Inputs } from './inputs.js';

/** The WITH clauses around some syntax, from the outermost, each with only the tables that are in reach. */
type Scope = readonly syntax.With[];

/** A PIVOT's columns depend on the data. This runs a query for each key that lists no values, and writes them in. */
export function withPivotValues<Tree>(context: StatementContext, inputs: Inputs, tree: Tree): Promise<Tree> {
  const fill = async (part: unknown, outer: Scope): Promise<unknown> => {
    if (typeof part !== 'object' || part === null) return part;
    const node = part as syntax.Query | syntax.ReshapedTable;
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
    if (filled.kind !== 'reshaped' || filled.operation.kind !== 'pivot') return filled;
    const keys: syntax.PivotKey[] = [];
    for (const { expression, values } of filled.operation.keys) {
      keys.push({
        expression,
        values: values ?? (await distinctValues(context, inputs, expression, filled.source, scope)),
      });
    }
    return { ...filled, operation: { ...filled.operation, keys } };
  };
  return fill(tree, []) as Promise<Tree>;
}

async function distinctValues(
  context: StatementContext,
  inputs: Inputs,
  expression: syntax.Expression,
  source: syntax.TableExpression,
  scope: Scope,
): Promise<syntax.SelectItem[]> {
  const { span } = expression;
  const where = { kind: 'is', test: 'null', negated: true, operand: expression, span } as const;
  const body = { ...selectFrom(source), distinct: true, items: [{ expression, text: 'value', span }], where };
  const orderBy = [{ expression: literalOf('number', '1', span), descending: false, span }];
  const query = scope.reduceRight(
    (inner, clause): syntax.Query => ({ kind: 'query', with: clause, body: inner, orderBy, withTies: false, span }),
    { ...queryOf(body), orderBy, limit: literalOf('number', String(MAX_COLUMNS + 1), span) },
  );
  const texts = (await textRows(context, query, { inputs })).map(([text]) => String(text));
  if (texts.length > MAX_COLUMNS) {
    throw new QuernError('LIMIT_EXCEEDED', `PIVOT finds more values than the limit of ${MAX_COLUMNS} columns`, {
      span,
    });
  }
  return texts.map((text) => ({ expression: literalOf('string', text, span), text, span }));
}
