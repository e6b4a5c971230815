import type { Span } from '../errors.js';
import { callOf, readCall } from './calls.js';
import { type Cursor, readLabel, readName, readQualifiedName, spanOf } from './cursor.js';
import { syntaxError, unsupported } from './failures.js';
import { literalOf, readConstant } from './literals.js';
import { Level, readAbove, readExpression } from './operators.js';
import { atBracketedQuery, readBracketedQuery } from './queries.js';
import { Skeleton } from './skeleton.js';
import type { Case, Expression, IntervalLiteral, List, Name, Row, Star } from './syntax.js';
import { atTypedLiteral, INTERVAL_UNITS, readIntervalFields, readTypeName } from './type-names.js';

const CALLS_WITHOUT_BRACKETS = new Set([
  'current_date',
  'current_time',
  'current_timestamp',
  'localtime',
  'localtimestamp',
]);

const SCHEMAS = new Set(['pg_catalog', 'public', 'main']);
const BYTE_COLLATIONS = new Set(['c', 'posix', 'ucs_basic', 'binary']);

/** What stands between operators, with the casts and subscripts that follow it. */
export function readOperand(cursor: Cursor): Expression {
  const first = cursor.peek();
  let operand = readPrimary(cursor);
  for (;;) {
    const token = cursor.peek();
    if (token.key === '::') {
      cursor.next();
      const type = readTypeName(cursor);
      operand = { kind: 'cast', operand, type, try: false, span: cursor.spanFrom(first) };
    } else if (token.key === '[') {
      const places = cursor.nested(() => readSubscript(cursor));
      operand = callOf(
        places.length > 1 ? 'list_slice' : 'element_at',
        [operand, ...places],
        token,
        cursor.spanFrom(first),
      );
    } else if (token.key === 'overlaps' && operand.kind === 'row') {
      cursor.next();
      const other = cursor.nested(() => readPrimary(cursor));
      if (operand.items.length !== 2 || other.kind !== 'row' || other.items.length !== 2) {
        throw syntaxError('OVERLAPS takes two periods', token, 'write (start, end) OVERLAPS (start, end)');
      }
      operand = callOf('overlaps', [...operand.items, ...other.items], token, cursor.spanFrom(first));
    } else if (token.key === '.' && cursor.peek(2).key === '(') {
      cursor.next();
      operand = readMethod(cursor, operand, readLabel(cursor));
    } else if (token.key === 'collate') {
      cursor.next();
      if (!BYTE_COLLATIONS.has(readLabel(cursor).text.toLowerCase())) {
        throw unsupported('COLLATE with any order but "C"', token, 'strings compare by their UTF-8 bytes');
      }
    } else {
      return operand;
    }
  }
}

/** One place, or the first and last of a slice. */
function readSubscript(cursor: Cursor): Expression[] {
  const bracket = cursor.next();
  const places = [cursor.at(':') ? literalOf('number', '1', bracket) : readExpression(cursor)];
  if (cursor.accept(':')) places.push(cursor.at(']') ? literalOf('number', '-1', bracket) : readExpression(cursor));
  if (cursor.peek().kind === 'parameter') throw cursor.expected('"]"', "put a space after a slice's colon");
  cursor.expect(']');
  return places;
}

function readPrimary(cursor: Cursor): Expression {
  const constant = readConstant(cursor);
  if (constant) return constant;
  const first = cursor.peek();
  switch (first.key) {
    case '(':
      return readBracketed(cursor);
    case '[':
      return readList(cursor, first);
    case '{':
      return readPairs(cursor);
    case '*':
      return readStar(cursor, [], first);
    case 'case':
      return cursor.nested(() => readCase(cursor));
    case 'default':
      return { kind: 'default', span: spanOf(cursor.next()) };
    case 'select':
      throw syntaxError('a subquery needs brackets of its own', first, 'write (SELECT ...)');
    default:
      if (!cursor.atName()) throw cursor.expectedName('an expression');
      return readKeywordOperand(cursor) ?? readNamedOperand(cursor);
  }
}

/** Operands that start with a word which is otherwise free to name a column. */
function readKeywordOperand(cursor: Cursor): Expression | undefined {
  const first = cursor.peek();
  const following = cursor.peek(1).key;
  switch (following === '(' || following === '[' ? first.key + following : '') {
    case 'exists(': {
      cursor.next();
      const query = readBracketedQuery(cursor);
      return { kind: 'exists', query, span: cursor.spanFrom(first) };
    }
    case 'cast(':
    case 'try_cast(':
      return readCast(cursor);
    case 'row(': {
      cursor.next();
      const items = cursor.bracketedList(readExpression);
      return { kind: 'row', items, span: cursor.spanFrom(first) };
    }
    case 'array[':
      return readList(cursor, cursor.next());
    case 'array(': {
      cursor.next();
      const query = readBracketedQuery(cursor);
      const span = cursor.spanFrom(first);
      return callOf('array', [{ kind: 'subquery', query, span }], first, span);
    }
  }
  if (first.key === 'interval' && atIntervalWithUnit(cursor)) return readInterval(cursor);
  if (CALLS_WITHOUT_BRACKETS.has(first.key) && following !== '(') {
    return callOf(first.key, [], first, spanOf(cursor.next()));
  }
  if (!atTypedLiteral(cursor)) return undefined;
  const type = readTypeName(cursor);
  const operand = readPrimary(cursor);
  return { kind: 'cast', operand, type, try: false, span: cursor.spanFrom(first) };
}

function readNamedOperand(cursor: Cursor): Expression {
  const first = cursor.peek();
  const path = readQualifiedName(cursor);
  if (cursor.at('(')) {
    const [name, receiver] = [path[path.length - 1], path.slice(0, -1)];
    if (receiver.length === 0 || SCHEMAS.has(receiver[0].text.toLowerCase())) return readCall(cursor, path);
    return readMethod(
      cursor,
      { kind: 'column', path: receiver, span: { start: first.start, end: name.span.start - 1 } },
      name,
    );
  }
  if (cursor.accept('.')) return readStar(cursor, path, first);
  return { kind: 'column', path, span: cursor.spanFrom(first) };
}

/** DuckDB's `a.f(b)` is `f(a, b)`. */
function readMethod(cursor: Cursor, receiver: Expression, name: Name): Expression {
  const call = readCall(cursor, [name]);
  if (call.star) throw syntaxError('* cannot follow a first argument', call.span);
  return { ...call, arguments: [receiver, ...call.arguments], span: cursor.spanFrom(receiver.span) };
}

function readBracketed(cursor: Cursor): Expression {
  const first = cursor.peek();
  if (atBracketedQuery(cursor)) {
    const query = readBracketedQuery(cursor);
    return { kind: 'subquery', query, span: cursor.spanFrom(first) };
  }
  const items = cursor.bracketedList(readExpression);
  return items.length === 1 ? items[0] : { kind: 'row', items, span: cursor.spanFrom(first) };
}

function readList(cursor: Cursor, first: Span): List {
  cursor.expect('[');
  const items = cursor.at(']') ? [] : cursor.nested(() => cursor.list(readExpression));
  cursor.expect(']');
  return { kind: 'list', items, span: cursor.spanFrom(first) };
}

/** `{'a': 1, b: 2}`, an object, or in a file's options a value for each column. */
function readPairs(cursor: Cursor): List {
  const first = cursor.next();
  const items = cursor.nested(() => cursor.list(readPair));
  cursor.expect('}');
  return { kind: 'list', isObject: true, items, span: cursor.spanFrom(first) };
}

function readPair(cursor: Cursor): Row {
  const first = cursor.peek();
  const key = first.kind === 'string' ? cursor.next().text : readLabel(cursor).text;
  if (!cursor.accept(':')) throw cursor.expected('":" and a space');
  const value = readExpression(cursor);
  return { kind: 'row', items: [literalOf('string', key, first), value], span: cursor.spanFrom(first) };
}

function readStar(cursor: Cursor, qualifier: readonly Name[], first: Span): Star {
  cursor.expect('*');
  const oneOrMany = <Item>(read: (cursor: Cursor) => Item): Item[] =>
    cursor.at('(') ? cursor.bracketedList(read) : [cursor.nested(() => read(cursor))];
  const exclude = cursor.accept('exclude') ? oneOrMany(readQualifiedName) : [];
  const replace = cursor.accept('replace') ? oneOrMany(readReplacement) : [];
  const rename = cursor.accept('rename') ? oneOrMany(readRenaming) : undefined;
  return { kind: 'star', qualifier, exclude, replace, rename, span: cursor.spanFrom(first) };
}

function readRenaming(cursor: Cursor): NonNullable<Star['rename']>[number] {
  const column = readQualifiedName(cursor);
  cursor.expect('as');
  return { column, name: readName(cursor) };
}

function readReplacement(cursor: Cursor): Star['replace'][number] {
  const expression = readExpression(cursor);
  cursor.expect('as');
  return { expression, name: readName(cursor) };
}

function readCast(cursor: Cursor): Expression {
  const first = cursor.next();
  const { operand, type } = cursor.bracketed(() => {
    const operand = readExpression(cursor);
    cursor.expect('as');
    return { operand, type: readTypeName(cursor) };
  });
  return { kind: 'cast', operand, type, try: first.key === 'try_cast', span: cursor.spanFrom(first) };
}

function readCase(cursor: Cursor): Case {
  const first = cursor.peek();
  const skeleton = new Skeleton<{ expression: Expression }>(cursor, 'CASE [...] WHEN ... THEN ... [ELSE ...] END');
  skeleton.write('SELECT');
  skeleton.copy('case');
  if (!cursor.at('when')) skeleton.slot('expression', readExpression);
  while (skeleton.copy('when') || skeleton.copy('then') || skeleton.copy('else')) {
    skeleton.slot('expression', readExpression);
  }
  if (!skeleton.copy('end')) throw cursor.expected('WHEN, THEN, ELSE or END');
  return skeleton.build(({ items: [{ case: outline }] }) => ({
    kind: 'case',
    operand: skeleton.takeOptional('expression', outline?.operand),
    branches: (outline?.branches ?? []).map(({ when, result }) => ({
      when: skeleton.take('expression', when),
      result: skeleton.take('expression', result),
    })),
    otherwise: skeleton.takeOptional('expression', outline?.otherwise),
    span: cursor.spanFrom(first),
  }));
}

/** Whether INTERVAL is followed by one token or bracket, perhaps a signed number, and then a unit. */
function atIntervalWithUnit(cursor: Cursor): boolean {
  const signed = (cursor.at('interval', '-') || cursor.at('interval', '+')) && cursor.peek(2).kind === 'number';
  const value = cursor.peek(1);
  if (!signed && value.key && value.key !== '(' && !cursor.atName(1)) return false;
  return INTERVAL_UNITS.has(cursor.peek(signed ? 3 : 2 + value.reach).key);
}

function readInterval(cursor: Cursor): IntervalLiteral {
  const first = cursor.next();
  const value = cursor.nested(() => readAbove(cursor, Level.sign));
  return { kind: 'interval', value, ...readIntervalFields(cursor), span: cursor.spanFrom(first) };
}
