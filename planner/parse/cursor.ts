import type { QuernError, Span } from '../errors.js';
import { syntaxError } from './failures.js';
import { FOLLOWING_WORDS, LIST_ENDS, RESERVED_WORDS } from './keywords.js';
import { readToken, type Token, tokenize } from './lexer.js';
import { MAX_NESTING, nestingTooDeep } from './limits.js';
import type { Name, QualifiedName } from './syntax.js';

/** A position in a script's tokens. It only moves forward, so parsing takes linear time. */
export class Cursor {
  private readonly tokens: Token[];
  private nesting = 0;
  /** How many tokens have been passed. */
  position = 0;

  constructor(readonly text: string) {
    this.tokens = [...tokenize(text)];
  }

  peek(ahead = 0): Token {
    return this.tokens[Math.min(this.position + ahead, this.tokens.length - 1)];
  }

  next(): Token {
    const token = this.peek();
    if (token.kind !== 'end') this.position++;
    return token;
  }

  /** Whether the next tokens are these keywords (in lower case) or symbols. */
  at(...keys: string[]): boolean {
    for (let ahead = 0; ahead < keys.length; ahead++) if (this.peek(ahead).key !== keys[ahead]) return false;
    return true;
  }

  accept(...keys: string[]): boolean {
    if (!this.at(...keys)) return false;
    this.position += keys.length;
    return true;
  }

  /** A colon that a word follows at once was taken for a parameter, as in `xs[1:n]`. The word is then what comes next. */
  acceptColon(): boolean {
    const { kind, start } = this.peek();
    if (kind !== 'parameter' || this.text[start] !== ':') return this.accept(':');
    this.tokens[this.position] = readToken(this.text, start + 1);
    return true;
  }

  acceptOneOf<const Key extends string>(...keys: Key[]): Key | undefined {
    return keys.find((key) => this.accept(key));
  }

  expect(...keys: string[]): void {
    for (const key of keys) if (!this.accept(key)) throw this.expected(spell(key));
  }

  expectOneOf<const Key extends string>(...keys: Key[]): Key {
    const key = this.acceptOneOf(...keys);
    if (key) return key;
    throw this.expected(`${keys.slice(0, -1).map(spell).join(', ')} or ${spell(keys[keys.length - 1])}`);
  }

  /** Numbers each `?` in the rest of this statement from 1, and those of the rest of the script as if these were not there. */
  takeQuestionMarks(): void {
    let own = 0;
    let isOwn = true;
    for (let index = this.position; index < this.tokens.length && (isOwn || own > 0); index++) {
      const token = this.tokens[index];
      isOwn &&= token.key !== ';';
      if (token.kind !== 'parameter' || this.text[token.start] !== '?') continue;
      this.tokens[index] = { ...token, text: String(isOwn ? ++own : Number(token.text) - own) };
    }
  }

  /** From the start of `first` to the end of the last token passed. */
  spanFrom(first: Span): Span {
    return { start: first.start, end: this.tokens[this.position - 1].end };
  }

  textFrom(first: Span): string {
    return this.text.slice(first.start, this.spanFrom(first).end);
  }

  expected(what: string, hint?: string): QuernError {
    return syntaxError(`expected ${what}, found ${describe(this.peek())}`, this.peek(), hint);
  }

  /** Like `expected`, where a name could have stood. */
  expectedName(what: string): QuernError {
    const { key, text } = this.peek();
    const hint = `if ${key.toUpperCase()} is meant as a name, write it in double quotes: "${text}"`;
    return this.expected(what, RESERVED_WORDS.has(key) ? hint : undefined);
  }

  /** Runs a step of the grammar that can recurse without end. */
  nested<Result>(read: () => Result): Result {
    if (++this.nesting > MAX_NESTING) throw nestingTooDeep(this.peek());
    const result = read();
    this.nesting--;
    return result;
  }

  bracketed<Result>(read: () => Result): Result {
    this.expect('(');
    const result = this.nested(read);
    this.expect(')');
    return result;
  }

  /** Passes a comma, and says whether another item follows it. */
  continuesList(): boolean {
    return this.accept(',') && !LIST_ENDS.has(this.peek().key) && this.peek().kind !== 'end';
  }

  /** One or more items between commas. A trailing comma is allowed. */
  list<Item>(read: (cursor: Cursor) => Item): Item[] {
    const items = [read(this)];
    while (this.continuesList()) items.push(read(this));
    return items;
  }

  bracketedList<Item>(read: (cursor: Cursor) => Item): Item[] {
    return this.bracketed(() => this.list(read));
  }

  atName(ahead = 0): boolean {
    const { kind, key } = this.peek(ahead);
    return kind === 'word' ? !RESERVED_WORDS.has(key) : kind === 'double' || kind === 'backtick';
  }

  /** Whether the next token can be an alias with no AS before it. */
  atBareAlias(): boolean {
    return this.atName() && !FOLLOWING_WORDS.has(this.peek().key);
  }
}

export function spanOf({ start, end }: Span): Span {
  return { start, end };
}

export function readName(cursor: Cursor): Name {
  if (!cursor.atName()) throw cursor.expectedName('a name');
  return readLabel(cursor);
}

/** A name in a place where no keyword can stand, such as after a dot: reserved words are names there too. */
export function readLabel(cursor: Cursor): Name {
  const token = cursor.peek();
  if (token.kind !== 'word' && token.kind !== 'double' && token.kind !== 'backtick') throw cursor.expected('a name');
  cursor.next();
  return { text: token.text, quote: token.kind === 'word' ? 'none' : token.kind, span: spanOf(token) };
}

/** Stops before the `.*` of `t.*`. */
export function readQualifiedName(cursor: Cursor): QualifiedName {
  const path = [readName(cursor)];
  while (!cursor.at('.', '*') && cursor.accept('.')) path.push(readLabel(cursor));
  return path;
}

/** `(a, b)`, if it is there. */
export function readOptionalNames(cursor: Cursor): Name[] {
  return cursor.at('(') ? cursor.bracketedList(readName) : [];
}

function spell(key: string): string {
  return /^[a-z]/.test(key) ? key.toUpperCase() : `"${key}"`;
}

/** A string's text is left out of messages, since it may be a secret. */
export function describe(token: Token): string {
  switch (token.kind) {
    case 'end':
      return 'the end of the text';
    case 'string':
    case 'blob':
    case 'parameter':
      return `a ${token.kind}`;
    default:
      return `"${token.text}"`;
  }
}
