import type { Span } from '../errors.js';
import { readAlter } from './alter.js';
import { readOptionalChange, readTarget, readTruncate } from './changes.js';
import { type Cursor, readLabel, readOptionalNames, spanOf } from './cursor.js';
import { readCreate, readDrop } from './definitions.js';
import { syntaxError, unsupported } from './failures.js';
import { REFUSED_STATEMENTS } from './keywords.js';
import { literalOf, readConstant, readPath } from './literals.js';
import { readOptimize, readVacuum } from './maintenance.js';
import { readOperand } from './operands.js';
import { readDeallocate, readExecute, readPrepare } from './prepared.js';
import { atQuery, queryOf, readBracketedQuery, readOptionalWith, readQuery } from './queries.js';
import { readReport } from './reports.js';
import { atSetSearchPath, readSetSearchPath } from './schemas.js';
import { selectFrom } from './select.js';
import type {
  CopyFrom,
  CopyTo,
  Explain,
  Expression,
  Literal,
  NamedArgument,
  Parameter,
  SetOption,
  Statement,
  TableExpression,
} from './syntax.js';
import { atTransactionControl, readTransactionControl } from './transactions.js';

export function readStatement(cursor: Cursor): Statement {
  const first = cursor.peek();
  if (atTransactionControl(cursor)) return readTransactionControl(cursor);
  if (atSetSearchPath(cursor)) return readSetSearchPath(cursor);
  switch (first.key) {
    case 'with': {
      const commonTables = readOptionalWith(cursor);
      return readOptionalChange(cursor, commonTables) ?? readQuery(cursor, commonTables);
    }
    case 'create':
      return readCreate(cursor);
    case 'alter':
      return readAlter(cursor);
    case 'drop':
      return readDrop(cursor);
    case 'optimize':
      return readOptimize(cursor);
    case 'vacuum':
      return readVacuum(cursor);
    case 'truncate':
      return readTruncate(cursor);
    case 'describe':
    case 'desc':
    case 'summarize':
    case 'show':
      return readReport(cursor);
    case 'prepare':
      return readPrepare(cursor);
    case 'execute':
      return readExecute(cursor);
    case 'deallocate':
      return readDeallocate(cursor);
    case 'explain':
      return readExplain(cursor);
    case 'copy':
      return readCopy(cursor);
    case 'set':
    case 'reset':
      return readSet(cursor);
  }
  if (first.key === '(' || first.key === 'values' || atQuery(cursor)) return readQuery(cursor);
  const change = readOptionalChange(cursor);
  if (change) return change;
  if (!REFUSED_STATEMENTS.has(first.key)) throw cursor.expected('a statement such as SELECT');
  throw unsupported(first.key.toUpperCase(), first);
}

type ExplainOptions = Partial<Pick<Explain, 'analyze' | 'format'>>;

function readExplain(cursor: Cursor): Explain {
  const first = cursor.next();
  const options: ExplainOptions =
    cursor.at('(') && !atQuery(cursor)
      ? Object.assign({}, ...cursor.bracketedList(readExplainOption))
      : { analyze: cursor.acceptOneOf('analyze', 'analyse') !== undefined };
  if (cursor.at('explain')) throw syntaxError('EXPLAIN is given twice', cursor.peek());
  if (cursor.at('verbose')) throw unsupported('the EXPLAIN option VERBOSE', cursor.peek());
  const statement = readStatement(cursor);
  return { kind: 'explain', analyze: false, ...options, statement, span: cursor.spanFrom(first) };
}

function readExplainOption(cursor: Cursor): ExplainOptions {
  if (cursor.accept('format', 'text')) return { format: 'text' };
  if (cursor.accept('format', 'html')) return { format: 'html' };
  if (cursor.at('format')) throw unsupported('an EXPLAIN FORMAT other than TEXT or HTML', cursor.peek());
  if (cursor.acceptOneOf('analyze', 'analyse')) {
    const value = cursor.acceptOneOf('true', 'on', 'false', 'off');
    return { analyze: value !== 'false' && value !== 'off' };
  }
  const { text, span } = readLabel(cursor);
  throw unsupported(`the EXPLAIN option ${text.toUpperCase()}`, span);
}

function readCopy(cursor: Cursor): CopyTo | CopyFrom {
  const first = cursor.next();
  if (cursor.at('(')) {
    const query = readBracketedQuery(cursor);
    cursor.expect('to');
    return { kind: 'copy', query, ...readCopiedFile(cursor, 'stdout'), span: cursor.spanFrom(first) };
  }
  const table = readTarget(cursor);
  const [{ text, quote, parameter, span: start }] = table;
  const span = cursor.spanFrom(start);
  const columns = readOptionalNames(cursor);
  if (cursor.expectOneOf('to', 'from') === 'from') {
    return { kind: 'copyFrom', table, columns, ...readCopiedFile(cursor, 'stdin'), span: cursor.spanFrom(first) };
  }
  const from: TableExpression =
    quote === 'single'
      ? { kind: 'file', path: parameter ?? literalOf('string', text, span), span }
      : { kind: 'table', path: table, span };
  const query = queryOf(selectFrom(from, columns));
  return { kind: 'copy', query, ...readCopiedFile(cursor, 'stdout'), span: cursor.spanFrom(first) };
}

function readCopiedFile(cursor: Cursor, stream: 'stdin' | 'stdout'): Pick<CopyTo, 'path' | 'options'> {
  const path = cursor.at(stream) ? literalOf('string', `/dev/${stream}`, cursor.next()) : readPath(cursor);
  if (!path) throw cursor.expected("a path in 'single quotes'");
  cursor.accept('with');
  return { path, options: cursor.at('(') ? cursor.bracketedList(readCopyOption) : readBareCopyOptions(cursor) };
}

/** PostgreSQL's older form, as in `DELIMITER ';' CSV HEADER`. As there, CSV has a header only if it is asked for. */
function readBareCopyOptions(cursor: Cursor): NamedArgument[] {
  const options: NamedArgument[] = [];
  const add = (text: string, value: Expression, span: Span): void => {
    options.push({ name: { text, quote: 'none', span }, value, span });
  };
  while (cursor.peek().kind === 'word') {
    const span = spanOf(cursor.peek());
    const valued = cursor.acceptOneOf('delimiter', 'null', 'quote');
    if (valued) {
      cursor.accept('as');
      add(valued, readSetting(cursor), span);
    } else if (cursor.accept('csv')) {
      add('format', literalOf('string', 'csv', span), span);
    } else if (cursor.at('header') || cursor.at('force', 'quote', '*')) {
      const isForced = cursor.accept('force', 'quote', '*');
      add(isForced ? 'force_quote' : cursor.next().key, literalOf('boolean', 'true', span), span);
    } else {
      throw cursor.expected('CSV, HEADER, DELIMITER, NULL, QUOTE or FORCE QUOTE *', 'other options go in brackets');
    }
  }
  const named = (text: string): NamedArgument | undefined => options.find(({ name }) => name.text === text);
  const csv = named('format');
  if (csv && !named('header')) add('header', literalOf('boolean', 'false', csv.span), csv.span);
  return options;
}

function readCopyOption(cursor: Cursor): NamedArgument {
  const name = readLabel(cursor);
  const hasValue = cursor.acceptOneOf('=', '=>') !== undefined || !(cursor.at(',') || cursor.at(')'));
  const value = hasValue ? readCopyValue(cursor) : literalOf('boolean', 'true', name.span);
  return { name, value, span: cursor.spanFrom(name.span) };
}

function readCopyValue(cursor: Cursor): Expression {
  const first = cursor.peek();
  if (cursor.at('[') || cursor.at('{')) return readOperand(cursor);
  if (cursor.accept('*')) return literalOf('string', '*', first);
  if (!cursor.at('(')) return readSetting(cursor);
  const items = cursor.bracketedList(readSetting);
  return { kind: 'list', items, span: cursor.spanFrom(first) };
}

/** A constant, or a bare word that stands for a string. */
function readSetting(cursor: Cursor): Literal | Parameter {
  const first = cursor.peek();
  if (cursor.peek(1).kind === 'number' && cursor.accept('-')) {
    return literalOf('number', `-${cursor.next().text}`, cursor.spanFrom(first));
  }
  if (first.kind === 'symbol' || first.kind === 'end') throw cursor.expected('a value');
  return readConstant(cursor) ?? literalOf('string', readLabel(cursor).text, first);
}

function readSet(cursor: Cursor): SetOption {
  const first = cursor.next();
  cursor.acceptOneOf('session', 'global');
  const nameStart = cursor.peek();
  const isTimeZone = cursor.accept('time', 'zone');
  const name = isTimeZone ? ({ text: 'timezone', quote: 'none', span: spanOf(nameStart) } as const) : readLabel(cursor);
  const isReset = first.key === 'reset';
  if (!isReset && !isTimeZone) cursor.expectOneOf('=', 'to');
  const value = isReset || cursor.accept('default') ? undefined : readSetting(cursor);
  return { kind: 'set', name, value, span: cursor.spanFrom(first) };
}
