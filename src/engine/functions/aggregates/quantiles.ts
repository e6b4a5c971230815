import type { ArgumentType } from '../../../../planner/catalog.js';
import { QuernError } from '../../../../planner/errors.js';
import {
  BIGINT,
  BOOLEAN,
  DOUBLE,
  decimal,
  inMicroseconds,
  isNumber,
  listOf,
  MAX_PRECISION,
  type SqlType,
  TIMESTAMP,
} from '../../../../planner/types.js';
import {
  compareDatums,
  type Datum,
  type Interval,
  infinityOf,
  intervalLength,
  MICROS_PER_DAY,
  makeInterval,
} from '../../../../planner/values/index.js';
import { comparatorOf } from '../comparison-keys.js';
import type { AggregateFunction, Types } from '../definition.js';
import { ANY, type Resolver, takes } from '../signature.js';

// The planner adds a last argument, TRUE, for WITHIN GROUP (ORDER BY ... DESC).

type Rows = readonly (readonly (Datum | null)[])[];

/** The first arguments that are not NULL, in order. Typed arrays sort many times faster than a comparison function. */
export function sortedValues(
  rows: Rows,
  isDescending: Datum | null | undefined,
  compare = compareDatums,
): ArrayLike<Datum> {
  const values: Datum[] = [];
  for (const row of rows) if (row[0] !== null) values.push(row[0]);
  let sorted: Datum[] | Float64Array | BigInt64Array;
  if (typeof values[0] === 'number') sorted = new Float64Array(values as number[]).sort();
  else if (values.every((value) => typeof value === 'bigint' && BigInt.asIntN(64, value) === value))
    sorted = new BigInt64Array(values as bigint[]).sort();
  else sorted = values.sort(compare);
  return isDescending ? sorted.reverse() : sorted;
}

/** The value `weight` of the way from one to another. */
function interpolate(low: Datum, high: Datum, weight: number): Datum {
  if (weight === 0 || low === high) return low;
  if (typeof low === 'number') return low + ((high as number) - low) * weight;
  if (low === infinityOf(TIMESTAMP, -1)) return low;
  if (high === infinityOf(TIMESTAMP, 1)) return high;
  if (typeof low === 'bigint') return low + BigInt(Math.round(Number((high as bigint) - low) * weight));
  const length = interpolate(intervalLength(low as Interval), intervalLength(high as Interval), weight) as bigint;
  return makeInterval(0, Number(length / MICROS_PER_DAY), length % MICROS_PER_DAY);
}

export function continuous(values: ArrayLike<Datum>, fraction: number): Datum {
  const position = fraction * (values.length - 1);
  return interpolate(values[Math.floor(position)], values[Math.ceil(position)], position % 1);
}

function discrete(values: ArrayLike<Datum>, fraction: number): Datum {
  return values[Math.max(Math.ceil(fraction * values.length) - 1, 0)];
}

/** The type in which values between those of `type` are given, if there are any. */
function continuousType(type: SqlType): SqlType | undefined {
  if (isNumber(type) || type.kind === 'null') return DOUBLE;
  if (type.kind === 'date') return TIMESTAMP;
  return ['time', 'timestamp', 'timestamptz', 'interval'].includes(inMicroseconds(type).kind) ? type : undefined;
}

function checkedFraction(fraction: Datum | null): number {
  if (typeof fraction === 'number' && fraction >= 0 && fraction <= 1) return fraction;
  throw new QuernError('INVALID_VALUE', `a quantile's fraction must be from 0 to 1, not ${fraction ?? 'NULL'}`);
}

/** A list of fractions gives a list. */
const quantile = (names: readonly string[], signature: Resolver, at: typeof discrete): AggregateFunction => ({
  names,
  signature: (args) => {
    const types = signature(args);
    if (!types || args[1].type.kind !== 'list') return types;
    return { parameters: types.parameters.with(1, listOf(DOUBLE)), returns: listOf(types.returns) };
  },
  collect:
    ({ parameters: [type] }) =>
    (rows) => {
      const [, given = null, isDescending] = rows[0] ?? [];
      if (given === null) return null;
      const fractions = [given].flat().map(checkedFraction);
      if (rows.some(([, other]) => other === null || compareDatums(other, given) !== 0)) {
        throw new QuernError('INVALID_VALUE', "a quantile's fraction must be the same in every row of a group");
      }
      const values = sortedValues(rows, isDescending, comparatorOf(type));
      if (values.length === 0) return null;
      return Array.isArray(given) ? fractions.map((fraction) => at(values, fraction)) : at(values, fractions[0]);
    },
});

/** One more digit holds the mean of two DECIMALs exactly. */
function medianTypes([{ type }]: readonly ArgumentType[]): Types {
  if (type.kind === 'decimal' && type.precision < MAX_PRECISION) {
    return { parameters: [type], returns: decimal(type.precision + 1, type.scale + 1) };
  }
  const returns = continuousType(type) ?? type;
  return { parameters: [returns], returns };
}

const median: AggregateFunction = {
  names: ['median'],
  signature: (args) => (args.length === 1 ? medianTypes(args) : undefined),
  collect:
    ({ returns }) =>
    (rows) => {
      const values = sortedValues(rows, false, comparatorOf(returns));
      if (values.length === 0) return null;
      if (returns.kind !== 'decimal') return (continuousType(returns) ? continuous : discrete)(values, 0.5);
      return 5n * ((values[(values.length - 1) >> 1] as bigint) + (values[values.length >> 1] as bigint));
    },
};

/** Of equally frequent values, the first in order. */
const mode: AggregateFunction = {
  names: ['mode'],
  signature: takes([ANY, BOOLEAN], ANY, 1),
  collect:
    ({ returns }) =>
    (rows) => {
      const compare = comparatorOf(returns);
      const values = sortedValues(rows, rows[0]?.[1], compare);
      let best = { start: 0, length: 0 };
      for (let start = 0, end = 1; end <= values.length; end++) {
        if (end < values.length && compare(values[start], values[end]) === 0) continue;
        if (end - start > best.length) best = { start, length: end - start };
        start = end;
      }
      return values[best.start] ?? null;
    },
};

/** What the planner calls for `count(DISTINCT x)` over a moving frame. */
const distinctCount: AggregateFunction = {
  names: ['distinct_count'],
  signature: takes([ANY], BIGINT),
  collect: () => (rows) => {
    const values = sortedValues(rows, false);
    let count = 0n;
    for (let index = 0; index < values.length; index++) {
      if (index === 0 || compareDatums(values[index - 1], values[index]) !== 0) count++;
    }
    return count;
  },
};

export const quantiles: readonly AggregateFunction[] = [
  distinctCount,
  median,
  mode,
  quantile(
    ['quantile_disc', 'percentile_disc', 'quantile', 'approx_quantile'],
    takes([ANY, DOUBLE, BOOLEAN], ANY, 2),
    discrete,
  ),
  quantile(
    ['quantile_cont', 'percentile_cont'],
    (args) => {
      const type = args[0] && continuousType(args[0].type);
      return type && takes([type, DOUBLE, BOOLEAN], type, 2)(args);
    },
    continuous,
  ),
];
