import type { Span } from '../errors.js';
import { type Cursor, readName } from './cursor.js';
import { syntaxError, unsupported } from './failures.js';
import { readExpression } from './operators.js';
import { readQuery } from './queries.js';
import type { CreateMacro, MacroDefinition, MacroParameter } from './syntax.js';
import { readTypeName } from './type-names.js';

/** What follows a macro's name: `(a, b := 1) AS expression` or `(a) AS TABLE query`, once for each overload. */
export function readMacroOverloads(cursor: Cursor): Pick<CreateMacro, 'returns' | 'overloads'> {
  let returns: CreateMacro['returns'] | undefined;
  const overloads: MacroDefinition[] = [];
  do {
    const first = cursor.peek();
    const parameters = cursor.accept('(', ')') ? [] : cursor.bracketedList(readParameter);
    checkParameters(parameters);
    if (cursor.at('returns') || cursor.at('language')) {
      throw unsupported('a function with RETURNS or LANGUAGE', cursor.peek(), 'write name(parameters) AS expression');
    }
    cursor.expect('as');
    const own = cursor.accept('table') ? 'table' : 'scalar';
    returns ??= own;
    if (own !== returns) throw syntaxError('either all overloads are table macros, or none is', cursor.spanFrom(first));
    const body = own === 'table' ? readTableBody(cursor, cursor.peek()) : readExpression(cursor);
    overloads.push({ parameters, body, span: cursor.spanFrom(first) });
  } while (cursor.accept(','));
  return { returns, overloads };
}

function readTableBody(cursor: Cursor, first: Span): MacroDefinition['body'] {
  return { kind: 'subquery', query: readQuery(cursor), span: cursor.spanFrom(first) };
}

function readParameter(cursor: Cursor): MacroParameter {
  const name = readName(cursor);
  const type = cursor.atName() ? readTypeName(cursor) : undefined;
  const hasDefault = cursor.acceptOneOf(':=', '=>', '=', 'default') !== undefined;
  return { name, type, default: hasDefault ? readExpression(cursor) : undefined };
}

function checkParameters(parameters: readonly MacroParameter[]): void {
  const seen = new Set<string>();
  for (const [index, { name, default: value }] of parameters.entries()) {
    if (seen.has(name.text.toLowerCase())) throw syntaxError(`the parameter "${name.text}" is named twice`, name.span);
    seen.add(name.text.toLowerCase());
    if (!value && parameters[index - 1]?.default) {
      throw syntaxError('a parameter with no default follows one that has a default', name.span);
    }
  }
}
