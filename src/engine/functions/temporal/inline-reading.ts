import { BIGINT, hasNanoseconds, INTERVAL, inMicroseconds, type SqlType } from '../../../../planner/types.js';
import {
  finiteRange,
  MICROS_PER_DAY,
  MICROS_PER_SECOND,
  MONTH_NAMES,
  NANOS_PER_MICRO,
  WEEKDAY_NAMES,
} from '../../../../planner/values/index.js';
import type { Label } from '../../../wasm/code.js';
import { TEMPORAL } from '../../../wasm/compiled/temporal.js';
import { NANOS_AT, NO_OFFSET, OFFSET_AT, SUFFIX_BYTES } from '../../../wasm/layouts/temporal.js';
import { type I32, type I64, i32 } from '../../../wasm/terms.js';
import { choose, orElse } from '../../codegen/branches.js';
import { bytesOf } from '../../codegen/literal.js';
import type { Site } from '../../codegen/site.js';
import { INT64, integerValue, intervalValue, type TextValue, type Value } from '../../codegen/value.js';
import { Bounded } from '../bounded.js';
import { span } from '../text/spans.js';
import { checkedDays, required } from './civil.js';
import { plainName, type Template } from './template.js';
import { instantOf } from './zones.js';

// Reads the plainest spellings of dates and times. `readTemplate` and `parseDatum` take the rest, and word the errors.

type Part =
  | 'year'
  | 'month'
  | 'day'
  | 'hour'
  | 'hourOfHalfDay'
  | 'afternoon'
  | 'minute'
  | 'second'
  | 'micros'
  | 'offset'
  | 'weekday';

/** The table that the kernel `findWord` describes. */
function wordTable(site: Site, words: readonly string[]): I32 {
  const table = new Uint8Array(16 * words.length);
  for (const [index, word] of words.entries()) {
    table.set(bytesOf(word.toLowerCase()), 16 * index);
    table[16 * index + 15] = word.length;
  }
  return site.constant(table);
}

/** Generates the reading of one text from left to right. At a surprise, the code jumps to `unusual`. */
class Scanner {
  private readonly cursor: I32;
  private readonly end: I32;

  constructor(
    private readonly site: Site,
    text: TextValue,
    private readonly unusual: Label,
  ) {
    this.cursor = site.code.variable(text.address);
    this.end = site.code.let(text.address.add(text.length));
  }

  literal(text: string): void {
    const { code } = this.site;
    for (const byte of bytesOf(text)) {
      code.jumpIf(this.cursor.geU(this.end).or(this.cursor.loadU8().ne(byte)), this.unusual);
      code.increment(this.cursor);
    }
  }

  /** Up to `width` digits. A fraction counts those that are missing as zeros. */
  number(width: number, isFraction = false): Bounded {
    const { site, cursor } = this;
    const { code } = site;
    const value = code.variable(i32(0));
    code.block((done) => {
      for (let place = 0; place < width; place++) {
        const digit = code.let(cursor.loadU8().sub(0x30));
        code.jumpIf(cursor.geU(this.end).or(digit.gtU(9)), place === 0 ? this.unusual : done);
        code.set(value, isFraction ? value.add(digit.mul(10 ** (width - 1 - place))) : value.mul(10).add(digit));
        code.increment(cursor);
      }
    });
    return this.bounded(code.let(value.toI64U()), 0, 10 ** width - 1);
  }

  /** The place of the word that comes next, in any case. */
  word(words: readonly string[]): Bounded {
    const { site } = this;
    const entries = wordTable(site, words);
    const index = site.call(TEMPORAL.findWord, [this.cursor, entries, i32(words.length)]);
    site.code.jumpIf(index.lt(0), this.unusual);
    site.code.increment(this.cursor, entries.add(index.mul(16)).loadU8(15));
    return this.bounded(index.toI64(), 0, words.length - 1);
  }

  /** Seconds east of Greenwich, which must end the text. */
  offset(): Bounded {
    const { site, cursor, end } = this;
    const seconds = site.call(TEMPORAL.readOffset, [cursor, end]);
    site.code.jumpIf(seconds.eq(NO_OFFSET).or(cursor.geU(end)), this.unusual);
    site.code.set(cursor, end);
    return this.bounded(seconds.toI64(), -86_400, 86_400);
  }

  finish(): void {
    this.site.code.jumpIf(this.cursor.ne(this.end), this.unusual);
  }

  private bounded(term: I64, min: number, max: number): Bounded {
    return Bounded.of(this.site, integerValue(BIGINT, term)).known(min, max);
  }
}

type Reader = readonly [Part, (scanner: Scanner) => Bounded];

const shortened = (names: readonly string[]): string[] => names.map((name) => name.slice(0, 3));
const yearOfCentury = (firstYear: number) => (scanner: Scanner) =>
  scanner.number(2).minus(firstYear).modulo(100).plus(firstYear);

const READERS: Readonly<Record<string, Reader>> = {
  '%Y YYYY': ['year', (scanner) => scanner.number(4)],
  '%y': ['year', yearOfCentury(1969)],
  YY: ['year', yearOfCentury(1970)],
  '%m MM': ['month', (scanner) => scanner.number(2)],
  '%b %h MON': ['month', (scanner) => scanner.word(shortened(MONTH_NAMES)).plus(1)],
  '%B MONTH': ['month', (scanner) => scanner.word(MONTH_NAMES).plus(1)],
  '%d %e DD': ['day', (scanner) => scanner.number(2)],
  '%a DY': ['weekday', (scanner) => scanner.word(shortened(WEEKDAY_NAMES))],
  '%A DAY': ['weekday', (scanner) => scanner.word(WEEKDAY_NAMES)],
  '%H HH24': ['hour', (scanner) => scanner.number(2)],
  '%I HH HH12': ['hourOfHalfDay', (scanner) => scanner.number(2)],
  '%p AM PM': ['afternoon', (scanner) => scanner.word(['AM', 'PM'])],
  '%M MI': ['minute', (scanner) => scanner.number(2)],
  '%S SS': ['second', (scanner) => scanner.number(2)],
  '%g MS': ['micros', (scanner) => scanner.number(3, true).times(1000)],
  '%f US': ['micros', (scanner) => scanner.number(6, true)],
  '%z': ['offset', (scanner) => scanner.offset()],
};

function readerOf(text: string): Reader | undefined {
  if (/th$/i.test(text) && !/month$/i.test(text)) return undefined;
  return Object.entries(READERS).find(([names]) => names.split(' ').includes(plainName(text)))?.[1];
}

/** Reads a DATE, a TIMESTAMP or a TIMESTAMPTZ by a constant template. */
export function readInline(
  site: Site,
  template: Template,
  text: TextValue,
  returns: SqlType,
  slow: () => Value,
): Value {
  const fields = template.pieces.filter(({ field }) => field);
  if (fields.length === 0 || hasNanoseconds(returns) || !fields.every((piece) => readerOf(piece.text))) return slow();
  return orElse(site, returns, slow, (unusual) => {
    const scanner = new Scanner(site, text, unusual);
    const parts: Partial<Record<Part, Bounded>> = {};
    for (const piece of template.pieces) {
      const reader = piece.field && readerOf(piece.text);
      if (reader) parts[reader[0]] = reader[1](scanner);
      else scanner.literal(piece.text);
    }
    scanner.finish();
    const part = (name: Part, missing = 0): Bounded => parts[name] ?? Bounded.constant(missing);
    const upTo = (value: Bounded, max: number): Bounded => required(site, value, 0, max, unusual);
    const days = checkedDays(site, part('year', template.defaultYear), part('month', 1), part('day', 1), unusual);
    const written = parts.hourOfHalfDay ?? part('hour');
    const hasHalves = parts.hourOfHalfDay || parts.afternoon;
    const hour = hasHalves ? upTo(written, 12).modulo(12).plus(part('afternoon').times(12)) : upTo(written, 23);
    const seconds = hour
      .times(60)
      .plus(upTo(part('minute'), 59))
      .times(60)
      .plus(upTo(part('second'), 59));
    if (returns.kind === 'date') return days.as(returns);
    const local = days.times(MICROS_PER_DAY).plus(seconds.times(MICROS_PER_SECOND)).plus(part('micros'));
    if (parts.offset) return local.minus(parts.offset.times(MICROS_PER_SECOND)).as(returns);
    const timeZone = returns.kind === 'timestamptz' ? site.program.environment.settings.timeZone : 'UTC';
    return instantOf(site, local, timeZone).as(returns);
  });
}

/** Whether a text is empty, or starts with a word that starts no date. */
export function cannotBeMoment(site: Site, { address, length }: TextValue): I32 {
  const words = [...shortened(MONTH_NAMES), 'epoch', 'inf'];
  const isUnknown = site.call(TEMPORAL.findWord, [address, wordTable(site, words), i32(words.length)]).lt(0);
  return site.code.let(length.eq(0).or(isUnknown.and(address.loadU8().bitOr(0x20).sub(0x61).ltU(26))));
}

const FOUR_DIGIT_YEARS = 2n ** 58n;

/** A timestamp of any kind in ISO 8601. Only a TIMESTAMPTZ heeds an offset. */
export function readIsoTimestamp(site: Site, text: TextValue, returns: SqlType, slow: () => Value): Value {
  const { code, program } = site;
  const isFine = hasNanoseconds(returns);
  return orElse(site, returns, slow, (unusual) => {
    const suffix = code.let(site.slot(SUFFIX_BYTES));
    const word = site.call(TEMPORAL.readTimestamp, [...span(text), i32(Number(isFine)), suffix]);
    code.jumpIf(word.eq(INT64.min), unusual);
    const load = (offset: number, limit: number): Bounded =>
      Bounded.of(site, integerValue(BIGINT, code.let(suffix.loadInteger('int32', offset)))).known(-limit, limit);
    let micros = Bounded.of(site, integerValue(BIGINT, word)).known(-FOUR_DIGIT_YEARS, FOUR_DIGIT_YEARS);
    if (inMicroseconds(returns).kind === 'timestamptz') {
      const local = micros;
      const inSession = (): Value => instantOf(site, local, program.environment.settings.timeZone).as(BIGINT);
      const asWritten = (): Value => local.minus(load(OFFSET_AT, 86_400).times(MICROS_PER_SECOND)).as(BIGINT);
      micros = Bounded.of(site, choose(site, BIGINT, suffix.loadI32(OFFSET_AT).eq(NO_OFFSET), inSession, asWritten));
    }
    if (!isFine) return micros.as(returns);
    const limit = finiteRange(returns).max / NANOS_PER_MICRO - 2n;
    return required(site, micros, -limit, limit, unusual).times(NANOS_PER_MICRO).plus(load(NANOS_AT, 999)).as(returns);
  });
}

export function readPlainInterval(site: Site, text: TextValue, slow: () => Value): Value {
  const parts = site.code.let(site.slot(8));
  const micros = site.call(TEMPORAL.readInterval, [...span(text), parts]);
  const part = (offset: number): I64 => site.code.let(parts.loadInteger('int32', offset));
  return choose(site, INTERVAL, micros.lt(0), slow, () => intervalValue(part(0), part(4), micros));
}
