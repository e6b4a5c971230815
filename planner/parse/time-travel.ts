import { type Cursor, readLabel } from './cursor.js';
import { readExpression } from './operators.js';
import type { NamedArgument } from './syntax.js';

const UNITS = ['version', 'timestamp'];

/** `AT (VERSION => 3)` or `[FOR] VERSION AS OF 3`, and the same with TIMESTAMP, if it follows a table. */
export function readOptionalTimeTravel(cursor: Cursor): NamedArgument | undefined {
  const first = cursor.peek();
  const read = (...signs: string[]): NamedArgument => {
    const name = readLabel(cursor);
    cursor.expect(...signs);
    return { name, value: readExpression(cursor), span: cursor.spanFrom(first) };
  };
  if (UNITS.some((unit) => cursor.at('at', '(', unit, '=>'))) {
    cursor.next();
    return cursor.bracketed(() => read('=>'));
  }
  if (!UNITS.some((unit) => cursor.at(unit, 'as', 'of') || cursor.at('for', unit, 'as', 'of'))) return undefined;
  cursor.accept('for');
  return read('as', 'of');
}
