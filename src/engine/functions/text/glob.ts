import { BOOLEAN, VARCHAR } from '../../../../planner/types.js';
import type { TextValue } from '../../codegen/value.js';
import type { ScalarFunction } from '../definition.js';
import { remember } from '../remember.js';
import { takes } from '../signature.js';
import { matchConstant } from './like.js';
import type { LikeToken } from './like-pattern.js';
import { regexTest, searching } from './regex.js';

/** A set in brackets, whose first member may be `]`, or else one character, which may be escaped. */
const PIECES = /\[(!|(?!!))((?:\\.|[^\\])(?:\\.|[^\\\]])*)\]|\\?./gsu;
const MEMBERS = /\\?(.)(?:-\\?(.))?/gsu;
const WILDCARDS: Readonly<Record<string, { readonly like: string; readonly regex: string }>> = {
  '*': { like: '%', regex: '.*' },
  '?': { like: '_', regex: '.' },
};
const NOTHING = String.raw`[^\s\S]`;

const pointOf = (character: string): number => character.codePointAt(0) as number;
const quoted = (character: string): string => `\\x{${pointOf(character).toString(16)}}`;

function setAsRegex(members: string, isNegated: boolean): string {
  const ranges = [...members.matchAll(MEMBERS)]
    .filter(([, first, last = first]) => pointOf(first) <= pointOf(last))
    .map(([, first, last = first]) => `${quoted(first)}-${quoted(last)}`);
  if (ranges.length === 0) return isNegated ? '.' : NOTHING;
  return `[${isNegated ? '^' : ''}${ranges.join('')}]`;
}

/** As in DuckDB, a pattern with an open bracket, or with a backslash at its end, matches nothing. */
const compile = remember((pattern) => {
  let source = '';
  for (const [piece, negation, members] of pattern.matchAll(PIECES)) {
    if (piece === '[' || piece === '\\') return searching(NOTHING);
    if (members !== undefined) source += setAsRegex(members, negation === '!');
    else source += WILDCARDS[piece]?.regex ?? quoted(piece.replace(/^\\/, ''));
  }
  return searching(`^${source}$`);
});

const asLikeToken = (character: string): LikeToken => ({
  character: WILDCARDS[character]?.like ?? character,
  isWildcard: character in WILDCARDS,
});

const asRegex = regexTest(['~~~'], compile);

export const glob: ScalarFunction = {
  ...asRegex,
  signature: takes([VARCHAR, VARCHAR], BOOLEAN),
  emit: (call) => {
    const [, pattern] = call.constants;
    if (typeof pattern !== 'string' || /[[\\]/.test(pattern)) return asRegex.emit(call);
    return matchConstant(call.site, call.args[0] as TextValue, [...pattern].map(asLikeToken));
  },
};
