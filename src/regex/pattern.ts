/**
 * A regular expression. An `atom` is the JavaScript source of something that matches one character. Anchors and word
 * boundaries are looks at the one character before or after. Group n lies between the marks 2n and 2n + 1.
 */
export type Pattern =
  | { readonly kind: 'character'; readonly atom: string }
  | { readonly kind: 'sequence' | 'choice'; readonly parts: readonly Pattern[] }
  | { readonly kind: 'mark'; readonly mark: number }
  | { readonly kind: 'reference'; readonly group: number }
  | Repeat
  | Look;

export interface Repeat {
  readonly kind: 'repeat';
  readonly body: Pattern;
  readonly min: number;
  readonly max: number;
  readonly isLazy: boolean;
}

export interface Look {
  readonly kind: 'look';
  readonly side: 'before' | 'after';
  readonly negated: boolean;
  readonly body: Pattern;
}

const ANYTHING = '[^]';
const WITHIN_LINE = String.raw`[^\n\r\u2028\u2029]`;
const BRACKETS = String.raw`\[(?:\\.|[^\]\\])*\]`;
const SURROGATE_PAIR = String.raw`\\u[dD][89abAB]\w\w\\u[dD][c-fC-F]\w\w`;
const ESCAPE = String.raw`\\[pPu]\{[^}]*\}|${SURROGATE_PAIR}|\\u\w{4}|\\x\w\w|\\c\w|\\k<[^>]*>|\\\d+|\\.`;
const OPENING = String.raw`\((?:\?(?:<?[=!]|[-a-z]*:|<[^>]*>))?`;
const TOKENS = new RegExp(String.raw`${BRACKETS}|${ESCAPE}|${OPENING}|(?:[*+?]|\{[\d,]+\})\??|.`, 'gsu');
const QUANTIFIERS: Readonly<Record<string, readonly number[]>> = {
  '*': [0, Infinity],
  '+': [1, Infinity],
  '?': [0, 1],
};

function boundsOf(token: string): readonly number[] | undefined {
  if (token[0] !== '{') return QUANTIFIERS[token[0]];
  const [min, max = min] = token.slice(1, token.indexOf('}')).split(',');
  return [Number(min), max === '' ? Infinity : Number(max)];
}

const opensGroup = (token: string): boolean => token === '(' || (token[0] === '(' && token.endsWith('>'));

/** Reads an expression that JavaScript has accepted in its Unicode mode. */
export function parsePattern({ source, multiline }: RegExp): Pattern {
  const tokens: readonly string[] = source.match(TOKENS) ?? [];
  const openings = tokens.filter(opensGroup);
  let at = 0;
  let groups = 0;

  const choice = (): Pattern => {
    const parts = [sequence()];
    while (tokens[at++] === '|') parts.push(sequence());
    return parts.length === 1 ? parts[0] : { kind: 'choice', parts };
  };
  const sequence = (): Pattern => {
    const parts: Pattern[] = [];
    while (at < tokens.length && tokens[at] !== '|' && tokens[at] !== ')') {
      const body = term(tokens[at++]);
      const bounds = at < tokens.length ? boundsOf(tokens[at]) : undefined;
      if (bounds) {
        parts.push({ kind: 'repeat', body, min: bounds[0], max: bounds[1], isLazy: /.\?$/.test(tokens[at++]) });
      } else {
        for (const part of body.kind === 'sequence' ? body.parts : [body]) parts.push(part);
      }
    }
    return parts.length === 1 ? parts[0] : { kind: 'sequence', parts };
  };
  const term = (token: string): Pattern => {
    if (token === '^' || token === '$') {
      const body = { kind: 'character', atom: multiline ? WITHIN_LINE : ANYTHING } as const;
      return { kind: 'look', side: token === '^' ? 'before' : 'after', negated: true, body };
    }
    if (/^\\[1-9]/.test(token)) return { kind: 'reference', group: Number(token.slice(1)) };
    if (token.startsWith('\\k')) return { kind: 'reference', group: 1 + openings.indexOf(`(?${token.slice(2)}`) };
    if (token[0] !== '(') return { kind: 'character', atom: token };
    if (opensGroup(token)) {
      const mark = 2 * ++groups;
      return { kind: 'sequence', parts: [{ kind: 'mark', mark }, choice(), { kind: 'mark', mark: mark + 1 }] };
    }
    if (token === '(?:') return choice();
    // Only newer versions of Node take `(?i:...)`, and a pattern must mean the same on all.
    if (token.endsWith(':')) throw new SyntaxError('Invalid group');
    return { kind: 'look', side: token[2] === '<' ? 'before' : 'after', negated: token.endsWith('!'), body: choice() };
  };

  return choice();
}

/** The pattern and all its parts, outer ones first. */
export function partsOf(pattern: Pattern, found: Pattern[] = []): Pattern[] {
  found.push(pattern);
  if ('parts' in pattern) for (const part of pattern.parts) partsOf(part, found);
  return 'body' in pattern ? partsOf(pattern.body, found) : found;
}

export function marksOf(pattern: Pattern): number[] {
  return partsOf(pattern).flatMap((part) => (part.kind === 'mark' ? part.mark : []));
}

function isAssertion(pattern: Pattern): boolean {
  return pattern.kind === 'look' ? isGlance(pattern) : 'parts' in pattern && pattern.parts.every(isAssertion);
}

/** Whether a look depends only on the one character at either side, as anchors and word boundaries do. */
export function isGlance({ body }: Look): boolean {
  return body.kind === 'character' || isAssertion(body);
}

/** Whether a glance passes. `takes` says whether an atom takes the character at one side. */
export function holds(pattern: Pattern, takes: (atom: string, side: Look['side']) => boolean): boolean {
  const test = (part: Pattern): boolean => holds(part, takes);
  if ('parts' in pattern) return pattern.kind === 'choice' ? pattern.parts.some(test) : pattern.parts.every(test);
  const { side, negated, body } = pattern as Look;
  return negated !== (body.kind === 'character' ? takes(body.atom, side) : test(body));
}

/** Whether a finite automaton can match it: it has no back-reference, and no look at more than one character. */
export function isRegular(pattern: Pattern): boolean {
  return partsOf(pattern).every((part) => (part.kind === 'look' ? isGlance(part) : part.kind !== 'reference'));
}

/** The distinct atoms, or only those that looks to one side test. */
export function atomsOf(pattern: Pattern, side?: Look['side']): string[] {
  if (pattern.kind === 'character') return side ? [] : [pattern.atom];
  if ('parts' in pattern) return [...new Set(pattern.parts.flatMap((part) => atomsOf(part, side)))];
  if (!('body' in pattern)) return [];
  const isTested = pattern.kind === 'look' && pattern.side === side;
  return atomsOf(pattern.body, isTested ? undefined : side);
}

/** Whether a match is sure to begin at the start of the text. */
export function isAnchored(pattern: Pattern): boolean {
  if (pattern.kind === 'choice') return pattern.parts.every(isAnchored);
  if (pattern.kind === 'sequence') return pattern.parts.some(isAnchored);
  if (pattern.kind !== 'look') return false;
  const { side, negated, body } = pattern;
  return side === 'before' && negated && body.kind === 'character' && body.atom === ANYTHING;
}

/** The text that a part matches, if it is one literal character, or a mark. */
export function literalOf(pattern: Pattern): string | undefined {
  if (pattern.kind !== 'character') return pattern.kind === 'mark' ? '' : undefined;
  const escaped = /^\\u\{(\w+)\}$/.exec(pattern.atom);
  if (escaped) return String.fromCodePoint(Number.parseInt(escaped[1], 16));
  return /^(?:[^.]|\\\W)$/u.test(pattern.atom) ? pattern.atom.replace(/^\\/, '') : undefined;
}

/** A text, as long as can easily be found, that every match contains if case is heeded. It may be empty. */
export function requiredText(pattern: Pattern): string {
  if (pattern.kind === 'repeat' && pattern.min > 0) return requiredText(pattern.body);
  if (pattern.kind !== 'sequence') return literalOf(pattern) ?? '';
  let longest = '';
  let run = '';
  for (const part of pattern.parts) {
    const literal = literalOf(part);
    run = literal === undefined ? '' : run + literal;
    const found = run || requiredText(part);
    if (found.length > longest.length) longest = found;
  }
  return longest;
}
