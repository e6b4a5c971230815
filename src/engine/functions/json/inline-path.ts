import { STRINGS } from '../../../wasm/compiled/strings.js';
import { i32 } from '../../../wasm/terms.js';
import { choose, unlessNull } from '../../codegen/branches.js';
import type { TextValue, Value } from '../../codegen/value.js';
import type { Emission } from '../definition.js';
import { slice, span } from '../text/spans.js';
import { indexOf, type JsonStep } from './path.js';

// What the kernels in src/wasm/kernels/strings/json-parts.ts give in the place of a part.
const [MISSING, ESCAPED] = [-1, -2];
const MAX_INDEX = 2 ** 31;

function isPlain(step: JsonStep): boolean {
  return step.kind === 'index'
    ? step.index >= 0 && step.index < MAX_INDEX
    : 'key' in step && indexOf(step, 0) === undefined;
}

/** The part of a JSON value at a constant path, where it lies, as JSON or as text. */
export function emitPart(call: Emission & { readonly fallback: () => Value }, steps: readonly JsonStep[]): Value {
  const { site, code, args, returns, fallback } = call;
  if (!steps.every(isPlain)) return fallback();
  const json = args[0] as TextValue;
  let part = site.call(STRINGS.wholeJson, span(json));
  for (const step of steps) {
    if (step.kind === 'index') part = site.call(STRINGS.findJsonElement, [json.address, part, i32(step.index)]);
    if (!('key' in step)) continue;
    const key = Buffer.from(step.key);
    part = site.call(STRINGS.findJsonMember, [json.address, part, site.constant(key), i32(key.length)]);
  }
  if (returns.kind === 'varchar') part = site.call(STRINGS.jsonPartAsText, [json.address, part]);
  const found = (): Value => ({ ...slice(site, json, part.toI32(), part.shrU(32).toI32()), type: returns });
  return choose(site, returns, code.let(part.eq(ESCAPED)), fallback, () =>
    unlessNull(site, returns, code.let(part.eq(MISSING)), found),
  );
}
