import { BIGINT } from '../../../../planner/types.js';
import { STRINGS } from '../../../wasm/compiled/strings.js';
import { SHORT_TEXT } from '../../../wasm/layouts/meter.js';
import type { ParameterType, Stub, TermsFor } from '../../../wasm/stub.js';
import { FALSE, type I32, i32 } from '../../../wasm/terms.js';
import { equalsBytes } from '../../codegen/compare.js';
import type { Site } from '../../codegen/site.js';
import { type IntegerValue, integerValue, type TextValue, textValue } from '../../codegen/value.js';
import { Bounded } from '../bounded.js';

// Steps of inline code on UTF-8 text. Offsets and lengths count bytes.

const MAX_BYTES = 2n ** 31n - 1n;
const HIGH_BITS = 0x8080_8080_8080_8080n;

/** A text as a kernel takes it. */
export function span({ address, length }: TextValue): [I32, I32] {
  return [address, length];
}

/** Tells the meter that inline code is about to pass over some bytes, if they are many. */
export function meter(site: Site, length: I32): void {
  site.code.when(length.gtU(SHORT_TEXT), () => site.call(STRINGS.pass, [length]));
}

/** Part of a text, in place. */
export function slice({ code }: Site, text: TextValue, start: I32 | number, end: I32 = text.length): TextValue {
  return textValue(text.type, code.let(text.address.add(start)), code.let(end.sub(start)), text.stable);
}

/** A length or a position in a text. */
export function countValue({ code }: Site, count: I32): IntegerValue {
  return integerValue(BIGINT, code.let(count.toI64U()), { min: 0n, max: MAX_BYTES });
}

export function countCharacters(site: Site, text: TextValue): Bounded {
  return Bounded.of(site, countValue(site, site.call(STRINGS.countCharacters, span(text))));
}

/** The offset after `count` characters: 0 if it is negative, and the text's length if there are fewer. */
export function skipCharacters(site: Site, text: TextValue, count: Bounded): I32 {
  const { code } = site;
  if (count.max <= 0n) return i32(0);
  const skip = (): I32 => site.call(STRINGS.skipCharacters, [...span(text), count.term]);
  if (count.min < 0n || count.max > 8n) return skip();
  // A few ASCII characters are as many bytes.
  const bytes = code.let(count.term.toI32());
  const offset = code.variable(bytes.ltU(text.length).select(bytes, text.length));
  code.when(
    text.address
      .loadI64()
      .bitAnd(HIGH_BITS >> (64n - 8n * count.max))
      .ne(0),
    () => code.set(offset, skip()),
  );
  return code.let(offset);
}

/** Calls a kernel that searches. For few bytes it has a form without the meter, which calls nothing and so is faster. */
export function search<Parameters extends readonly ParameterType[]>(
  site: Site,
  metered: Stub<'strings', Parameters, 'i32'>,
  inShort: NoInfer<Stub<'strings', Parameters, 'i32'>>,
  bytes: I32,
  operands: NoInfer<TermsFor<Parameters>>,
): I32 {
  const { code } = site;
  const result = code.declare('i32');
  const call = (stub: typeof metered) => () => code.set(result, site.call(stub, operands));
  code.when(bytes.gtU(SHORT_TEXT), call(metered), call(inShort));
  return code.let(result);
}

/** The offset of the first occurrence of `needle`, or -1. */
export function find(site: Site, text: TextValue, needle: TextValue): I32 {
  return search(site, STRINGS.find, STRINGS.findInShort, text.length, [...span(text), ...span(needle)]);
}

/** Whether a text starts or ends with another. `bytes` are the other's, if it is a constant. */
export function hasAffix(
  site: Site,
  side: 'start' | 'end',
  text: TextValue,
  affix: TextValue,
  bytes?: Uint8Array,
): I32 {
  const { code } = site;
  const fits = code.let(text.length.geU(affix.length));
  const address = code.let(
    side === 'start' ? text.address : text.address.add(fits.select(text.length.sub(affix.length), i32(0))),
  );
  const unrolled = bytes && equalsBytes(site, textValue(text.type, address, affix.length), bytes);
  if (unrolled) return code.let(fits.and(unrolled));
  const matches = code.variable(FALSE);
  code.when(fits, () => code.set(matches, site.call(STRINGS.equalBytes, [address, ...span(affix)])));
  return code.let(matches);
}
