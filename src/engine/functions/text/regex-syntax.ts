import { QuernError } from '../../../../planner/errors.js';
import { quoteValue } from '../../../../planner/values/index.js';

const WORD = String.raw`\p{L}\p{M}\p{N}_`;
const WORD_START = `(?<![${WORD}])(?=[${WORD}])`;
const WORD_END = `(?<=[${WORD}])(?![${WORD}])`;
const BOUNDARY = `(?:${WORD_START}|${WORD_END})`;

const POSIX_CLASSES = new Map(
  Object.entries({
    alnum: String.raw`\p{L}\p{Nd}`,
    alpha: String.raw`\p{L}`,
    ascii: String.raw`\x00-\x7f`,
    blank: String.raw` \t`,
    cntrl: String.raw`\p{Cc}`,
    digit: '0-9',
    graph: String.raw`\p{L}\p{M}\p{N}\p{P}\p{S}`,
    lower: String.raw`\p{Ll}`,
    print: String.raw`\p{L}\p{M}\p{N}\p{P}\p{S}\p{Zs}`,
    punct: String.raw`\p{P}\p{S}`,
    space: String.raw`\s`,
    upper: String.raw`\p{Lu}`,
    word: WORD,
    xdigit: '0-9A-Fa-f',
  }),
);

/** Escapes of PostgreSQL and RE2 that JavaScript lacks, or knows only for ASCII. */
const ESCAPES = new Map(
  Object.entries({
    A: '(?<![^])',
    Z: '(?![^])',
    z: '(?![^])',
    m: WORD_START,
    M: WORD_END,
    y: BOUNDARY,
    b: BOUNDARY,
    Y: `(?!${BOUNDARY})`,
    B: `(?!${BOUNDARY})`,
    w: `[${WORD}]`,
    W: `[^${WORD}]`,
  }),
);

const ESCAPE = String.raw`\\[pPx]\{[^{}]*\}|\\[pP]\w|\\[^]`;
/** A `]` that comes first in brackets is a member. A `[` that is never closed takes the rest, so that it is read once. */
export const BRACKETS = String.raw`\[\^?\]?(?:\[:\w+:\]|\\[^]|[^\]\\])*\]|(\[[^]*)`;
const TOKENS = new RegExp(String.raw`${BRACKETS}|${ESCAPE}|\{\d+(?:,\d*)?\}|\(\?P<|[{}\]]`, 'gu');
const MEMBERS = new RegExp(String.raw`\[:\w+:\]|${ESCAPE}|\]`, 'gu');

export function invalidPattern(pattern: string, reason: string): QuernError {
  return new QuernError('INVALID_VALUE', `invalid regular expression ${quoteValue(pattern)}: ${reason}`);
}

export function escapeRegex(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
}

/** About how many parts of a pattern need Unicode's tables, which take JavaScript long to load. */
export function countUnicodeClasses(pattern: string): number {
  return pattern.match(/\\[wbmyp]|\[:/gi)?.length ?? 0;
}

function translateEscape(token: string): string {
  const letter = token[1];
  if (letter === 'p' || letter === 'P') {
    const property = token.slice(2).replace(/[{}]/g, '');
    return `\\${letter}{${/^[A-Z][a-z]{2,}$/.test(property) ? 'Script=' : ''}${property}}`;
  }
  if (token.startsWith('\\x{')) return `\\u${token.slice(2)}`;
  // In Unicode mode JavaScript refuses a needless escape such as `\-`, which is common in SQL.
  return /[a-z\d]/i.test(letter) ? token : `\\u{${token.codePointAt(1)?.toString(16)}}`;
}

function translateBrackets(token: string, pattern: string): string {
  const negated = token[1] === '^';
  let takesNonWord = false;
  const members = token
    .slice(negated ? 2 : 1, -1)
    .replace(/(\\[wds]|:\])-/gi, '$1\\-')
    .replace(MEMBERS, (member) => {
      takesNonWord ||= member === '\\W';
      if (member === '\\W') return '';
      if (member === '\\w') return WORD;
      if (member === ']') return '\\]';
      if (member[0] === '\\') return translateEscape(member);
      const posix = POSIX_CLASSES.get(member.slice(2, -2));
      if (!posix) throw invalidPattern(pattern, `unknown character class ${member}`);
      return posix;
    });
  if (!takesNonWord) return `[${negated ? '^' : ''}${members}]`;
  return negated ? `(?:(?![${members}])[${WORD}])` : `(?:(?![${members}])[^${WORD}]|[${members}])`;
}

/** A pattern as PostgreSQL or DuckDB would take it, in the syntax of JavaScript's Unicode mode. */
export function translateRegex(pattern: string): string {
  return pattern.replace(TOKENS, (token, unclosed) => {
    if (unclosed) throw invalidPattern(pattern, 'unterminated character class');
    if (token[0] === '[') return translateBrackets(token, pattern);
    if (token[0] === '\\') return ESCAPES.get(token.slice(1)) ?? translateEscape(token);
    if (token === '(?P<') return '(?<';
    return token.length === 1 ? `\\${token}` : token;
  });
}
