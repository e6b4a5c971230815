import { type Cursor, readLabel } from './cursor.js';
import { syntaxError, unsupported } from './failures.js';
import { literalOf } from './literals.js';
import type { Identity, Literal, SequenceClauses as Options } from './syntax.js';
import { readTypeName } from './type-names.js';

/** By its first word, how to read the rest of each option. */
const OPTIONS: ReadonlyMap<string, (cursor: Cursor) => Options> = new Map<string, (cursor: Cursor) => Options>([
  ['as', (cursor) => ({ type: readTypeName(cursor) })],
  ['increment', (cursor) => ({ increment: readWholeNumber(cursor, 'by') })],
  ['minvalue', (cursor) => ({ min: readWholeNumber(cursor) })],
  ['maxvalue', (cursor) => ({ max: readWholeNumber(cursor) })],
  ['start', (cursor) => ({ start: readWholeNumber(cursor, 'with') })],
  ['cycle', () => ({ cycles: true })],
  ['cache', readCache],
  ['owned', readOwner],
]);

/** What follows a sequence's name. The options come in any order. */
export function readSequenceOptions(cursor: Cursor): Options {
  const options: Options = {};
  const seen = new Set<string>();
  while (cursor.peek().kind === 'word') {
    const first = cursor.peek();
    const isNegated = cursor.accept('no');
    const word = isNegated
      ? cursor.expectOneOf('minvalue', 'maxvalue', 'cycle')
      : cursor.expectOneOf(...OPTIONS.keys());
    if (seen.has(word)) throw syntaxError(`${word.toUpperCase()} is given twice`, cursor.spanFrom(first));
    seen.add(word);
    if (!isNegated) Object.assign(options, OPTIONS.get(word)?.(cursor));
  }
  return options;
}

/** `GENERATED ALWAYS | BY DEFAULT AS IDENTITY [(options)]`, if it comes next. */
export function readOptionalIdentity(cursor: Cursor): Identity | undefined {
  const first = cursor.peek();
  const isAlways = cursor.accept('generated', 'always', 'as', 'identity');
  if (!isAlways && !cursor.accept('generated', 'by', 'default', 'as', 'identity')) return undefined;
  const options = cursor.at('(') ? cursor.bracketed(() => readSequenceOptions(cursor)) : {};
  return { ...options, generated: isAlways ? 'always' : 'by default', span: cursor.spanFrom(first) };
}

function readWholeNumber(cursor: Cursor, optionalWord?: string): Literal {
  if (optionalWord) cursor.accept(optionalWord);
  const first = cursor.peek();
  const sign = cursor.acceptOneOf('-', '+') === '-' ? '-' : '';
  const { kind, text } = cursor.peek();
  if (kind !== 'number' || !/^\d+$/.test(text)) throw cursor.expected('a whole number');
  cursor.next();
  return literalOf('number', sign + text, cursor.spanFrom(first));
}

/** A sequence lives in memory, so there is nothing to cache. */
function readCache(cursor: Cursor): Options {
  const { text, span } = readWholeNumber(cursor);
  if (BigInt(text) < 1n) throw syntaxError('CACHE must be at least 1', span);
  return {};
}

function readOwner(cursor: Cursor): Options {
  cursor.expect('by');
  if (!cursor.accept('none')) throw unsupported('a sequence that is OWNED BY a column', readLabel(cursor).span);
  return {};
}
