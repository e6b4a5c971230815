import { simd } from '../../wasm/simd.js';
import { f64, type I64, i32, i64 } from '../../wasm/terms.js';
import { intervalLength } from './compare.js';
import type { Site } from './site.js';
import { wordOfRun } from './storage.js';
import type { IntegerValue, TextValue, Value } from './value.js';

/** 2^64 over the golden ratio. The join kernel uses the same number. */
export const HASH_MULTIPLIER = 0x9e3779b97f4a7c15n;
const SECOND_MULTIPLIER = 0xc2b2ae3d27d4eb4fn;
const BYTE_POSITIONS = Array.from({ length: 16 }, (_, position) => position);
const NULL_WORD = 0x5bd1e9955bd1e995n;

function mix(hash: I64, word: I64): I64 {
  return hash.rotateLeft(29).xor(word).mul(HASH_MULTIPLIER);
}

/**
 * Hashes a row's keys so that equal keys agree, whatever their shapes. The upper bits are the best mixed. Where
 * `byCode` says so, the key has one dictionary in every row, and its code stands for it.
 */
export function hashValues(site: Site, values: readonly Value[], byCode: readonly boolean[] = []): I64 {
  const { code } = site;
  let hash = i64(0);
  for (const [index, value] of values.entries()) {
    const word = value.isNull.select(i64(NULL_WORD), wordOf(site, value, byCode[index]));
    hash = code.let(mix(hash, word));
  }
  // One multiplication leaves keys with a regular stride in clusters.
  return code.let(hash.xor(hash.shrU(32)).mul(HASH_MULTIPLIER));
}

function wordOf(site: Site, value: Value, byCode: boolean): I64 {
  switch (value.form) {
    case 'boolean':
      return value.value.toI64U();
    case 'integer':
      return integerWord(value);
    case 'float':
      // Adding zero turns -0 into 0. All NaNs are one value.
      return value.value.eq(value.value).select(value.value.add(0), f64(Number.POSITIVE_INFINITY)).bits();
    case 'text':
      return byCode ? (value.coded?.code ?? i32(0)).toI64U() : wordOfRun(site, value, () => textWord(site, value));
    case 'interval':
      return integerWord(intervalLength(site, value));
  }
}

/** For a wide integer that fits 64 bits, this is the word of the same integer held narrow. */
function integerWord({ value, high }: IntegerValue): I64 {
  return high ? value.xor(high.xor(value.shr(63)).mul(HASH_MULTIPLIER)) : value;
}

function textWord({ code }: Site, text: TextValue): I64 {
  const address = code.variable(text.address);
  const remaining = code.variable(text.length);
  const hash = code.variable(remaining.toI64U().mul(HASH_MULTIPLIER));
  const absorb = (low: I64, high: I64): I64 => mix(hash, low).xor(high.mul(SECOND_MULTIPLIER).rotateLeft(32));
  code.while(remaining.gtU(16), () => {
    code.set(hash, absorb(address.loadI64(), address.loadI64(8)));
    code.increment(address, 16);
    code.increment(remaining, -16);
  });
  const isInText = simd.greater(1, simd.splat(1, remaining.toI64U()), simd.constant(BYTE_POSITIONS));
  const tail = code.let(simd.and(address.loadV128(), isInText));
  return code.let(absorb(simd.half(tail, 0), simd.half(tail, 1)));
}
