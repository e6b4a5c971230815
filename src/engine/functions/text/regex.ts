import { QuernError } from '../../../../planner/errors.js';
import { BIGINT, BOOLEAN, VARCHAR } from '../../../../planner/types.js';
import { type Match, Regex } from '../../../regex/regex.js';
import { spend } from '../../../wasm/meter.js';
import { FALSE } from '../../../wasm/terms.js';
import { choose } from '../../codegen/branches.js';
import { constantValue } from '../../codegen/literal.js';
import { booleanValue, nullValue, type TextValue, type Value } from '../../codegen/value.js';
import type { Implementation, ScalarFunction } from '../definition.js';
import { present } from '../division.js';
import { remember } from '../remember.js';
import { plain, takes } from '../signature.js';
import { UnknownArgumentError } from '../unknown-argument.js';
import type { Matcher } from './automaton/matcher.js';
import { matchConstant } from './like.js';
import { checkEscape, DEFAULT_ESCAPE, regexAsLike } from './like-pattern.js';
import {
  type Compiler,
  constantRegex,
  countMatches,
  extractGroup,
  matcherOf,
  replaceMatches,
  screen,
} from './regex-inline.js';
import { BRACKETS, escapeRegex, invalidPattern, translateRegex } from './regex-syntax.js';

const UNITS_PER_PIECE = 20;

/** As in PostgreSQL, `.` matches a line break too, unless an option makes lines count. */
function compile(written: string, given: string, isWhole: boolean): Regex {
  const embedded = /^\(\?([a-z]+)\)/.exec(written);
  const pattern = written.slice(embedded?.[0].length);
  const options = given + (embedded?.[1] ?? '');
  const unknown = /[^gicslqmnp]/.exec(options);
  if (unknown) {
    throw new UnknownArgumentError(`unknown regular expression option '${unknown[0]}'`, {
      hint: 'use g, i, c, s, m, n, p, l or q',
    });
  }
  const ignoresCase = options.lastIndexOf('i') > options.lastIndexOf('c');
  const flags = `${ignoresCase ? 'i' : ''}${/[mn]/.test(options) ? 'm' : ''}${/[mnp]/.test(options) ? '' : 's'}`;
  const source = /[lq]/.test(options) ? escapeRegex(pattern) : translateRegex(pattern);
  try {
    const regex = new Regex(source, flags);
    return isWhole ? new Regex(`(?<![^])(?:${source})(?![^])`, flags) : regex;
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    throw invalidPattern(written, error.message.replace(/^.*: /s, '').toLowerCase());
  }
}

export const anywhere = remember((options) => remember((pattern) => compile(pattern, options, false)));
const whole = remember((options) => remember((pattern) => compile(pattern, options, true)));

/** A replacement as text and group numbers in turn. `\1` is a group, and `\&` or `\0` the whole match. */
const replacementPieces = remember((replacement) =>
  [...replacement.matchAll(/\\([\d&\\])|\\|[^\\]+/g)].map(([text, escaped]) => {
    if (escaped === undefined || escaped === '\\') return escaped ?? text;
    return escaped === '&' ? 0 : Number(escaped);
  }),
);

function replace(text: string, pattern: string, replacement: string, options = ''): string {
  const regex = anywhere(options)(pattern);
  const pieces = replacementPieces(replacement);
  let result = '';
  let end = 0;
  const add = (match: Match | null): void => {
    if (!match) return;
    spend(pieces.length * UNITS_PER_PIECE);
    result += text.slice(end, match.index);
    for (const piece of pieces) result += typeof piece === 'string' ? piece : (match[piece] ?? '');
    end = match.index + match[0].length;
  };
  if (options.includes('g')) regex.forEach(text, add);
  else add(regex.first(text));
  return result + text.slice(end);
}

function extract(text: string, pattern: string, group = 0n, options = ''): string {
  if (group < 0n) throw new QuernError('INVALID_VALUE', 'a group is counted from 1, or is 0 for the whole match');
  return anywhere(options)(pattern).first(text)?.[Number(group)] ?? '';
}

/** The first group if the pattern has one, and otherwise the whole match. */
function substring(text: string, pattern: string): string | null {
  const match = anywhere('')(pattern).first(text);
  return match?.[match.length > 1 ? 1 : 0] ?? null;
}

const SIMILAR: Readonly<Record<string, string>> = { '%': '.*', _: '.', '.': '\\.', '^': '\\^', $: '\\$', '\\': '\\\\' };

const similarPattern = remember((escapeCharacter) => {
  checkEscape(escapeCharacter);
  const escaped = escapeCharacter === '' ? '(?!)' : escapeRegex(escapeCharacter);
  const tokens = new RegExp(String.raw`${escaped}([^])|${BRACKETS}|[%_.^$\\]`, 'gu');
  return remember((pattern) =>
    whole('')(
      pattern.replace(tokens, (token, character) => (character ? `\\${character}` : (SIMILAR[token] ?? token))),
    ),
  );
});

type Emit = NonNullable<Implementation['emit']>;

export const searching: Compiler = (pattern, options = '') => anywhere(options)(pattern);

export const regexTest = (names: readonly string[], compile: Compiler): ScalarFunction & { readonly emit: Emit } => ({
  names,
  signature: takes([VARCHAR, VARCHAR, VARCHAR], BOOLEAN, 2),
  emit: (call) => {
    const regex = constantRegex(call, compile, 2);
    const verdict = regex && screen(call, regex);
    return verdict ? booleanValue(verdict) : present(call.fallback());
  },
  evaluate: () => (text: string, pattern: string, modifier?: string) => compile(pattern, modifier).test(text),
});

const searchAny = regexTest(['regexp_matches', 'regexp_like'], searching);

const search: ScalarFunction = {
  ...searchAny,
  emit: (call) => {
    const { site, args, constants } = call;
    const tokens = args.length === 2 && typeof constants[1] === 'string' ? regexAsLike(constants[1]) : undefined;
    return tokens ? matchConstant(site, args[0] as TextValue, tokens) : searchAny.emit(call);
  },
};

type Call = Parameters<Emit>[0];

/**
 * Rows that do not match are rejected in linear time. The rest go to `locate`, or if the pattern has no matcher to
 * JavaScript. Options, if the function takes any, are its fourth argument.
 */
export function screened(call: Call, onMismatch: () => Value, locate?: (matcher: Matcher) => Value): Value {
  const regex = constantRegex(call, searching, 3);
  if (!regex) return call.fallback();
  const matcher = locate && matcherOf(regex);
  const onMatch = locate && matcher ? () => locate(matcher) : call.fallback;
  return choose(call.site, call.returns, screen(call, regex)?.not() ?? FALSE, onMismatch, onMatch);
}

/** Only JavaScript can make the call, but its pattern still decides where it runs. */
export function unscreened(call: Call, optionsAt: number): Value {
  constantRegex(call, searching, optionsAt);
  return call.fallback();
}

const emitReplace: Emit = (call) => {
  const [, , replacement, options = ''] = call.constants;
  const locate = (matcher: Matcher): Value =>
    replaceMatches(call, matcher, replacementPieces(replacement as string), (options as string).includes('g'));
  return screened(call, () => call.args[0], typeof replacement === 'string' ? locate : undefined);
};

/** A negative group is an error even in a row that does not match. */
const emitExtract: Emit = (call) => {
  const group = call.args[2] ? call.constants[2] : 0n;
  if (typeof group !== 'bigint' || group < 0n) return unscreened(call, 3);
  const empty = (): Value => constantValue(call.site, VARCHAR, '');
  return screened(call, empty, (matcher) => extractGroup(call, matcher, Number(group), empty));
};

/** The group numbered `wanted`, or the whole match if the pattern has no groups, or NULL. */
function groupOrNull(wanted: 0 | 1): Emit {
  const absent = (): Value => nullValue(VARCHAR);
  return (call) =>
    screened(call, absent, (matcher) => extractGroup(call, matcher, Math.min(wanted, matcher.groupCount - 1), absent));
}

export const regexFunctions: readonly ScalarFunction[] = [
  search,
  regexTest(['regexp_full_match'], (pattern, options = '') => whole(options)(pattern)),
  regexTest(['similar_to'], (pattern, escapeCharacter = DEFAULT_ESCAPE) => similarPattern(escapeCharacter)(pattern)),
  {
    ...plain(['regexp_replace'], takes([VARCHAR, VARCHAR, VARCHAR, VARCHAR], VARCHAR, 3), replace),
    emit: emitReplace,
  },
  { ...plain(['regexp_extract'], takes([VARCHAR, VARCHAR, BIGINT, VARCHAR], VARCHAR, 2), extract), emit: emitExtract },
  plain(
    ['regexp_extract'],
    // Digits in quotes, as a command line gives a parameter, are a group.
    (args) =>
      /^\s*[-+]?\d/.test(args[2]?.literal ?? '') ? undefined : takes([VARCHAR, VARCHAR, VARCHAR], VARCHAR)(args),
    (text: string, pattern: string, options: string) => extract(text, pattern, 0n, options),
  ),
  {
    names: ['regexp_substr'],
    signature: takes([VARCHAR, VARCHAR], VARCHAR),
    emit: groupOrNull(0),
    evaluate: () => (text: string, pattern: string) => searching(pattern).first(text)?.[0] ?? null,
  },
  {
    names: ['regexp_count'],
    signature: takes([VARCHAR, VARCHAR], BIGINT),
    emit: (call) =>
      screened(
        call,
        () => constantValue(call.site, BIGINT, 0n),
        (matcher) => countMatches(call, matcher),
      ),
    evaluate: () => (text: string, pattern: string) => {
      let count = 0;
      searching(pattern).forEach(text, () => {
        count++;
      });
      return BigInt(count);
    },
  },
  { ...plain(['substring'], takes([VARCHAR, VARCHAR], VARCHAR), substring), emit: groupOrNull(1) },
];
