import { BIGINT, inMicroseconds, type SqlType, VARCHAR } from '../../../../planner/types.js';
import { daysFromCivil, MICROS_PER_SECOND, NANOS_PER_MICRO } from '../../../../planner/values/index.js';
import { TEMPORAL } from '../../../wasm/compiled/temporal.js';
import { type I32, i64 } from '../../../wasm/terms.js';
import { choose } from '../../codegen/branches.js';
import { isOutside } from '../../codegen/integers.js';
import { bytesOf } from '../../codegen/literal.js';
import type { Site } from '../../codegen/site.js';
import { textValue, type Value } from '../../codegen/value.js';
import { Bounded } from '../bounded.js';
import { type Civil, civil, type LocalTime, localTime } from './civil.js';
import { extractField } from './fields.js';
import { percentTemplate } from './percent-template.js';
import { type Moment, plainName, type Template, type TemplateField } from './template.js';
import { ifOrdinary, zoneOffset } from './zones.js';

// A constant template becomes inline code. A field with few values is a table of the texts that its `write` gives.

interface Shown extends LocalTime {
  readonly date: Civil;
  readonly offset: Bounded;
  readonly nanosecond: Bounded;
}

/** What a field's text depends on: a number below `count`, and a moment that has that number. */
interface Key {
  readonly fields: string;
  readonly count: number;
  readonly of: (shown: Shown) => Bounded;
  readonly sample: (key: number) => Partial<Moment>;
}

const A_SUNDAY = 3;
const START_OF_A_LEAP_YEAR = daysFromCivil(1972, 1, 1);

const clockKey = (name: 'hour' | 'minute' | 'second', count: number, fields: string): Key => ({
  fields,
  count,
  of: (shown) => extractField(name, shown),
  sample: (key) => ({ [name]: key }),
});

const KEYS: readonly Key[] = [
  { fields: '%y YY', count: 100, of: ({ date }) => date.year.modulo(100), sample: (key) => ({ year: 2000 + key }) },
  {
    fields: '%m %b %h %B MM MON MONTH RM Q',
    count: 12,
    of: ({ date }) => date.month.minus(1),
    sample: (key) => ({ month: key + 1 }),
  },
  { fields: '%d %e DD W', count: 32, of: ({ date }) => date.day, sample: (day) => ({ day }) },
  {
    fields: '%a %A %u %w D ID DY DAY',
    count: 7,
    of: (shown) => extractField('dow', shown),
    sample: (key) => ({ days: A_SUNDAY + key }),
  },
  {
    fields: '%j DDD WW',
    count: 366,
    of: (shown) => extractField('doy', shown).minus(1),
    sample: (key) => ({ days: START_OF_A_LEAP_YEAR + key }),
  },
  {
    fields: '%V IW',
    count: 53,
    of: (shown) => extractField('week', shown).minus(1),
    sample: (key) => ({ days: 7 * key }),
  },
  clockKey('hour', 25, '%H %I %p HH HH12 HH24 AM PM A.M. P.M.'),
  clockKey('minute', 60, '%M MI'),
  clockKey('second', 60, '%S SS'),
];

const FRACTION_DIGITS: Readonly<Record<string, number>> = { '%g': 3, '%f': 6, '%n': 9, MS: 3, US: 6, FF3: 3, FF6: 6 };
/** An entry of a table has its text's length in its last byte. No piece but a literal is longer. */
const ENTRY_BYTES = 16;
const MAX_SOURCE_LENGTH = 100;
const ZERO = 0x30;

const fieldTables = new WeakMap<TemplateField, Uint8Array>();

function tableOf(field: TemplateField, { count, sample }: Key): Uint8Array {
  let table = fieldTables.get(field);
  if (table) return table;
  table = new Uint8Array(count * ENTRY_BYTES);
  for (let key = 0; key < count; key++) {
    const text = bytesOf(field.write(sample(key) as Moment));
    table.set(text, key * ENTRY_BYTES);
    table[(key + 1) * ENTRY_BYTES - 1] = text.length;
  }
  fieldTables.set(field, table);
  return table;
}

/** Writes a piece, and perhaps 16 bytes past it, and gives its end. */
type Writer = (site: Site, cursor: I32, shown: Shown) => I32;

const literal =
  (text: string): Writer =>
  ({ code }, cursor) => {
    const bytes = bytesOf(text);
    const words = new BigInt64Array(Math.ceil(bytes.length / 8));
    new Uint8Array(words.buffer).set(bytes);
    for (const [index, word] of words.entries()) code.store('int64', cursor, i64(word), 8 * index);
    return cursor.add(bytes.length);
  };

const digits =
  (width: number, get: (shown: Shown) => Bounded): Writer =>
  ({ code }, cursor, shown) => {
    let rest = get(shown);
    for (let place = width - 1; place >= 0; place--) {
      const [higher, digit] = rest.split(10);
      code.store('int8', cursor, digit.term.add(ZERO), place);
      rest = higher;
    }
    return cursor.add(width);
  };

const lookedUp =
  (field: TemplateField, key: Key): Writer =>
  (site, cursor, shown) => {
    const entry = site.code.let(site.constant(tableOf(field, key)).add(key.of(shown).term.toI32().mul(ENTRY_BYTES)));
    site.code.store('v128', cursor, entry.loadV128());
    return cursor.add(entry.loadU8(ENTRY_BYTES - 1));
  };

const nanosOf = ({ time, nanosecond }: Shown): Bounded => time.modulo(MICROS_PER_SECOND).times(1000).plus(nanosecond);
const year = digits(4, ({ date }) => date.year.known(1, 9999));
const offset: Writer = (site, cursor, shown) => site.call(TEMPORAL.writeOffset, [cursor, shown.offset.term.toI32()]);
const shortestFraction: Writer = (site, cursor, shown) =>
  site.call(TEMPORAL.writeFraction, [cursor, nanosOf(shown).term.toI32()]);

function writerOf({ text, field }: Template['pieces'][number]): Writer | undefined {
  if (!field) return literal(text);
  if (['%Y', 'YYYY', 'yyyy'].includes(text)) return year;
  if (text === '%z') return offset;
  const places = FRACTION_DIGITS[text];
  if (places) return digits(places, (shown) => nanosOf(shown).over(10 ** (9 - places)));
  const key = KEYS.find(({ fields }) => fields.split(' ').includes(plainName(text)));
  return key && lookedUp(field, key);
}

/** Years that do not have four digits are left to `slow`. */
function write(site: Site, writers: readonly Writer[], room: number, value: Value, slow: () => Value): Value {
  const { code, program } = site;
  const type = inMicroseconds(value.type);
  const given = Bounded.of(site, value);
  const [stored, nanosecond] = type === value.type ? [given, Bounded.constant(0)] : given.split(NANOS_PER_MICRO);
  const show = (local: Bounded, seconds: Bounded): Value => {
    const clock = localTime(local, type);
    const shown = { ...clock, date: civil(clock.days), offset: seconds, nanosecond };
    return choose(site, VARCHAR, isOutside(shown.date.year.as(BIGINT), { min: 1n, max: 9999n }), slow, () => {
      const address = site.allocate(room);
      const end = writers.reduce((cursor, writer) => code.let(writer(site, cursor, shown)), address);
      return textValue(VARCHAR, address, code.let(end.sub(address)));
    });
  };
  if (type.kind !== 'timestamptz') return show(stored, Bounded.constant(0));
  return ifOrdinary(site, stored.as(type), VARCHAR, slow, (instant) => {
    const seconds = zoneOffset(site, instant, program.environment.settings.timeZone);
    return show(instant.plus(seconds.times(MICROS_PER_SECOND)), seconds);
  });
}

/** Writes a date or a timestamp by a template, unless that has a rare field. */
export function writeInline(site: Site, { source, pieces }: Template, value: Value, slow: () => Value): Value {
  const writers = pieces.flatMap((piece) => writerOf(piece) ?? []);
  if (source.length > MAX_SOURCE_LENGTH || writers.length < pieces.length) return slow();
  const room = pieces.reduce((sum, { text, field }) => sum + (field ? ENTRY_BYTES : bytesOf(text).length), 0);
  return write(site, writers, room, value, slow);
}

function textFormat({ kind }: SqlType): string {
  return kind === 'date' ? '%F' : kind === 'time' ? '%T' : '%F %T';
}

/** A date, a time or a timestamp as a cast to text gives it. It must be finite. */
export function writeTextForm(
  site: Site,
  value: Value,
  slow: () => Value,
  format = textFormat(inMicroseconds(value.type)),
): Value {
  const { kind } = inMicroseconds(value.type);
  const writers = percentTemplate(format).pieces.flatMap((piece) => writerOf(piece) ?? []);
  if (kind !== 'date') writers.push(shortestFraction);
  if (kind === 'timestamptz') writers.push(offset);
  return write(site, writers, '2000-01-01 00:00:00.123456789+01:02:03'.length, value, slow);
}
