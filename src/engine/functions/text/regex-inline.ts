import { QuernError } from '../../../../planner/errors.js';
import { VARCHAR } from '../../../../planner/types.js';
import { isRegular } from '../../../regex/pattern.js';
import type { Regex } from '../../../regex/regex.js';
import { FALSE, type I32, i32, TRUE } from '../../../wasm/terms.js';
import { choose } from '../../codegen/branches.js';
import { bytesOf, constantValue } from '../../codegen/literal.js';
import { type TextValue, textValue, type Value } from '../../codegen/value.js';
import type { Emission } from '../definition.js';
import { buildAutomaton, buildNondeterministic } from './automaton/automaton.js';
import { buildMatcher, type Matcher } from './automaton/matcher.js';
import { find, span } from './spans.js';

// Inline code for calls whose first argument is a text, and whose second is a constant pattern.

type Call = Emission & { readonly fallback: () => Value };

/** Gives a call's regular expression from its pattern and its options or escape. */
export type Compiler = (pattern: string, modifier?: string) => Regex;

/** As `kernels/strings/matcher.ts` has them. */
const MATCHER_SCRATCH_BYTES = 16 * 1024;
const [NO_GROUP, UNDECIDED_GROUP] = [-1, -2];
const MAX_REPLACED_BYTES = 16 * 1024;
/** Code is generated on the calling thread, which a longer pattern would hold. */
const MAX_PATTERN_LENGTH = 2000;

function once<Built>(build: (regex: Regex) => Built): (regex: Regex) => Built {
  const known = new WeakMap<Regex, Built>();
  return (regex) => {
    if (!known.has(regex)) known.set(regex, build(regex));
    return known.get(regex) as Built;
  };
}

const nondeterministicOf = once(buildNondeterministic);
const automatonOf = once((regex) => {
  const nondeterministic = nondeterministicOf(regex);
  return nondeterministic && buildAutomaton(nondeterministic, regex.native.ignoreCase);
});
export const matcherOf = once((regex) => {
  const nondeterministic = nondeterministicOf(regex);
  return nondeterministic && buildMatcher(nondeterministic);
});

/** `modifierAt` is the place of the argument that the compiler takes besides the pattern. */
function compileConstant({ args, constants }: Emission, compile: Compiler, modifierAt: number): Regex | undefined {
  const [pattern, modifier] = [constants[1], constants[modifierAt]];
  if (typeof pattern !== 'string' || (args[modifierAt] && typeof modifier !== 'string')) return undefined;
  if (pattern.length > MAX_PATTERN_LENGTH) return undefined;
  try {
    return compile(pattern, modifier as string | undefined);
  } catch (error) {
    // An invalid pattern is an error only if a row reaches it, and then JavaScript raises it.
    if (error instanceof QuernError) return undefined;
    throw error;
  }
}

/** The call's regular expression, if it is a constant. Unless it is known to be regular, a search may never end. */
export function constantRegex(call: Emission, compile: Compiler, modifierAt: number): Regex | undefined {
  const regex = compileConstant(call, compile, modifierAt);
  if (!regex || !isRegular(regex.pattern)) call.site.program.mayRunAway = true;
  return regex;
}

/** Whether the text matches, if the expression has an automaton. */
export function screen({ site, code, args }: Emission, regex: Regex): I32 | undefined {
  const automaton = automatonOf(regex);
  if (!automaton) return undefined;
  const { tables, required } = automaton;
  const text = args[0] as TextValue;
  const verdict = code.variable(FALSE);
  const mayMatch = required ? find(site, text, constantValue(site, VARCHAR, required) as TextValue).ge(0) : TRUE;
  code.when(mayMatch, () =>
    code.set(verdict, site.callFor('i32', 'strings', 'runAutomaton', [...span(text), site.constant(tables)])),
  );
  return code.let(verdict);
}

function matcherOperands({ site, args }: Emission, { classes, program, groupCount }: Matcher): I32[] {
  const tables = [classes, program].map((bytes) => site.constant(bytes));
  return [...span(args[0] as TextValue), ...tables, i32(groupCount), site.slot(MATCHER_SCRATCH_BYTES)];
}

/** A group of the first match, in place. */
export function extractGroup(call: Call, matcher: Matcher, group: number, absent: () => Value): Value {
  const { site, code, args } = call;
  if (group >= matcher.groupCount) return absent();
  const { address, stable } = args[0] as TextValue;
  const found = site.callFor('i64', 'strings', 'findGroup', [...matcherOperands(call, matcher), i32(group)]);
  const inPlace = (): Value =>
    textValue(VARCHAR, code.let(address.add(found.toI32())), code.let(found.shrU(32).toI32()), stable);
  return choose(site, VARCHAR, found.eq(UNDECIDED_GROUP), call.fallback, () =>
    choose(site, VARCHAR, found.eq(NO_GROUP), absent, inPlace),
  );
}

function encodeReplacement(pieces: readonly (string | number)[], groupCount: number): Uint8Array {
  const word = (value: number): Uint8Array => new Uint8Array(Int32Array.of(value).buffer);
  const parts = pieces.flatMap((piece) => {
    if (typeof piece === 'number') return piece < groupCount ? [word(~piece)] : [];
    return [word(bytesOf(piece).length), bytesOf(piece)];
  });
  return Buffer.concat([...parts, word(0)]);
}

/** `pieces` are texts that are not empty, and numbers of groups. A result that grows much is left to JavaScript. */
export function replaceMatches(
  call: Call,
  matcher: Matcher,
  pieces: readonly (string | number)[],
  isGlobal: boolean,
): Value {
  const { site, code, args } = call;
  const replacement = encodeReplacement(pieces, matcher.groupCount);
  const wanted = code.let((args[0] as TextValue).length.add(replacement.length).mul(2));
  const room = code.let(wanted.ltU(MAX_REPLACED_BYTES).select(wanted, i32(MAX_REPLACED_BYTES)));
  const target = site.allocate(room);
  const operands = [...matcherOperands(call, matcher), site.constant(replacement), i32(Number(isGlobal)), target, room];
  const length = site.callFor('i32', 'strings', 'replaceMatches', operands);
  return choose(site, VARCHAR, length.lt(0), call.fallback, () => textValue(VARCHAR, target, length));
}
