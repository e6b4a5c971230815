import { QuernError } from '../../../../planner/errors.js';
import {
  BIGINT,
  DATE,
  DOUBLE,
  type SqlType,
  TIME,
  TIMESTAMP,
  TIMESTAMPTZ,
  VARCHAR,
} from '../../../../planner/types.js';
import {
  checkRange,
  type Datum,
  daysFromCivil,
  instantToLocal,
  isValidDate,
  joinTimestamp,
  localToInstant,
  MICROS_PER_DAY,
  microsFromClock,
  splitTimestamp,
} from '../../../../planner/values/index.js';
import type { StatementSettings } from '../../api.js';
import { constrain } from '../../codegen/integers.js';
import { Bounded } from '../bounded.js';
import type { ScalarFunction } from '../definition.js';
import { plain, takes } from '../signature.js';
import { civil, firstDayOfMonth, localTime, monthIndex, toLocal } from './civil.js';

export function roundMicros(micros: number): bigint {
  if (!Number.isFinite(micros)) throw new QuernError('OVERFLOW', `${micros} is out of range for a length of time`);
  return BigInt(Math.sign(micros) * Math.round(Math.abs(micros)));
}

const instantNow = ({ now }: StatementSettings): bigint => roundMicros(now * 1000);

export function localNow(settings: StatementSettings): bigint {
  return instantToLocal(instantNow(settings), settings.timeZone);
}

/** Every row of a statement sees the time at which it began. */
function clock(
  names: readonly string[],
  returns: SqlType,
  read: (settings: StatementSettings) => Datum,
): ScalarFunction {
  return {
    names,
    signature: takes([], returns),
    evaluate:
      ({ settings }) =>
      () =>
        read(settings),
  };
}

/** Year -1 is 1 BC, as `date_part` has it. */
function makeDate(...fields: bigint[]): number {
  const [written, month, day] = fields.map(Number);
  const year = written < 0 ? written + 1 : written;
  if (written !== 0 && isValidDate(year, month, day)) return checkRange(daysFromCivil(year, month, day), DATE);
  throw new QuernError('INVALID_VALUE', `there is no date ${fields.join('-')}`);
}

function makeTime(hour: bigint, minute: bigint, second: number): bigint {
  const isValid = hour >= 0n && hour <= 24n && minute >= 0n && minute < 60n && second >= 0 && second <= 60;
  const time = isValid ? microsFromClock(Number(hour), Number(minute), 0) + roundMicros(second * 1e6) : undefined;
  if (time !== undefined && time <= MICROS_PER_DAY) return time;
  throw new QuernError('INVALID_VALUE', `there is no time ${hour}:${minute}:${second}`);
}

function makeTimestamp(year: bigint, month: bigint, day: bigint, hour: bigint, minute: bigint, second: number): bigint {
  return checkRange(joinTimestamp(makeDate(year, month, day), makeTime(hour, minute, second)), TIMESTAMP);
}

const lastDay = (type: SqlType): ScalarFunction => ({
  names: ['last_day'],
  atInfinity: 'null',
  signature: takes([type], DATE),
  branchless: true,
  emit: (call) => {
    const { days } = localTime(toLocal(call, call.args[0]), type);
    return constrain(
      call.site,
      firstDayOfMonth(monthIndex(civil(days)).plus(1))
        .minus(1)
        .as(BIGINT),
      DATE,
    );
  },
});

/** Takes a count since 1970, of which each is `factor` of the type's own units. */
const sinceEpoch = (names: readonly string[], type: SqlType, factor: bigint): ScalarFunction => ({
  names,
  signature: takes([BIGINT], type),
  branchless: true,
  emit: ({ site, args: [count] }) => Bounded.of(site, count).timesAs(type, factor).as(type),
});

const TIMESTAMP_FIELDS = [BIGINT, BIGINT, BIGINT, BIGINT, BIGINT, DOUBLE];

export const constructors: readonly ScalarFunction[] = [
  clock(['now', 'current_timestamp', 'transaction_timestamp', 'statement_timestamp'], TIMESTAMPTZ, instantNow),
  clock(['localtimestamp', 'current_localtimestamp'], TIMESTAMP, localNow),
  clock(['current_date', 'today'], DATE, (settings) => splitTimestamp(localNow(settings)).days),
  clock(
    ['current_time', 'localtime', 'current_localtime', 'get_current_time'],
    TIME,
    (settings) => splitTimestamp(localNow(settings)).time,
  ),
  plain(['make_date'], takes([BIGINT, BIGINT, BIGINT], DATE), makeDate),
  plain(['make_time'], takes([BIGINT, BIGINT, DOUBLE], TIME), makeTime),
  plain(['make_timestamp'], takes(TIMESTAMP_FIELDS, TIMESTAMP), makeTimestamp),
  sinceEpoch(['make_date'], DATE, 1n),
  sinceEpoch(['make_timestamp'], TIMESTAMP, 1n),
  sinceEpoch(['make_timestamp_ms'], TIMESTAMP, 1000n),
  sinceEpoch(['make_timestamptz'], TIMESTAMPTZ, 1n),
  {
    names: ['make_timestamptz'],
    signature: takes([...TIMESTAMP_FIELDS, VARCHAR], TIMESTAMPTZ, TIMESTAMP_FIELDS.length),
    evaluate:
      ({ settings }) =>
      (
        year: bigint,
        month: bigint,
        day: bigint,
        hour: bigint,
        minute: bigint,
        second: number,
        timeZone: string = settings.timeZone,
      ) =>
        checkRange(localToInstant(makeTimestamp(year, month, day, hour, minute, second), timeZone), TIMESTAMPTZ),
  },
  plain(['to_timestamp'], takes([DOUBLE], TIMESTAMPTZ), (seconds: number) =>
    checkRange(roundMicros(seconds * 1e6), TIMESTAMPTZ),
  ),
  sinceEpoch(['epoch_ms'], TIMESTAMP, 1000n),
  plain(['timezone'], takes([VARCHAR, TIMESTAMPTZ], TIMESTAMP), (timeZone: string, instant: bigint) =>
    checkRange(instantToLocal(instant, timeZone), TIMESTAMP),
  ),
  plain(['timezone'], takes([VARCHAR, TIMESTAMP], TIMESTAMPTZ), (timeZone: string, local: bigint) =>
    checkRange(localToInstant(local, timeZone), TIMESTAMPTZ),
  ),
  ...[DATE, TIMESTAMP, TIMESTAMPTZ].map(lastDay),
];
