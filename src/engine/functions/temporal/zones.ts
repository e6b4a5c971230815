import { BIGINT, INTERVAL, type SqlType, TIMESTAMP, TIMESTAMPTZ } from '../../../../planner/types.js';
import { type Interval, isUtc, MICROS_PER_DAY, MICROS_PER_SECOND, offsetAt } from '../../../../planner/values/index.js';
import { choose, unlessNull } from '../../codegen/branches.js';
import { callHost } from '../../codegen/host-call.js';
import { isOutside } from '../../codegen/integers.js';
import type { Program } from '../../codegen/program.js';
import type { Site } from '../../codegen/site.js';
import {
  INT64,
  type IntegerValue,
  type IntervalValue,
  integerValue,
  type Range,
  type Value,
} from '../../codegen/value.js';
import { Bounded } from '../bounded.js';

// Generated code keeps a zone's offsets for each period of about 13 days that it has met, and asks JavaScript for others.

const PERIOD_BITS = 40n;
/** The table holds 142 years without a collision. */
const ENTRIES = 4096;
const ENTRY = { tag: 0, before: 4, after: 8, change: 16, bytes: 24 } as const;
/** No period has the tag 0, with which the table starts. */
const FIRST_TAG = 2 ** 24;
/** In place of the time of a change: the period has several, so the offsets hold only for the instant in hand. */
const UNSETTLED = INT64.min;
const MAX_REMEMBERED = 100_000;
const MAX_OFFSET = 86_400;
/** Moments that stay in their type's range whatever their offset. */
const ORDINARY: Range = { min: -(2n ** 57n), max: 2n ** 57n };

/** The offsets in an instant's period, as an interval: `months` before the change at `micros`, and `days` from then on. */
function offsetsAround(instant: bigint, timeZone: string): Interval {
  const at = (moment: bigint): number => offsetAt(moment, timeZone);
  const start = (instant >> PERIOD_BITS) << PERIOD_BITS;
  const firstMidnight = (start / MICROS_PER_DAY - 1n) * MICROS_PER_DAY;
  const changes: bigint[] = [];
  for (let day = firstMidnight; day < start + (1n << PERIOD_BITS); day += MICROS_PER_DAY) {
    if (at(day) !== at(day + MICROS_PER_DAY)) changes.push(day);
  }
  if (changes.length > 1) return { months: at(instant), days: at(instant), micros: UNSETTLED };
  const before = at(firstMidnight);
  if (changes.length === 0) return { months: before, days: before, micros: start };
  let [low, high] = [changes[0] / MICROS_PER_SECOND, (changes[0] + MICROS_PER_DAY) / MICROS_PER_SECOND];
  while (high - low > 1n) {
    const middle = (low + high) >> 1n;
    if (at(middle * MICROS_PER_SECOND) === before) low = middle;
    else high = middle;
  }
  return { months: before, days: at(high * MICROS_PER_SECOND), micros: high * MICROS_PER_SECOND };
}

/** `offsetsAround` for one zone. It remembers the periods that the table may have had to drop. */
export function offsetFinder(timeZone: string): (instant: bigint) => Interval {
  const known = new Map<number, Interval>();
  return (instant) => {
    const period = Number(instant >> PERIOD_BITS);
    let offsets = known.get(period);
    if (offsets) return offsets;
    offsets = offsetsAround(instant, timeZone);
    if (offsets.micros !== UNSETTLED && known.size < MAX_REMEMBERED) known.set(period, offsets);
    return offsets;
  };
}

const tables = new WeakMap<Program, Map<string, number>>();

function tableOf(program: Program, timeZone: string): number {
  const byZone = tables.get(program) ?? new Map<string, number>();
  const table = byZone.get(timeZone) ?? program.reserve(ENTRIES * ENTRY.bytes);
  tables.set(program, byZone.set(timeZone, table));
  return table;
}

/** `offsetAt`, as inline code. */
export function zoneOffset(site: Site, instant: Bounded, timeZone: string): Bounded {
  if (isUtc(timeZone)) return Bounded.constant(0);
  const { code, state, program } = site;
  const tag = code.let(instant.term.shr(PERIOD_BITS).toI32().add(FIRST_TAG));
  const entry = code.let(state.add(tag.bitAnd(ENTRIES - 1).mul(ENTRY.bytes)).add(tableOf(program, timeZone)));
  code.when(entry.loadI32(ENTRY.tag).ne(tag), () => {
    const found = callHost(site, { kind: 'zone', timeZone }, [instant.as(BIGINT)], INTERVAL) as IntervalValue;
    code.store('int32', entry, tag.mul(found.micros.ne(UNSETTLED)), ENTRY.tag);
    code.store('int32', entry, found.months, ENTRY.before);
    code.store('int32', entry, found.days, ENTRY.after);
    code.store('int64', entry, found.micros, ENTRY.change);
  });
  const [before, after] = [ENTRY.before, ENTRY.after].map((field) => entry.loadInteger('int32', field));
  const seconds = code.let(instant.term.lt(entry.loadI64(ENTRY.change)).select(before, after));
  return Bounded.of(site, integerValue(BIGINT, seconds)).known(-MAX_OFFSET, MAX_OFFSET);
}

/** Computes a result from a moment that is within 4,000 years of 1970, and leaves the others to `slow`. */
export function ifOrdinary(
  site: Site,
  value: Value,
  returns: SqlType,
  slow: () => Value,
  quick: (moment: Bounded) => Value,
): Value {
  return unlessNull(site, returns, value.isNull, () =>
    choose(site, returns, isOutside(value as IntegerValue, ORDINARY), slow, () =>
      quick(Bounded.of(site, value).known(ORDINARY.min, ORDINARY.max)),
    ),
  );
}

/** `instantToLocal`, as inline code. */
export function localOf(site: Site, instant: Bounded, timeZone: string): Bounded {
  return instant.plus(zoneOffset(site, instant, timeZone).times(MICROS_PER_SECOND));
}

/** `localToInstant`, as inline code. */
export function instantOf(site: Site, local: Bounded, timeZone: string): Bounded {
  if (isUtc(timeZone)) return local;
  const offset = (instant: Bounded): Bounded => zoneOffset(site, instant, timeZone);
  const withOffset = (seconds: Bounded): Bounded => local.minus(seconds.times(MICROS_PER_SECOND));
  const after = offset(local.plus(MICROS_PER_DAY));
  const instant = withOffset(after);
  const skipped = (): Value => withOffset(offset(local.minus(MICROS_PER_DAY))).as(BIGINT);
  return Bounded.of(
    site,
    choose(site, BIGINT, offset(instant).term.eq(after.term), () => instant.as(BIGINT), skipped),
  );
}

/** A TIMESTAMP as a TIMESTAMPTZ, or the other way round. */
export function convertZone(site: Site, value: Value, timeZone: string, slow: () => Value): Value {
  const [returns, convert] = value.type.kind === 'timestamptz' ? [TIMESTAMP, localOf] : [TIMESTAMPTZ, instantOf];
  return ifOrdinary(site, value, returns, slow, (moment) => convert(site, moment, timeZone).as(returns));
}
