import type { Span } from '../errors.js';
import { readTarget } from './changes.js';
import { readCollation } from './collations.js';
import { type Cursor, readName, readOptionalNames, readQualifiedName } from './cursor.js';
import { syntaxError, unsupported } from './failures.js';
import { readTableStorage } from './hive-clauses.js';
import { readMacroOverloads } from './macros.js';
import { Level, readAbove, readExpression } from './operators.js';
import { readBracketedQuery, readQuery } from './queries.js';
import { readCreateSchema } from './schemas.js';
import { readOptionalIdentity, readSequenceOptions } from './sequences.js';
import type {
  CheckConstraint,
  ColumnDefinition,
  CreateIndex,
  CreateType,
  Drop,
  Identity,
  KeyConstraint,
  Name,
  Statement,
} from './syntax.js';
import { readTypeName } from './type-names.js';
import { readOrderItem } from './windows.js';

const REFUSED_CONSTRAINTS: ReadonlyMap<string, string> = new Map([
  ['references', 'a foreign key'],
  ['foreign', 'a foreign key'],
  ['generated', 'a generated column'],
  ['as', 'a generated column'],
]);

export function readCreate(cursor: Cursor): Statement {
  const first = cursor.next();
  if (cursor.at('index') || cursor.at('unique', 'index')) return readCreateIndex(cursor, first);
  if (cursor.accept('schema')) return readCreateSchema(cursor, first);
  const orReplace = cursor.accept('or', 'replace');
  const temporary = cursor.acceptOneOf('temp', 'temporary') !== undefined;
  const object = cursor.acceptOneOf('table', 'view', 'type', 'macro', 'function', 'sequence');
  if (!object) throw refuseObject(cursor, 'CREATE');
  const ifNotExists = cursor.accept('if', 'not', 'exists');
  if (orReplace && ifNotExists) throw syntaxError('OR REPLACE contradicts IF NOT EXISTS', cursor.spanFrom(first));
  const name = object === 'table' ? readTarget(cursor) : readQualifiedName(cursor);
  const creation = { name, orReplace, ifNotExists, temporary };
  if (object === 'type')
    return { kind: 'createType', ...creation, definition: readTypeDefinition(cursor), span: cursor.spanFrom(first) };
  if (object === 'macro' || object === 'function') {
    return { kind: 'createMacro', ...creation, ...readMacroOverloads(cursor), span: cursor.spanFrom(first) };
  }
  if (object === 'sequence') {
    return { kind: 'createSequence', ...creation, ...readSequenceOptions(cursor), span: cursor.spanFrom(first) };
  }
  if (object === 'table' && cursor.at('(') && !listsOnlyNames(cursor)) {
    const elements = readTableElements(cursor);
    return { kind: 'createTable', ...creation, ...elements, ...readTableStorage(cursor), span: cursor.spanFrom(first) };
  }
  const columns = readOptionalNames(cursor);
  const storage = object === 'table' ? readTableStorage(cursor) : {};
  cursor.expect('as');
  const start = cursor.peek();
  const query = readQuery(cursor);
  if (cursor.at('with', 'no', 'data')) throw unsupported('WITH NO DATA', cursor.peek(), 'use LIMIT 0');
  const common = { ...creation, columns, query, span: cursor.spanFrom(first) };
  if (object === 'table') return { kind: 'createTableAs', ...common, ...storage };
  return { kind: 'createView', ...common, text: cursor.textFrom(start) };
}

function readTypeDefinition(cursor: Cursor): CreateType['definition'] {
  cursor.expect('as');
  if (cursor.at('(')) throw unsupported('a composite type', cursor.peek(), 'write AS STRUCT(...)');
  const { kind, key } = cursor.peek(2);
  if (!cursor.at('enum', '(') || (kind !== 'word' && key !== '(')) return readTypeName(cursor);
  cursor.next();
  return readBracketedQuery(cursor);
}

/** Whether the brackets that come next name a query's columns, and so have no types. */
function listsOnlyNames(cursor: Cursor): boolean {
  const after = cursor.peek(cursor.peek().reach + 1).key;
  return (
    after === 'as' || (['partitioned', 'stored', 'location'].includes(after) && [',', ')'].includes(cursor.peek(2).key))
  );
}

function refuseObject(cursor: Cursor, verb: string): Error {
  const object = cursor.peek();
  if (object.kind !== 'word') return cursor.expected('TABLE, VIEW, INDEX, TYPE, MACRO, SEQUENCE or SCHEMA');
  const name = object.key === 'materialized' ? 'MATERIALIZED VIEW' : object.key.toUpperCase();
  return unsupported(
    `${verb} ${name}`,
    object,
    `${verb} takes a TABLE, a VIEW, an INDEX, a TYPE, a MACRO, a SEQUENCE or a SCHEMA`,
  );
}

interface Constraints {
  readonly keys: KeyConstraint[];
  readonly checks: CheckConstraint[];
}

interface TableElements extends Constraints {
  readonly columns: ColumnDefinition[];
}

/** Adds one column or constraint to those so far. */
export function readTableElement(cursor: Cursor, { columns, keys, checks }: TableElements): void {
  const name = readConstraintName(cursor);
  if (cursor.at('foreign', 'key')) refuseConstraint(cursor);
  if (cursor.at('check', '(')) checks.push({ name, ...readCheck(cursor) });
  else if (name || cursor.at('primary', 'key') || cursor.at('unique', '(')) keys.push({ name, ...readKey(cursor) });
  else columns.push(readColumn(cursor, { keys, checks }));
}

function readTableElements(cursor: Cursor): TableElements {
  const { columns, keys, checks }: TableElements = { columns: [], keys: [], checks: [] };
  const bracket = cursor.peek();
  cursor.bracketedList(() => readTableElement(cursor, { columns, keys, checks }));
  if (columns.length === 0) throw syntaxError('a table needs at least one column', cursor.spanFrom(bracket));
  const [, second] = keys.filter(({ kind }) => kind === 'primaryKey');
  if (second) throw syntaxError('a table has at most one primary key', second.span, 'write PRIMARY KEY (a, b)');
  return { columns, keys, checks };
}

function readConstraintName(cursor: Cursor): Name | undefined {
  return cursor.accept('constraint') ? readName(cursor) : undefined;
}

export function readCheck(cursor: Cursor): CheckConstraint {
  const first = cursor.next();
  return cursor.bracketed(() => {
    const start = cursor.peek();
    const condition = readExpression(cursor);
    return { condition, text: cursor.textFrom(start), span: { start: first.start, end: cursor.peek().end } };
  });
}

function refuseConstraint(cursor: Cursor): void {
  const feature = REFUSED_CONSTRAINTS.get(cursor.peek().key);
  if (feature)
    throw unsupported(feature, cursor.peek(), 'a table takes NOT NULL, DEFAULT, CHECK, UNIQUE and PRIMARY KEY');
}

/** A key written on `column`, or else one that lists its columns. */
function readKey(cursor: Cursor, column?: Name): KeyConstraint {
  const first = cursor.peek();
  const kind = cursor.expectOneOf('primary', 'unique') === 'primary' ? 'primaryKey' : 'unique';
  if (kind === 'primaryKey') cursor.expect('key');
  const columns = column ? [column] : cursor.bracketedList(readName);
  return { kind, columns, span: cursor.spanFrom(first) };
}

/** Adds the constraints that are written on the column to `keys` and `checks`. */
function readColumn(cursor: Cursor, { keys, checks }: Constraints): ColumnDefinition {
  const name = readName(cursor);
  const type = readTypeName(cursor);
  let notNull = false;
  let ignoresCase: true | undefined;
  let defaultValue: WrittenDefault | undefined;
  let identity: Identity | undefined;
  for (;;) {
    const label = readConstraintName(cursor);
    if (!identity) {
      identity = readOptionalIdentity(cursor);
      if (identity) continue;
    }
    refuseConstraint(cursor);
    if (cursor.accept('not', 'null')) notNull = true;
    else if (cursor.at('collate')) ignoresCase = readCollation(cursor) === 'nocase' || undefined;
    else if (cursor.at('primary') || cursor.at('unique')) keys.push({ name: label, ...readKey(cursor, name) });
    else if (cursor.at('check')) checks.push({ name: label, ...readCheck(cursor) });
    else if (!defaultValue && cursor.accept('default')) defaultValue = readDefault(cursor);
    else if (notNull || !cursor.accept('null')) break;
  }
  return { name, type, notNull, ignoresCase, ...defaultValue, identity, span: cursor.spanFrom(name.span) };
}

type WrittenDefault = Pick<ColumnDefinition, 'default' | 'defaultText'>;

export function readDefault(cursor: Cursor): WrittenDefault {
  const first = cursor.peek();
  return { default: readAbove(cursor, Level.is), defaultText: cursor.textFrom(first) };
}

function readCreateIndex(cursor: Cursor, first: Span): CreateIndex {
  const unique = cursor.accept('unique');
  cursor.expect('index');
  const ifNotExists = cursor.accept('if', 'not', 'exists');
  const name = cursor.at('on') ? undefined : readName(cursor);
  cursor.expect('on');
  const table = readQualifiedName(cursor);
  // An index is only a hint, so its method changes nothing.
  if (cursor.accept('using')) readName(cursor);
  const keys = cursor.bracketedList(readOrderItem);
  if (cursor.at('where')) throw unsupported('a partial index', cursor.peek());
  return { kind: 'createIndex', name, unique, ifNotExists, table, keys, span: cursor.spanFrom(first) };
}

export function readDrop(cursor: Cursor): Drop {
  const first = cursor.next();
  const isMacro = cursor.acceptOneOf('macro', 'function') !== undefined;
  const macro = isMacro && cursor.accept('table') ? 'table macro' : 'macro';
  const object = isMacro ? macro : cursor.acceptOneOf('table', 'view', 'index', 'type', 'sequence', 'schema');
  if (!object) throw refuseObject(cursor, 'DROP');
  const ifExists = cursor.accept('if', 'exists');
  const names = cursor.list(readQualifiedName);
  const cascade = cursor.acceptOneOf('cascade', 'restrict') === 'cascade';
  return { kind: 'drop', object, names, ifExists, cascade, span: cursor.spanFrom(first) };
}
