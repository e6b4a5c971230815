import { VARCHAR } from '../../../../planner/types.js';
import { STRINGS } from '../../../wasm/compiled/strings.js';
import { i32 } from '../../../wasm/terms.js';
import { type TextValue, textValue, type Value } from '../../codegen/value.js';
import type { Emission } from '../definition.js';
import { span } from './spans.js';

const DIGITS = 32;
const SCRATCH_BYTES = 16 + 2 * 64;
/** Four for each round of 16 steps. */
const ROTATIONS = [7, 12, 17, 22, 5, 9, 14, 20, 4, 11, 16, 23, 6, 10, 15, 21];

/** The table that `kernels/strings/md5.ts` describes. */
function stepTable(): Uint8Array {
  const words = [...new Array(64).keys()].flatMap((step) => [
    Math.floor(Math.abs(Math.sin(step + 1)) * 2 ** 32),
    ROTATIONS[4 * (step >> 4) + (step & 3)],
  ]);
  return new Uint8Array(Uint32Array.from(words).buffer);
}

export function emitMd5({ site, args }: Emission): Value {
  const target = site.allocate(DIGITS);
  site.call(STRINGS.writeMd5, [
    target,
    ...span(args[0] as TextValue),
    site.constant(stepTable()),
    site.slot(SCRATCH_BYTES),
  ]);
  return textValue(VARCHAR, target, i32(DIGITS));
}
