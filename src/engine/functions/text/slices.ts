import { BIGINT, VARCHAR } from '../../../../planner/types.js';
import { STRINGS } from '../../../wasm/compiled/strings.js';
import type { I32 } from '../../../wasm/terms.js';
import { choose } from '../../codegen/branches.js';
import { isOutside } from '../../codegen/integers.js';
import { constantValue } from '../../codegen/literal.js';
import type { Site } from '../../codegen/site.js';
import { INT64, type IntegerValue, type TextValue, type Value } from '../../codegen/value.js';
import { Bounded } from '../bounded.js';
import type { Emission, ScalarFunction } from '../definition.js';
import { takes } from '../signature.js';
import { countCharacters, skipCharacters, slice, span } from './spans.js';

// Functions that give a part of their first argument, without copying it.

/** Longer than any text, and small enough for sums not to overflow. */
const FAR = 2n ** 32n;

const isNegative = (count: IntegerValue): I32 => isOutside(count, { min: 0n, max: INT64.max });

/** Positions before the first count toward the length, as the SQL standard has it. */
export function emitSubstring({ site, args }: Emission): Value {
  const [text, from, count] = args as readonly [TextValue, IntegerValue, IntegerValue?];
  const skipped = Bounded.of(site, from)
    .atLeast(1n - INT64.max)
    .minus(1);
  const rest = slice(site, text, skipCharacters(site, text, skipped));
  if (!count) return rest;
  site.failIf(isNegative(count), 'INVALID_VALUE', "a substring's length cannot be negative");
  return slice(site, rest, 0, skipCharacters(site, rest, Bounded.of(site, count).atLeast(0).plus(skipped.atMost(0))));
}

const substring: ScalarFunction = {
  names: ['substring', 'substr'],
  signature: takes([VARCHAR, BIGINT, BIGINT], VARCHAR, 2),
  branchless: true,
  emit: emitSubstring,
};

/** The offset that has `count` characters after it. */
function offsetFromEnd(site: Site, text: TextValue, count: Bounded): I32 {
  return skipCharacters(site, text, countCharacters(site, text).minus(count));
}

/** A negative count gives all but that many characters of the other end. */
export const edge = (side: 'left' | 'right'): ScalarFunction & { readonly emit: (call: Emission) => Value } => ({
  names: [side],
  signature: takes([VARCHAR, BIGINT], VARCHAR),
  branchless: true,
  emit: ({ site, args }: Emission) => {
    const [text, given] = args as readonly [TextValue, IntegerValue];
    const count = Bounded.of(site, given).atMost(FAR).atLeast(-FAR);
    const cut = (offset: I32): TextValue =>
      side === 'left' ? slice(site, text, 0, offset) : slice(site, text, offset);
    const [ifNegative, otherwise] = side === 'left' ? [offsetFromEnd, skipCharacters] : [skipCharacters, offsetFromEnd];
    return choose(
      site,
      VARCHAR,
      isNegative(given),
      () => cut(ifNegative(site, text, count.times(-1))),
      () => cut(otherwise(site, text, count)),
    );
  },
});

const trim = (names: readonly string[], kernels: readonly ('trimStart' | 'trimEnd')[]): ScalarFunction => ({
  names,
  signature: takes([VARCHAR, VARCHAR], VARCHAR, 1),
  branchless: true,
  emit: ({ site, args }) => {
    const [text, set = constantValue(site, VARCHAR, ' ') as TextValue] = args as readonly TextValue[];
    return kernels.reduce((rest, kernel) => {
      const offset = site.call(STRINGS[kernel], [...span(rest), ...span(set)]);
      return kernel === 'trimStart' ? slice(site, rest, offset) : slice(site, rest, 0, offset);
    }, text);
  },
});

const splitPart: ScalarFunction = {
  names: ['split_part'],
  signature: takes([VARCHAR, VARCHAR, BIGINT], VARCHAR),
  branchless: true,
  emit: ({ site, args }) => {
    const [text, separator, { value: position }] = args as readonly [TextValue, TextValue, IntegerValue];
    site.failIf(position.eq(0), 'INVALID_VALUE', 'split_part counts fields from 1, or from -1 for the last');
    const field = site.call(STRINGS.findField, [...span(text), ...span(separator), position]);
    return slice(site, text, field.toI32(), field.toI32().add(field.shrU(32).toI32()));
  },
};

export const sliceFunctions: readonly ScalarFunction[] = [
  substring,
  edge('left'),
  edge('right'),
  trim(['trim', 'btrim'], ['trimStart', 'trimEnd']),
  trim(['ltrim'], ['trimStart']),
  trim(['rtrim'], ['trimEnd']),
  splitPart,
];
