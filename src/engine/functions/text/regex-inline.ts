import { QuernError } from '../../../../planner/errors.js';
import { VARCHAR } from '../../../../planner/types.js';
import { isRegular } from '../../../regex/pattern.js';
import type { Regex } from '../../../regex/regex.js';
import { STRINGS } from '../../../wasm/compiled/strings.js';
import { CLASSES } from '../../../wasm/layouts/regex.js';
import { FALSE, type I32, i32, TRUE } from '../../../wasm/terms.js';
import { choose } from '../../codegen/branches.js';
import { bytesOf, constantValue } from '../../codegen/literal.js';
import type { Site } from '../../codegen/site.js';
import { type TextValue, textValue, type Value } from '../../codegen/value.js';
import type { Emission } from '../definition.js';
import { buildAutomaton, buildNondeterministic } from './automaton/automaton.js';
import { buildMatcher, type Matcher } from './automaton/matcher.js';
import { countUnicodeClasses } from './regex-syntax.js';
import { countValue, find, span } from './spans.js';

// Inline code for calls whose first argument is a text, and whose second is a constant pattern.

type Call = Emission & { readonly fallback: () => Value };

/** Gives a call's regular expression from its pattern and its options or escape. */
export type Compiler = (pattern: string, modifier?: string) => Regex;

/** What scratch space needs beyond a byte for each byte. */
const MATCHER_SCRATCH_BYTES = CLASSES + 8;
const [NO_GROUP, UNDECIDED_GROUP] = [-1, -2];
export const BETWEEN_MATCHES = -1;
/** A longer text is left to JavaScript, so that scratch space stays small. */
const MAX_MATCHED_BYTES = 1024 * 1024;
/** So is a result that is much longer than its text. */
const [ROOM_PER_BYTE, SPARE_ROOM] = [3, 2048];
/** Code is generated on the calling thread, which a pattern with more of either would hold. */
const MAX_PATTERN_LENGTH = 2000;
const MAX_UNICODE_CLASSES = 100;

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
  if (pattern.length > MAX_PATTERN_LENGTH || countUnicodeClasses(pattern) > MAX_UNICODE_CLASSES) return undefined;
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
  code.when(mayMatch, () => code.set(verdict, site.call(STRINGS.runAutomaton, [...span(text), site.constant(tables)])));
  return code.let(verdict);
}

/** Memory of this thread's that is used again for each row, and is replaced only when it is too small. */
function workspace(site: Site, bytes: I32): I32 {
  const { code, program, state } = site;
  const [address, size] = [program.reserve(4), program.reserve(4)];
  code.when(bytes.gtU(state.loadI32(size)), () => {
    const grown = code.let(bytes.add(bytes.shrU(1)));
    code.store('int32', state, site.allocate(grown, program.bump(program.scratchOwner)), address);
    code.store('int32', state, grown, size);
  });
  return code.let(state.loadI32(address));
}

type MatcherOperands = readonly [text: I32, length: I32, classes: I32, program: I32, groupCount: I32, scratch: I32];

/** `run` is given the operands that each of the matcher's kernels starts with, and `room` bytes for a result. */
function withMatcher(
  call: Call,
  matcher: Matcher,
  room: I32,
  run: (operands: MatcherOperands, target: I32) => Value,
): Value {
  const { site, code, args, returns, fallback } = call;
  const text = args[0] as TextValue;
  return choose(site, returns, text.length.gtU(MAX_MATCHED_BYTES), fallback, () => {
    const target = workspace(site, code.let(room.add(text.length).add(MATCHER_SCRATCH_BYTES)));
    const tables = [site.constant(matcher.classes), site.constant(matcher.program)] as const;
    return run([...span(text), ...tables, i32(matcher.groupCount), code.let(target.add(room))], target);
  });
}

/** The text that a kernel writes. `write` is given the place and size of its room, and gives the text's length. */
function writtenBy(
  call: Call,
  matcher: Matcher,
  write: (operands: MatcherOperands, target: I32, room: I32) => I32,
): Value {
  const { site, code, args, returns, fallback } = call;
  const room = code.let((args[0] as TextValue).length.mul(ROOM_PER_BYTE).add(SPARE_ROOM));
  return withMatcher(call, matcher, room, (operands, target) => {
    const length = write(operands, target, room);
    return choose(site, returns, length.lt(0), fallback, () => {
      const address = site.allocate(length);
      site.copyBytes(address, target, length);
      return textValue(returns, address, length);
    });
  });
}

/** A group of the first match, in place. */
export function extractGroup(call: Call, matcher: Matcher, group: number, absent: () => Value): Value {
  const { site, code, args } = call;
  if (group >= matcher.groupCount) return absent();
  const { address, stable } = args[0] as TextValue;
  return withMatcher(call, matcher, i32(0), (operands) => {
    const found = site.call(STRINGS.findGroup, [...operands, i32(group)]);
    const inPlace = (): Value =>
      textValue(VARCHAR, code.let(address.add(found.toI32())), code.let(found.shrU(32).toI32()), stable);
    return choose(site, VARCHAR, found.eq(UNDECIDED_GROUP), call.fallback, () =>
      choose(site, VARCHAR, found.eq(NO_GROUP), absent, inPlace),
    );
  });
}

export function countMatches(call: Call, matcher: Matcher): Value {
  const { site, returns, fallback } = call;
  return withMatcher(call, matcher, i32(0), (operands) => {
    const count = site.call(STRINGS.countAllMatches, operands);
    return choose(site, returns, count.lt(0), fallback, () => countValue(site, count));
  });
}

/** A list of one group of each match, or of the pieces BETWEEN_MATCHES. */
export function listMatches(call: Call, matcher: Matcher, group: number): Value {
  if (group >= matcher.groupCount) return call.fallback();
  return writtenBy(call, matcher, (operands, target, room) =>
    call.site.call(STRINGS.listMatches, [...operands, i32(group), target, room]),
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

/** `pieces` are texts that are not empty, and numbers of groups. */
export function replaceMatches(
  call: Call,
  matcher: Matcher,
  pieces: readonly (string | number)[],
  isGlobal: boolean,
): Value {
  const replacement = call.site.constant(encodeReplacement(pieces, matcher.groupCount));
  return writtenBy(call, matcher, (operands, target, room) =>
    call.site.call(STRINGS.replaceMatches, [...operands, replacement, i32(Number(isGlobal)), target, room]),
  );
}
