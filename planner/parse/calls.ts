import type { Span } from '../errors.js';
import { type Cursor, readLabel, spanOf } from './cursor.js';
import { syntaxError, unsupported } from './failures.js';
import { readOptionalLambda } from './lambdas.js';
import { literalOf } from './literals.js';
import { Level, readAbove, readExpression } from './operators.js';
import type { Call, Expression, NamedArgument, QualifiedName } from './syntax.js';
import { readOptionalOrderBy, readOver } from './windows.js';

/** The parts of a call that stand between its brackets. A keyword form may also choose the function. */
type Inside = Partial<Call>;

const KEYWORD_FORMS: ReadonlyMap<string, (cursor: Cursor) => Inside> = new Map([
  ['extract', readExtract],
  ['overlay', readOverlay],
  ['position', readPosition],
  ['substring', readSubstring],
  ['trim', readTrim],
]);

export function callOf(name: string, operands: readonly Expression[], nameSpan: Span, span: Span): Call {
  return {
    kind: 'call',
    name,
    nameSpan: spanOf(nameSpan),
    arguments: operands,
    namedArguments: [],
    star: false,
    distinct: false,
    orderBy: [],
    withinGroup: [],
    ignoreNulls: false,
    span,
  };
}

/** Reads from the opening bracket on. `skipped` arguments came before the name, as in `xs.f(y)`. */
export function readCall(cursor: Cursor, path: QualifiedName, skipped = 0): Call {
  // JSONB is another name of JSON, also within the names of its functions.
  const name = functionName(path)
    .replace(/^jsonb_/, 'json_')
    .replace(/^to_jsonb$/, 'to_json')
    .replace(/^unlist$/, 'unnest');
  const keywordForm = KEYWORD_FORMS.get(name);
  const readArgument = (position: number): Expression =>
    readOptionalLambda(cursor, name, skipped + position) ?? readExpression(cursor);
  const inside = cursor.bracketed(() =>
    keywordForm ? keywordForm(cursor) : readArguments(cursor, false, readArgument),
  );
  const withinGroup = cursor.accept('within', 'group') ? cursor.bracketed(() => readWithinGroup(cursor)) : [];
  const filter = cursor.at('filter', '(') ? readFilter(cursor) : undefined;
  // With no OVER after them, the words belong to the call around this one, as in `lag(abs(a) IGNORE NULLS)`.
  const outside = cursor.peek(2).key === 'over' ? readNullTreatment(cursor) : undefined;
  const ignoreNulls = outside ?? inside.ignoreNulls ?? false;
  const over = readOver(cursor);
  const call = callOf(name, [], path[path.length - 1].span, cursor.spanFrom(path[0].span));
  return { ...call, ...qualifierOf(path), ...inside, withinGroup, filter, ignoreNulls, over };
}

export function readTableFunction(cursor: Cursor, path: QualifiedName): Call {
  const name = functionName(path);
  const inside = cursor.bracketed(() => readArguments(cursor, true));
  return {
    ...callOf(name, [], path[path.length - 1].span, cursor.spanFrom(path[0].span)),
    ...qualifierOf(path),
    ...inside,
  };
}

function qualifierOf([first, second]: QualifiedName): Pick<Call, 'qualifier'> {
  const name = first.text.toLowerCase();
  return second && name !== 'pg_catalog' ? { qualifier: { name, isArgument: false } } : {};
}

function functionName(path: QualifiedName): string {
  const name = path[path.length - 1].text;
  if (path.length > 2) {
    throw unsupported('a dot before the name of a function', path[path.length - 1].span, `write ${name}(...)`);
  }
  return name.toLowerCase();
}

function readArguments(
  cursor: Cursor,
  equalsNames: boolean,
  readArgument = (_position: number): Expression => readExpression(cursor),
): Inside {
  if (cursor.at(')')) return {};
  if (cursor.at('*', ')')) return { star: cursor.accept('*') };
  const distinct = cursor.acceptOneOf('distinct', 'all') === 'distinct';
  const positional: Expression[] = [];
  const namedArguments: NamedArgument[] = [];
  do {
    const first = cursor.peek();
    const sign = cursor.peek(1).key;
    if (sign === '=>' || sign === ':=' || (equalsNames && sign === '=')) {
      const name = readLabel(cursor);
      cursor.next();
      const value = readExpression(cursor);
      namedArguments.push({ name, value, span: cursor.spanFrom(first) });
    } else if (namedArguments.length > 0) {
      throw syntaxError('an argument with no name follows a named one', first, 'put named arguments last');
    } else {
      positional.push(readArgument(positional.length));
    }
  } while (cursor.continuesList());
  const nullsBeforeOrder = readNullTreatment(cursor);
  const orderBy = readOptionalOrderBy(cursor);
  const ignoreNulls = nullsBeforeOrder ?? readNullTreatment(cursor) ?? false;
  return { distinct, arguments: positional, namedArguments, orderBy, ignoreNulls };
}

function readNullTreatment(cursor: Cursor): boolean | undefined {
  if (cursor.accept('ignore', 'nulls')) return true;
  return cursor.accept('respect', 'nulls') ? false : undefined;
}

function readWithinGroup(cursor: Cursor): Call['withinGroup'] {
  if (!cursor.at('order')) throw cursor.expected('ORDER BY');
  return readOptionalOrderBy(cursor);
}

function readFilter(cursor: Cursor): Expression {
  cursor.expect('filter');
  return cursor.bracketed(() => {
    cursor.accept('where');
    return readExpression(cursor);
  });
}

function readExtract(cursor: Cursor): Inside {
  const field = cursor.peek();
  const text = field.kind === 'string' ? cursor.next().text : readLabel(cursor).text;
  cursor.expect('from');
  return { name: 'date_part', arguments: [literalOf('string', text.toLowerCase(), field), readExpression(cursor)] };
}

function readPosition(cursor: Cursor): Inside {
  const needle = readAbove(cursor, Level.membership);
  cursor.expect('in');
  return { name: 'strpos', arguments: [readExpression(cursor), needle] };
}

function readSubstring(cursor: Cursor): Inside {
  const text = readExpression(cursor);
  const lengthFirst = cursor.accept('for') ? readExpression(cursor) : undefined;
  const start = cursor.accept('from') ? readExpression(cursor) : undefined;
  if (lengthFirst) return { arguments: [text, start ?? literalOf('number', '1', lengthFirst.span), lengthFirst] };
  if (!start) return { arguments: withRest(cursor, text) };
  return { arguments: cursor.accept('for') ? [text, start, readExpression(cursor)] : [text, start] };
}

function readOverlay(cursor: Cursor): Inside {
  const text = readExpression(cursor);
  if (!cursor.accept('placing')) return { arguments: withRest(cursor, text) };
  const replacement = readExpression(cursor);
  cursor.expect('from');
  const operands = [text, replacement, readExpression(cursor)];
  return { arguments: cursor.accept('for') ? [...operands, readExpression(cursor)] : operands };
}

function readTrim(cursor: Cursor): Inside {
  const isColumn = cursor.peek(1).key === ')' || cursor.peek(1).key === ',';
  const side = isColumn ? undefined : cursor.acceptOneOf('leading', 'trailing', 'both');
  const name = side === 'leading' ? 'ltrim' : side === 'trailing' ? 'rtrim' : 'trim';
  if (cursor.accept('from')) return { name, arguments: cursor.list(readExpression) };
  const first = readExpression(cursor);
  return { name, arguments: cursor.accept('from') ? [readExpression(cursor), first] : withRest(cursor, first) };
}

/** For a function with a keyword form, called in the plain way. */
function withRest(cursor: Cursor, first: Expression): Expression[] {
  return cursor.continuesList() ? [first, ...cursor.list(readExpression)] : [first];
}
