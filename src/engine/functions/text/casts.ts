import {
  BIGINT,
  isExactNumber,
  isFloat,
  isInteger,
  isNested,
  isNumber,
  type SqlType,
  someType,
  VARCHAR,
} from '../../../../planner/types.js';
import { MICROS_PER_SECOND } from '../../../../planner/values/calendar.js';
import { type Datum, finiteRange, formatDatum, parseDatum } from '../../../../planner/values/index.js';
import { STRINGS } from '../../../wasm/compiled/strings.js';
import { powersOfTen } from '../../../wasm/powers-of-ten.js';
import { type I32, type I64, i32 } from '../../../wasm/terms.js';
import { choose, select, unlessNull } from '../../codegen/branches.js';
import { fits64, isOutside } from '../../codegen/integers.js';
import { constantValue } from '../../codegen/literal.js';
import { canSpell, type Spelling, spell } from '../../codegen/nested/spell.js';
import type { Site } from '../../codegen/site.js';
import {
  floatValue,
  INT64,
  type IntegerValue,
  integerValue,
  rangeOf,
  type TextValue,
  textValue,
  type Value,
} from '../../codegen/value.js';
import type { CastDefinition, Emission } from '../definition.js';
import { present } from '../division.js';
import { labelOf } from '../enums.js';
import { castOnHost } from '../host-cast.js';
import { scaleOf } from '../number-signature.js';
import { writeDigits } from '../temporal/digit-template.js';
import { percentTemplate } from '../temporal/percent-template.js';
import { span } from './spans.js';

const INT64_DIGITS = 19;

function writeDecimal(site: Site, { type, value }: IntegerValue): TextValue {
  const scale = scaleOf(type);
  const room = Math.max(INT64_DIGITS, scale + 1) + '-.'.length;
  const end = site.code.let(site.allocate(room).add(room));
  const start = site.call(STRINGS.writeDecimal, [end, value, i32(scale)]);
  return textValue(VARCHAR, start, site.code.let(end.sub(start)));
}

/** `write` gives the end of what it wrote, which is no longer than a timestamp in nanoseconds. */
function written(site: Site, write: (start: I32) => I32): TextValue {
  const start = site.allocate('2000-01-01 00:00:00.123456789'.length);
  return textValue(VARCHAR, start, site.code.let(write(start).sub(start)));
}

/** Its text form has a rule of its own, which is left to `formatDatum`. */
function isListOfJson(type: SqlType): boolean {
  return type.kind === 'list' && type.element.kind === 'json';
}

const TEXT_FORM: Spelling = {
  type: VARCHAR,
  writeLeaf(site, output, value) {
    const text = asText(site, value);
    if (isNumber(value.type)) return output.append(text.address, text.length);
    const start = output.reserve(text.length.add(1).mul(2));
    output.advance(site.code.let(site.call(STRINGS.writeItemText, [start, ...span(text)]).sub(start)));
  },
};

/** Generates the text of a value that is not NULL, for the types that need not always fall back on `slow`. */
function writerFor(site: Site, value: Value, slow: () => Value): (() => Value) | undefined {
  if (isNested(value.type))
    return canSpell(value.type) && !someType(value.type, isListOfJson)
      ? () => spell(site, value, TEXT_FORM)
      : undefined;
  if (value.form === 'boolean') {
    const word = (text: string): Value => constantValue(site, VARCHAR, text);
    return () => select(site, VARCHAR, value.value, word('true'), word('false'));
  }
  if (value.form === 'float') {
    const [isReal, powers] = [i32(Number(value.type.kind === 'real')), site.constant(powersOfTen())];
    return () => written(site, (start) => site.call(STRINGS.writeFloatValue, [start, value.value, isReal, powers]));
  }
  if (value.form !== 'integer') return undefined;
  const digits = (format: string) => (): Value => writeDigits(site, percentTemplate(format), value, slow);
  if (value.type.kind === 'enum') return () => labelOf(site, value);
  if (value.type.kind === 'date') return digits('%Y-%m-%d');
  if (value.type.kind === 'timestamp')
    return () => choose(site, VARCHAR, value.value.rem(MICROS_PER_SECOND).eq(0), digits('%Y-%m-%d %H:%M:%S'), slow);
  if (value.type.kind === 'timestamp_ns') {
    const write = (): Value =>
      written(site, (start) => site.call(STRINGS.writeNanoTimestamp, [start, value.value, i32(0)]));
    return () => choose(site, VARCHAR, isOutside(value, finiteRange(value.type)), slow, write);
  }
  if (value.type.kind === 'ubigint')
    return () => written(site, (start) => site.call(STRINGS.writeUnsigned, [start, value.value]));
  if (!isExactNumber(value.type)) return undefined;
  return () => choose(site, VARCHAR, fits64(value), () => writeDecimal(site, value), slow);
}

/** A value as a cast to VARCHAR spells it. A NULL stays NULL. */
export function asText(site: Site, value: Value): TextValue {
  if (value.form === 'text' && (value.type.kind === 'varchar' || value.type.kind === 'json'))
    return { ...value, type: VARCHAR };
  const slow = (): Value => castOnHost(site, value, VARCHAR);
  const write = writerFor(site, value, slow);
  return (write ? unlessNull(site, VARCHAR, value.isNull, write) : slow()) as TextValue;
}

const toText: CastDefinition = {
  converts: (_, to) => to.kind === 'varchar',
  branchless: true,
  emit: ({ site, args }) => asText(site, args[0]),
  evaluate:
    ({ parameters: [from], settings }) =>
    (datum: Datum) =>
      formatDatum(datum, from, settings.timeZone),
};

/** A kernel that reads the type's commonest spellings, and gives the least BIGINT for any other. */
function readWord(site: Site, text: TextValue, type: SqlType): I64 | undefined {
  if (isInteger(type)) return site.call(STRINGS.readInteger, [...span(text)]);
  if (type.kind === 'decimal') return site.call(STRINGS.readDecimal, [...span(text), i32(type.scale)]);
  if (type.kind === 'date') return site.call(STRINGS.readDate, [...span(text), site.slot(16)]);
  return type.kind === 'timestamp' ? site.call(STRINGS.readTimestamp, [...span(text), site.slot(16)]) : undefined;
}

export function readText({ site, code, args, returns }: Emission, slow: () => Value): Value {
  const text = args[0] as TextValue;
  if (isFloat(returns)) {
    const read = site.call(STRINGS.readDouble, span(text));
    const quick = (): Value => floatValue(returns, returns.kind === 'real' ? code.let(read.roundToF32()) : read);
    return choose(site, returns, read.eq(read), quick, slow);
  }
  const word = readWord(site, text, returns);
  if (!word) return slow();
  const isPlain = word.ne(INT64.min).and(isOutside(integerValue(BIGINT, word), rangeOf(returns)).not());
  return choose(site, returns, isPlain, () => integerValue(returns, word), slow);
}

/** Most text that is no number shows it at once, which saves JavaScript from raising an error and catching it. */
function readOrNull({ site, args, returns }: Emission, fallback: () => Value): Value {
  if (!isNumber(returns)) return fallback();
  const operands = [...span(args[0] as TextValue), i32(Number(isFloat(returns)))] as const;
  return unlessNull(site, returns, site.call(STRINGS.cannotBeNumber, operands), fallback);
}

const fromText: CastDefinition = {
  converts: (from, to) => from.kind === 'varchar' && to.kind !== 'null',
  emit: (call) => readText(call, () => present(call.fallback())),
  emitLenient: (call) => readText(call, () => readOrNull(call, call.fallback)),
  evaluate:
    ({ returns, settings }) =>
    (text: string) =>
      parseDatum(text, returns, settings.timeZone),
};

export const textCasts: readonly CastDefinition[] = [toText, fromText];
