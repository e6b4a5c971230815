import { BLOB, HUGEINT, type SqlType, VARCHAR } from '../../../../planner/types.js';
import { ENCODINGS } from '../../../wasm/compiled/encodings.js';
import { MD5, SCRATCH_BYTES, SHA1, SHA256 } from '../../../wasm/layouts/digests.js';
import { type I32, i32, i64 } from '../../../wasm/terms.js';
import { wide } from '../../codegen/integers.js';
import { type TextValue, textValue } from '../../codegen/value.js';
import type { Emission, ScalarFunction } from '../definition.js';
import { takes } from '../signature.js';
import { span } from './spans.js';

const FIRST_STATE = [0x67452301, 0xefcdab89, 0x98badcfe, 0x10325476, 0xc3d2e1f0, 0, 0, 0];

const fraction = (value: number): number => Math.floor((value % 1) * 2 ** 32);

function firstPrimes(count: number): number[] {
  const primes: number[] = [];
  for (let number = 2; primes.length < count; number++)
    if (primes.every((prime) => number % prime !== 0)) primes.push(number);
  return primes;
}

/** The first state and the constants of the steps, as the standards derive them. */
function constantsOf(algorithm: number): number[] {
  if (algorithm === MD5)
    return [...FIRST_STATE, ...Array.from({ length: 64 }, (_, step) => fraction(Math.abs(Math.sin(step + 1))))];
  if (algorithm === SHA1)
    return [...FIRST_STATE, ...[2, 3, 5, 10].map((number) => Math.floor(Math.sqrt(number) * 2 ** 30))];
  return [...firstPrimes(8).map(Math.sqrt), ...firstPrimes(64).map(Math.cbrt)].map(fraction);
}

function emitDigest(
  { site, code, args }: Emission,
  algorithm: number,
): { readonly digits: TextValue; readonly bytes: I32 } {
  const [target, scratch] = [site.allocate(8 * algorithm), code.let(site.slot(SCRATCH_BYTES))];
  const constants = site.constant(new Uint8Array(Uint32Array.from(constantsOf(algorithm)).buffer));
  site.call(ENCODINGS.writeDigest, [target, ...span(args[0] as TextValue), i32(algorithm), constants, scratch]);
  return { digits: textValue(VARCHAR, target, i32(8 * algorithm)), bytes: scratch };
}

const digest = (name: string, type: SqlType, algorithm: number): ScalarFunction => ({
  names: [name],
  signature: takes([type], VARCHAR),
  emit: (call) => emitDigest(call, algorithm).digits,
});

/** Eight bytes of the digest, as a little-endian number without a sign. */
const md5Half = (name: string, type: SqlType, half: 0 | 1): ScalarFunction => ({
  names: [name],
  signature: takes([type], HUGEINT),
  emit: (call) =>
    wide(HUGEINT, call.code.let(emitDigest(call, MD5).bytes.loadI64(8 * half)), i64(0), {
      min: 0n,
      max: 2n ** 64n - 1n,
    }),
});

export const digestFunctions: readonly ScalarFunction[] = [VARCHAR, BLOB].flatMap((type) => [
  digest('md5', type, MD5),
  digest('sha1', type, SHA1),
  digest('sha256', type, SHA256),
  md5Half('md5_number_upper', type, 0),
  md5Half('md5_number_lower', type, 1),
]);
