import type { Parameters } from '../../planner/bind/environment.js';
import { QuernError } from '../../planner/errors.js';
import { parseScript } from '../../planner/parse/index.js';
import type { Explain, Prepare, Statement, TransactionControl } from '../../planner/parse/syntax.js';
import { foldCase } from '../catalog/names.js';
import { copyFrom } from './changes/copy-from.js';
import { runChange } from './changes/index.js';
import { basisOf, type Session, type StatementContext } from './context.js';
import { isReaderLeaving, Link } from './link.js';
import { invalidOption, type StatementOptions } from './options.js';
import { locate } from './places.js';
import type { ChangedRows, Outcome } from './result.js';
import { runQuery } from './run-query.js';
import { type Destination, nowhere } from './sinks.js';
import { checkPlacement, isSql, type Sql } from './sql-tag.js';
import { copy } from './statements/copy.js';
import { createTable, createView } from './statements/create.js';
import { createType } from './statements/create-type.js';
import { reportOf } from './statements/describe.js';
import { drop } from './statements/drop.js';
import { explain } from './statements/explain.js';
import { createIndex } from './statements/indexes.js';
import { createMacro } from './statements/macros.js';
import { optimize, vacuum } from './statements/maintenance.js';
import { deallocate, executedStatement, prepare } from './statements/prepare.js';
import { sendReport } from './statements/report.js';
import { createSchema, setSearchPath } from './statements/schemas.js';
import { createSequence } from './statements/sequences.js';
import { set } from './statements/set.js';
import { controlTransaction, refuseAfterFailure } from './statements/transaction.js';
import { withTablePaths } from './syntax-trees.js';

export interface Script {
  readonly text: string;
  readonly statements: readonly Statement[];
  /** A template's values, for `$1` and on. */
  readonly values?: readonly unknown[];
}

export interface ScriptRun extends Pick<StatementOptions, 'readOnly' | 'onNotice'> {
  readonly parameters: Parameters | undefined;
  /** Takes the rows of the last statement that gives any. */
  readonly destination: Destination;
  readonly signal: AbortSignal;
  readonly progress?: StatementContext['progress'];
  /** Without one, a transaction must end within the script. */
  readonly link?: Link;
}

type Kind = Statement['kind'] | 'returning';

/** These give rows and change nothing. */
const GIVES_ROWS = new Set<Kind>(['query', 'describe', 'summarize', 'showTables', 'explain']);

export function readScript(sql: string | Sql): Script {
  const { text, values } = isSql(sql) ? sql : { text: sql, values: undefined };
  if (typeof text !== 'string') throw invalidOption('the SQL text', 'a string or an sql template', text);
  try {
    if (isSql(sql)) checkPlacement(sql);
    return { text, values, statements: parseScript(text) };
  } catch (error) {
    throw locate(error, text);
  }
}

/** The kind of each statement, or `returning` for a change that gives rows. An EXECUTE counts as what it will run. */
function kindsOf({ prepared }: Session, { statements }: Script): Kind[] {
  const own = new Map<string, Prepare>();
  const kindOf = (statement?: Statement): Kind =>
    statement && 'returning' in statement && statement.returning ? 'returning' : (statement?.kind ?? 'query');
  return statements.map((statement) => {
    if (statement.kind === 'prepare') own.set(foldCase(statement.name.text), statement);
    if (statement.kind !== 'execute') return kindOf(statement);
    const key = foldCase(statement.name.text);
    return kindOf((own.get(key) ?? prepared.get(key))?.statement);
  });
}

/** The index of the statement whose rows are the script's result, or -1. */
export function resultIndex(session: Session, script: Script): number {
  return kindsOf(session, script).findLastIndex((kind) => GIVES_ROWS.has(kind) || kind === 'returning');
}

/** The script with EXPLAIN before its last query. The statements around that one still run. */
export function explained(session: Session, script: Script, analyze: boolean, format?: Explain['format']): Script {
  const { statements } = script;
  const kinds = kindsOf(session, script);
  const lastQuery = kinds.findLastIndex((kind) => kind === 'query' || kind === 'explain' || kind === 'returning');
  const index = lastQuery < 0 ? statements.length - 1 : lastQuery;
  if (index < 0) throw new QuernError('INVALID_QUERY', 'there is no query to explain');
  const target = statements[index];
  const explanation: Statement =
    target.kind === 'explain'
      ? { ...target, analyze: analyze || target.analyze, format: format ?? target.format }
      : { kind: 'explain', analyze, format, statement: target, span: target.span };
  const rest = statements.filter((_, place) => place > index && !GIVES_ROWS.has(kinds[place]));
  return { ...script, statements: [...statements.slice(0, index), explanation, ...rest] };
}

/** Runs the statements in order, and stops at the first that fails. Those before it stay done, unless they are in a transaction. */
export async function runScript(session: Session, script: Script, run: ScriptRun): Promise<Outcome> {
  const { destination, signal, onNotice, readOnly, progress } = run;
  const { link = new Link(session.catalog, 'script') } = run;
  const notices: string[] = [];
  const notify = (notice: string): void => {
    if (notices.includes(notice)) return;
    notices.push(notice);
    onNotice?.(notice);
  };
  const last = resultIndex(session, script);
  const changed = { rowsInserted: 0, rowsUpdated: 0, rowsDeleted: 0 };
  let rowsWritten = 0;
  const onWritten = (rowCount: number): void => {
    rowsWritten += rowCount;
  };
  let { transaction } = link;
  let isAtEnd = false;
  try {
    const parameters = allParameters(script, run.parameters ?? []);
    if (readOnly) checkReadOnly(session, script);
    for (const [index, statement] of script.statements.entries()) {
      signal.throwIfAborted();
      isAtEnd = index === script.statements.length - 1;
      progress?.beginStep(index + 1, script.statements.length);
      if (link.transaction !== transaction) {
        const message = 'a transaction began or ended while the script was streaming its rows';
        throw new QuernError('TRANSACTION_FAILED', message, { span: statement.span });
      }
      refuseAfterFailure(link, statement);
      if (!transaction && session.catalog.database) await session.catalog.refresh(signal);
      const context = {
        session,
        script: script.text,
        parameters,
        signal,
        readOnly,
        progress,
        notify,
        onWritten,
        ...basisOf(session, transaction),
      };
      if (statement.kind === 'transaction') {
        await controlTransaction(context, link, statement);
        ({ transaction } = link);
      } else {
        addCounts(changed, await runStatement(context, statement, index === last ? destination : nowhere));
        await context.catalog.finish();
      }
    }
    if (link.owner === 'script' && transaction) {
      throw new QuernError('TRANSACTION_FAILED', 'the script ends inside a transaction, which was rolled back', {
        span: link.beginning,
        hint: 'end it with COMMIT, or use db.transaction for one that spans several calls',
      });
    }
  } catch (error) {
    if (link.owner === 'script') await link.end('rollback');
    else if (transaction && !(isAtEnd && isReaderLeaving(signal.reason))) transaction.hasFailed = true;
    throw locate(explainOverflow(error), script.text);
  }
  return { notices, ...changed, rowsWritten };
}

function allParameters({ values = [] }: Script, given: Parameters): Parameters {
  if (typeof given !== 'object') {
    throw new QuernError('INVALID_PARAMETER', 'the parameters must be an array, or an object of values by name');
  }
  if (values.length === 0) return given;
  const names = Object.keys(given);
  if (names.length === 0) return values;
  if (names.some((name) => /^\d/.test(name))) {
    throw new QuernError('INVALID_PARAMETER', 'an sql template that has values takes other parameters only by name');
  }
  return { ...given, ...Object.fromEntries(values.map((value, index) => [index + 1, value])) };
}

/** A statement gives the number of rows that it inserted, or its `ChangedRows`, or anything else if it changed none. */
function addCounts(total: Record<keyof ChangedRows, number>, given: unknown): void {
  const counts: ChangedRows = typeof given === 'number' ? { rowsInserted: given } : Object(given);
  for (const name of Object.keys(total) as (keyof ChangedRows)[]) total[name] += counts[name] ?? 0;
}

function runStatement(
  context: StatementContext,
  written: Exclude<Statement, TransactionControl>,
  destination: Destination,
): unknown {
  const statement = withTablePaths(written, context.parameters);
  switch (statement.kind) {
    case 'query':
      return runQuery(context, statement, destination);
    case 'describe':
    case 'summarize':
    case 'showTables':
      return reportOf(context, statement).then((report) => sendReport(context, destination, report));
    case 'createMacro':
      return createMacro(context, statement);
    case 'createSequence':
      return createSequence(context, statement);
    case 'prepare':
      return prepare(context, statement);
    case 'execute':
      return executedStatement(context, statement).then((executed) => runStatement(context, executed, destination));
    case 'deallocate':
      return deallocate(context, statement);
    case 'explain':
      return explain(context, statement, destination);
    case 'createTable':
    case 'createTableAs':
      return createTable(context, statement);
    case 'createView':
      return createView(context, statement);
    case 'createType':
      return createType(context, statement);
    case 'createSchema':
      return createSchema(context, statement);
    case 'setSearchPath':
      return setSearchPath(context, statement);
    case 'alterTable':
      return import('./alter/index.js').then(({ alterTable }) => alterTable(context, statement));
    case 'createIndex':
      return createIndex(context, statement);
    case 'drop':
      return drop(context, statement);
    case 'insert':
    case 'update':
    case 'delete':
    case 'merge':
    case 'truncate':
      return runChange(context, statement, destination);
    case 'optimize':
      return optimize(context, statement);
    case 'vacuum':
      return vacuum(context, statement);
    case 'copy':
      return copy(context, statement);
    case 'copyFrom':
      return copyFrom(context, statement);
    case 'set':
      return set(context, statement);
  }
}

/** The parser limits the nesting of the text, but a long list of tables or arguments also makes a deep tree. */
function explainOverflow(error: unknown): unknown {
  if (!(error instanceof RangeError && error.message.includes('call stack'))) return error;
  const message = "the statement's operators or expressions are nested deeper than the limit of the call stack";
  return new QuernError('LIMIT_EXCEEDED', message, { hint: 'split it with CREATE TABLE ... AS', cause: error });
}

function checkReadOnly(session: Session, script: Script): void {
  const refused = kindsOf(session, script).findIndex((kind, index) => index > 0 || !GIVES_ROWS.has(kind));
  if (refused < 0) return;
  throw new QuernError('NOT_ALLOWED', 'readOnly allows only one statement, which changes nothing', {
    span: script.statements[refused].span,
  });
}
