import type { Dictionary } from '../../../columns/batch.js';
import { type I64, i64 } from '../../../wasm/terms.js';
import { intervalLength } from '../../codegen/compare.js';
import type { Environment } from '../../codegen/program.js';
import type { Site } from '../../codegen/site.js';
import { highWord } from '../../codegen/storage.js';
import {
  type BooleanValue,
  type FloatValue,
  formOf,
  INT64,
  type IntegerValue,
  type IntervalValue,
  type Range,
  type Shape,
  type TextValue,
  type Value,
  within,
} from '../../codegen/value.js';

export interface Direction {
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

export const ASCENDING: Direction = { descending: false, nullsFirst: false };

/** Turns a value into unsigned numbers, the weightiest first, that compare as the value does. */
export interface Normalizer {
  /** The bits in each number, at most 64. */
  readonly widths: readonly number[];
  emit(site: Site, value: Value): I64[];
}

/** It holds the length of every interval in microseconds. */
const INTERVAL_LENGTHS: Range = { min: -(2n ** 75n), max: 2n ** 75n };
const CANONICAL_NAN = 0x7ff8000000000000n;

export function maskOf(bits: number): bigint {
  return (1n << BigInt(bits)) - 1n;
}

function bitsFor(span: bigint): number {
  return span === 0n ? 0 : span.toString(2).length;
}

/** Text must have a dictionary. */
export function normalizerFor(shape: Shape, direction: Direction, environment: Environment): Normalizer {
  const { widths, emit } = ascending(shape, environment);
  const { descending, nullsFirst } = direction;
  const directed = (site: Site, value: Value): I64[] =>
    emit(site, value).map((number, index) => (descending ? number.xor(maskOf(widths[index])) : number));
  if (!shape.nullable) return { widths, emit: directed };
  if (formOf(shape.type) === 'float') {
    // No float gives all zeros or all ones, so NULL needs no bit of its own.
    return { widths, emit: (site, value) => [value.isNull.select(i64(nullsFirst ? 0 : -1), directed(site, value)[0])] };
  }
  return {
    widths: [1, ...widths],
    emit: (site, value) => [
      (nullsFirst ? value.isNull.not() : value.isNull).toI64U(),
      ...directed(site, value).map((number) => value.isNull.select(i64(0), number)),
    ],
  };
}

function ascending(shape: Shape, environment: Environment): Normalizer {
  switch (formOf(shape.type)) {
    case 'boolean':
      return { widths: [1], emit: (_, value) => [(value as BooleanValue).value.toI64U()] };
    case 'integer':
      return integers(shape);
    case 'float':
      return { widths: [64], emit: (site, value) => [floatBits(site, value as FloatValue)] };
    case 'interval': {
      const { widths, emit } = integers(INTERVAL_LENGTHS);
      return { widths, emit: (site, value) => emit(site, intervalLength(site, value as IntervalValue)) };
    }
    case 'text':
      return ranks(shape.dictionary as Dictionary, environment);
  }
}

function integers(range: Range): Normalizer {
  const { min, max } = range;
  if (within(range, INT64)) {
    return { widths: [bitsFor(max - min)], emit: (_, value) => [(value as IntegerValue).value.sub(min)] };
  }
  return {
    widths: [bitsFor((max >> 64n) - (min >> 64n)), 64],
    emit: (_, value) => [highWord(value as IntegerValue).sub(min >> 64n), (value as IntegerValue).value],
  };
}

/** Adding zero turns -0 into 0. A negative number's bits are all flipped, and a positive one's sign. */
function floatBits({ code }: Site, { value }: FloatValue): I64 {
  const bits = code.let(value.eq(value).select(value.add(0).bits(), i64(CANONICAL_NAN)));
  return bits.xor(bits.shr(63).bitOr(INT64.min));
}

/** Sorts the dictionary once, so that each row needs only its entry's rank. */
function ranks({ address, count }: Dictionary, { arena }: Environment): Normalizer {
  const { u32, view } = arena.heap;
  const entries = Array.from({ length: count }, (_, code) => {
    const span = (address >>> 2) + 2 * code;
    return { code, text: arena.heap.bytes(u32[span], u32[span + 1]).toString('latin1') };
  });
  entries.sort((a, b) => (a.text < b.text ? -1 : 1));
  const table = arena.allocate(2 * count);
  for (const [rank, { code }] of entries.entries()) view.setUint16(table + 2 * code, rank, true);
  return {
    widths: [bitsFor(BigInt(Math.max(count - 1, 0)))],
    emit: ({ routine }, value) => {
      const { coded } = value as TextValue;
      return [coded ? routine.parameter(table).add(coded.code.mul(2)).loadInteger('uint16') : i64(0)];
    },
  };
}
