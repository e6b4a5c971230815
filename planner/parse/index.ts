import type { Span } from '../errors.js';
import { Cursor } from './cursor.js';
import { isReservedWord } from './keywords.js';
import { checkTreeDepth, MAX_TREE_DEPTH } from './limits.js';
import { readExpression } from './operators.js';
import { readStatement } from './statements.js';
import type { Expression, Statement, TypeName } from './syntax.js';
import { readTypeName } from './type-names.js';

export { isReservedWord };

const CLAUSE_WORDS = new Set(['from', 'where', 'group', 'having', 'window', 'qualify', 'order', 'limit', 'offset']);
const STATEMENT_WORDS = new Set(['select', 'create', 'insert', 'update', 'delete', 'merge', 'with']);
const SET_OPERATORS = new Set(['union', 'intersect', 'except']);

/** Parses statements between semicolons. Empty ones are skipped. Throws a `QuernError` with a span. */
export function parseScript(text: string): Statement[] {
  const cursor = new Cursor(text);
  const statements: Statement[] = [];
  while (cursor.peek().kind !== 'end') {
    if (cursor.accept(';')) continue;
    statements.push(readWithinLimits(cursor, readStatement));
    if (cursor.peek().kind !== 'end' && !cursor.at(';')) {
      throw cursor.expected('the end of the statement', leftoverHint(cursor));
    }
  }
  return statements;
}

/** Parses one expression, such as `price * (1 - discount)`. */
export function parseExpression(text: string): Expression {
  return parseWhole(text, readExpression, 'expression');
}

/** Parses one type, such as `DECIMAL(15, 2)`. */
export function parseTypeName(text: string): TypeName {
  return parseWhole(text, readTypeName, 'type');
}

/** The parts of a name that is given as a string, such as `main."My Table"`. */
export function splitName(text: string): string[] {
  const parts = text.match(/(?:"[^"]*"|`[^`]*`|[^.])+/g) ?? [''];
  return parts.map((part) => /^(["`])(.*)\1$/s.exec(part)?.[2].replaceAll(part[0].repeat(2), part[0]) ?? part);
}

/** A name as SQL must spell it. Backticks never make a string, as double quotes may. */
export function spellName(name: string): string {
  const isPlain = /^[a-z_][a-z0-9_]*$/i.test(name) && !isReservedWord(name) && !/^(?:current_|localtime)/i.test(name);
  return isPlain ? name : `\`${name.replaceAll('`', '``')}\``;
}

function parseWhole<Node extends { span: Span }>(text: string, read: (cursor: Cursor) => Node, what: string): Node {
  const cursor = new Cursor(text);
  const node = readWithinLimits(cursor, read);
  if (cursor.peek().kind !== 'end') throw cursor.expected(`the end of the ${what}`);
  return node;
}

function readWithinLimits<Node extends { span: Span }>(cursor: Cursor, read: (cursor: Cursor) => Node): Node {
  const start = cursor.position;
  const node = read(cursor);
  // No token adds more than two levels, so short statements need no walk.
  if (2 * (cursor.position - start) > MAX_TREE_DEPTH) checkTreeDepth(node);
  return node;
}

function leftoverHint(cursor: Cursor): string | undefined {
  const { key } = cursor.peek();
  if (CLAUSE_WORDS.has(key)) return 'the order is FROM, WHERE, GROUP BY, HAVING, WINDOW, QUALIFY, ORDER BY, LIMIT';
  if (STATEMENT_WORDS.has(key)) return 'put a semicolon between statements';
  if (SET_OPERATORS.has(key)) return 'put brackets around a query that has its own ORDER BY or LIMIT';
  if (key === '/' || key === '-') return "a path needs 'single quotes'";
  return cursor.atName() ? 'look for a missing comma or a misspelt keyword before it' : undefined;
}
