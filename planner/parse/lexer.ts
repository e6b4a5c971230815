import type { Span } from '../errors.js';
import { limitExceeded, syntaxError, unclosedError, unsupported } from './failures.js';
import { MAX_NESTING, MAX_SCRIPT_LENGTH, nestingTooDeep } from './limits.js';
import { type Quoted, readDollarQuoted, readEscaped, readQuoted, readString } from './strings.js';

export interface Token extends Span {
  readonly kind: 'word' | 'double' | 'backtick' | 'number' | 'string' | 'blob' | 'parameter' | 'symbol' | 'end';
  /** The value: without quotes or a parameter's sign, and with escapes resolved. */
  readonly text: string;
  /** What the grammar matches on: a word in lower case, or a symbol. Empty otherwise, so a string is never a keyword. */
  readonly key: string;
  /** For an opening bracket, how many tokens later it closes. */
  reach: number;
}

// As in PostgreSQL, a name may hold any character beyond ASCII. Spaces and typographic quotes are left out.
const LETTER = String.raw`A-Za-z_\u00a1-\u167f\u1681-\u1fff\u200c\u200d\u2030-\u205e\u2070-\u2fff\u3001-\ufefe\uff00-\uffff`;
const WORD = new RegExp(`[${LETTER}][${LETTER}0-9$]*`, 'y');
const DOLLAR_TAG = new RegExp(`\\$(?:[${LETTER}][${LETTER}0-9]*)?\\$`, 'y');
const DIGITS = /\d+/y;
const NUMBER = /0x[\da-f]+|0o[0-7]+|0b[01]+|(?:\d[\d_]*(?:\.(?:\d[\d_]*)?)?|\.\d[\d_]*)(?:e[+-]?\d+)?/iy;
const SYMBOL =
  /->>?|#>>?|~~~|!?~~?\*?|<[=-]>|<[=<>@]|>[=>]|[=!:]=|=>|::|\|\||&&|\*\*|\/\/|@>|\^@|[-+*/%^&|<>=!@#.,;:()[\]{}]/y;
const SPACE_OR_LINE_COMMENT = /[\s\u200b]+|--[^\r\n]*/y;
const COMMENT_MARK = /\/\*|\*\//g;
const CLOSERS: ReadonlyMap<string, string> = new Map([
  ['(', ')'],
  ['[', ']'],
  ['{', '}'],
]);

/** Splits a script into tokens, the last of kind `end`, and pairs its brackets. */
export function tokenize(text: string): Token[] {
  if (text.length > MAX_SCRIPT_LENGTH) {
    throw limitExceeded(
      `the SQL text is longer than the limit of ${MAX_SCRIPT_LENGTH} characters`,
      { start: 0, end: 1 },
      'pass large values as parameters, or read them from a file',
    );
  }
  const tokens: Token[] = [];
  let position = skipBlanks(text, 0);
  while (position < text.length) {
    const token = readToken(text, position);
    tokens.push(token);
    position = skipBlanks(text, token.end);
  }
  const last = tokens.at(-1)?.end ?? 0;
  tokens.push(makeToken('end', '', last, last));
  pairBrackets(tokens);
  numberParameters(tokens, text);
  return tokens;
}

function makeToken(kind: Token['kind'], text: string, start: number, end: number, key = ''): Token {
  return { kind, text, key, start, end, reach: 0 };
}

function matchAt(pattern: RegExp, text: string, position: number): string | undefined {
  pattern.lastIndex = position;
  return pattern.test(text) ? text.slice(position, pattern.lastIndex) : undefined;
}

export function skipBlanks(text: string, start: number): number {
  let position = start;
  for (;;) {
    SPACE_OR_LINE_COMMENT.lastIndex = position;
    if (SPACE_OR_LINE_COMMENT.test(text)) position = SPACE_OR_LINE_COMMENT.lastIndex;
    else if (text.startsWith('/*', position)) position = skipBlockComment(text, position);
    else return position;
  }
}

/** Block comments nest. */
function skipBlockComment(text: string, start: number): number {
  COMMENT_MARK.lastIndex = start + 2;
  for (let depth = 1; depth > 0; ) {
    const mark = COMMENT_MARK.exec(text);
    if (!mark) throw unclosedError('comment', { start, end: start + 2 }, 'end it with */');
    depth += mark[0] === '/*' ? 1 : -1;
  }
  return COMMENT_MARK.lastIndex;
}

export function readToken(text: string, start: number): Token {
  const word = matchAt(WORD, text, start);
  if (word) return readWord(text, start, word);
  const number = matchAt(NUMBER, text, start);
  if (number) return readNumber(text, start, number);
  const marked = readMarkedToken(text, start);
  if (marked) return marked;
  const symbol = matchAt(SYMBOL, text, start);
  if (symbol) return makeToken('symbol', symbol, start, start + symbol.length, symbol);
  const character = text[start];
  const hint = /[‘’“”]/.test(character) ? `use straight quotes: ' for a string, " for a name` : undefined;
  throw syntaxError(`unexpected character ${JSON.stringify(character)}`, { start, end: start + 1 }, hint);
}

function fromQuoted(kind: Token['kind'], start: number, { value, end }: Quoted): Token {
  return makeToken(kind, value, start, end);
}

/** A word, unless it is the prefix of a string. */
function readWord(text: string, start: number, word: string): Token {
  const key = word.toLowerCase();
  const end = start + word.length;
  if (key === 'u' && /^&['"]/.test(text.slice(end, end + 2))) {
    throw unsupported('U& quoting', { start, end: end + 1 }, "write the characters themselves, or E'\\u00e9'");
  }
  if (text[end] === "'") {
    if (key === 'e') return fromQuoted('string', start, readString(text, end, readEscaped));
    if (key === 'n') return fromQuoted('string', start, readString(text, end));
    if (key === 'b') throw unsupported('a bit string', { start, end }, 'write an integer as 0b101');
    if (key === 'x') {
      const hex = readString(text, end);
      if (hex.value.length % 2 !== 0 || /[^\da-f]/i.test(hex.value)) {
        throw syntaxError('a BLOB is written as pairs of hex digits', { start, end: hex.end });
      }
      return makeToken('blob', hex.value.toLowerCase(), start, hex.end);
    }
  }
  return makeToken('word', word, start, end, key);
}

function readNumber(text: string, start: number, number: string): Token {
  const end = start + number.length;
  const junk = matchAt(WORD, text, end) ?? '';
  if (junk || /_(?!\d)/.test(number)) {
    const hint = 'put a space after a number, or double quotes around a name that starts with a digit';
    throw syntaxError(`"${number}${junk}" is not a number`, { start, end: end + junk.length }, hint);
  }
  const digits = /^0[xob]/i.test(number) ? BigInt(number).toString() : number.replaceAll('_', '');
  return makeToken('number', digits, start, end);
}

/** Strings, quoted names and parameters, which their first character gives away. */
function readMarkedToken(text: string, start: number): Token | undefined {
  const mark = text[start];
  if (mark === "'") return fromQuoted('string', start, readString(text, start));
  if (mark === '"') return fromQuoted('double', start, readQuoted(text, start));
  if (mark === '`') return fromQuoted('backtick', start, readQuoted(text, start));
  if (mark === '?') return makeToken('parameter', '', start, start + 1);
  if (mark !== '$' && mark !== ':') return undefined;
  const tag = matchAt(DOLLAR_TAG, text, start);
  if (tag) return fromQuoted('string', start, readDollarQuoted(text, start, tag));
  const name = matchAt(WORD, text, start + 1) ?? (mark === '$' ? matchAt(DIGITS, text, start + 1) : undefined);
  return name ? makeToken('parameter', name, start, start + 1 + name.length) : undefined;
}

function pairBrackets(tokens: readonly Token[]): void {
  const open: number[] = [];
  for (let index = 0; index < tokens.length; index++) {
    const token = tokens[index];
    if (token.kind !== 'symbol' && token.kind !== 'end') continue;
    if (CLOSERS.has(token.key)) {
      if (open.push(index) > MAX_NESTING) throw nestingTooDeep(token);
    } else if (token.key === ')' || token.key === ']' || token.key === '}' || token.key === ';' || !token.key) {
      const openIndex = open.pop();
      if (openIndex === undefined) {
        if (token.key && token.key !== ';') throw syntaxError(`this "${token.key}" closes nothing`, token);
        continue;
      }
      const opener = tokens[openIndex];
      if (CLOSERS.get(opener.key) !== token.key) throw syntaxError(`this "${opener.key}" is never closed`, opener);
      opener.reach = index - openIndex;
    }
  }
}

/** Gives each `?` its position. Beside `$1` it would be unclear which value that is. */
function numberParameters(tokens: Token[], text: string): void {
  let marks = 0;
  let numbered = false;
  for (let index = 0; index < tokens.length; index++) {
    const token = tokens[index];
    if (token.kind !== 'parameter') continue;
    if (text[token.start] === '?' && tokens[index + 1].kind === 'string') {
      // No string can follow a parameter, so this is JSON's operator.
      tokens[index] = makeToken('symbol', '?', token.start, token.end, '?');
    } else if (text[token.start] === '?') tokens[index] = { ...token, text: String(++marks) };
    else if (/^\d/.test(token.text)) numbered = true;
    if (numbered && marks > 0) throw syntaxError('parameters are written both as ? and as $1', token, 'use one style');
  }
}
