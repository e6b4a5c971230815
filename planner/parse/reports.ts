import { callOf } from './calls.js';
import { type Cursor, readQualifiedName, spanOf } from './cursor.js';
import { unsupported } from './failures.js';
import { FOLLOWING_WORDS } from './keywords.js';
import { literalOf } from './literals.js';
import { atQuery, queryOf, readQuery } from './queries.js';
import { selectFrom, selectOf } from './select.js';
import type { Describe, Query, QueryBody, ShowTables } from './syntax.js';
import { readTable } from './tables.js';

/* DESCRIBE, SUMMARIZE and SHOW, as statements and as queries. */

const SETTINGS = ['timezone', 'integer_division', 'default_null_order', 'search_path'];
const REPORT_WORDS = new Set(['describe', 'summarize', 'show']);
const QUERY_WORDS = new Set(['select', 'with', 'table', 'from']);

/** The words may also name a column or a function, which no table, path or query can follow. */
export function atReport(cursor: Cursor, ahead = 0): boolean {
  if (!REPORT_WORDS.has(cursor.peek(ahead).key)) return false;
  const { kind, key } = cursor.peek(ahead + 1);
  if (key === '(') return QUERY_WORDS.has(cursor.peek(ahead + 2).key);
  const isName = cursor.atName(ahead + 1) && !FOLLOWING_WORDS.has(key) && key !== 'at' && key !== 'glob';
  return isName || kind === 'string' || kind === 'parameter' || key === 'all' || QUERY_WORDS.has(key);
}

/** `SHOW setting` arrives as a query, and `SHOW t` as `DESCRIBE t`. */
export function readReport(cursor: Cursor): Describe | ShowTables | Query {
  const first = cursor.next();
  if (first.key === 'show') {
    if (cursor.accept('tables') || cursor.accept('all', 'tables')) {
      const database = cursor.acceptOneOf('from', 'in') && { database: readQualifiedName(cursor) };
      return { kind: 'showTables', ...(database || {}), span: cursor.spanFrom(first) };
    }
    const setting = cursor.accept('time', 'zone') ? 'timezone' : cursor.acceptOneOf(...SETTINGS);
    if (setting) {
      const span = cursor.spanFrom(first);
      const expression = callOf('current_setting', [literalOf('string', setting, span)], span, span);
      return queryOf(selectOf([{ expression, text: setting, span }], span));
    }
    if (cursor.accept('schemas')) {
      const span = cursor.spanFrom(first);
      const [schema, table, column] = ['information_schema', 'schemata', 'schema_name'].map(
        (text) => ({ text, quote: 'none', span }) as const,
      );
      return queryOf(selectFrom({ kind: 'table', path: [schema, table], span }, [column]));
    }
    if (cursor.at('all') || cursor.at('databases')) {
      throw unsupported(`SHOW ${cursor.peek().key.toUpperCase()}`, spanOf(first), 'SHOW TABLES lists the tables');
    }
  }
  const query = cursor.nested(() => (atQuery(cursor) ? readQuery(cursor) : queryOf(selectFrom(readTable(cursor)))));
  return { kind: first.key === 'summarize' ? 'summarize' : 'describe', query, span: cursor.spanFrom(first) };
}

export function readReportQuery(cursor: Cursor): QueryBody {
  const statement = readReport(cursor);
  return statement.kind === 'query' ? statement.body : selectFrom({ kind: 'report', statement, span: statement.span });
}
