import { type Cursor, readName } from './cursor.js';
import { unsupported } from './failures.js';
import type { TransactionControl, TransactionModes } from './syntax.js';

export function atTransactionControl(cursor: Cursor): boolean {
  const words = ['begin', 'start', 'commit', 'end', 'rollback', 'abort', 'savepoint', 'release'];
  return words.includes(cursor.peek().key) || cursor.at('set', 'transaction');
}

export function readTransactionControl(cursor: Cursor): TransactionControl {
  const first = cursor.next();
  const { key } = first;
  const kind = 'transaction';
  if (key === 'savepoint' || key === 'release') {
    if (key === 'release') cursor.accept('savepoint');
    return { kind, action: key, savepoint: readName(cursor), span: cursor.spanFrom(first) };
  }
  if (key === 'start') cursor.expect('transaction');
  else cursor.acceptOneOf('transaction', 'work');
  if (key === 'begin' || key === 'start' || key === 'set') {
    return { kind, action: key === 'set' ? key : 'begin', modes: readModes(cursor), span: cursor.spanFrom(first) };
  }
  if (key === 'rollback' && cursor.accept('to')) {
    cursor.accept('savepoint');
    return { kind, action: 'rollbackTo', savepoint: readName(cursor), span: cursor.spanFrom(first) };
  }
  if (cursor.at('and', 'chain')) throw unsupported('AND CHAIN', cursor.peek(), 'write BEGIN after it');
  cursor.accept('and', 'no', 'chain');
  return { kind, action: key === 'commit' || key === 'end' ? 'commit' : 'rollback', span: cursor.spanFrom(first) };
}

function readModes(cursor: Cursor): TransactionModes {
  let modes: TransactionModes = {};
  while (cursor.peek().kind === 'word') {
    if (cursor.expectOneOf('isolation', 'read') === 'read') {
      modes = { ...modes, isReadOnly: cursor.expectOneOf('only', 'write') === 'only' };
    } else {
      cursor.expect('level');
      const level = cursor.expectOneOf('serializable', 'snapshot', 'repeatable', 'read');
      if (level === 'repeatable') cursor.expect('read');
      if (level === 'read') cursor.expectOneOf('committed', 'uncommitted');
      modes = { ...modes, isSerializable: level === 'serializable' };
    }
    cursor.accept(',');
  }
  return modes;
}
