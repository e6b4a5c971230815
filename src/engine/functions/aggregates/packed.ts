import { needsKey } from '../../../../planner/keys/key-type.js';
import { BIGINT, decimal, VARCHAR } from '../../../../planner/types.js';
import { LISTS } from '../../../wasm/compiled/lists.js';
import { BUCKETS, FREQUENCY_SLOT_BYTES } from '../../../wasm/layouts/lists.js';
import { type F64, f64, type I32, type I64, i32, TRUE } from '../../../wasm/terms.js';
import { choose, unlessNull } from '../../codegen/branches.js';
import { integerConstant } from '../../codegen/integers.js';
import { callScalar } from '../../codegen/invoke.js';
import { constantValue } from '../../codegen/literal.js';
import type { Site } from '../../codegen/site.js';
import {
  type FloatValue,
  floatValue,
  formOf,
  INT64,
  type IntegerValue,
  integerValue,
  type Shape,
  type TextValue,
  textValue,
  type Value,
  within,
} from '../../codegen/value.js';
import { counter } from '../count.js';
import type { AggregateCode, AggregateRequest, Cell } from '../definition.js';
import { exactTotal } from '../sum.js';
import { asText } from '../text/casts.js';
import { MAX_TEXT_LENGTH, TOO_LONG } from '../text/limits.js';
import { span } from '../text/spans.js';
import { byteCount, byteList, extend, firstChunk } from './byte-list.js';
import { fromWord, isOrderedAsWord, wordCount, wordList } from './word-list.js';

// Collecting aggregates without JavaScript, for their usual arguments. Each gives what its `collect` would.

type Planner = (request: AggregateRequest) => AggregateCode | undefined;
type Finish = (site: Site, list: readonly Cell[]) => Value;

const SELECTION_BYTES = 8 * (BUCKETS + 1);
const FIRST_FREQUENCY_SLOTS = 4096;

function overWords({ returns }: AggregateRequest, mergesZeros: boolean, finish: Finish): AggregateCode {
  return {
    accumulators: [wordList(mergesZeros)],
    finish: (site, [list]) => unlessNull(site, returns, wordCount(list).eq(0), () => finish(site, list)),
  };
}

function wordAt(site: Site, list: readonly Cell[], rank: I32): I64 {
  const scratch = site.slot(SELECTION_BYTES);
  return site.call(LISTS.selectRank, [firstChunk(list), wordCount(list), rank, scratch]);
}

/** The values on either side of a fraction of the way through the list, and how far it lies from the first. */
function neighbours(site: Site, list: readonly Cell[], shape: Shape, fraction: number, isDescending: boolean) {
  const { code } = site;
  const lastRank = code.let(wordCount(list).sub(1));
  const position = code.let(lastRank.toI64U().toF64().mul(fraction));
  const weight = code.let(position.sub(position.floor()));
  const rank = code.let(isDescending ? lastRank.sub(position.ceil().toI64().toI32()) : position.toI64().toI32());
  const lower = wordAt(site, list, rank);
  const upper = code.variable(lower);
  code.when(weight.ne(0), () => code.set(upper, site.call(LISTS.valueAfter, [firstChunk(list), rank, lower])));
  const [from, to] = (isDescending ? [upper, lower] : [lower, upper]).map((word) => fromWord(site, shape, word));
  return { from, to, weight };
}

function interpolateFloats({ code }: Site, { type, value: from }: FloatValue, to: F64, weight: F64): Value {
  return floatValue(
    type,
    code.let(
      weight
        .eq(0)
        .or(from.eq(to))
        .select(from, from.add(to.sub(from).mul(weight))),
    ),
  );
}

/** Two times can lie more than 2^63 apart, so the distance is unsigned, and the step is added in halves. */
function interpolateTimes({ code }: Site, { type, value: from }: IntegerValue, to: I64, weight: F64): Value {
  const step = code.let(to.ge(from).select(to.sub(from).toF64U(), from.sub(to).toF64U().negate()).mul(weight));
  const rounded = code.let(step.floor().add(step.sub(step.floor()).ge(0.5).select(f64(1), f64(0))));
  const half = code.let(rounded.div(2).trunc());
  return integerValue(
    type,
    code.let(
      from
        .add(half.toI64())
        .add(rounded.sub(half.mul(2)).toI64())
        .add(half.toI64()),
    ),
  );
}

function continuous(request: AggregateRequest, fraction: number, isDescending: boolean): AggregateCode {
  return overWords(request, false, (site, list) => {
    const { from, to, weight } = neighbours(site, list, request.args[0], fraction, isDescending);
    return from.form === 'float'
      ? interpolateFloats(site, from, (to as FloatValue).value, weight)
      : interpolateTimes(site, from as IntegerValue, (to as IntegerValue).value, weight);
  });
}

function discrete(request: AggregateRequest, fraction: number, isDescending: boolean): AggregateCode {
  return overWords(request, false, (site, list) => {
    const count = wordCount(list);
    const place = site.code.let(count.toI64U().toF64().mul(fraction).ceil().toI64().toI32());
    const rank = place.sub(place.ne(0));
    return fromWord(site, request.args[0], wordAt(site, list, isDescending ? count.sub(1).sub(rank) : rank));
  });
}

/** Whether a quantile or mode runs from the greatest value, unless that is not a constant. */
function directionAt({ args, constants }: AggregateRequest, index: number): boolean | undefined {
  if (index >= args.length) return false;
  return constants[index] === undefined ? undefined : constants[index] === true;
}

const quantile =
  (plan: typeof discrete): Planner =>
  (request) => {
    const fraction = request.constants[1];
    const isDescending = directionAt(request, 2);
    if (typeof fraction !== 'number' || !(fraction >= 0 && fraction <= 1) || isDescending === undefined)
      return undefined;
    return isOrderedAsWord(request.args[0]) ? plan(request, fraction, isDescending) : undefined;
  };

const sampled: Planner = (request) => {
  const [, fraction, size] = request.constants;
  const hasSize = request.args.length < 3 || (typeof size === 'bigint' && size > 0n);
  if (typeof fraction !== 'number' || !(fraction >= 0 && fraction <= 1) || !hasSize) return undefined;
  if (!isOrderedAsWord(request.args[0])) return undefined;
  return overWords(request, false, (site, list) => {
    const rank = wordCount(list).sub(1).toI64U().toF64().mul(fraction).toI64().toI32();
    return fromWord(site, request.args[0], wordAt(site, list, site.code.let(rank)));
  });
};

/** Values of 64 bits have a sum that cannot overflow. */
const decimalAverage: Planner = (request) => {
  if (!within(request.args[0], INT64)) return undefined;
  const total = exactTotal(request);
  return {
    accumulators: [total.accumulator, counter(request.args)],
    finish: (site, [cells, [count]]) =>
      unlessNull(site, request.returns, count.value.eq(0), () => {
        const args = [total.read(site, cells), integerValue(decimal(18, 0), site.code.let(count.value))];
        return callScalar(site, 'decimal_division', args, request.returns);
      }),
  };
};

const median: Planner = (request) => {
  const { args, returns } = request;
  const [shape] = args;
  if (!isOrderedAsWord(shape)) return undefined;
  if (returns.kind !== 'decimal') return continuous(request, 0.5, false);
  const range = { min: 10n * shape.min, max: 10n * shape.max };
  if (!within(range, INT64)) return undefined;
  return overWords(request, false, (site, list) => {
    const { from, to } = neighbours(site, list, shape, 0.5, false);
    return integerValue(
      returns,
      site.code.let((from as IntegerValue).value.add((to as IntegerValue).value).mul(5)),
      range,
    );
  });
};

/** Tries ever larger tables, since most long lists have few distinct values. The last has room for them all. */
function countValues(site: Site, list: readonly Cell[], shape: Shape, isDescending: boolean) {
  const { code } = site;
  const enough = code.let(i32(2).shl(i32(64).sub(wordCount(list).sub(1).toI64U().leadingZeros().toI32())));
  const slots = code.variable(i32(FIRST_FREQUENCY_SLOTS));
  const [table, distinct] = [code.declare('i32'), code.declare('i32')];
  const flags = [i32(Number(formOf(shape.type) === 'text')), i32(Number(isDescending))] as const;
  code.loop((again) => {
    code.set(slots, slots.ltU(enough).select(slots, enough));
    site.failIf(slots.geU(2 ** 31 / FREQUENCY_SLOT_BYTES), 'LIMIT_EXCEEDED', 'a group has too many distinct values');
    code.set(table, site.allocate(slots.mul(FREQUENCY_SLOT_BYTES)));
    code.set(distinct, site.call(LISTS.countValues, [firstChunk(list), ...flags, table, slots]));
    code.set(slots, slots.mul(4));
    code.jumpIf(distinct.eq(0), again);
  });
  return { distinct, mostFrequent: table.loadI64() };
}

const isCountable = (shape: Shape): boolean =>
  isOrderedAsWord(shape) || (formOf(shape.type) === 'text' && !needsKey(shape.type));

const mode: Planner = (request) => {
  const [shape] = request.args;
  const isDescending = directionAt(request, 1);
  if (!isCountable(shape) || isDescending === undefined) return undefined;
  return overWords(request, true, (site, list) =>
    fromWord(site, shape, countValues(site, list, shape, isDescending).mostFrequent),
  );
};

const countDistinct: Planner = ({ args: [shape] }) => {
  if (!isCountable(shape)) return undefined;
  return {
    accumulators: [wordList(true)],
    finish: (site, [list]) =>
      choose(
        site,
        BIGINT,
        wordCount(list).eq(0),
        () => integerConstant(BIGINT, 0n),
        () => integerValue(BIGINT, site.code.let(countValues(site, list, shape, false).distinct.toI64U())),
      ),
  };
};

/** Every value is kept after a separator, and the result leaves out the first. */
const joinText: Planner = ({ args, constants }) => {
  const given = args.length > 1 ? constants[1] : ',';
  if (typeof given !== 'string') return undefined;
  const skipped = Buffer.byteLength(given);
  const pieces = byteList(`texts after ${given}`, (at, state, [value]) => {
    const { site, code } = at;
    const text = asText(site, value);
    let cursor = extend(at, state, code.let(text.length.add(skipped)));
    for (const piece of [constantValue(site, VARCHAR, given) as TextValue, text]) {
      cursor = site.call(LISTS.copyBytes, [cursor, ...span(piece)]);
    }
  });
  return {
    accumulators: [pieces],
    finish: (site, [list]) =>
      unlessNull(site, VARCHAR, firstChunk(list).eq(0), () => {
        const { code } = site;
        site.with({ guard: TRUE }).failIf(byteCount(list).gtU(MAX_TEXT_LENGTH + skipped), 'LIMIT_EXCEEDED', TOO_LONG);
        const length = code.let(byteCount(list).toI32());
        const target = site.allocate(length);
        site.call(LISTS.gather, [firstChunk(list), target]);
        return textValue(VARCHAR, code.let(target.add(skipped)), code.let(length.sub(skipped)));
      }),
  };
};

/** By the name of the built-in aggregate. A planner gives nothing for arguments that need JavaScript. */
export const packedForms: ReadonlyMap<string, Planner> = new Map([
  ['median', median],
  ['quantile_cont', quantile(continuous)],
  ['quantile_disc', quantile(discrete)],
  ['mode', mode],
  ['distinct_count', countDistinct],
  ['reservoir_quantile', sampled],
  ['decimal_average', decimalAverage],
  ['string_agg', joinText],
]);
