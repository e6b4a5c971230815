import { type Cursor, readName, readOptionalNames, readQualifiedName } from './cursor.js';
import { syntaxError, unsupported } from './failures.js';
import { readInsertedPartition } from './hive-clauses.js';
import { readPath } from './literals.js';
import { readExpression } from './operators.js';
import { atQuery, readQuery } from './queries.js';
import { readAliased } from './select.js';
import type {
  Assignment,
  Change,
  Delete,
  Expression,
  Insert,
  Merge,
  MergeAction,
  MergeClause,
  OnConflict,
  QualifiedName,
  Truncate,
  Update,
  With,
} from './syntax.js';
import { readTableExpression } from './tables.js';

/** INSERT, UPDATE, DELETE or MERGE, if one comes next. `leading` is a WITH that has been read already. */
export function readOptionalChange(cursor: Cursor, leading?: With): Change | undefined {
  const first = leading?.span ?? cursor.peek();
  const verb = cursor.acceptOneOf('insert', 'update', 'delete', 'merge');
  if (!verb) return undefined;
  const body = { insert: readInsert, update: readUpdate, delete: readDelete, merge: readMerge }[verb](cursor, leading);
  const returning = cursor.accept('returning') ? cursor.list(readAliased) : undefined;
  const isPlainInsert = body.kind === 'insert' && !body.onConflict && !returning;
  return { ...body, with: isPlainInsert ? undefined : leading, returning, span: cursor.spanFrom(first) };
}

type Body<Statement> = Omit<Statement, 'span'>;

/** A table's name, or its path in single quotes or as a parameter. */
export function readTarget(cursor: Cursor): QualifiedName {
  const path = readPath(cursor);
  if (path?.kind === 'parameter') return [{ text: '', quote: 'single', parameter: path, span: path.span }];
  if (path) return [{ text: path.text, quote: 'single', span: path.span }];
  if (!cursor.atName()) throw cursor.expectedName("a table, or its path in 'single quotes'");
  return readQualifiedName(cursor);
}

function readAliasedTarget(cursor: Cursor): Pick<Change, 'table' | 'alias'> {
  // No table inherits from another, so ONLY changes nothing.
  if (cursor.atName(1) && !['set', 'returning'].includes(cursor.peek(1).key)) cursor.accept('only');
  const table = readTarget(cursor);
  const hasAlias = cursor.accept('as') || (cursor.atBareAlias() && !cursor.at('set'));
  return { table, alias: hasAlias ? readName(cursor) : undefined };
}

function readOptionalWhere(cursor: Cursor): Expression | undefined {
  if (cursor.at('where', 'current', 'of')) throw unsupported('WHERE CURRENT OF', cursor.peek());
  return cursor.accept('where') ? readExpression(cursor) : undefined;
}

function readInsert(cursor: Cursor, leading?: With): Body<Insert> {
  const shorthand = cursor.at('or') ? readConflictShorthand(cursor) : undefined;
  const overwrite = cursor.accept('overwrite');
  if (!overwrite) cursor.expect('into');
  cursor.accept('table');
  const table = readTarget(cursor);
  const alias = cursor.accept('as') ? readName(cursor) : undefined;
  const hiveClauses = { ...(overwrite && { overwrite }), ...readInsertedPartition(cursor) };
  const byName = readOptionalOrder(cursor) === 'name';
  const columns = byName || atQuery(cursor) ? [] : readOptionalNames(cursor);
  const query = cursor.accept('default', 'values') ? undefined : readQuery(cursor, leading);
  const written = cursor.at('on', 'conflict') ? readOnConflict(cursor) : undefined;
  if (written && shorthand) throw syntaxError('INSERT OR ... cannot also have ON CONFLICT', written.span);
  const onConflict = written ?? shorthand;
  if (onConflict && overwrite) throw syntaxError('INSERT OVERWRITE has no conflicts to resolve', onConflict.span);
  return { kind: 'insert', table, alias, ...hiveClauses, columns, byName, query, onConflict };
}

function readOptionalOrder(cursor: Cursor): 'name' | 'position' | undefined {
  return cursor.accept('by') ? cursor.expectOneOf('name', 'position') : undefined;
}

function readConflictShorthand(cursor: Cursor): OnConflict {
  const first = cursor.next();
  const action = cursor.expectOneOf('replace', 'ignore') === 'replace' ? 'replace' : 'nothing';
  return { action, columns: [], assignments: [], span: cursor.spanFrom(first) };
}

function readOnConflict(cursor: Cursor): OnConflict {
  const first = cursor.peek();
  cursor.expect('on', 'conflict');
  const constraint = cursor.accept('on', 'constraint') ? readName(cursor) : undefined;
  const columns = constraint ? [] : readOptionalNames(cursor);
  // This condition chooses among partial indexes. A key on all rows satisfies any.
  if (columns.length > 0) readOptionalWhere(cursor);
  cursor.expect('do');
  const action = cursor.expectOneOf('nothing', 'update');
  const assignments = action === 'update' ? readAssignments(cursor) : [];
  const where = action === 'update' ? readOptionalWhere(cursor) : undefined;
  return { action, columns, constraint, assignments, where, span: cursor.spanFrom(first) };
}

function readAssignments(cursor: Cursor): Assignment[] {
  cursor.expect('set');
  return cursor.list(readAssignment).flat();
}

function readAssignment(cursor: Cursor): Assignment[] {
  const first = cursor.peek();
  const isList = cursor.at('(');
  const columns = isList ? cursor.bracketedList(readName) : [readName(cursor)];
  if (cursor.at('.') || cursor.at('[')) {
    throw syntaxError('SET takes the bare name of a whole column', cursor.peek(), 'leave out the table or the part');
  }
  cursor.expect('=');
  const value = readExpression(cursor);
  const span = cursor.spanFrom(first);
  if (!isList || value.kind === 'subquery') return [{ columns, value, span }];
  const values = value.kind === 'row' ? value.items : [value];
  if (values.length !== columns.length) {
    throw syntaxError(`SET names ${columns.length} columns, but the number of values is ${values.length}`, span);
  }
  return columns.map((column, index) => ({ columns: [column], value: values[index], span }));
}

function readUpdate(cursor: Cursor): Body<Update> {
  const target = readAliasedTarget(cursor);
  const assignments = readAssignments(cursor);
  const from = cursor.accept('from') ? cursor.list(readTableExpression) : [];
  return { kind: 'update', ...target, assignments, from, where: readOptionalWhere(cursor) };
}

function readDelete(cursor: Cursor): Body<Delete> {
  cursor.expect('from');
  const target = readAliasedTarget(cursor);
  const from = cursor.accept('using') ? cursor.list(readTableExpression) : [];
  return { kind: 'delete', ...target, from, where: readOptionalWhere(cursor) };
}

function readMerge(cursor: Cursor): Body<Merge> {
  cursor.expect('into');
  const target = readAliasedTarget(cursor);
  cursor.expect('using');
  const source = readTableExpression(cursor);
  const on = cursor.expectOneOf('on', 'using') === 'on' ? readExpression(cursor) : undefined;
  const using = on ? [] : cursor.bracketedList(readName);
  const clauses: MergeClause[] = [];
  do {
    const clause = readMergeClause(cursor);
    if (clauses.some(({ rows, condition }) => rows === clause.rows && !condition)) {
      const hint = 'an earlier one with no condition takes all its rows';
      throw syntaxError('this WHEN clause can never apply', clause.span, hint);
    }
    clauses.push(clause);
  } while (cursor.at('when'));
  return { kind: 'merge', ...target, source, on, using, clauses };
}

function readMergeClause(cursor: Cursor): MergeClause {
  const first = cursor.peek();
  cursor.expect('when');
  const isUnmatched = cursor.accept('not');
  cursor.expect('matched');
  const isBySource = isUnmatched && cursor.accept('by') && cursor.expectOneOf('source', 'target') === 'source';
  const rows = isBySource ? 'targetOnly' : isUnmatched ? 'sourceOnly' : 'matched';
  const condition = cursor.accept('and') ? readExpression(cursor) : undefined;
  cursor.expect('then');
  return { rows, condition, action: readMergeAction(cursor, rows), span: cursor.spanFrom(first) };
}

function atClauseEnd(cursor: Cursor): boolean {
  return cursor.peek().kind === 'end' || ['when', 'returning', ';'].includes(cursor.peek().key);
}

function readMergeAction(cursor: Cursor, rows: MergeClause['rows']): MergeAction {
  const verbs = rows === 'sourceOnly' ? (['insert'] as const) : (['update', 'delete'] as const);
  switch (cursor.expectOneOf(...verbs, 'do', 'error')) {
    case 'do':
      cursor.expect('nothing');
      return { kind: 'nothing' };
    case 'error':
      return { kind: 'fail', message: atClauseEnd(cursor) ? undefined : readExpression(cursor) };
    case 'delete':
      return { kind: 'remove' };
    case 'update': {
      const by = rows === 'matched' ? readOptionalOrder(cursor) : undefined;
      const takesAll = rows === 'matched' && (cursor.accept('set', '*') || by || atClauseEnd(cursor));
      return takesAll ? { kind: 'assignAll', by } : { kind: 'assign', assignments: readAssignments(cursor) };
    }
    case 'insert': {
      const by = readOptionalOrder(cursor);
      if (cursor.accept('*') || by || atClauseEnd(cursor)) return { kind: 'addAll', by };
      if (cursor.accept('default', 'values')) return { kind: 'add', columns: [], values: [] };
      const columns = readOptionalNames(cursor);
      cursor.expect('values');
      return { kind: 'add', columns, values: cursor.bracketedList(readExpression) };
    }
  }
}

/** No table has a foreign key, so CASCADE changes nothing. */
export function readTruncate(cursor: Cursor): Truncate {
  const first = cursor.next();
  cursor.accept('table');
  const tables = cursor.list(readTarget);
  const identity = cursor.acceptOneOf('restart', 'continue');
  if (identity) cursor.expect('identity');
  cursor.acceptOneOf('cascade', 'restrict');
  return { kind: 'truncate', tables, restarts: identity === 'restart' || undefined, span: cursor.spanFrom(first) };
}
