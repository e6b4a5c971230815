import {
  BIGINT,
  isExactNumber,
  isFloat,
  isInteger,
  isMoment,
  isNested,
  isNumber,
  MAX_PRECISION,
  type SqlType,
  someType,
  VARCHAR,
} from '../../../../planner/types.js';
import { type Datum, finiteRange, formatDatum, parseDatum } from '../../../../planner/values/index.js';
import { STRINGS } from '../../../wasm/compiled/strings.js';
import { TEMPORAL } from '../../../wasm/compiled/temporal.js';
import { powersOfTen } from '../../../wasm/powers-of-ten.js';
import { FALSE, type I32, type I64, i32, i64 } from '../../../wasm/terms.js';
import { choose, orElse, select, unlessNull } from '../../codegen/branches.js';
import { equalsBytes } from '../../codegen/compare.js';
import { add, constrain, fits64, isOutside, scaleUp } from '../../codegen/integers.js';
import { bytesOf, constantValue } from '../../codegen/literal.js';
import { canSpell, type Spelling, spell } from '../../codegen/nested/spell.js';
import type { Site } from '../../codegen/site.js';
import {
  booleanValue,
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
import { checkJson } from '../json/inline-documents.js';
import { scaleOf } from '../number-signature.js';
import { cannotBeMoment, readIsoTimestamp, readPlainInterval } from '../temporal/inline-reading.js';
import { writeTextForm } from '../temporal/inline-writing.js';
import { find, slice, span } from './spans.js';
import { writeBlob } from './spellings.js';

/** Digits are written eight at a time. */
const WHOLE_PART_BYTES = 25;
const WORD_DIGITS = 18;
const MINUS = 0x2d;
const MAX_NUMBER_BYTES = 29;
const MAX_INTERVAL_BYTES = 80;

function writeDecimal(site: Site, { type, value }: IntegerValue, high?: I64): TextValue {
  const scale = scaleOf(type);
  const room = high ? MAX_PRECISION + '-0.'.length : scale + WHOLE_PART_BYTES;
  const end = site.code.let(site.allocate(room).add(room));
  const start = high
    ? site.call(STRINGS.writeWideDecimal, [end, value, high, i32(scale)])
    : site.call(STRINGS.writeDecimal, [end, value, i32(scale), i32(1)]);
  return textValue(VARCHAR, start, site.code.let(end.sub(start)));
}

/** `write` gives the end of what it wrote, which fits in `room`. */
function written(site: Site, write: (start: I32) => I32, room = MAX_NUMBER_BYTES): TextValue {
  const start = site.allocate(room);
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
  if (value.form === 'text' && value.type.kind === 'blob') return () => writeBlob(site, value);
  if (value.form === 'boolean') {
    const word = (text: string): Value => constantValue(site, VARCHAR, text);
    return () => select(site, VARCHAR, value.value, word('true'), word('false'));
  }
  if (value.form === 'float') {
    const [isReal, powers] = [i32(Number(value.type.kind === 'real')), site.constant(powersOfTen())];
    return () => written(site, (start) => site.call(STRINGS.writeFloatValue, [start, value.value, isReal, powers]));
  }
  if (value.form === 'interval') {
    const parts = [value.months.toI32(), value.days.toI32(), value.micros] as const;
    return () => written(site, (start) => site.call(TEMPORAL.writeInterval, [start, ...parts]), MAX_INTERVAL_BYTES);
  }
  if (value.form !== 'integer') return undefined;
  if (value.type.kind === 'enum') return () => labelOf(site, value);
  if (value.type.kind === 'time') return () => writeTextForm(site, value, slow);
  if (isMoment(value.type))
    return () =>
      choose(site, VARCHAR, isOutside(value, finiteRange(value.type)), slow, () => writeTextForm(site, value, slow));
  if (value.type.kind === 'ubigint')
    return () => written(site, (start) => site.call(STRINGS.writeUnsigned, [start, value.value]));
  if (!isExactNumber(value.type)) return undefined;
  return () =>
    choose(
      site,
      VARCHAR,
      fits64(value),
      () => writeDecimal(site, value),
      () => writeDecimal(site, value, value.high),
    );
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
  return type.kind === 'time' ? site.call(TEMPORAL.readClock, span(text)) : undefined;
}

/** An integer of 19 to 36 digits is read as two. */
function readLongInteger(site: Site, text: TextValue, type: SqlType, slow: () => Value): Value {
  const { code } = site;
  return orElse(site, type, slow, (unusual) => {
    const cut = code.let(text.length.sub(WORD_DIGITS));
    code.jumpIf(cut.le(0), unusual);
    const [high, low] = [slice(site, text, 0, cut), slice(site, text, cut)].map((part) =>
      site.call(STRINGS.readInteger, span(part)),
    );
    code.jumpIf(high.eq(INT64.min).or(low.lt(0)).or(text.address.add(cut).loadU8().eq(MINUS)), unusual);
    const part = (word: I64): IntegerValue =>
      integerValue(BIGINT, code.let(word), { min: -(10n ** 18n), max: 10n ** 18n });
    const signed = text.address.loadU8().eq(MINUS).select(i64(0).sub(low), low);
    const value = add(site, scaleUp(site, part(high), WORD_DIGITS, type), part(signed), type);
    code.jumpIf(isOutside(value, rangeOf(type)), unusual);
    return constrain(site, value, type);
  });
}

export function readText({ site, code, args, returns }: Emission, slow: () => Value): Value {
  const text = args[0] as TextValue;
  if (isFloat(returns)) {
    const read = site.call(STRINGS.readDouble, span(text));
    const quick = (): Value => floatValue(returns, returns.kind === 'real' ? code.let(read.roundToF32()) : read);
    return choose(site, returns, read.eq(read), quick, slow);
  }
  if (returns.kind.startsWith('timestamp')) return readIsoTimestamp(site, text, returns, slow);
  if (returns.kind === 'blob') {
    const hasEscapes = find(site, text, constantValue(site, VARCHAR, '\\') as TextValue).ge(0);
    return choose(site, returns, hasEscapes, slow, () => textValue(returns, text.address, text.length, text.stable));
  }
  if (returns.kind === 'json')
    return choose(
      site,
      returns,
      checkJson(site, text).eq(1),
      () => textValue(returns, text.address, text.length, text.stable),
      slow,
    );
  if (returns.kind === 'interval') return readPlainInterval(site, text, slow);
  if (returns.kind === 'boolean') {
    const spells = (word: string): I32 => code.let(equalsBytes(site, text, bytesOf(word)) ?? FALSE);
    const [isTrue, isFalse] = [spells('true'), spells('false')];
    return choose(site, returns, isTrue.or(isFalse), () => booleanValue(isTrue), slow);
  }
  const word = readWord(site, text, returns);
  if (!word) return slow();
  const isPlain = word.ne(INT64.min).and(isOutside(integerValue(BIGINT, word), rangeOf(returns)).not());
  const mayBeLong = isInteger(returns) && rangeOf(returns).max >= INT64.max;
  return choose(
    site,
    returns,
    isPlain,
    () => integerValue(returns, word),
    mayBeLong ? () => readLongInteger(site, text, returns, slow) : slow,
  );
}

/** Most text that is no number or date shows it at once, which saves JavaScript from raising an error and catching it. */
function readOrNull({ site, args, returns }: Emission, fallback: () => Value): Value {
  if (isMoment(returns)) return unlessNull(site, returns, cannotBeMoment(site, args[0] as TextValue), fallback);
  if (!isNumber(returns)) return fallback();
  const operands = [...span(args[0] as TextValue), i32(Number(isFloat(returns)))] as const;
  return unlessNull(site, returns, site.call(STRINGS.cannotBeNumber, operands), fallback);
}

export const fromText: CastDefinition = {
  converts: (from, to) => from.kind === 'varchar' && to.kind !== 'null' && !isNested(to),
  emit: (call) => readText(call, () => present(call.fallback())),
  emitLenient: (call) => readText(call, () => readOrNull(call, call.fallback)),
  evaluate:
    ({ returns, settings }) =>
    (text: string) =>
      parseDatum(text, returns, settings.timeZone),
};

export const textCasts: readonly CastDefinition[] = [toText, fromText];
