import { HUGEINT, type SqlType, VARCHAR } from '../../../../planner/types.js';
import { STRINGS } from '../../../wasm/compiled/strings.js';
import { i32, i64 } from '../../../wasm/terms.js';
import { wide } from '../../codegen/integers.js';
import { type TextValue, textValue } from '../../codegen/value.js';
import type { Emission, ScalarFunction } from '../definition.js';
import { takes } from '../signature.js';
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

export function emitMd5({ site, args }: Emission): TextValue {
  const target = site.allocate(DIGITS);
  site.call(STRINGS.writeMd5, [
    target,
    ...span(args[0] as TextValue),
    site.constant(stepTable()),
    site.slot(SCRATCH_BYTES),
  ]);
  return textValue(VARCHAR, target, i32(DIGITS));
}

/** Eight bytes of the digest, as a little-endian number without a sign. */
export const md5Half = (name: string, type: SqlType, half: 0 | 1): ScalarFunction => ({
  names: [name],
  signature: takes([type], HUGEINT),
  emit: (call) => {
    const { code } = call;
    const digits = emitMd5(call).address.add((half * DIGITS) / 2);
    const number = code.variable(i64(0));
    code.forRange(0, DIGITS / 2, (place) => {
      const digit = code.let(digits.add(place).loadU8());
      const nibble = digit.bitAnd(15).add(digit.shrU(6).mul(9));
      code.set(number, number.bitOr(nibble.toI64U().shl(place.xor(1).mul(4).toI64U())));
    });
    return wide(HUGEINT, code.let(number), i64(0), { min: 0n, max: 2n ** 64n - 1n });
  },
});
