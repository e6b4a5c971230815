import { QuernError } from '../../../planner/errors.js';
import type * as syntax from '../../../planner/parse/syntax.js';
import type { Query } from '../../../planner/plan.js';
import { withChangePlan } from '../changes/change.js';
import { prepareCopy } from '../changes/copy-from.js';
import type { StatementContext } from '../context.js';
import type { MeasuredRun } from '../plan-page.js';
import { plan, type RowSource } from '../planning.js';
import { runQuery, withInputs } from '../run-query.js';
import { type Destination, nowhere } from '../sinks.js';
import { isPlainInsert, prepareInsert } from './insert.js';
import { executedStatement } from './prepare.js';
import { sendReport, textFields } from './report.js';

/** Gives a row for each line of the operator tree. ANALYZE runs the query, and drops its rows instead of writing them. */
export async function explain(
  context: StatementContext,
  statement: syntax.Explain,
  destination: Destination,
): Promise<void> {
  const text = await withRowSource(context, statement.statement, (rows) => describePlan(context, statement, rows));
  const lines = text.split('\n').map((line) => [line]);
  await sendReport(context, destination, { fields: textFields('plan'), rows: lines });
}

async function describePlan(context: StatementContext, statement: syntax.Explain, rows: RowSource): Promise<string> {
  const draw = await drawing(context, statement);
  if (statement.analyze) {
    const start = performance.now();
    const { query, profile, stages } = await runQuery(context, rows, nowhere, { profile: true });
    return draw(query, { profile, milliseconds: performance.now() - start }, stages?.());
  }
  return withInputs(context, async (inputs) => {
    const query = await plan(context, inputs, rows);
    const onCluster = context.session.cluster && (await import('../on-cluster.js'));
    return draw(query, undefined, await onCluster?.explainOnCluster(context, inputs, query));
  });
}

async function drawing(
  { script }: StatementContext,
  { format, statement }: syntax.Explain,
): Promise<(query: Query, run?: MeasuredRun, stages?: string) => string> {
  if (format === 'html') {
    const { planPage } = await import('../plan-page.js');
    return (query, run) => planPage(script.slice(statement.span.start, statement.span.end), query, run);
  }
  const { explain: draw } = await import('../../../planner/explain.js');
  return (query, run, stages) =>
    (stages ?? draw(query, run?.profile)) + (run ? `\ntotal ${run.milliseconds.toFixed(1)} ms` : '');
}

async function withRowSource(
  context: StatementContext,
  statement: syntax.Statement,
  use: (rows: RowSource) => Promise<string>,
): Promise<string> {
  switch (statement.kind) {
    case 'query':
      return use(statement);
    case 'insert':
      if (isPlainInsert(statement)) return use((await prepareInsert(context, statement)).rows);
      return withChangePlan(context, statement, use);
    case 'update':
    case 'delete':
    case 'merge':
      return withChangePlan(context, statement, use);
    case 'copyFrom':
      return use((await prepareCopy(context, statement)).rows);
    case 'execute':
      return withRowSource(context, await executedStatement(context, statement), use);
    case 'createTableAs':
    case 'createView':
    case 'copy':
      return use(statement.query);
    default:
      throw new QuernError('UNSUPPORTED', 'EXPLAIN needs a statement that runs a query', { span: statement.span });
  }
}
