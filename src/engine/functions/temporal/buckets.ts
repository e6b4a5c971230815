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
import { Bounded } from '../bounded.js';
import type { ScalarFunction } from '../definition.js';
import { plain, takes } from '../signature.js';
import { civil, firstDayOfMonth, localTime, monthIndex } from './civil.js';

/** Buckets of days start from this Monday, and buckets of months from this January, as in DuckDB. */
const DAY_ORIGIN = joinTimestamp(daysFromCivil(2000, 1, 3));
const MONTH_ORIGIN = joinTimestamp(daysFromCivil(2000, 1, 1));

const monthOf = (time: bigint): Bounded => monthIndex(civil(localTime(Bounded.constant(time), TIMESTAMP).days));

function bucket(width: Interval, time: bigint, origin = width.months === 0 ? DAY_ORIGIN : MONTH_ORIGIN): bigint {
  const length = intervalLength({ ...width, months: 0 });
  if (width.months === 0 && length > 0n)
    return checkRange(origin + floorDivide(time - origin, length) * length, TIMESTAMP);
  if (width.months <= 0 || width.days !== 0 || width.micros !== 0n) {
    throw new QuernError('INVALID_VALUE', "a bucket's width must be positive, and either whole months or have none");
  }
  const month = monthOf(time).minus(monthOf(time).minus(monthOf(origin)).modulo(width.months));
  return firstDayOfMonth(month).timesAs(TIMESTAMP, MICROS_PER_DAY).min;
}

const buckets = (type: SqlType): ScalarFunction => ({
  names: ['time_bucket', 'date_bin'],
  signature: takes([INTERVAL, type, type], type, 2),
  emit: ({ site, args, constants, fallback }) => {
    const width = constants[0] as Interval | undefined;
    const origin = args[2] ? (constants[2] as bigint | undefined) : DAY_ORIGIN;
    const length = width?.months === 0 ? intervalLength(width) : 0n;
    if (origin === undefined || length <= 0n || length > 2n ** 60n) return fallback();
    const time = Bounded.of(site, args[1]);
    const elapsed = time.modulo(length).minus(Bounded.constant(origin).modulo(length)).modulo(length);
    return constrain(site, subtract(site, time.as(type), elapsed.as(BIGINT), type), type);
  },
  evaluate: () => bucket,
});

const dateBuckets = plain(
  ['time_bucket', 'date_bin'],
  takes([INTERVAL, DATE, DATE], DATE, 2),
  (width: Interval, ...days: number[]) => {
    const [time, origin] = days.map((day) => checkRange(joinTimestamp(day), TIMESTAMP));
    return splitTimestamp(bucket(width, time, origin)).days;
  },
);

const timeBuckets = plain(
  ['time_bucket'],
  takes([INTERVAL, TIME, TIME], TIME, 2),
  (width: Interval, time: bigint, origin?: bigint) => splitTimestamp(bucket(width, time, origin)).time,
);

/** The buckets' edges are moved by an offset. */
const shiftedBuckets = (type: SqlType): ScalarFunction =>
  plain(
    ['time_bucket'],
    takes([INTERVAL, type, INTERVAL], type),
    (width: Interval, stored: bigint | number, offset: Interval) => {
      const time = typeof stored === 'number' ? checkRange(joinTimestamp(stored), TIMESTAMP) : stored;
      const start = addInterval(bucket(width, addInterval(time, negateInterval(offset))), offset);
      if (type === DATE) return splitTimestamp(start).days;
      return type === TIME ? splitTimestamp(start).time : checkRange(start, type);
    },
  );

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
  ...[TIMESTAMP, TIMESTAMPTZ].map(buckets),
  dateBuckets,
  timeBuckets,
  ...[TIMESTAMP, TIMESTAMPTZ, DATE, TIME].map(shiftedBuckets),
  zonedBuckets,
];
