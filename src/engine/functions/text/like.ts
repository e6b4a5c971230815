import { textLiteral } from '../../../../planner/construct.js';
import { BOOLEAN, VARCHAR } from '../../../../planner/types.js';
import { STRINGS } from '../../../wasm/compiled/strings.js';
import { FALSE, type I32, i32, TRUE } from '../../../wasm/terms.js';
import { anyNull, choose, unlessNull } from '../../codegen/branches.js';
import { bytesOf, literalValue } from '../../codegen/literal.js';
import type { Site } from '../../codegen/site.js';
import { booleanValue, type TextValue, type Value } from '../../codegen/value.js';
import type { Emission, ScalarFunction } from '../definition.js';
import { present } from '../division.js';
import { remember } from '../remember.js';
import { takes } from '../signature.js';
import { changeCase, foldCase } from './case.js';
import {
  DEFAULT_ESCAPE,
  type LikeToken,
  literalSegments,
  matchTokens,
  tokenizeLike,
  withDefaultEscape,
} from './like-pattern.js';
import { find, hasAffix, search, slice, span } from './spans.js';

const constantText = (site: Site, value: string): TextValue => literalValue(site, textLiteral(value)) as TextValue;

/** `a%b%c%d`: the first segment starts the text, the last ends it, and the others follow each other in between. */
function matchSegments(site: Site, text: TextValue, segments: readonly string[]): I32 {
  const { code } = site;
  const [prefix, suffix = ''] = [segments[0], segments.slice(1).at(-1)];
  const [prefixBytes, suffixBytes] = [prefix, suffix].map((segment) =>
    segment === '' ? i32(0) : site.routine.lengthLiteral(bytesOf(segment).length),
  );
  const affix = (side: 'start' | 'end', segment: string): I32 =>
    segment === '' ? TRUE : hasAffix(site, side, text, constantText(site, segment), bytesOf(segment));
  const fits = segments.length === 1 ? text.length.eq(prefixBytes) : text.length.geU(prefixBytes.add(suffixBytes));
  const endsMatch = fits.and(affix('start', prefix)).and(affix('end', suffix));
  const needles = segments.slice(1, -1).filter((segment) => segment !== '');
  if (needles.length === 0) return code.let(endsMatch);
  const matches = code.variable(FALSE);
  code.block((mismatch) => {
    code.jumpIf(endsMatch.not(), mismatch);
    let rest = slice(site, text, prefixBytes, text.length.sub(suffixBytes));
    for (const needle of needles.map((segment) => constantText(site, segment))) {
      const offset = find(site, rest, needle);
      code.jumpIf(offset.lt(0), mismatch);
      rest = slice(site, rest, offset.add(needle.length));
    }
    code.set(matches, TRUE);
  });
  return code.let(matches);
}

function matchAny(site: Site, text: TextValue, pattern: TextValue, escapeByte: number): Value {
  const operands = [...span(text), ...span(pattern), i32(escapeByte)] as const;
  const bytes = text.length.bitOr(pattern.length);
  return booleanValue(search(site, STRINGS.matchLike, STRINGS.matchLikeInShort, bytes, operands));
}

export function matchConstant(site: Site, text: TextValue, tokens: readonly LikeToken[]): Value {
  const segments = literalSegments(tokens);
  if (segments) return booleanValue(matchSegments(site, text, segments));
  return matchAny(site, text, constantText(site, withDefaultEscape(tokens)), DEFAULT_ESCAPE.charCodeAt(0));
}

function tokenize(pattern: string, escapeCharacter: string, ignoresCase: boolean): LikeToken[] {
  const tokens = tokenizeLike(pattern, escapeCharacter);
  return ignoresCase ? tokens.map((token) => ({ ...token, character: foldCase(token.character) })) : tokens;
}

/** JavaScript takes the rare cases: a pattern that may be invalid, an unusual escape, and ILIKE on rare letters. */
function emitLike(
  { site, args, constants, fallback }: Emission & { fallback: () => Value },
  ignoresCase: boolean,
): Value {
  const [text, pattern] = args as readonly TextValue[];
  const slow = (): Value => unlessNull(site, BOOLEAN, anyNull(args), () => present(fallback()));
  const escapeCharacter = args[2] ? constants[2] : DEFAULT_ESCAPE;
  if (typeof escapeCharacter !== 'string' || bytesOf(escapeCharacter).length > 1) return slow();
  const [, constant] = constants;
  if (typeof constant === 'string' && !(escapeCharacter && constant.endsWith(escapeCharacter))) {
    const tokens = tokenize(constant, escapeCharacter, ignoresCase);
    if (!ignoresCase) return matchConstant(site, text, tokens);
    const { changed, isComplete } = changeCase(site, text, 'fold');
    return choose(site, BOOLEAN, isComplete, () => matchConstant(site, changed, tokens), slow);
  }
  if (ignoresCase) return slow();
  const escapeByte = escapeCharacter === '' ? -1 : escapeCharacter.charCodeAt(0);
  const lastByte = pattern.address.add(pattern.length).sub(pattern.length.ne(0)).loadU8();
  return choose(site, BOOLEAN, lastByte.ne(escapeByte), () => matchAny(site, text, pattern, escapeByte), slow);
}

const like = (names: readonly string[], ignoresCase: boolean): ScalarFunction => ({
  names,
  signature: takes([VARCHAR, VARCHAR, VARCHAR], BOOLEAN, 2),
  branchless: true,
  emit: (call) => emitLike(call, ignoresCase),
  evaluate: () => {
    const tokensFor = remember((escapeCharacter) =>
      remember((pattern) => tokenize(pattern, escapeCharacter, ignoresCase)),
    );
    return (text: string, pattern: string, escapeCharacter: string = DEFAULT_ESCAPE) =>
      matchTokens(ignoresCase ? foldCase(text) : text, tokensFor(escapeCharacter)(pattern));
  },
});

export const likeFunctions: readonly ScalarFunction[] = [like(['like'], false), like(['ilike'], true)];
