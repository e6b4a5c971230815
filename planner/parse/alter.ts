import { readTarget } from './changes.js';
import { readCollation } from './collations.js';
import { type Cursor, readName } from './cursor.js';
import { readDefault, readTableElement } from './definitions.js';
import { unsupported } from './failures.js';
import { readExpression } from './operators.js';
import type { AlterTable, ColumnsAction, MoveTable } from './syntax.js';
import { readTypeName } from './type-names.js';

type Unplaced<Action> = Action extends unknown ? Omit<Action, 'span'> : never;
type Action = Unplaced<ColumnsAction | MoveTable>;

export function readAlter(cursor: Cursor): AlterTable {
  const first = cursor.next();
  const object = cursor.acceptOneOf('table', 'view');
  if (!object) {
    if (cursor.peek().kind !== 'word') throw cursor.expected('TABLE or VIEW');
    throw unsupported(`ALTER ${cursor.peek().key.toUpperCase()}`, cursor.peek(), 'ALTER takes a TABLE or a VIEW');
  }
  const ifExists = cursor.accept('if', 'exists');
  if (cursor.atName(1) && cursor.peek(2).kind !== 'end' && !ACTION_WORDS.includes(cursor.peek(1).key as 'add'))
    cursor.accept('only');
  const name = readTarget(cursor);
  const actions = cursor.list(() => {
    const start = cursor.peek();
    return { ...readAction(cursor), span: cursor.spanFrom(start) };
  });
  return { kind: 'alterTable', object, name, ifExists, actions, span: cursor.spanFrom(first) };
}

const ACTION_WORDS = ['add', 'drop', 'rename', 'alter', 'set'] as const;

function readAction(cursor: Cursor): Action {
  switch (cursor.expectOneOf(...ACTION_WORDS)) {
    case 'add': {
      cursor.accept('column');
      const ifNotExists = cursor.accept('if', 'not', 'exists');
      const elements = { columns: [], keys: [], checks: [] };
      readTableElement(cursor, elements);
      return { kind: 'add', ...elements, ifNotExists };
    }
    case 'drop': {
      const kind = cursor.acceptOneOf('column', 'constraint') === 'constraint' ? 'dropConstraint' : 'dropColumn';
      const ifExists = cursor.accept('if', 'exists');
      const name = readName(cursor);
      return { kind, name, ifExists, cascade: cursor.acceptOneOf('cascade', 'restrict') === 'cascade' };
    }
    case 'rename': {
      if (cursor.accept('to')) return { kind: 'moveTable', name: readName(cursor) };
      const kind = cursor.acceptOneOf('column', 'constraint') === 'constraint' ? 'renameConstraint' : 'renameColumn';
      const name = readName(cursor);
      cursor.expect('to');
      return { kind, name, to: readName(cursor) };
    }
    case 'set':
      cursor.expect('schema');
      return { kind: 'moveTable', schema: readName(cursor) };
    case 'alter':
      return readColumnAction(cursor);
  }
}

function readColumnAction(cursor: Cursor): Action {
  cursor.accept('column');
  const name = readName(cursor);
  if (cursor.accept('type') || cursor.accept('set', 'data', 'type') || cursor.accept('set', 'type')) {
    const type = readTypeName(cursor);
    const ignoresCase = cursor.at('collate') && readCollation(cursor) === 'nocase';
    return {
      kind: 'retype',
      name,
      type,
      ignoresCase,
      using: cursor.accept('using') ? readExpression(cursor) : undefined,
    };
  }
  const isSet = cursor.expectOneOf('type', 'set', 'drop') === 'set';
  if (cursor.expectOneOf('default', 'not') === 'default') {
    return { kind: 'setDefault', name, ...(isSet && readDefault(cursor)) };
  }
  cursor.expect('null');
  return { kind: 'setNotNull', name, notNull: isSet };
}
