import type { Span } from '../errors.js';
import { callOf } from './calls.js';
import type { Cursor } from './cursor.js';
import { syntaxError, unsupported } from './failures.js';
import { LIST_ENDS } from './keywords.js';
import type { Token } from './lexer.js';
import { readOperand } from './operands.js';
import { atBracketedQuery, readBracketedQuery } from './queries.js';
import type { BinaryOperator, ComparisonOperator, Expression, Like } from './syntax.js';

/** PostgreSQL's precedence, loosest first. `::` and `[]` bind tighter still, and belong to the operand. */
export const Level = {
  or: 1,
  and: 2,
  not: 3,
  is: 4,
  comparison: 5,
  membership: 6,
  other: 7,
  sum: 8,
  product: 9,
  power: 10,
  timeZone: 11,
  sign: 12,
} as const;

const KEYS_BY_LEVEL: readonly (readonly [number, string])[] = [
  [Level.or, 'or'],
  [Level.and, 'and'],
  [Level.is, 'is isnull notnull'],
  [Level.comparison, '= == <> != < <= > >='],
  [Level.membership, 'between in like ilike glob similar'],
  [Level.other, '|| & | << >> -> ->> #> #>> @> <@ <-> <=> && ^@ ? ~ ~* !~ !~* ~~ ~~* ~~~ !~~ !~~*'],
  [Level.sum, '+ -'],
  [Level.product, '* / // %'],
  [Level.power, '^ **'],
];
const LEVELS = new Map(KEYS_BY_LEVEL.flatMap(([level, keys]) => keys.split(' ').map((key) => [key, level] as const)));
const SYNONYMS: ReadonlyMap<string, BinaryOperator> = new Map([
  ['==', '='],
  ['!=', '<>'],
  ['**', '^'],
]);
const PATTERN_SYMBOLS: ReadonlyMap<string, Like['operator']> = new Map([
  ['~', 'regex'],
  ['~*', 'iregex'],
  ['~~', 'like'],
  ['~~*', 'ilike'],
  ['~~~', 'glob'],
]);
const FUNCTION_OPERATORS: ReadonlyMap<string, string> = new Map([
  ['^@', 'starts_with'],
  ['?', 'json_has_key'],
  ['<->', 'list_distance'],
  ['<=>', 'list_cosine_distance'],
]);
const REFUSED_OPERATORS: ReadonlyMap<string, string | undefined> = new Map([
  ['#', undefined],
  ['!', undefined],
]);

export function readExpression(cursor: Cursor): Expression {
  return readAbove(cursor, 0);
}

/** Reads a chain of the operators that bind tighter than `floor`. */
export function readAbove(cursor: Cursor, floor: number): Expression {
  const first = cursor.peek();
  let left = readPrefixed(cursor);
  for (let level = nextLevel(cursor); level > floor; level = nextLevel(cursor)) {
    left = readOperation(cursor, level, left, first);
  }
  return left;
}

/** The level of the operator that comes next, or 0 where the expression ends. */
function nextLevel(cursor: Cursor): number {
  const token = cursor.peek();
  const { key } = token;
  if (key === 'not') return LEVELS.get(cursor.peek(1).key) === Level.membership ? Level.membership : 0;
  if (key === 'at') return cursor.at('at', 'time', 'zone') ? Level.timeZone : 0;
  if (key === 'glob' && endsItem(cursor.peek(1))) return 0;
  if (REFUSED_OPERATORS.has(key)) throw unsupported(`the operator ${key}`, token, REFUSED_OPERATORS.get(key));
  return LEVELS.get(key) ?? 0;
}

/** GLOB is not reserved: where no pattern follows, it is an alias. */
function endsItem({ kind, key }: Token): boolean {
  return kind === 'end' || key === ',' || LIST_ENDS.has(key);
}

function readPrefixed(cursor: Cursor): Expression {
  const first = cursor.peek();
  const operator = first.key;
  if (cursor.accept('@')) {
    const operand = cursor.nested(() => readAbove(cursor, Level.other));
    return callOf('abs', [operand], first, cursor.spanFrom(first));
  }
  if (operator !== '-' && operator !== '+' && operator !== '~' && operator !== 'not') return readOperand(cursor);
  cursor.next();
  const level = operator === 'not' ? Level.not : operator === '~' ? Level.other : Level.sign;
  const operand = cursor.nested(() => readAbove(cursor, level));
  const span = cursor.spanFrom(first);
  // The sign joins the digits, or the smallest BIGINT could not be written.
  if (operator === '-' && operand.kind === 'literal' && operand.type === 'number') {
    return { ...operand, text: operand.text.startsWith('-') ? operand.text.slice(1) : `-${operand.text}`, span };
  }
  return { kind: 'unary', operator, operand, span };
}

function readOperation(cursor: Cursor, level: number, left: Expression, first: Span): Expression {
  if (level === Level.or || level === Level.and) return readLogical(cursor, level, left, first);
  if (level === Level.is) return readIs(cursor, left, first);
  if (level === Level.membership) return readMembership(cursor, left, first);
  const token = cursor.next();
  if (level === Level.timeZone) {
    cursor.expect('time', 'zone');
    const zone = readAbove(cursor, level);
    return callOf('timezone', [zone, left], token, cursor.spanFrom(first));
  }
  const negated = token.key.startsWith('!~');
  const matching = PATTERN_SYMBOLS.get(negated ? token.key.slice(1) : token.key);
  if (matching) {
    return readPattern(cursor, level, { operator: matching, negated, operand: left }, first);
  }
  const operator = SYNONYMS.get(token.key) ?? (token.key as BinaryOperator);
  if (level === Level.comparison && atQuantifier(cursor)) {
    return readQuantified(cursor, operator as ComparisonOperator, left, first);
  }
  const right = readAbove(cursor, level);
  if (level === Level.comparison) refuseChaining(cursor, level);
  const name = FUNCTION_OPERATORS.get(token.key);
  if (name) return callOf(name, [left, right], token, cursor.spanFrom(first));
  return { kind: 'binary', operator, left, right, span: cursor.spanFrom(first) };
}

/** `a < b < c` does not mean what it seems to, so it is an error, as in PostgreSQL. */
function refuseChaining(cursor: Cursor, level: number): void {
  if (nextLevel(cursor) !== level) return;
  throw syntaxError('comparisons cannot be chained', cursor.peek(), 'join them with AND, or add brackets');
}

function readLogical(cursor: Cursor, level: number, left: Expression, first: Span): Expression {
  const operator = level === Level.or ? 'or' : 'and';
  const operands = [left];
  while (cursor.accept(operator)) operands.push(readAbove(cursor, level));
  return { kind: 'logical', operator, operands, span: cursor.spanFrom(first) };
}

function readIs(cursor: Cursor, operand: Expression, first: Span): Expression {
  const { key } = cursor.next();
  if (key !== 'is') {
    return { kind: 'is', test: 'null', negated: key === 'notnull', operand, span: cursor.spanFrom(first) };
  }
  const negated = cursor.accept('not');
  const test = cursor.expectOneOf('null', 'true', 'false', 'unknown', 'distinct');
  if (test !== 'distinct') return { kind: 'is', test, negated, operand, span: cursor.spanFrom(first) };
  cursor.expect('from');
  const right = readAbove(cursor, Level.is);
  refuseChaining(cursor, Level.is);
  const operator = negated ? 'is not distinct from' : 'is distinct from';
  return { kind: 'binary', operator, left: operand, right, span: cursor.spanFrom(first) };
}

function readMembership(cursor: Cursor, operand: Expression, first: Span): Expression {
  const negated = cursor.accept('not');
  const operator = cursor.expectOneOf('in', 'between', 'like', 'ilike', 'glob', 'similar');
  if (operator === 'in') return readIn(cursor, negated, operand, first);
  if (operator === 'between') {
    const symmetric = cursor.acceptOneOf('symmetric', 'asymmetric') === 'symmetric';
    const low = cursor.nested(() => readAbove(cursor, Level.not));
    cursor.expect('and');
    const high = readAbove(cursor, Level.membership);
    refuseChaining(cursor, Level.membership);
    return { kind: 'between', negated, symmetric, operand, low, high, span: cursor.spanFrom(first) };
  }
  if (operator === 'similar') cursor.expect('to');
  const like = readPattern(cursor, Level.membership, { operator, negated, operand }, first);
  const takesEscape = !like.quantifier && operator !== 'glob';
  const escapeCharacter = takesEscape && cursor.accept('escape') ? readAbove(cursor, Level.membership) : undefined;
  refuseChaining(cursor, Level.membership);
  return { ...like, escape: escapeCharacter, span: cursor.spanFrom(first) };
}

function readPattern(
  cursor: Cursor,
  level: number,
  head: Pick<Like, 'operator' | 'negated' | 'operand'>,
  first: Span,
): Like {
  if (!atQuantifier(cursor)) {
    return { kind: 'like', ...head, pattern: readAbove(cursor, level), span: cursor.spanFrom(first) };
  }
  const quantifier = cursor.next().key === 'all' ? 'all' : 'any';
  if (atBracketedQuery(cursor)) throw unsupported('a subquery of patterns', cursor.peek(), 'use EXISTS');
  const pattern = cursor.bracketed(() => readExpression(cursor));
  return { kind: 'like', ...head, quantifier, pattern, span: cursor.spanFrom(first) };
}

function readIn(cursor: Cursor, negated: boolean, operand: Expression, first: Span): Expression {
  if (atBracketedQuery(cursor)) {
    const query = readBracketedQuery(cursor);
    return { kind: 'inQuery', negated, operand, query, span: cursor.spanFrom(first) };
  }
  if (cursor.at('[') || ['parameter', 'string'].includes(cursor.peek().kind) || cursor.atName()) {
    const list = readOperand(cursor);
    const span = cursor.spanFrom(first);
    return negated
      ? { kind: 'quantifiedList', operator: '<>', quantifier: 'all', isIn: true, operand, list, span }
      : { kind: 'quantifiedList', operator: '=', quantifier: 'any', isIn: true, operand, list, span };
  }
  const items = cursor.accept('(', ')') ? [] : cursor.bracketedList(readExpression);
  return { kind: 'inList', negated, operand, items, span: cursor.spanFrom(first) };
}

function atQuantifier(cursor: Cursor): boolean {
  return cursor.at('any', '(') || cursor.at('some', '(') || cursor.at('all', '(');
}

function readQuantified(cursor: Cursor, operator: ComparisonOperator, operand: Expression, first: Span): Expression {
  const quantifier = cursor.next().key === 'all' ? 'all' : 'any';
  if (atBracketedQuery(cursor)) {
    const query = readBracketedQuery(cursor);
    return { kind: 'quantified', operator, quantifier, operand, query, span: cursor.spanFrom(first) };
  }
  const list = cursor.bracketed(() => readExpression(cursor));
  return { kind: 'quantifiedList', operator, quantifier, operand, list, span: cursor.spanFrom(first) };
}
