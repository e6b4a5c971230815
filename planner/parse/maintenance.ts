import { readTarget } from './changes.js';
import type { Cursor } from './cursor.js';
import type { Optimize, Vacuum } from './syntax.js';

export function readOptimize(cursor: Cursor): Optimize {
  const first = cursor.next();
  return { kind: 'optimize', table: readTarget(cursor), span: cursor.spanFrom(first) };
}

export function readVacuum(cursor: Cursor): Vacuum {
  const first = cursor.next();
  const atRetention = (): boolean => cursor.at('retain') && cursor.peek(1).kind === 'number';
  const table = atRetention() || cursor.at(';') || cursor.peek().kind === 'end' ? undefined : readTarget(cursor);
  if (!cursor.accept('retain')) return { kind: 'vacuum', table, span: cursor.spanFrom(first) };
  const count = Number(cursor.peek().text);
  if (cursor.peek().kind !== 'number' || !Number.isFinite(count)) throw cursor.expected('a number of HOURS or DAYS');
  cursor.next();
  const unit = cursor.acceptOneOf('hours', 'hour', 'days', 'day');
  if (!unit) throw cursor.expected('HOURS or DAYS');
  return {
    kind: 'vacuum',
    table,
    retainedHours: unit.startsWith('day') ? 24 * count : count,
    span: cursor.spanFrom(first),
  };
}
