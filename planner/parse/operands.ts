import type { Span } from '../errors.js';
import { callOf, readCall } from './calls.js';
import { readCollation } from './collations.js';
import { type Cursor, readLabel, readName, readQualifiedName, spanOf } from './cursor.js';
import { syntaxError } from './failures.js';
import { readComprehension } from './lambdas.js';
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
    } else if (token.key === '.') {
      cursor.next();
      const field = cursor.accept('*') ? undefined : readLabel(cursor);
      const span = cursor.spanFrom(first);
      operand = field
        ? callOf('element_at', [operand, literalOf('string', field.text, field.span)], token, span)
        : callOf('unnest', [operand], token, span);
    } else if (token.key === 'collate') {
      const name = `collate_${readCollation(cursor)}`;
      operand = callOf(name, [operand], token, cursor.spanFrom(first));
    } else {
      return operand;
    }
  }
}

/** One place, or the first, last and step of a slice. An end that is left out, or written `-`, is the list's own. */
function readSubscript(cursor: Cursor): Expression[] {
  const bracket = cursor.next();
  const readEnd = (): Expression | undefined => {
    if (cursor.at('-', ':')) cursor.next();
    return cursor.at(':') || cursor.at('::') || cursor.at(']') ? undefined : readExpression(cursor);
  };
  const first = readEnd();
  const skipsLast = !first && cursor.accept('::');
  const isSlice = skipsLast || cursor.acceptColon();
  const last = isSlice && !skipsLast ? readEnd() : undefined;
  const step = (skipsLast || cursor.acceptColon()) && !cursor.at(']') ? readExpression(cursor) : undefined;
  if (!first && !isSlice) throw cursor.expected('a place in the list');
  cursor.expect(']');
  const ends = ['1', '-1'].map((place) => literalOf('number', place, bracket));
  if (step?.kind === 'literal' && step.text.startsWith('-')) ends.reverse();
  return [first ?? ends[0], ...(isSlice ? [last ?? ends[1]] : []), ...(step ? [step] : [])];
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
      if (!cursor.at('*', 'columns', '(')) return readStar(cursor, [], first);
      cursor.next();
      return callOf('unpack', [readPrimary(cursor)], first, cursor.spanFrom(first));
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
  if (first.key === 'map' && following === '{') return readMap(cursor);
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
  const call = readCall(cursor, [name], 1);
  if (call.star) throw syntaxError('* cannot follow a first argument', call.span);
  const schema = receiver.kind === 'column' && receiver.path.length === 1 ? receiver.path[0].text.toLowerCase() : '';
  const qualified = schema && { qualifier: { name: schema, isArgument: true } };
  return { ...call, ...qualified, arguments: [receiver, ...call.arguments], span: cursor.spanFrom(receiver.span) };
}

function readBracketed(cursor: Cursor): Expression {
  const first = cursor.peek();
  if (atBracketedQuery(cursor)) {
    const query = readBracketedQuery(cursor);
    return { kind: 'subquery', query, span: cursor.spanFrom(first) };
  }
  const items = cursor.bracketedList(readExpression);
  // `(x,)` is a row of one value.
  return items.length === 1 && cursor.peek(-2).key !== ','
    ? items[0]
    : { kind: 'row', items, span: cursor.spanFrom(first) };
}

function readList(cursor: Cursor, first: Span): Expression {
  cursor.expect('[');
  const items = cursor.at(']') ? [] : cursor.nested(() => cursor.list(readExpression));
  const isComprehension = items.length === 1 && cursor.at('for');
  const comprehension = isComprehension ? cursor.nested(() => readComprehension(cursor, items[0], first)) : undefined;
  cursor.expect(']');
  return comprehension ?? { kind: 'list', items, span: cursor.spanFrom(first) };
}

/** `MAP {key: value}`, whose keys are expressions. */
function readMap(cursor: Cursor): Expression {
  const first = cursor.next();
  cursor.expect('{');
  const readEntry = (): Expression[] => {
    const key = readExpression(cursor);
    if (!cursor.acceptColon()) throw cursor.expected('":"');
    return [key, readExpression(cursor)];
  };
  const entries = cursor.at('}') ? [] : cursor.nested(() => cursor.list(readEntry));
  cursor.expect('}');
  const span = cursor.spanFrom(first);
  const lists = [0, 1].map((part): List => ({ kind: 'list', items: entries.map((entry) => entry[part]), span }));
  return callOf('map', lists, first, span);
}

/** `{'a': 1, b: 2}`, a struct, or in a file's options a value for each column. */
function readPairs(cursor: Cursor): List {
  const first = cursor.next();
  const items = cursor.nested(() => cursor.list(readPair));
  cursor.expect('}');
  return { kind: 'list', isObject: true, items, span: cursor.spanFrom(first) };
}

function readPair(cursor: Cursor): Row {
  const first = cursor.peek();
  const key = first.kind === 'string' ? cursor.next().text : readLabel(cursor).text;
  if (!cursor.acceptColon()) throw cursor.expected('":"');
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
