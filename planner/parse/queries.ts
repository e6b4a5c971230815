import { type Cursor, readName, readOptionalNames } from './cursor.js';
import { syntaxError, unsupported } from './failures.js';
import { REFUSED_STATEMENTS } from './keywords.js';
import { literalOf } from './literals.js';
import { readExpression } from './operators.js';
import { atReport, readReportQuery } from './reports.js';
import { atPivotQuery, readPivotQuery } from './reshaping.js';
import { readSelect, selectFrom } from './select.js';
import type { CommonTable, Expression, Query, QueryBody, Values, With } from './syntax.js';
import { readTable } from './tables.js';
import { readOptionalOrderBy } from './windows.js';

type Limits = Pick<Query, 'limit' | 'offset' | 'withTies'>;

const QUERY_STARTS = new Set(['select', 'from', 'with', 'table']);
const AFTER_BRACKETED_QUERY = new Set([')', 'union', 'intersect', 'except', 'order', 'limit', 'offset', 'fetch']);

/** Whether a query starts here, perhaps inside brackets. */
export function atQuery(cursor: Cursor): boolean {
  return atQueryWord(cursor, 0) || atBracketedQuery(cursor);
}

function atQueryWord(cursor: Cursor, ahead: number): boolean {
  const { key } = cursor.peek(ahead);
  return (
    QUERY_STARTS.has(key) ||
    atReport(cursor, ahead) ||
    atPivotQuery(cursor, ahead) ||
    (key === 'values' && cursor.peek(ahead + 1).key === '(')
  );
}

/** Tells `((SELECT 1) UNION ...)` from `((SELECT 1) + 2)` and `((SELECT 1) t JOIN ...)` by looking, not by trying. */
export function atBracketedQuery(cursor: Cursor): boolean {
  if (!cursor.at('(')) return false;
  let ahead = 1;
  for (; cursor.peek(ahead).key === '('; ahead++) {
    if (!AFTER_BRACKETED_QUERY.has(cursor.peek(ahead + cursor.peek(ahead).reach + 1).key)) return false;
  }
  return atQueryWord(cursor, ahead);
}

export function readBracketedQuery(cursor: Cursor): Query {
  return cursor.bracketed(() => readQuery(cursor));
}

export function queryOf(body: QueryBody): Query {
  return body.kind === 'query' ? body : { kind: 'query', body, orderBy: [], withTies: false, span: body.span };
}

/** `leading` is a WITH that has been read already. */
export function readQuery(cursor: Cursor, leading?: With): Query {
  const first = leading?.span ?? cursor.peek();
  const commonTables = leading ?? readOptionalWith(cursor);
  const body = readSetOperations(cursor, ['union', 'except']);
  const orderBy = readOptionalOrderBy(cursor);
  const limits = readLimits(cursor);
  if (cursor.at('for')) throw unsupported('a locking clause such as FOR UPDATE', cursor.peek());
  const span = cursor.spanFrom(first);
  if (!commonTables && orderBy.length === 0 && !limits.limit && !limits.offset) return queryOf(body);
  // `(SELECT ... ORDER BY a) LIMIT 1` is one query, so that the limit is sure to see that order.
  const merges = body.kind === 'query' && !commonTables && !body.limit && !body.offset && orderBy.length === 0;
  const query: Query = merges
    ? { ...body, ...limits, span }
    : { kind: 'query', with: commonTables, body, orderBy, ...limits, span };
  if (query.withTies && query.orderBy.length === 0) throw syntaxError('WITH TIES needs ORDER BY', span);
  return query;
}

export function readOptionalWith(cursor: Cursor): With | undefined {
  const first = cursor.peek();
  if (!cursor.accept('with')) return undefined;
  const recursive = cursor.accept('recursive');
  const tables = [readCommonTable(cursor)];
  while (cursor.accept(',') && cursor.atName()) tables.push(readCommonTable(cursor));
  return { recursive, tables, span: cursor.spanFrom(first) };
}

function readCommonTable(cursor: Cursor): CommonTable {
  const name = readName(cursor);
  const columns = readOptionalNames(cursor);
  cursor.expect('as');
  const materialized = cursor.accept('not', 'materialized') ? false : cursor.accept('materialized') || undefined;
  const query = readBracketedQuery(cursor);
  const next = cursor.peek();
  if (next.key === 'search' || next.key === 'cycle') throw unsupported(`${next.key.toUpperCase()} in WITH`, next);
  return { name, columns, materialized, query, span: cursor.spanFrom(name.span) };
}

function readSetOperations(cursor: Cursor, operators: readonly ('union' | 'except' | 'intersect')[]): QueryBody {
  const first = cursor.peek();
  const readArm = (): QueryBody =>
    operators.includes('intersect') ? readPrimaryBody(cursor) : readSetOperations(cursor, ['intersect']);
  let left = readArm();
  for (let operator = cursor.acceptOneOf(...operators); operator; operator = cursor.acceptOneOf(...operators)) {
    const all = cursor.acceptOneOf('all', 'distinct') === 'all';
    const byName = operator === 'union' && cursor.accept('by', 'name');
    const right = readArm();
    left = { kind: 'setOperation', operator, all, byName, left, right, span: cursor.spanFrom(first) };
  }
  return left;
}

function readPrimaryBody(cursor: Cursor): QueryBody {
  const first = cursor.peek();
  if (first.key === 'select' || first.key === 'from') return readSelect(cursor);
  if (atPivotQuery(cursor)) return readPivotQuery(cursor);
  if (atReport(cursor)) return readReportQuery(cursor);
  if (first.key === 'values') return readValues(cursor);
  if (cursor.accept('table')) return { ...selectFrom(readTable(cursor)), span: cursor.spanFrom(first) };
  if (first.key === '(') {
    const query = readBracketedQuery(cursor);
    return query.with || query.orderBy.length > 0 || query.limit || query.offset ? query : query.body;
  }
  if (REFUSED_STATEMENTS.has(first.key)) throw unsupported(first.key.toUpperCase(), first);
  if (['insert', 'update', 'delete', 'merge'].includes(first.key)) {
    throw unsupported(`${first.key.toUpperCase()} inside a query`, first, 'run it as a statement of its own');
  }
  throw cursor.expected('SELECT');
}

function readValues(cursor: Cursor): Values {
  const first = cursor.next();
  let width: number | undefined;
  const rows = cursor.list(() => {
    const bracket = cursor.peek();
    const row = cursor.bracketedList(readExpression);
    width ??= row.length;
    if (row.length === width) return row;
    throw syntaxError(
      `the first row of VALUES has ${width} values, but this one ${row.length}`,
      cursor.spanFrom(bracket),
    );
  });
  return { kind: 'values', rows, span: cursor.spanFrom(first) };
}

/** LIMIT or FETCH, and OFFSET, in either order. */
function readLimits(cursor: Cursor): Limits {
  const offset = readOptionalOffset(cursor);
  const count = cursor.at('fetch') ? readFetch(cursor) : { limit: readOptionalLimit(cursor), withTies: false };
  return { ...count, offset: offset ?? readOptionalOffset(cursor) };
}

function readOptionalOffset(cursor: Cursor): Expression | undefined {
  if (!cursor.accept('offset')) return undefined;
  const offset = readExpression(cursor);
  cursor.acceptOneOf('row', 'rows');
  return offset;
}

function readOptionalLimit(cursor: Cursor): Expression | undefined {
  if (!cursor.accept('limit') || cursor.accept('all')) return undefined;
  const limit = readExpression(cursor);
  if (cursor.at(',')) throw unsupported('LIMIT with two numbers', cursor.peek(), 'write LIMIT count OFFSET start');
  if (cursor.at('percent')) throw unsupported('LIMIT in PERCENT', cursor.peek());
  return limit;
}

function readFetch(cursor: Cursor): Omit<Limits, 'offset'> {
  const first = cursor.next();
  cursor.expectOneOf('first', 'next');
  const limit = cursor.at('row') || cursor.at('rows') ? literalOf('number', '1', first) : readExpression(cursor);
  cursor.expectOneOf('row', 'rows');
  const withTies = cursor.accept('with', 'ties');
  if (!withTies) cursor.expect('only');
  return { limit, withTies };
}
