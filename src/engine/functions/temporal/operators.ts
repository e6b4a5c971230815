import type { ArgumentType } from '../../../../planner/catalog.js';
import {
  BIGINT,
  DATE,
  INTEGER,
  INTERVAL,
  type SqlType,
  TIME,
  TIMESTAMP,
  TIMESTAMPTZ,
} from '../../../../planner/types.js';
import {
  addInterval,
  checkRange,
  type Interval,
  joinTimestamp,
  MICROS_PER_DAY,
  negateInterval,
} from '../../../../planner/values/index.js';
import { isRelativeTime, readTimestamp } from '../../../../planner/values/temporal-text.js';
import type { Label } from '../../../wasm/code.js';
import { i64 } from '../../../wasm/terms.js';
import { anyNull, choose, orElse, unlessNull } from '../../codegen/branches.js';
import { add, constrain, integerConstant, multiply, subtract } from '../../codegen/integers.js';
import { type IntegerValue, intervalValue, type Value } from '../../codegen/value.js';
import { Bounded } from '../bounded.js';
import type { ScalarFunction } from '../definition.js';
import { plain, type Resolver, takes } from '../signature.js';
import { daysInMonthsAfter, localTime, required } from './civil.js';
import { intervalParts } from './interval-parts.js';
import { instantOf, localOf } from './zones.js';

type Sign = '+' | '-';
const NAMES = { '+': ['+', 'date_add'], '-': ['-'] };
const EXACT = { '+': add, '-': subtract };

const isQuoted = ({ flexible, type }: ArgumentType): boolean => Boolean(flexible) && type.kind === 'varchar';

const integerOperator = (sign: Sign, signature: Resolver): ScalarFunction => ({
  names: NAMES[sign],
  signature,
  branchless: true,
  emit: ({ site, args, returns }) => {
    const [a, b] = args as readonly IntegerValue[];
    return constrain(site, EXACT[sign](site, a, b, returns), returns);
  },
});

/** A timestamp plus or minus an interval, which is the argument at `intervalIndex`. */
const shift = (sign: Sign, type: SqlType, intervalIndex: number): ScalarFunction => ({
  names: NAMES[sign],
  signature: takes(intervalIndex === 1 ? [type, INTERVAL] : [INTERVAL, type], type),
  branchless: true,
  emit: (call) => {
    const { site, args, settings, fallback } = call;
    const start = args[1 - intervalIndex] as IntegerValue;
    const { months, days, micros } = intervalParts(call, intervalIndex);
    const direction = sign === '+' ? 1 : -1;
    if (type === TIMESTAMPTZ && settings.timeZone !== 'UTC') {
      const move = (unusual: Label): Value => {
        const near = (part: Bounded, limit: number): Bounded => required(site, part, -limit, limit, unusual);
        const instant = near(Bounded.of(site, start), 2 ** 57);
        const onCalendar = (): Value => {
          const local = localOf(site, instant, settings.timeZone);
          const moved = daysInMonthsAfter(localTime(local, type).days, near(months, 2 ** 15).times(direction));
          const end = local.plus(moved.plus(near(days, 2 ** 20).times(direction)).times(MICROS_PER_DAY));
          return instantOf(site, end, settings.timeZone).as(type);
        };
        const moved = choose(site, type, months.term.bitOr(days.term).eq(0), () => instant.as(type), onCalendar);
        return Bounded.of(site, moved)
          .plus(near(micros, 2 ** 57).times(direction))
          .as(type);
      };
      return unlessNull(site, type, anyNull(args), () => orElse(site, type, fallback, move));
    }
    const { days: startDay } = localTime(Bounded.of(site, start), type);
    const wholeDays = daysInMonthsAfter(startDay, months.times(direction)).plus(days.times(direction));
    const dayMicros = multiply(site, wholeDays.as(BIGINT), integerConstant(BIGINT, MICROS_PER_DAY), type);
    return constrain(site, add(site, start, EXACT[sign](site, dayMicros, micros.as(BIGINT), type), type), type);
  },
  evaluate:
    ({ settings }) =>
    (...args: (bigint | Interval)[]) => {
      const interval = args[intervalIndex] as Interval;
      const start = args[1 - intervalIndex] as bigint;
      return checkRange(
        addInterval(start, sign === '+' ? interval : negateInterval(interval), settings.timeZone),
        type,
      );
    },
});

/** Leaves `t - '1 day'` to the overload that subtracts an interval. */
function unlessIntervalLiteral(signature: Resolver): Resolver {
  const isInterval = (argument: ArgumentType): boolean =>
    isQuoted(argument) && !readTimestamp(argument.literal?.trim() ?? '') && !isRelativeTime(argument.literal ?? '');
  return (args) => (args[1] && isInterval(args[1]) ? undefined : signature(args));
}

/** Leaves `d + '1 day'` to the overload that adds an interval, although that one must cast the date. */
function unlessWordLiteral(signature: Resolver): Resolver {
  return (args) =>
    args.some((argument) => isQuoted(argument) && /[a-z]/i.test(argument.literal ?? '')) ? undefined : signature(args);
}

/** Whole runs of 24 hours become days. */
const elapsed = (type: SqlType): ScalarFunction => ({
  names: ['-'],
  signature: unlessIntervalLiteral(takes([type, type], INTERVAL)),
  atInfinity: 'error',
  branchless: true,
  emit: ({ site, args }) => {
    const [a, b] = args as readonly IntegerValue[];
    const micros = Bounded.of(site, constrain(site, subtract(site, a, b, BIGINT), BIGINT));
    return intervalValue(i64(0), micros.quotient(MICROS_PER_DAY).term, micros.remainder(MICROS_PER_DAY).term);
  },
});

const wrapDay = (micros: bigint): bigint => ((micros % MICROS_PER_DAY) + MICROS_PER_DAY) % MICROS_PER_DAY;
const atTime = (days: number, time: bigint): bigint => checkRange(joinTimestamp(days, time), TIMESTAMP);

/** A DATE meets an interval as a TIMESTAMP, by an implicit cast. */
export const temporalOperators: readonly ScalarFunction[] = [
  { ...integerOperator('-', unlessIntervalLiteral(takes([DATE, DATE], INTEGER))), atInfinity: 'error' },
  ...[TIMESTAMP, TIMESTAMPTZ].flatMap((type) => [
    elapsed(type),
    shift('+', type, 1),
    shift('+', type, 0),
    shift('-', type, 1),
  ]),
  integerOperator('+', unlessWordLiteral(takes([DATE, BIGINT], DATE))),
  integerOperator('+', unlessWordLiteral(takes([BIGINT, DATE], DATE))),
  integerOperator('-', unlessWordLiteral(takes([DATE, BIGINT], DATE))),
  plain(NAMES['+'], takes([TIME, INTERVAL], TIME), (time: bigint, { micros }: Interval) => wrapDay(time + micros)),
  plain(['+'], takes([INTERVAL, TIME], TIME), ({ micros }: Interval, time: bigint) => wrapDay(time + micros)),
  plain(['-'], takes([TIME, TIME], INTERVAL), (a: bigint, b: bigint) => ({ months: 0, days: 0, micros: a - b })),
  plain(['-'], takes([TIME, INTERVAL], TIME), (time: bigint, { micros }: Interval) => wrapDay(time - micros)),
  plain(['+'], unlessWordLiteral(takes([DATE, TIME], TIMESTAMP)), atTime),
  plain(['+'], unlessWordLiteral(takes([TIME, DATE], TIMESTAMP)), (time: bigint, days: number) => atTime(days, time)),
];
