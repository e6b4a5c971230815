import { QuernError } from '../errors.js';
import {
  addMonths,
  joinTimestamp,
  MICROS_PER_DAY,
  MICROS_PER_HOUR,
  MICROS_PER_MINUTE,
  splitTimestamp,
} from './calendar.js';
import type { Interval } from './datum.js';
import { divideRounding, powerOfTen } from './numbers.js';
import type { TimeUnit } from './time-unit.js';
import { instantToLocal, localToInstant } from './time-zone.js';

/** Where months must be measured against days, as in comparisons, a month has 30. */
export const DAYS_PER_MONTH = 30;

/** Throws OVERFLOW unless months and days fit 32 bits, and microseconds 64. */
export function makeInterval(months: number, days: number, micros: bigint): Interval {
  if ((months | 0) !== months || (days | 0) !== days || BigInt.asIntN(64, micros) !== micros) {
    throw new QuernError('OVERFLOW', 'the result is out of range for INTERVAL');
  }
  return { months: months | 0, days: days | 0, micros };
}

export function negateInterval({ months, days, micros }: Interval): Interval {
  return makeInterval(-months, -days, -micros);
}

/** Drops what is smaller than the last field, and rounds seconds. Units that are no standard field drop nothing. */
export function fitInterval({ months, days, micros }: Interval, last: TimeUnit, places: number): Interval {
  switch (last) {
    case 'year':
      return makeInterval(months - (months % 12), 0, 0n);
    case 'month':
      return makeInterval(months, 0, 0n);
    case 'day':
      return makeInterval(months, days, 0n);
    case 'hour':
      return makeInterval(months, days, micros - (micros % MICROS_PER_HOUR));
    case 'minute':
      return makeInterval(months, days, micros - (micros % MICROS_PER_MINUTE));
    default: {
      const step = powerOfTen(Math.max(0, 6 - places));
      return makeInterval(months, days, divideRounding(micros, step) * step);
    }
  }
}

/** The length by which intervals are ordered: 1 month, 30 days and 720 hours are equal. */
export function intervalLength({ months, days, micros }: Interval): bigint {
  return BigInt(months * DAYS_PER_MONTH + days) * MICROS_PER_DAY + micros;
}

/** Months and days move the zone's wall clock, and microseconds the instant. The result's range is not checked. */
export function addInterval(timestamp: bigint, { months, days, micros }: Interval, timeZone = 'UTC'): bigint {
  if (months === 0 && days === 0) return timestamp + micros;
  const local = splitTimestamp(instantToLocal(timestamp, timeZone));
  return localToInstant(joinTimestamp(addMonths(local.days, months) + days, local.time), timeZone) + micros;
}
