import * as types from '../../../planner/types.js';
import { integerRange, isIntegerBacked } from '../../../planner/values/index.js';
import { SAMPLE_TYPES } from '../../storage/harness.js';
import type { SeededRandom } from '../../support/seeded-random.js';

export const EVERY_TYPE = [...SAMPLE_TYPES, types.decimal(4, 1), types.decimal(18, 18), types.decimal(19, 0)];

export const schemaOf = (columns) => columns.map((type, index) => ({ name: `c${index}`, type }));

const CHARACTERS = ['a', 'b', ' ', '\0', '"', 'é', '✓', '\ufffd', '😀'];
const FLOATS = [0, -0, 1.5, Number.NaN, Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY];

function randomInteger(random: SeededRandom, type, bits: number) {
  const { min, max } = integerRange(type);
  const wide = random.several(4, 4, () => BigInt(random.integer(0, 2 ** 32 - 1))).reduce((a, b) => (a << 32n) | b);
  const value = bits % 2 ? BigInt.asIntN(bits, wide) : BigInt.asUintN(bits, wide);
  // DuckDB takes the very ends of dates and timestamps for infinities.
  const margin = type.kind === 'date' || type.kind.startsWith('timestamp') ? max / 2n : 0n;
  const held = value < min + margin ? min + margin : value > max - margin ? max - margin : value;
  return ['tinyint', 'smallint', 'integer', 'date'].includes(type.kind) ? Number(held) : held;
}

function randomDatum(random: SeededRandom, type, bits: number) {
  const text = () => random.several(0, random.chance(0.02) ? 300 : 8, () => random.pick(CHARACTERS)).join('');
  const float = () => (bits > 64 && random.chance(0.1) ? random.pick(FLOATS) : (random.fraction() - 0.5) * 2 ** bits);
  if (type.kind === 'null') return null;
  if (type.kind === 'boolean') return random.chance(0.5);
  if (isIntegerBacked(type)) return randomInteger(random, type, bits);
  return {
    real: () => Math.fround(float()),
    double: float,
    varchar: text,
    json: () => JSON.stringify([text(), bits]),
    blob: () => Uint8Array.from(random.several(0, 20, () => random.integer(0, 255))),
    interval: () => ({
      months: random.integer(0, 99),
      days: bits,
      micros: BigInt(random.integer(0, 2 ** 32 - 1)) * 1000n,
    }),
  }[type.kind]();
}

/** Batches whose columns each have their own width, share of NULLs, number of values and length of repeats. */
export function randomBatches(random: SeededRandom, columns, sizes: number[]) {
  const makers = columns.map((type) => {
    const bits = random.pick([3, 7, 8, 15, 16, 31, 32, 63, 127]);
    const nulls = random.pick([0, 0, 0.01, 0.5, 1]);
    const repeats = random.pick([0, 0, 0.97]);
    const fresh = () => randomDatum(random, type, bits);
    const pool = random.chance(0.5) ? random.several(1, random.pick([3, 70, 400]), fresh) : undefined;
    let last = null;
    return () => {
      if (last === null || !random.chance(repeats))
        last = random.chance(nulls) ? null : pool ? random.pick(pool) : fresh();
      return last;
    };
  });
  return sizes.map((size) => Array.from({ length: size }, () => makers.map((make) => make())));
}

/** A copy with a few bytes changed. */
export function mutated(random: SeededRandom, bytes: Uint8Array) {
  const copy = Buffer.from(bytes);
  for (let left = random.integer(1, 3); left > 0; left--) {
    const at = random.integer(4, copy.length - 1);
    copy[at] = random.pick([0, 127, 255, copy[at] ^ (1 << random.integer(0, 7)), random.integer(0, 255)]);
  }
  return copy;
}
