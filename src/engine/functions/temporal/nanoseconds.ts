import {
  BIGINT,
  hasNanoseconds,
  inMicroseconds,
  type SqlType,
  sameType,
  TIME_NS,
  TIMESTAMP_NS,
  TIMESTAMPTZ_NS,
  VARCHAR,
} from '../../../../planner/types.js';
import {
  checkRange,
  finiteRange,
  floorDivide,
  MICROS_PER_MINUTE,
  NANOS_PER_MICRO,
} from '../../../../planner/values/index.js';
import { anyNull, select } from '../../codegen/branches.js';
import { add, constrain, integerConstant, lessThan, multiply } from '../../codegen/integers.js';
import { invokeCast } from '../../codegen/invoke.js';
import type { Site } from '../../codegen/site.js';
import { type IntegerValue, integerValue, type Value } from '../../codegen/value.js';
import { Bounded } from '../bounded.js';
import type { CastDefinition, ScalarFunction } from '../definition.js';
import type { Resolver } from '../signature.js';
import { fieldNamed } from './fields.js';

// Most functions take a value in nanoseconds through an implicit cast to microseconds. These are the ones that see more.

/** The sum may need more than 64 bits. */
function joinNanos(site: Site, micros: Value, nanos: Bounded, type: SqlType): IntegerValue {
  const scaled = multiply(site, micros as IntegerValue, integerConstant(BIGINT, NANOS_PER_MICRO), type);
  return add(site, scaled, nanos.as(BIGINT), type);
}

/** Casts the microseconds as `coarse` does, and carries the nanoseconds past it if both types have them. */
export const nanosecondCast = (coarse: CastDefinition): CastDefinition => ({
  converts: (from, to) => {
    const [source, target] = [from, to].map(inMicroseconds);
    return [from, to].some(hasNanoseconds) && (sameType(source, target) || coarse.converts(source, target));
  },
  branchless: true,
  emit: ({ site, args, returns }) => {
    const [stored, { type }] = [Bounded.of(site, args[0]), args[0]];
    const [whole, nanos] = hasNanoseconds(type) ? stored.split(NANOS_PER_MICRO) : [stored, Bounded.constant(0)];
    const source = { ...whole.as(inMicroseconds(type)), isNull: anyNull(args) };
    const micros = invokeCast(site, { type: inMicroseconds(returns) }, source);
    return hasNanoseconds(returns) ? constrain(site, joinNanos(site, micros, nanos, returns), returns) : micros;
  },
  evaluate: ({ parameters: [from], returns, settings }) => {
    const [source, target] = [from, returns].map(inMicroseconds);
    const convert = sameType(source, target)
      ? undefined
      : (coarse.evaluate({ parameters: [source], returns: target, settings }) as (micros: bigint) => bigint);
    return (stored: bigint) => {
      const whole = hasNanoseconds(from) ? floorDivide(stored, NANOS_PER_MICRO) : stored;
      const nanos = hasNanoseconds(from) ? stored - whole * NANOS_PER_MICRO : 0n;
      const micros = convert?.(whole) ?? whole;
      return hasNanoseconds(returns) ? checkRange(micros * NANOS_PER_MICRO + nanos, returns) : micros;
    };
  },
});

/**
 * The planner compares a value in microseconds with one in nanoseconds through this. Where a cast would overflow, it gives
 * the type's first or last value. A second argument lends its last three digits, for the edge of a window's frame.
 */
const nearest = (type: SqlType): ScalarFunction => ({
  names: ['nearest_nanoseconds'],
  signature: (args) => ({ parameters: [inMicroseconds(type), type].slice(0, args.length), returns: type }),
  branchless: true,
  emit: ({ site, args: [micros, lender] }) => {
    const nanos = lender ? Bounded.of(site, lender).modulo(NANOS_PER_MICRO) : Bounded.constant(0);
    const exact = joinNanos(site, micros, nanos, type);
    const range = finiteRange(type);
    const [first, last] = [range.min, range.max].map((end) => integerConstant(type, end));
    const capped = select(site, type, lessThan(last, exact), last, integerValue(type, exact.value, range));
    return select(site, type, lessThan(exact, first), first, capped);
  },
});

const ofNanos: Resolver = ([value]) =>
  value && hasNanoseconds(value.type) ? { parameters: [value.type], returns: BIGINT } : undefined;

/** Counts from the start of the minute, as `microsecond` does. */
const nanosecondOf = (names: readonly string[], signature: Resolver): ScalarFunction => ({
  names,
  signature,
  branchless: true,
  emit: ({ site, args }) =>
    Bounded.of(site, args[args.length - 1])
      .modulo(MICROS_PER_MINUTE * NANOS_PER_MICRO)
      .as(BIGINT),
});

const retyped = (names: readonly string[], signature: ScalarFunction['signature']): ScalarFunction => ({
  names,
  signature,
  branchless: true,
  emit: ({ site, args, returns }) => Bounded.of(site, args[0]).as(returns),
});

export const nanosecondFunctions: readonly ScalarFunction[] = [
  ...[TIMESTAMP_NS, TIMESTAMPTZ_NS, TIME_NS].map(nearest),
  nanosecondOf(['nanosecond'], ofNanos),
  nanosecondOf(['date_part', 'datepart'], ([field, value]) =>
    value && hasNanoseconds(value.type) && fieldNamed(field.literal ?? '') === 'nanosecond'
      ? { parameters: [VARCHAR, value.type], returns: BIGINT }
      : undefined,
  ),
  retyped(['epoch_ns'], ofNanos),
  retyped(['make_timestamp_ns'], { parameters: [BIGINT], returns: TIMESTAMP_NS }),
];
