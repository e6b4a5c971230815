import { QuernError } from '../../../../planner/errors.js';
import {
  BIGINT,
  DATE,
  INTERVAL,
  type SqlType,
  TIME,
  TIMESTAMP,
  TIMESTAMPTZ,
  VARCHAR,
} from '../../../../planner/types.js';
import {
  addInterval,
  checkRange,
  daysFromCivil,
  floorDivide,
  type Interval,
  instantToLocal,
  intervalLength,
  joinTimestamp,
  localToInstant,
  MICROS_PER_DAY,
  negateInterval,
  splitTimestamp,
} from '../../../../planner/values/index.js';
import { constrain, subtract } from '../../codegen/integers.js';
import type { Value } from '../../codegen/value.js';
import { Bounded } from '../bounded.js';
import type { Emission, ScalarFunction } from '../definition.js';
import { plain, takes } from '../signature.js';
import { civil, firstDayOfMonth, localTime, monthIndex } from './civil.js';

/** Buckets of days start from this Monday, and buckets of months from this January, as in DuckDB. */
const DAY_ORIGIN = joinTimestamp(daysFromCivil(2000, 1, 3));
const MONTH_ORIGIN = joinTimestamp(daysFromCivil(2000, 1, 1));

const monthOf = (stored: Bounded, type: SqlType): Bounded => monthIndex(civil(localTime(stored, type).days));
const originFor = (width: Interval): bigint => (width.months === 0 ? DAY_ORIGIN : MONTH_ORIGIN);
const isWholeMonths = ({ months, days, micros }: Interval): boolean => months > 0 && days === 0 && micros === 0n;

/** The first day of a bucket of months. */
function firstDayOfBucket(month: Bounded, months: number, origin: bigint): Bounded {
  return firstDayOfMonth(month.minus(month.minus(monthOf(Bounded.constant(origin), TIMESTAMP)).modulo(months)));
}

function bucket(width: Interval, time: bigint, origin = originFor(width)): bigint {
  const length = intervalLength({ ...width, months: 0 });
  if (width.months === 0 && length > 0n)
    return checkRange(origin + floorDivide(time - origin, length) * length, TIMESTAMP);
  if (!isWholeMonths(width)) {
    throw new QuernError('INVALID_VALUE', "a bucket's width must be positive, and either whole months or have none");
  }
  const month = monthOf(Bounded.constant(time), TIMESTAMP);
  return firstDayOfBucket(month, width.months, origin).timesAs(TIMESTAMP, MICROS_PER_DAY).min;
}

/** Inline code for a constant width and origin. For a DATE, both must be whole days. */
function emitBucket({ site, args, returns }: Emission, width: Interval, origin: bigint): Value | undefined {
  const stored = Bounded.of(site, args[1]);
  const unit = returns.kind === 'date' ? MICROS_PER_DAY : 1n;
  if (isWholeMonths(width)) {
    return firstDayOfBucket(monthOf(stored, returns), width.months, origin)
      .timesAs(returns, MICROS_PER_DAY / unit)
      .as(returns);
  }
  const length = width.months === 0 ? intervalLength(width) : 0n;
  if (length <= 0n || length > 2n ** 60n || length % unit !== 0n || origin % unit !== 0n) return undefined;
  const step = length / unit;
  const phase = origin / unit - floorDivide(origin / unit, step) * step;
  const elapsed = stored.modulo(step).minus(phase).modulo(step);
  return constrain(site, subtract(site, stored.as(returns), elapsed.as(BIGINT), returns), returns);
}

const inMicros = (stored: bigint | number): bigint =>
  typeof stored === 'number' ? checkRange(joinTimestamp(stored), TIMESTAMP) : stored;

const buckets = (type: SqlType): ScalarFunction => ({
  names: ['time_bucket', 'date_bin'],
  signature: takes([INTERVAL, type, type], type, 2),
  emit: (call) => {
    const [width, , given] = call.constants as [Interval?, unknown?, (bigint | number | null)?];
    if (!width || (call.args[2] && (given ?? null) === null)) return call.fallback();
    const origin = typeof given === 'number' ? joinTimestamp(given) : (given ?? originFor(width));
    return (BigInt.asIntN(64, origin) === origin && emitBucket(call, width, origin)) || call.fallback();
  },
  evaluate: () => (width: Interval, stored: bigint | number, origin?: bigint | number) => {
    const start = bucket(width, inMicros(stored), origin === undefined ? origin : inMicros(origin));
    return type === DATE ? splitTimestamp(start).days : start;
  },
});

const timeBuckets = plain(
  ['time_bucket'],
  takes([INTERVAL, TIME, TIME], TIME, 2),
  (width: Interval, time: bigint, origin?: bigint) => splitTimestamp(bucket(width, time, origin)).time,
);

/** The buckets' edges are moved by an offset. */
const shiftedBuckets = (type: SqlType): ScalarFunction => ({
  names: ['time_bucket'],
  signature: takes([INTERVAL, type, INTERVAL], type),
  emit: (call) => {
    const [width, , offset] = call.constants as (Interval | null | undefined)[];
    const isFixed = type !== TIME && width?.months === 0 && offset?.months === 0;
    return (isFixed && emitBucket(call, width, DAY_ORIGIN + intervalLength(offset))) || call.fallback();
  },
  evaluate: () => (width: Interval, stored: bigint | number, offset: Interval) => {
    const start = addInterval(bucket(width, addInterval(inMicros(stored), negateInterval(offset))), offset);
    if (type === DATE) return splitTimestamp(start).days;
    return type === TIME ? splitTimestamp(start).time : checkRange(start, type);
  },
});

/** Days and months follow the zone's clocks. Shorter widths are fixed lengths from its midnight on the origin's day. */
const zonedBuckets = plain(
  ['time_bucket'],
  // A quoted literal with a digit in front is an origin, which no zone's name looks like.
  (args) =>
    /^\s*\d/.test(args[2]?.literal ?? '') ? undefined : takes([INTERVAL, TIMESTAMPTZ, VARCHAR], TIMESTAMPTZ)(args),
  (width: Interval, instant: bigint, timeZone: string) => {
    if (width.micros !== 0n) return bucket(width, instant, localToInstant(DAY_ORIGIN, timeZone));
    const local = checkRange(instantToLocal(instant, timeZone), TIMESTAMP);
    return checkRange(localToInstant(bucket(width, local), timeZone), TIMESTAMPTZ);
  },
);

export const bucketFunctions: readonly ScalarFunction[] = [
  ...[TIMESTAMP, TIMESTAMPTZ, DATE].map(buckets),
  timeBuckets,
  ...[TIMESTAMP, TIMESTAMPTZ, DATE, TIME].map(shiftedBuckets),
  zonedBuckets,
];
