import { STRINGS } from '../../../wasm/compiled/strings.js';
import { type I32, i32 } from '../../../wasm/terms.js';
import { choose, unlessNull } from '../../codegen/branches.js';
import { callScalar } from '../../codegen/invoke.js';
import { booleanValue, type TextValue, type Value } from '../../codegen/value.js';
import type { Emission } from '../definition.js';
import { slice, span } from '../text/spans.js';
import { indexOf, type JsonStep } from './path.js';

// What the kernels in src/wasm/kernels/strings/json-parts.ts give in the place of a part.
export const [MISSING, ESCAPED] = [-1, -2];
const MAX_INDEX = 2 ** 31;

/** What generated code makes of the part that it found. */
export interface InlineReading {
  readonly asText?: boolean;
  finish(call: Emission, part: TextValue, isMissing: I32): Value;
}

export const PART: InlineReading = {
  finish: ({ site, returns }, part, isMissing) =>
    unlessNull(site, returns, isMissing, () => ({ ...part, type: returns })),
};
export const PART_AS_TEXT: InlineReading = { ...PART, asText: true };
export const PRESENCE: InlineReading = { finish: ({ code }, _, isMissing) => booleanValue(code.let(isMissing.not())) };

export function ofWhole(name: string): InlineReading {
  return {
    finish: ({ site, returns }, part, isMissing) =>
      unlessNull(site, returns, isMissing, () => callScalar(site, name, [part], returns)),
  };
}

export function isPlainStep(step: JsonStep): boolean {
  return step.kind === 'index'
    ? step.index >= 0 && step.index < MAX_INDEX
    : 'key' in step && indexOf(step, 0) === undefined;
}

/** Reads the part of a JSON value at a constant path of plain steps, where it lies. */
export function emitPart(
  call: Emission & { readonly fallback: () => Value },
  steps: readonly JsonStep[],
  { asText, finish }: InlineReading,
): Value {
  const { site, code, args, returns, fallback } = call;
  const json = args[0] as TextValue;
  let part = site.call(STRINGS.wholeJson, span(json));
  for (const step of steps) {
    if (step.kind === 'index') part = site.call(STRINGS.findJsonElement, [json.address, part, i32(step.index)]);
    if (!('key' in step)) continue;
    const key = Buffer.from(step.key);
    part = site.call(STRINGS.findJsonMember, [json.address, part, site.constant(key), i32(key.length)]);
  }
  if (asText) part = site.call(STRINGS.jsonPartAsText, [json.address, part]);
  const found = slice(site, json, part.toI32(), part.shrU(32).toI32());
  return choose(site, returns, code.let(part.eq(ESCAPED)), fallback, () =>
    finish(call, found, code.let(part.eq(MISSING))),
  );
}
