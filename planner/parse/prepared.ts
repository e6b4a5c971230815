import { readTableFunction } from './calls.js';
import { type Cursor, readName } from './cursor.js';
import { syntaxError } from './failures.js';
import { readStatement } from './statements.js';
import type { Deallocate, Execute, Prepare } from './syntax.js';
import { readTypeName } from './type-names.js';

const NOT_PREPARABLE = [
  'prepare',
  'execute',
  'deallocate',
  'explain',
  'create',
  'alter',
  'drop',
  'use',
  'set',
  'reset',
];

export function readPrepare(cursor: Cursor): Prepare {
  const first = cursor.next();
  const name = readName(cursor);
  const types = cursor.at('(') ? cursor.bracketedList(readTypeName) : [];
  cursor.expect('as');
  if (NOT_PREPARABLE.includes(cursor.peek().key))
    throw cursor.expected('a query, INSERT, UPDATE, DELETE, MERGE or COPY');
  cursor.takeQuestionMarks();
  const statement = readStatement(cursor);
  if (statement.kind === 'transaction') throw syntaxError('this statement cannot be prepared', statement.span);
  return { kind: 'prepare', name, types, statement, span: cursor.spanFrom(first) };
}

export function readExecute(cursor: Cursor): Execute {
  const first = cursor.next();
  const name = readName(cursor);
  const call = cursor.at('(') ? readTableFunction(cursor, [name]) : undefined;
  if (call && (call.star || call.distinct || call.ignoreNulls || call.orderBy.length > 0)) {
    throw syntaxError('EXECUTE takes only values', call.span);
  }
  const { arguments: values = [], namedArguments = [] } = call ?? {};
  return { kind: 'execute', name, arguments: values, namedArguments, span: cursor.spanFrom(first) };
}

export function readDeallocate(cursor: Cursor): Deallocate {
  const first = cursor.next();
  if (cursor.atName(1) || cursor.at('prepare', 'all')) cursor.accept('prepare');
  const name = cursor.accept('all') ? undefined : readName(cursor);
  return { kind: 'deallocate', name, span: cursor.spanFrom(first) };
}
