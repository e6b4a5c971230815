import type { Span } from '../errors.js';
import { syntaxError, unclosedError } from './failures.js';

export interface Quoted {
  readonly value: string;
  /** Just past the closing quote. */
  readonly end: number;
}

/** Reads from the quote at `start` to its partner. A doubled quote stands for itself. */
export function readQuoted(text: string, start: number): Quoted {
  const quote = text[start];
  let end = text.indexOf(quote, start + 1);
  while (end >= 0 && text[end + 1] === quote) end = text.indexOf(quote, end + 2);
  if (end < 0) throw unclosed(quote, start);
  return { value: text.slice(start + 1, end).replaceAll(quote + quote, quote), end: end + 1 };
}

const LINE_BREAK_THEN_QUOTE = /[ \t]*[\r\n]\s*(?=')/y;

/** Reads a string, and those that continue it: the standard joins strings that have only a line break between them. */
export function readString(text: string, start: number, readPart = readQuoted): Quoted {
  let { value, end } = readPart(text, start);
  for (;;) {
    LINE_BREAK_THEN_QUOTE.lastIndex = end;
    if (!LINE_BREAK_THEN_QUOTE.test(text)) return { value, end };
    const part = readPart(text, LINE_BREAK_THEN_QUOTE.lastIndex);
    value += part.value;
    end = part.end;
  }
}

const ESCAPE = /''|((?:\\x[0-9a-fA-F]{1,2}|\\[0-7]{1,3})+)|\\(u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8})|\\(.)/gs;
const CONTROL_ESCAPES: Readonly<Record<string, string>> = { b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v' };

/** Reads the quoted part of `E'...'`, in which a backslash escapes. */
export function readEscaped(text: string, start: number): Quoted {
  let end = start + 1;
  while (text[end] !== "'" || text[end + 1] === "'") {
    if (end >= text.length) throw unclosed("'", start);
    end += text[end] === '\\' || text[end] === "'" ? 2 : 1;
  }
  const span = { start, end: end + 1 };
  const value = text.slice(start + 1, end).replace(ESCAPE, (_, bytes?: string, unicode?: string, other?: string) => {
    if (bytes) return decodeBytes(bytes, span);
    if (other === 'u' || other === 'U') throw badUnicode(span);
    if (!unicode) return other ? (CONTROL_ESCAPES[other] ?? other) : "'";
    const codePoint = Number.parseInt(unicode.slice(1), 16);
    if (codePoint > 0x10ffff) throw badUnicode(span);
    return String.fromCodePoint(codePoint);
  });
  if (/[\ud800-\udfff]/u.test(value)) throw badUnicode(span);
  return { value, end: span.end };
}

/** Reads `$tag$...$tag$`, in which nothing escapes. */
export function readDollarQuoted(text: string, start: number, tag: string): Quoted {
  const close = text.indexOf(tag, start + tag.length);
  if (close < 0) throw unclosed(tag, start);
  return { value: text.slice(start + tag.length, close), end: close + tag.length };
}

function decodeBytes(escapes: string, span: Span): string {
  const bytes = Uint8Array.from(escapes.split('\\').slice(1), (digits) =>
    digits.startsWith('x') ? Number.parseInt(digits.slice(1), 16) : Number.parseInt(digits, 8),
  );
  try {
    return new TextDecoder('utf-8', { fatal: true, ignoreBOM: true }).decode(bytes);
  } catch {
    throw syntaxError('the escaped bytes of this string are not UTF-8', span, "write a BLOB as x'00ff'");
  }
}

function badUnicode(span: Span): Error {
  return syntaxError('this string has a bad Unicode escape', span, 'write \\uXXXX or \\UXXXXXXXX');
}

function unclosed(quote: string, start: number): Error {
  const what = quote === '"' || quote === '`' ? 'quoted name' : 'string';
  const hint = quote.length === 1 ? `end it with ${quote}, and double any ${quote} inside it` : `end it with ${quote}`;
  return unclosedError(what, { start, end: start + quote.length }, hint);
}
