import { readTableFunction } from './calls.js';
import { type Cursor, readName, readOptionalNames, readQualifiedName } from './cursor.js';
import { syntaxError, unsupported } from './failures.js';
import type { TableOutline } from './library.js';
import { MAX_TREE_DEPTH, treeTooDeep } from './limits.js';
import { readPath } from './literals.js';
import { readExpression } from './operators.js';
import { atBracketedQuery, queryOf, readBracketedQuery } from './queries.js';
import { readOptionalReshaping } from './reshaping.js';
import { selectFrom } from './select.js';
import { Skeleton } from './skeleton.js';
import type { Expression, Name, ReshapedTable, TableAlias, TableExpression } from './syntax.js';
import { readOptionalTimeTravel } from './time-travel.js';

/** A table in a chain of joins, with the words before it that the library would take for an alias. */
interface JoinOperand {
  readonly table: TableExpression;
  readonly natural?: boolean;
  readonly existence?: 'semi' | 'anti';
  readonly asOf?: boolean;
  /** What follows its alias, which is read later. */
  readonly suffixes: Omit<ReshapedTable, 'source'>[];
}

type JoinSkeleton = Skeleton<{ operand: JoinOperand; alias: TableAlias; condition: Expression; column: Name }>;

const GRAMMAR = 'table [AS alias] JOIN table [AS alias] ON ...';
const JOIN_WORDS = new Set(['join', 'inner', 'left', 'right', 'full', 'cross', 'natural']);
const WORDS_BEFORE_JOIN = new Set(['semi', 'anti', 'asof', 'positional']);

/** One item of FROM. Each gets a skeleton of its own, since the library reads `ON p, c` as one condition. */
export function readTableExpression(cursor: Cursor): TableExpression {
  const { start } = cursor.peek();
  const skeleton: JoinSkeleton = new Skeleton(cursor, GRAMMAR);
  const ends: number[] = [];
  skeleton.write('SELECT * FROM');
  const suffixes: JoinOperand['suffixes'] = [];
  skeleton.slot('operand', () => ({ table: readTable(cursor), suffixes }));
  writeAlias(cursor, skeleton, suffixes);
  while (atJoin(cursor)) {
    // Refused before the library sees it, since its time grows faster than the chain.
    if (ends.length >= MAX_TREE_DEPTH) throw treeTooDeep(cursor.peek());
    writeJoin(cursor, skeleton);
    ends.push(cursor.spanFrom(cursor.peek()).end);
  }
  return skeleton.build(({ tables: [first, ...joined] }) =>
    joined.reduce<TableExpression>((left, outline, index) => {
      const { table: right, natural = false, existence, asOf } = takeOperand(skeleton, outline);
      return {
        kind: 'join',
        type: existence ?? outline.join ?? 'cross',
        left,
        right,
        natural,
        asOf,
        on: skeleton.takeOptional('condition', outline.on),
        using: outline.using.map((slot) => skeleton.take('column', slot)),
        span: { start, end: ends[index] },
      };
    }, takeOperand(skeleton, first).table),
  );
}

function atJoin(cursor: Cursor, ahead = 0): boolean {
  const { key } = cursor.peek(ahead);
  return JOIN_WORDS.has(key) || (WORDS_BEFORE_JOIN.has(key) && JOIN_WORDS.has(cursor.peek(ahead + 1).key));
}

function writeJoin(cursor: Cursor, skeleton: JoinSkeleton): void {
  const first = cursor.peek();
  if (cursor.at('positional')) throw unsupported('POSITIONAL JOIN', first);
  const asOf = cursor.accept('asof') || undefined;
  const natural = cursor.accept('natural');
  const type = cursor.acceptOneOf('inner', 'left', 'right', 'full', 'cross');
  const existence = !type || type === 'left' ? cursor.acceptOneOf('semi', 'anti') : undefined;
  if (type === 'left' || type === 'right' || type === 'full') cursor.accept('outer');
  cursor.expect('join');
  const keywords = cursor.spanFrom(first);
  if (natural && type === 'cross') throw syntaxError('a CROSS JOIN cannot be NATURAL', keywords);
  if (asOf && (natural || existence || (type && type !== 'inner' && type !== 'left'))) {
    throw unsupported('an ASOF JOIN that is not INNER or LEFT', keywords);
  }
  skeleton.write(`${(type ?? 'inner').toUpperCase()} JOIN`, first);

  // In `a JOIN b JOIN c ON p ON q`, the joins before the condition are all the right operand.
  const needsCondition = !natural && type !== 'cross';
  const isNested = needsCondition && joinFollowsTable(cursor);
  const read = isNested ? () => cursor.nested(() => readTableExpression(cursor)) : readTable;
  const suffixes: JoinOperand['suffixes'] = [];
  skeleton.slot('operand', () => ({ table: read(cursor), natural, existence, asOf, suffixes }));
  if (!isNested) writeAlias(cursor, skeleton, suffixes);
  if (!needsCondition) return;
  if (skeleton.copy('on')) {
    skeleton.slot('condition', readExpression);
  } else if (skeleton.copy('using')) {
    skeleton.write('(');
    cursor.bracketed(() => skeleton.list(() => skeleton.slot('column', readName)));
    skeleton.write(')');
  } else {
    throw syntaxError('this join has no ON or USING', keywords, 'for every pair of rows, write CROSS JOIN');
  }
}

/** Looks past one table and its alias. */
function joinFollowsTable(cursor: Cursor): boolean {
  for (let ahead = cursor.peek().reach + 1; !atJoin(cursor, ahead); ahead += cursor.peek(ahead).reach + 1) {
    const { kind, key } = cursor.peek(ahead);
    if (kind === 'end' || key === 'on' || key === 'using' || key === ',' || key === ')' || key === ';') return false;
  }
  return true;
}

/** Every table gets an alias in the skeleton, or the library would take the CROSS of a CROSS JOIN for one. */
function writeAlias(cursor: Cursor, skeleton: JoinSkeleton, suffixes: JoinOperand['suffixes']): void {
  if (skeleton.copy('as') || (cursor.atBareAlias() && !atJoin(cursor))) skeleton.slot('alias', readAlias);
  else skeleton.write('AS unnamed');
  for (let first = cursor.peek(); ; first = cursor.peek()) {
    const operation = readOptionalReshaping(cursor);
    if (!operation) return;
    if (suffixes.length >= MAX_TREE_DEPTH) throw treeTooDeep(first);
    const span = cursor.spanFrom(first);
    const alias = cursor.accept('as') || (cursor.atBareAlias() && !atJoin(cursor)) ? readAlias(cursor) : undefined;
    suffixes.push({ kind: 'reshaped', operation, alias, span });
  }
}

function readAlias(cursor: Cursor): TableAlias {
  const name = readName(cursor);
  const columns = readOptionalNames(cursor);
  return { name, columns, span: cursor.spanFrom(name.span) };
}

function takeOperand(skeleton: JoinSkeleton, outline: TableOutline): JoinOperand {
  const operand = skeleton.take('operand', outline.table);
  const alias = skeleton.takeOptional('alias', outline.alias);
  const named = alias ? withTableAlias(operand.table, alias) : operand.table;
  return {
    ...operand,
    table: operand.suffixes.reduce<TableExpression>((source, suffix) => ({ ...suffix, source }), named),
  };
}

function withTableAlias(table: TableExpression, alias: TableAlias): TableExpression {
  if (table.kind !== 'join' && !table.alias) return { ...table, alias };
  return { kind: 'derived', query: queryOf(selectFrom(table)), lateral: false, alias, span: table.span };
}

/** A name, path, function, subquery or bracketed join, without its alias. */
export function readTable(cursor: Cursor): TableExpression {
  const first = cursor.peek();
  const file = readPath(cursor);
  if (file) {
    const asOf = readOptionalTimeTravel(cursor);
    return { kind: 'file', path: file, ...(asOf && { asOf }), span: file.span };
  }
  const lateral = cursor.accept('lateral');
  if (atBracketedQuery(cursor)) {
    const query = readBracketedQuery(cursor);
    return { kind: 'derived', query, lateral, span: cursor.spanFrom(first) };
  }
  if (!lateral && cursor.at('(')) return cursor.bracketed(() => readTableExpression(cursor));
  if (cursor.at('values', '(')) throw syntaxError('VALUES in FROM needs brackets', first, 'write (VALUES ...) AS t');
  if (!cursor.atName()) throw cursor.expectedName("a table, a subquery or a path in 'single quotes'");
  const path = readQualifiedName(cursor);
  const asOf = readOptionalTimeTravel(cursor);
  if (asOf || (!lateral && !cursor.at('(')))
    return { kind: 'table', path, ...(asOf && { asOf }), span: cursor.spanFrom(first) };
  const call = readTableFunction(cursor, path);
  const withOrdinality = cursor.accept('with', 'ordinality');
  return { kind: 'function', call, withOrdinality, span: cursor.spanFrom(first) };
}
