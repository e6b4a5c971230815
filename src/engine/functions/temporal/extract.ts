import type { ArgumentType } from '../../../../planner/catalog.js';
import {
  BIGINT,
  DATE,
  DOUBLE,
  INTERVAL,
  type SqlType,
  TIME,
  TIMESTAMP,
  TIMESTAMPTZ,
  VARCHAR,
} from '../../../../planner/types.js';
import {
  checkRange,
  type Datum,
  decimalToNumber,
  floorDivide,
  type Interval,
  instantToLocal,
  intervalLength,
  joinTimestamp,
  MICROS_PER_DAY,
  offsetAt,
} from '../../../../planner/values/index.js';
import { anyNull, unlessNull } from '../../codegen/branches.js';
import { floatValue, type Value } from '../../codegen/value.js';
import { Bounded } from '../bounded.js';
import type { Emission, ScalarFunction } from '../definition.js';
import { plain, takes } from '../signature.js';
import { localTime, toLocal } from './civil.js';
import { type DatePart, extractField, FIELD_ALIASES, FIELDS, fieldNamed, hasField, missingField } from './fields.js';
import { constantParts, intervalParts } from './interval-parts.js';
import { zoneOffset } from './zones.js';

/** TIMESTAMP comes first, so that a quoted literal is read as one. */
const SOURCES = [TIMESTAMP, DATE, TIMESTAMPTZ, TIME, INTERVAL];

/** The fields to which `date_part` gives a fraction, and their lengths in microseconds. */
const FRACTIONAL: Partial<Record<DatePart, number>> = { second: 1e6, millisecond: 1e3 };

const ZONE_FIELDS = new Map<string, (offset: Bounded) => Bounded>([
  ['timezone', (offset) => offset],
  ['timezone_hour', (offset) => offset.quotient(3600)],
  ['timezone_minute', (offset) => offset.remainder(3600).quotient(60)],
]);

function emitField(call: Emission, field: DatePart, index: number): Bounded {
  const { type } = call.args[index];
  const from = type.kind === 'interval' ? intervalParts(call, index) : localTime(toLocal(call, call.args[index]), type);
  return extractField(field, from);
}

/** In an interval, each whole year has 365.25 days. */
function epochMicros(datum: Datum, type: SqlType): bigint {
  if (type.kind === 'date') return joinTimestamp(datum as number);
  if (type.kind !== 'interval') return datum as bigint;
  const years = BigInt(Math.trunc((datum as Interval).months / 12));
  return intervalLength(datum as Interval) + (years * 21n * MICROS_PER_DAY) / 4n;
}

function emitEpoch({ site, code }: Emission, value: Value): Value {
  const stored = Bounded.of(site, value).term.toF64();
  return floatValue(DOUBLE, code.let(value.type.kind === 'date' ? stored.mul(86_400) : stored.div(1e6)));
}

function datePart(word: string, datum: Datum, type: SqlType, timeZone: string): number {
  if (word.toLowerCase() === 'epoch') return decimalToNumber(epochMicros(datum, type), 6);
  const zoneField = ZONE_FIELDS.get(word.toLowerCase());
  if (zoneField && type.kind === 'timestamptz')
    return Number(zoneField(Bounded.constant(offsetAt(datum as bigint, timeZone))).min);
  const field = fieldNamed(word);
  if (!field || !hasField(type, field)) throw missingField(word, type);
  const stored = type.kind === 'timestamptz' ? checkRange(instantToLocal(datum as bigint, timeZone), TIMESTAMP) : datum;
  const from =
    type.kind === 'interval' ? constantParts(datum as Interval) : localTime(Bounded.constant(stored as bigint), type);
  if (field === 'julian' && 'time' in from) {
    return Number(extractField(field, from).min) + Number(from.time.min) / Number(MICROS_PER_DAY);
  }
  const size = FRACTIONAL[field];
  return Number(extractField(size ? 'microsecond' : field, from).min) / (size ?? 1);
}

/** A timestamp's Julian day has its time as a fraction. */
const hasDayFraction = (field: DatePart, source: SqlType): boolean => field === 'julian' && source !== DATE;

function emitJulian(call: Emission, value: Value): Value {
  const local = localTime(toLocal(call, value), value.type);
  const fraction = local.time.term.toF64().div(Number(MICROS_PER_DAY));
  return floatValue(DOUBLE, call.code.let(extractField('julian', local).term.toF64().add(fraction)));
}

function partType({ literal }: ArgumentType, source: SqlType): SqlType {
  const field = fieldNamed(literal ?? '');
  return field && !FRACTIONAL[field] && !hasDayFraction(field, source) ? BIGINT : DOUBLE;
}

const datePartOf = (source: SqlType): ScalarFunction => ({
  names: ['date_part', 'datepart'],
  signature: (args) => args[0] && { parameters: [VARCHAR, source], returns: partType(args[0], source) },
  branchless: true,
  emit: (call) => {
    const { site, code, args, constants, returns, fallback } = call;
    const word = String(constants[0] ?? '').toLowerCase();
    if (word === 'epoch' && source !== INTERVAL) return emitEpoch(call, args[1]);
    const field = fieldNamed(word);
    if (!field || !hasField(source, field)) return unlessNull(site, returns, anyNull(args), fallback);
    if (hasDayFraction(field, source)) return emitJulian(call, args[1]);
    if (returns.kind === 'bigint') return emitField(call, field, 1).as(BIGINT);
    const size = FRACTIONAL[field];
    return floatValue(
      DOUBLE,
      code.let(
        emitField(call, size ? 'microsecond' : field, 1)
          .term.toF64()
          .div(size ?? 1),
      ),
    );
  },
  evaluate:
    ({ returns, settings }) =>
    (word: string, datum: Datum) => {
      const part = datePart(word, datum, source, settings.timeZone);
      return returns.kind === 'bigint' ? BigInt(part) : part;
    },
});

const fieldOf = (field: DatePart, source: SqlType): ScalarFunction => ({
  names: [field, ...(FIELD_ALIASES[field] ?? [])],
  signature: takes([source], hasDayFraction(field, source) ? DOUBLE : BIGINT),
  branchless: true,
  emit: (call) =>
    hasDayFraction(field, source) ? emitJulian(call, call.args[0]) : emitField(call, field, 0).as(BIGINT),
});

/** Counts units that are `nanos` long, rounding down. */
const wholeEpoch = (name: string, source: SqlType, nanos: bigint): ScalarFunction => {
  const definition = plain([name], takes([source], BIGINT), (datum: Datum) =>
    checkRange(floorDivide(epochMicros(datum, source) * 1000n, nanos), BIGINT),
  );
  if (source === INTERVAL) return definition;
  const storedNanos = source === DATE ? MICROS_PER_DAY * 1000n : 1000n;
  return {
    ...definition,
    branchless: true,
    emit: ({ site, args: [value] }) => {
      const stored = Bounded.of(site, value);
      return (nanos > storedNanos ? stored.over(nanos / storedNanos) : stored.timesAs(BIGINT, storedNanos / nanos)).as(
        BIGINT,
      );
    },
  };
};

/** A time without a zone has no offset. */
const zoneFieldsOf = (source: SqlType): ScalarFunction[] =>
  Array.from(ZONE_FIELDS, ([name, ofOffset]) => ({
    names: [name],
    signature: takes([source], BIGINT),
    emit: ({ site, args, settings }) =>
      ofOffset(zoneOffset(site, Bounded.of(site, args[0]), source === TIMESTAMPTZ ? settings.timeZone : 'UTC')).as(
        BIGINT,
      ),
  }));

const epochsOf = (source: SqlType): ScalarFunction[] => [
  {
    ...plain(['epoch'], takes([source], DOUBLE), (datum: Datum) => decimalToNumber(epochMicros(datum, source), 6)),
    emit: source === INTERVAL ? undefined : (call) => emitEpoch(call, call.args[0]),
  },
  wholeEpoch('epoch_ms', source, 1_000_000n),
  wholeEpoch('epoch_us', source, 1000n),
  wholeEpoch('epoch_ns', source, 1n),
];

export const extractions: readonly ScalarFunction[] = SOURCES.flatMap((source) => [
  datePartOf(source),
  ...FIELDS.filter((field) => hasField(source, field)).map((field) => fieldOf(field, source)),
  ...epochsOf(source),
  ...(source === DATE || source === INTERVAL ? [] : zoneFieldsOf(source)),
]);
