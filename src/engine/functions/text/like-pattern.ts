import { QuernError } from '../../../../planner/errors.js';
import { quoteValue } from '../../../../planner/values/index.js';
import { spend } from '../../../wasm/meter.js';

export const DEFAULT_ESCAPE = '\\';
const UNITS_PER_STEP = 10;

/** `%` or `_` as a wildcard, or a character that stands for itself. */
export interface LikeToken {
  readonly character: string;
  readonly isWildcard: boolean;
}

export function checkEscape(escapeCharacter: string): void {
  if ([...escapeCharacter].length <= 1) return;
  throw new QuernError('INVALID_VALUE', `ESCAPE takes one character or none, not ${quoteValue(escapeCharacter)}`);
}

export function tokenizeLike(pattern: string, escapeCharacter: string): LikeToken[] {
  checkEscape(escapeCharacter);
  const tokens: LikeToken[] = [];
  let isEscaped = false;
  for (const character of pattern) {
    if (isEscaped || character !== escapeCharacter) {
      tokens.push({ character, isWildcard: !isEscaped && (character === '%' || character === '_') });
    }
    isEscaped = !isEscaped && character === escapeCharacter;
  }
  if (!isEscaped) return tokens;
  throw new QuernError('INVALID_VALUE', `the LIKE pattern ${quoteValue(pattern)} ends with its escape character`, {
    hint: "double it, or add ESCAPE '' to have no escape character",
  });
}

/** The texts between the `%`s of a pattern that has no `_`. */
export function literalSegments(tokens: readonly LikeToken[]): string[] | undefined {
  const segments = [''];
  for (const { character, isWildcard } of tokens) {
    if (!isWildcard) segments[segments.length - 1] += character;
    else if (character === '%') segments.push('');
    else return undefined;
  }
  return segments;
}

/** The same pattern with the default escape character. */
export function withDefaultEscape(tokens: readonly LikeToken[]): string {
  return tokens
    .map(({ character, isWildcard }) => (isWildcard ? character : character.replace(/[%_\\]/, '\\$&')))
    .join('');
}

/** After a mismatch only the latest `%` takes one more character, so the work is at most the product of the lengths. */
export function matchTokens(text: string, tokens: readonly LikeToken[]): boolean {
  const characters = [...text];
  const isPercent = (token?: LikeToken): boolean => Boolean(token?.isWildcard && token.character === '%');
  let retry: { at: number; readonly step: number } | undefined;
  let step = 0;
  for (let at = 0; at < characters.length; ) {
    spend(UNITS_PER_STEP);
    const token: LikeToken | undefined = tokens[step++];
    if (isPercent(token)) retry = { at, step };
    else if (token?.isWildcard || token?.character === characters[at]) at++;
    else if (retry) [at, step] = [++retry.at, retry.step];
    else return false;
  }
  return tokens.slice(step).every(isPercent);
}

const WILDCARDS: Readonly<Record<string, string>> = { '.*': '%', '.+': '_%', '.': '_' };

/** The LIKE pattern that finds what a regular expression finds, if that has only literals, dots and anchors. */
export function regexAsLike(regex: string): LikeToken[] | undefined {
  const match = /^(\^?)((?:\.[*+]?|[^\\^$.*+?()[\]{}|])*)(\$?)$/u.exec(regex);
  if (!match) return undefined;
  const [, start, body, end] = match;
  const pattern = body.replace(/\.[*+]?|[%_]/g, (piece) => WILDCARDS[piece] ?? DEFAULT_ESCAPE + piece);
  return tokenizeLike(`${start ? '' : '%'}${pattern}${end ? '' : '%'}`, DEFAULT_ESCAPE);
}
