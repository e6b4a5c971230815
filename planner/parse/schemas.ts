import type { Span } from '../errors.js';
import { type Cursor, readQualifiedName } from './cursor.js';
import { readPath } from './literals.js';
import type { CreateSchema, SetSearchPath } from './syntax.js';

/** What follows CREATE SCHEMA. */
export function readCreateSchema(cursor: Cursor, first: Span): CreateSchema {
  const ifNotExists = cursor.accept('if', 'not', 'exists');
  return { kind: 'createSchema', name: readQualifiedName(cursor), ifNotExists, span: cursor.spanFrom(first) };
}

export function atSetSearchPath(cursor: Cursor): boolean {
  if (!cursor.at('set') && !cursor.at('reset')) return cursor.at('use');
  return ['schema', 'search_path'].includes(cursor.peek(cursor.peek(1).key === 'session' ? 2 : 1).key);
}

export function readSetSearchPath(cursor: Cursor): SetSearchPath {
  const first = cursor.next();
  if (first.key !== 'use') {
    cursor.accept('session');
    cursor.next();
    cursor.acceptOneOf('=', 'to');
  }
  const isReset = first.key === 'reset' || cursor.accept('default');
  const schemas = isReset ? [] : cursor.list(() => readPath(cursor) ?? readQualifiedName(cursor));
  return { kind: 'setSearchPath', schemas, span: cursor.spanFrom(first) };
}
