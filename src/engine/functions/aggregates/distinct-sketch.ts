import { BIGINT, BLOB } from '../../../../planner/types.js';
import { GROUPS } from '../../../wasm/compiled/groups.js';
import { EXACT_COUNT, REGISTERS, SKETCH_BODY, SKETCH_SLOTS } from '../../../wasm/layouts/distinct-sketch.js';
import { FALSE, f64, type I32, type I64, i32, i64, TRUE } from '../../../wasm/terms.js';
import { hashValues } from '../../codegen/hash.js';
import type { Site } from '../../codegen/site.js';
import { integerValue, type TextValue, textValue, type Value } from '../../codegen/value.js';
import type {
  Accumulator,
  AccumulatorSite,
  AggregateCode,
  AggregateFunction,
  Cell,
  ScalarFunction,
} from '../definition.js';
import { ANY, takes } from '../signature.js';
import { span } from '../text/spans.js';
import { foldValues } from './kept-rows.js';

// approx_count_distinct. A sketch depends only on the set of values, not on their order or on how they were merged.
// The one cell has its address. Between the rounds of a plan it travels as a BLOB.

const SEED = 0x2545f4914f6cdd1dn;
const MULTIPLIERS = [0xbf58476d1ce4e5b9n, 0x94d049bb133111ebn];

function wordOf(site: Site, value: Value): I64 {
  if (value.form === 'text') return site.call(GROUPS.hashBytes, span(value));
  // Adding zero turns -0 into 0. All NaNs are one value.
  if (value.form === 'float')
    return value.value.eq(value.value).select(value.value.add(0), f64(Number.NaN).abs()).bits();
  return hashValues(site, [{ ...value, isNull: FALSE }]);
}

/** It is never 0, and all its bits are well mixed. */
export function sketchHash(site: Site, value: Value): I64 {
  const { code } = site;
  const stir = (word: I64): I64 => word.xor(word.shrU(31));
  const mixed = MULTIPLIERS.reduce(
    (word, multiplier) => code.let(stir(word).mul(multiplier)),
    code.let(wordOf(site, value).xor(SEED)),
  );
  return code.let(mixed.eq(0).select(i64(1), stir(mixed)));
}

const addressIn = (cell: Cell): I32 => cell.value.toI32();

function grow({ site, code, text }: AccumulatorSite, cell: Cell, isDense: I32): void {
  const sketch = code.let(addressIn(cell));
  const grown = site.allocate(site.call(GROUPS.grownBytes, [sketch, isDense]), text);
  site.call(GROUPS.growSketch, [sketch, isDense, grown]);
  cell.set(grown.toI64U());
}

function add(at: AccumulatorSite, cell: Cell, hash: I64): void {
  const { site, code } = at;
  code.block((done) =>
    code.loop((again) => {
      code.when(addressIn(cell).ne(0), () => code.jumpIf(site.call(GROUPS.addHash, [addressIn(cell), hash]), done));
      grow(at, cell, FALSE);
      code.jump(again);
    }),
  );
}

/** Adds registers, or else `count` hashes among which 0 is none. */
function absorb(at: AccumulatorSite, cell: Cell, body: I32, isDense: I32, count: I32): void {
  const { site, code } = at;
  code.when(
    isDense,
    () => {
      code.when(addressIn(cell).eq(0).or(addressIn(cell).loadI32(SKETCH_SLOTS).ne(0)), () => grow(at, cell, TRUE));
      site.call(GROUPS.addRegisters, [addressIn(cell), body]);
    },
    () =>
      code.forRange(0, count, (index) => {
        const hash = code.let(body.add(index.mul(8)).loadI64());
        code.when(hash.ne(0), () => add(at, cell, hash));
      }),
  );
}

const sketching = (name: string, update: Accumulator['update']): Accumulator => ({
  name,
  cells: 1,
  inputs: [0],
  isLarge: true,
  update,
  merge: (at, [cell], [later]) => {
    const sketch = at.code.let(addressIn(later));
    at.code.when(sketch.ne(0), () => {
      const slots = at.code.let(sketch.loadI32(SKETCH_SLOTS));
      absorb(at, cell, sketch.add(SKETCH_BODY), slots.eq(0), slots);
    });
  },
});

const ofValues = sketching('sketch', (at, [cell], [value]) => add(at, cell, sketchHash(at.site, value)));

const ofSketches = sketching('merged sketch', (at, [cell], [blob]) => {
  const { address, length } = blob as TextValue;
  const isList = length.leU(8 * EXACT_COUNT).and(length.bitAnd(7).eq(0));
  at.site.failIf(isList.or(length.eq(REGISTERS)).not(), 'INVALID_VALUE', 'the BLOB is not a result of distinct_sketch');
  absorb(at, cell, address, length.eq(REGISTERS), at.code.let(length.shrU(3)));
});

const counting = (accumulator: Accumulator): AggregateCode => ({
  accumulators: [accumulator],
  finish: (site, [[cell]]) => integerValue(BIGINT, site.call(GROUPS.countSketch, [addressIn(cell)])),
});

const writing = (accumulator: Accumulator): AggregateCode => ({
  accumulators: [accumulator],
  finish: (site, [[cell]]) => {
    const { code } = site;
    const sketch = code.let(addressIn(cell));
    const [target, length] = [code.variable(i32(0)), code.variable(i32(0))];
    code.when(sketch.ne(0), () => {
      const slots = sketch.loadI32(SKETCH_SLOTS);
      code.set(target, site.allocate(slots.eq(0).select(i32(REGISTERS), slots.mul(4))));
      code.set(length, site.call(GROUPS.writeSketch, [sketch, target]));
    });
    return textValue(BLOB, code.let(target), code.let(length));
  },
});

export const distinctSketches: readonly AggregateFunction[] = [
  { names: ['approx_count_distinct'], signature: takes([ANY], BIGINT), plan: () => counting(ofValues) },
  { names: ['distinct_sketch'], signature: takes([ANY], BLOB), plan: () => writing(ofValues) },
  { names: ['merge_sketches'], signature: takes([BLOB], BLOB), plan: () => writing(ofSketches) },
];

export const sketchCount: ScalarFunction = {
  names: ['sketch_count'],
  signature: takes([BLOB], BIGINT),
  emit: ({ site, args }) => foldValues(site, counting(ofSketches), i32(1), () => args),
};
