import { type Context, innerContext, statementContext } from '../../../planner/bind/context.js';
import type { Parameters, Relation, TableRequest } from '../../../planner/bind/environment.js';
import { expandMacros } from '../../../planner/bind/expand-macros.js';
import { bindCondition } from '../../../planner/bind/expressions/expression.js';
import { Namespace } from '../../../planner/bind/namespace.js';
import { bindSubquery } from '../../../planner/bind/queries/query.js';
import { bindSelectList } from '../../../planner/bind/queries/select-list.js';
import { bindRelation } from '../../../planner/bind/queries/tables.js';
import { Stage } from '../../../planner/bind/stage.js';
import { QuernError } from '../../../planner/errors.js';
import type { ColumnReference } from '../../../planner/expression.js';
import type * as syntax from '../../../planner/parse/syntax.js';
import type { Query } from '../../../planner/plan.js';
import { columnsOf } from '../../../planner/traverse.js';
import { withDistinctNames } from '../../../planner/types.js';
import { foldCase } from '../../catalog/names.js';
import type { DataSetNode } from '../node.js';
import { typed } from '../rows/layout.js';
import { type Fragment, NOWHERE } from './fragments.js';
import type { Lowering } from './lowering.js';
import { type Rows, rowsOf } from './rows.js';
import { namesOf, type SqlView, sqlView, tableColumns } from './sql-view.js';

/** Some SQL, with all that it refers to outside the session. */
export interface SqlText {
  readonly fragment: Fragment;
  readonly parameters: Parameters;
  /** The DataSets that it may name, in folded case. */
  readonly views: ReadonlyMap<string, DataSetNode>;
}

/** A query's rows as objects. */
export function rowsOfQuery({ plan, outputs }: Query): Rows {
  const names = withDistinctNames(outputs).map(({ name }) => name);
  const columns = outputs.map(({ id, name, type }) => ({ id, name, type }));
  return rowsOf(plan, { kind: 'fields', names, fields: outputs.map(({ type }) => typed(type)) }, columns);
}

/** The rows of a table or some files. */
export async function lowerTable(lowering: Lowering, request: TableRequest): Promise<Rows> {
  const { plan, names } = bindRelation(statementContext(lowering.binder), await lowering.resolve(request), [], NOWHERE);
  const outputs = names
    .filter(({ hidden }) => !hidden)
    .map(({ name, value }) => ({ id: (value as ColumnReference).id, name, type: value.type }));
  return rowsOfQuery({ plan, outputs });
}

function bind<Result>(
  lowering: Lowering,
  { fragment, parameters, views }: SqlText,
  work: (query: syntax.Query) => Result,
): Promise<Result> {
  const { context, fragments } = lowering.planning;
  const query = expandMacros(fragments.parse(fragment), context.macros, context.session.engine.functions);
  const viewOf = (request: TableRequest): Promise<Relation> | undefined => {
    const isOwn = request.kind === 'named' && request.path.length === 1;
    const node = isOwn ? views.get(foldCase(request.path[0])) : undefined;
    return node && relationOf(lowering, node);
  };
  return lowering.bindSql(query, parameters, viewOf, () =>
    lowering.binder.quotedStrings.within(query, () => work(query)),
  );
}

async function relationOf(lowering: Lowering, node: DataSetNode): Promise<Relation> {
  const { rows, view } = await sqlView(lowering, node);
  const read = lowering.share(node, rows.plan, tableColumns(view));
  return {
    kind: 'plan',
    read: () => {
      const plan = read();
      return { plan, outputs: columnsOf(plan) };
    },
  };
}

export function lowerQuery(lowering: Lowering, sql: SqlText): Promise<Rows> {
  return bind(lowering, sql, (query) => rowsOfQuery(bindSubquery(statementContext(lowering.binder), query)));
}

function contextOver({ binder }: Lowering, { view }: SqlView, clause: string): Context {
  return innerContext(statementContext(binder), clause, new Namespace(namesOf(view)));
}

function onlyItem({ body, span }: syntax.Query, clause: string): syntax.Expression {
  const { items } = body as syntax.Select;
  if (items.length === 1 && !items[0].alias && items[0].expression.kind !== 'star') return items[0].expression;
  throw new QuernError('INVALID_QUERY', `${clause} takes one expression`, { span: items.at(-1)?.span ?? span });
}

export async function lowerSqlFilter(lowering: Lowering, input: DataSetNode, sql: SqlText): Promise<Rows> {
  const source = await sqlView(lowering, input, sql.fragment.text);
  return bind(lowering, sql, (query) => {
    const predicate = bindCondition(contextOver(lowering, source, 'filter'), onlyItem(query, 'filter'));
    return { ...source.rows, plan: new Stage(lowering.binder, source.rows.plan).filter([predicate]) };
  });
}

/** Adds a column to the rows' plan for each item of a select list. */
export function computeItems(lowering: Lowering, source: SqlView, sql: SqlText, clause: string): Promise<Query> {
  const { plans, binder } = lowering;
  return bind(lowering, sql, (query) => {
    if (clause !== 'select') onlyItem(query, clause);
    const items = bindSelectList(contextOver(lowering, source, clause), query.body as syntax.Select);
    const stage = new Stage(binder, source.rows.plan);
    const assignments = items.map(({ name, value }) => plans.assign(name, stage.resolve(value)));
    return { plan: plans.extend(stage.plan, assignments), outputs: assignments.map(({ column }) => column) };
  });
}

export async function lowerSelect(lowering: Lowering, input: DataSetNode, sql: SqlText): Promise<Rows> {
  const source = await sqlView(lowering, input, sql.fragment.text);
  return { ...rowsOfQuery(await computeItems(lowering, source, sql, 'select')), arrangement: source.rows.arrangement };
}
