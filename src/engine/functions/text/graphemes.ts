import { BIGINT, VARCHAR } from '../../../../planner/types.js';
import { spend } from '../../../wasm/meter.js';
import { FALSE } from '../../../wasm/terms.js';
import { choose } from '../../codegen/branches.js';
import type { IntegerValue, TextValue } from '../../codegen/value.js';
import type { ScalarFunction } from '../definition.js';
import { plain, takes } from '../signature.js';
import { edge, emitSubstring } from './slices.js';
import { countCharacters } from './spans.js';
import { isSimpleText } from './spellings.js';

// A grapheme is what a reader takes for one character, such as a letter with its accents, or a flag.

/** V8 copies the whole text for each segment that it gives, so it is given short stretches. */
const STRETCH = 128;
const UNITS_PER_GRAPHEME = 500;
/** Below the first combining accent, only a carriage return joins what follows it. */
const MAY_JOIN = /\r|[\u0300-\uffff]/;

let segmenter: Intl.Segmenter | undefined;

/** The offset at which each grapheme starts. */
function startsIn(text: string): number[] {
  segmenter ??= new Intl.Segmenter('en');
  const starts = [0];
  for (let start = 0, size = STRETCH; ; ) {
    const end = start + size + Number((text.codePointAt(start + size - 1) ?? 0) > 0xffff);
    for (const { index } of segmenter.segment(text.slice(start, end))) {
      spend(UNITS_PER_GRAPHEME + size);
      if (index === 0) continue;
      starts.push(start + index);
      if (size > STRETCH) break;
    }
    // The last grapheme may go on past the stretch, so the next stretch starts with it, and grows until it ends.
    const last = starts[starts.length - 1];
    if (end >= text.length && (size === STRETCH || last === start)) return starts;
    size = last === start ? 2 * size : STRETCH;
    start = last;
  }
}

/** `bounds` is given the number of graphemes, and gives the first to keep and the first to drop, from 0. */
function cut(text: string, bounds: (count: number) => readonly [number, number]): string {
  const starts = MAY_JOIN.test(text) ? startsIn(text) : undefined;
  const [from, to] = bounds((starts ?? text).length)
    .map((place) => Math.max(place, 0))
    .map((place) => (starts ? (starts[place] ?? text.length) : place));
  return text.slice(from, to);
}

/** As in DuckDB, a negative start counts from the end, and a negative length takes what lies before the start. */
function substring(text: string, start: bigint, length?: bigint): string {
  return cut(text, (count) => {
    const from = start < 0n ? BigInt(count) + start : start - 1n;
    if (length === undefined) return [Number(from), count];
    return length < 0n ? [Number(from + length), Number(from)] : [Number(from), Number(from + length)];
  });
}

/** In most text, each character is a grapheme. */
const withSimpleInline = (definition: ScalarFunction, inline: NonNullable<ScalarFunction['emit']>): ScalarFunction => ({
  ...definition,
  emit: (call) => {
    const { site, args, returns, fallback } = call;
    return choose(site, returns, isSimpleText(site, args[0] as TextValue), () => inline(call), fallback);
  },
});

export const graphemeFunctions: readonly ScalarFunction[] = [
  withSimpleInline(
    plain(['length_grapheme'], takes([VARCHAR], BIGINT), (text: string) =>
      BigInt((MAY_JOIN.test(text) ? startsIn(text) : text).length),
    ),
    ({ site, args }) => countCharacters(site, args[0] as TextValue).as(BIGINT),
  ),
  withSimpleInline(
    plain(['left_grapheme'], takes([VARCHAR, BIGINT], VARCHAR), (text: string, kept: bigint) =>
      cut(text, (count) => [0, Number(kept) + (kept < 0n ? count : 0)]),
    ),
    edge('left').emit,
  ),
  withSimpleInline(
    plain(['right_grapheme'], takes([VARCHAR, BIGINT], VARCHAR), (text: string, kept: bigint) =>
      cut(text, (count) => [(kept < 0n ? 0 : count) - Number(kept), count]),
    ),
    edge('right').emit,
  ),
  withSimpleInline(plain(['substring_grapheme'], takes([VARCHAR, BIGINT, BIGINT], VARCHAR, 2), substring), (call) => {
    const places = call.args.slice(1) as IntegerValue[];
    const isBackwards = places.reduce((any, { value }) => any.or(value.lt(0)), FALSE);
    return choose(call.site, VARCHAR, isBackwards, call.fallback, () => emitSubstring(call));
  }),
];
