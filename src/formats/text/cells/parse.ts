import { QuernError } from '../../../../planner/errors.js';
import {
  asDecimal,
  hasNanoseconds,
  inMicroseconds,
  isExactNumber,
  isFloat,
  type SqlType,
} from '../../../../planner/types.js';
import {
  type Datum,
  formatDatum,
  integerRange,
  joinTimestamp,
  localToInstant,
  parseDatum,
} from '../../../../planner/values/index.js';
import type { Spelling, TextColumn } from './column.js';
import { dateReader, ISO_DATE, readTime } from './dates.js';
import { numberReader, readNotFinite, survivesAsDouble, toDouble, toExact } from './numbers.js';

const MAX_REMEMBERED = 20_000;

/** Gives undefined if the cell does not fit. */
export type CellParser = (text: string) => Datum | undefined;

export function readBoolean(text: string): boolean | undefined {
  return /^(?:true|false)$/i.test(text) ? text.length === 4 : undefined;
}

function castParser(type: SqlType, timeZone: string): CellParser {
  return (text) => {
    try {
      return parseDatum(text, type, timeZone);
    } catch (error) {
      if (error instanceof QuernError) return undefined;
      throw error;
    }
  };
}

function exactParser({ type, numbers, declared }: TextColumn): CellParser {
  const read = numberReader(numbers);
  const { scale } = asDecimal(type);
  const { min, max } = integerRange(type);
  const isNarrow = type.kind !== 'decimal' && max < 2 ** 31;
  return (text) => {
    const number = read(text);
    // Even zeros beyond the scale are for inference to judge: 1.000 may be a thousand.
    const mayBeCode = number?.isCode || (!numbers.hasExponents && number?.exponent !== undefined);
    const isAsSampled = number && !mayBeCode && number.fraction.length - (number.exponent ?? 0) <= scale;
    const value = number && (declared || isAsSampled) ? toExact(number, scale) : undefined;
    if (value === undefined || value < min || value > max) return undefined;
    return isNarrow ? Number(value) : value;
  };
}

function floatParser({ type, numbers, declared }: TextColumn): CellParser {
  const read = numberReader(numbers);
  return (text) => {
    const number = read(text);
    if (!number) return readNotFinite(text);
    if (!declared && (number.isCode || !survivesAsDouble(number))) return undefined;
    const value = type.kind === 'real' ? Math.fround(toDouble(number)) : toDouble(number);
    return Number.isFinite(value) ? value : undefined;
  };
}

function datesReader({
  dateFormat = ISO_DATE,
  otherDateFormats = [],
}: Partial<TextColumn>): ReturnType<typeof dateReader> {
  return [dateFormat, ...otherDateFormats].map(dateReader).reduce((first, next) => (text) => first(text) ?? next(text));
}

function dateParser(column: TextColumn, timeZone: string): CellParser {
  const { type, declared } = column;
  const read = datesReader(column);
  const cast = castParser(type, timeZone);
  return (text) => {
    const date = read(text);
    if (!date) return declared ? cast(text) : undefined;
    const { days, time, offset } = date;
    if (type.kind === 'date') return time === undefined || (declared && time === 0) ? days : undefined;
    const local = joinTimestamp(days, BigInt(time ?? 0));
    if (type.kind === 'timestamp') return offset === undefined || (declared && offset === 0) ? local : undefined;
    if (offset !== undefined) return local - BigInt(offset) * 1_000_000n;
    return declared ? localToInstant(local, timeZone) : undefined;
  };
}

/** Only ISO text has nanoseconds. Its reading in microseconds decides whether it fits, as when it has an offset. */
function nanosecondParser(column: TextColumn, timeZone: string): CellParser {
  const type = inMicroseconds(column.type);
  const [coarse, cast] = [dateParser({ ...column, type }, timeZone), castParser(column.type, timeZone)];
  const isIso = (column.dateFormat ?? ISO_DATE) === ISO_DATE && !column.otherDateFormats;
  return (text) => {
    const micros = coarse(text);
    return micros === undefined ? undefined : cast(isIso ? text : formatDatum(micros, type));
  };
}

/** For a column with few distinct values, which are slow to read. */
function remembering(parse: CellParser): CellParser {
  const known = new Map<string, Datum>();
  return (text) => {
    const remembered = known.get(text);
    if (remembered !== undefined) return remembered;
    const datum = parse(text);
    if (datum !== undefined && known.size < MAX_REMEMBERED) known.set(text, datum);
    return datum;
  };
}

/**
 * Reads a cell that has been trimmed. An inferred type takes just what inference would have given that type for.
 * A declared one takes more spellings, but still none that it would round.
 */
export function cellParser(column: TextColumn, timeZone: string): CellParser {
  const parse = valueParser(column, timeZone);
  const tests = column.watchesRivals ? (column.rivals ?? []).map(spellingTest) : [];
  return tests.length === 0
    ? parse
    : remembering((text) => (tests.every((fits) => fits(text)) ? parse(text) : undefined));
}

function spellingTest(spelling: Spelling): (text: string) => boolean {
  if ('numbers' in spelling) {
    const read = numberReader(spelling.numbers);
    return (text) => read(text)?.isCode === false || readNotFinite(text) !== undefined;
  }
  const read = datesReader(spelling);
  return (text) => read(text) !== undefined;
}

function valueParser(column: TextColumn, timeZone: string): CellParser {
  const { type, declared } = column;
  if (type.kind === 'varchar') {
    const pattern = new RegExp(column.pattern ?? '');
    return (text) => (pattern.test(text) ? text : undefined);
  }
  if (isExactNumber(type)) return exactParser(column);
  if (isFloat(type)) return floatParser(column);
  if (type.kind === 'date') return remembering(dateParser(column, timeZone));
  if (type.kind.startsWith('timestamp'))
    return (hasNanoseconds(type) ? nanosecondParser : dateParser)(column, timeZone);
  if (type.kind === 'boolean' && !declared) return readBoolean;
  if (type.kind !== 'time' || declared) return castParser(type, timeZone);
  return (text) => {
    const time = readTime(text);
    return time === undefined ? undefined : BigInt(time);
  };
}
