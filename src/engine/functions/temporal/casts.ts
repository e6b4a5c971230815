import { type SqlType, TIMESTAMP } from '../../../../planner/types.js';
import {
  checkRange,
  type Interval,
  instantToLocal,
  joinTimestamp,
  localToInstant,
  MICROS_PER_DAY,
  splitTimestamp,
} from '../../../../planner/values/index.js';
import type { CastDefinition } from '../definition.js';
import { fromLocal, localTime, toLocal } from './civil.js';
import { heedingInfinity } from './infinity.js';
import { nanosecondCast } from './nanoseconds.js';

const isTimestamp = ({ kind }: SqlType): boolean => kind === 'timestamp' || kind === 'timestamptz';

/** Among dates and timestamps, and from a timestamp to its time, all by way of the session's wall clock. */
const calendarCast: CastDefinition = {
  converts: (from, to) =>
    (isTimestamp(to) && (from.kind === 'date' || isTimestamp(from))) ||
    (isTimestamp(from) && (to.kind === 'date' || to.kind === 'time')),
  branchless: true,
  emit: (call) => {
    const { args, returns } = call;
    const { type } = args[0];
    const local = toLocal(call, args[0]);
    if (isTimestamp(returns))
      return fromLocal(call, type.kind === 'date' ? local.timesAs(TIMESTAMP, MICROS_PER_DAY) : local);
    const { days, time } = localTime(local, type);
    return (returns.kind === 'date' ? days : time).as(returns);
  },
  evaluate: ({ parameters: [from], returns, settings }) => {
    const zoneOf = (type: SqlType): string => (type.kind === 'timestamptz' ? settings.timeZone : 'UTC');
    return (stored: bigint | number) => {
      const local = typeof stored === 'number' ? joinTimestamp(stored) : instantToLocal(stored, zoneOf(from));
      if (isTimestamp(returns)) return checkRange(localToInstant(local, zoneOf(returns)), returns);
      return splitTimestamp(local)[returns.kind === 'date' ? 'days' : 'time'];
    };
  },
};

const timeToInterval: CastDefinition = {
  converts: (from, to) => from.kind === 'time' && to.kind === 'interval',
  evaluate: () => (micros: bigint) => ({ months: 0, days: 0, micros }),
};

const intervalToTime: CastDefinition = {
  converts: (from, to) => from.kind === 'interval' && to.kind === 'time',
  evaluate:
    () =>
    ({ micros }: Interval) =>
      splitTimestamp(micros).time,
};

export const temporalCasts: readonly CastDefinition[] = [calendarCast, timeToInterval, intervalToTime]
  .flatMap((cast) => [cast, nanosecondCast(cast)])
  .map(heedingInfinity);
