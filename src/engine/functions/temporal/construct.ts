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
import type { F64, I64 } from '../../../wasm/terms.js';
import type { StatementSettings } from '../../api.js';
import { orElse } from '../../codegen/branches.js';
import { constrain, overflowIf } from '../../codegen/integers.js';
import type { Site } from '../../codegen/site.js';
import { type FloatValue, integerValue, type Value } from '../../codegen/value.js';
import { Bounded } from '../bounded.js';
import type { ScalarFunction } from '../definition.js';
import { plain, takes } from '../signature.js';
import { checkedDays, civil, firstDayOfMonth, localTime, monthIndex, required, toLocal } from './civil.js';
import { convertZone, instantOf } from './zones.js';

export function roundMicros(micros: number): bigint {
  if (!Number.isFinite(micros)) throw new QuernError('OVERFLOW', `${micros} is out of range for a length of time`);
  return BigInt(Math.sign(micros) * Math.round(Math.abs(micros)));
}

/** As `Math.round` does. */
export function roundHalfUp({ code }: Site, value: F64): F64 {
  const given = code.let(value);
  const below = code.let(given.floor());
  return code.let(given.sub(below).ge(0.5).select(below.add(1), below));
}

/** `roundMicros`, as inline code for a result of some type. */
export function wholeMicros(site: Site, micros: F64, type: SqlType): I64 {
  const given = site.code.let(micros);
  const rounded = site.code.let(roundHalfUp(site, given.abs()).copySign(given));
  overflowIf(
    site,
    rounded
      .ge(-(2 ** 63))
      .and(rounded.lt(2 ** 63))
      .not(),
    type,
  );
  return site.code.let(rounded.toI64());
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

/** Inline code for a date's fields, a time's, or both. JavaScript takes rare values, and words the errors. */
const emitFromFields: ScalarFunction['emit'] = ({ site, code, args, returns, settings, fallback }) => {
  if (args.length > TIMESTAMP_FIELDS.length) return fallback();
  return orElse(site, returns, fallback, (unusual) => {
    const field = (index: number): Bounded => Bounded.of(site, args.at(index) as Value);
    const days =
      returns.kind === 'time' ? Bounded.constant(0) : checkedDays(site, field(0), field(1), field(2), unusual);
    if (returns.kind === 'date') return days.as(DATE);
    const { value: second } = args.at(-1) as FloatValue;
    code.jumpIf(second.ge(0).and(second.lt(60)).not(), unusual);
    const micros = Bounded.of(site, integerValue(BIGINT, wholeMicros(site, second.mul(1e6), returns))).known(0, 60e6);
    const minutes = required(site, field(-3), 0, 23, unusual)
      .times(60)
      .plus(required(site, field(-2), 0, 59, unusual));
    const local = days.times(MICROS_PER_DAY).plus(minutes.times(60e6)).plus(micros);
    return instantOf(site, local, returns.kind === 'timestamptz' ? settings.timeZone : 'UTC').as(returns);
  });
};

const inZone = (from: SqlType, to: SqlType, convert: typeof instantToLocal): ScalarFunction => ({
  ...plain(['timezone'], takes([VARCHAR, from], to), (timeZone: string, moment: bigint) =>
    checkRange(convert(moment, timeZone), to),
  ),
  emit: ({ site, args, constants: [timeZone], fallback }) =>
    typeof timeZone === 'string' ? convertZone(site, args[1], timeZone, fallback) : fallback(),
});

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
  clock(['now', 'current_timestamp', 'transaction_timestamp'], TIMESTAMPTZ, instantNow),
  clock(['localtimestamp', 'current_localtimestamp'], TIMESTAMP, localNow),
  clock(['current_date', 'today'], DATE, (settings) => splitTimestamp(localNow(settings)).days),
  clock(
    ['current_time', 'localtime', 'current_localtime', 'get_current_time'],
    TIME,
    (settings) => splitTimestamp(localNow(settings)).time,
  ),
  ...[
    plain(['make_date'], takes([BIGINT, BIGINT, BIGINT], DATE), makeDate),
    plain(['make_time'], takes([BIGINT, BIGINT, DOUBLE], TIME), makeTime),
    plain(['make_timestamp'], takes(TIMESTAMP_FIELDS, TIMESTAMP), makeTimestamp),
  ].map((definition) => ({ ...definition, emit: emitFromFields })),
  sinceEpoch(['make_date'], DATE, 1n),
  sinceEpoch(['make_timestamp'], TIMESTAMP, 1n),
  sinceEpoch(['make_timestamp_ms'], TIMESTAMP, 1000n),
  sinceEpoch(['make_timestamptz'], TIMESTAMPTZ, 1n),
  {
    names: ['make_timestamptz'],
    signature: takes([...TIMESTAMP_FIELDS, VARCHAR], TIMESTAMPTZ, TIMESTAMP_FIELDS.length),
    emit: emitFromFields,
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
  {
    names: ['to_timestamp'],
    signature: takes([DOUBLE], TIMESTAMPTZ),
    emit: ({ site, args }) =>
      integerValue(TIMESTAMPTZ, wholeMicros(site, (args[0] as FloatValue).value.mul(1e6), TIMESTAMPTZ)),
  },
  sinceEpoch(['epoch_ms'], TIMESTAMP, 1000n),
  inZone(TIMESTAMPTZ, TIMESTAMP, instantToLocal),
  inZone(TIMESTAMP, TIMESTAMPTZ, localToInstant),
  ...[DATE, TIMESTAMP, TIMESTAMPTZ].map(lastDay),
];
