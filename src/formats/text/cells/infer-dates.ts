import { DATE, type SqlType, TIMESTAMP, TIMESTAMPTZ } from '../../../../planner/types.js';
import { dateReader, ISO_DATE, type WrittenDate } from './dates.js';

/** Patterns in one group can read the same text as different dates. Each is tried only on text of its shape. */
const SPELLINGS: readonly (readonly [shape: RegExp, formats: readonly string[]])[] = [
  [/^\d{4}-\d/, [ISO_DATE]],
  [/^\d{4}\/\d/, ['%Y/%m/%d']],
  [/^\d{4}\.\d\d\.\d\d/, ['%Y.%m.%d']],
  [/^\d\d?\.\d\d?\.\d{4}/, ['%d.%m.%Y']],
  [/^\d\d?\/\d\d?\/\d{4}/, ['%d/%m/%Y', '%m/%d/%Y']],
  [/^\d\d?-\d\d?-\d{4}/, ['%d-%m-%Y', '%m-%d-%Y']],
  [/^\d\d?\/\d\d?\/\d\d/, ['%d/%m/%y', '%m/%d/%y', '%y/%m/%d']],
  [/^\d\d\.\d\d\.\d\d/, ['%d.%m.%y', '%y.%m.%d']],
  [/^\d\d?-[a-z]{3}/i, ['%d-%b-%Y', '%d-%b-%y']],
  [/^\d\d?[ /][a-z]{3}/i, ['%d %b %Y', '%d/%b/%Y']],
  [/^[a-z]{3,9} \d/i, ['%b %d, %Y', '%b %d %Y']],
];

const MONTH = '(?:[Jj]an|[Ff]eb|[Mm]ar|[Aa]pr|[Mm]ay|[Jj]un|[Jj]ul|[Aa]ug|[Ss]ep|[Oo]ct|[Nn]ov|[Dd]ec)';
/** Dates that lack a part, or have none that is plainly the year. As text they would sort wrongly. */
const SHORT_DATES = [
  String.raw`^[0-3]?\d([-.])[01]?\d\1\d\d$|^[01]?\d-[0-3]?\d-\d\d$`,
  String.raw`^(?:0?[1-9]|1[0-2])[-/](?:19|20)\d\d$`,
  String.raw`^${MONTH}[a-z]{0,6}[-/ ](?:\d\d?|\d{4})$`,
  String.raw`^[0-3]?\d[-/ ]${MONTH}[a-z]{0,6}$`,
].map((source) => new RegExp(source));

const FULL_DATE = /^\d{1,4}[-/.]\d\d?[-/.]\d{2,4}(?:[ T]|$)/;

/** For cells that no one format reads: their pattern, if they are such dates, or full ones in several spellings. */
export function unreadDatePattern(texts: readonly string[]): string | undefined {
  const endsWithYear = (text: string): boolean => /^\d\d?\D\d\d?\D(?:19|20)\d\d/.test(text);
  if (texts.every((text) => FULL_DATE.test(text)) && texts.some(endsWithYear)) return FULL_DATE.source;
  return SHORT_DATES.find((pattern) => texts.every((text) => pattern.test(text)))?.source;
}

/** One way to read a whole column as dates. */
export interface DateReading {
  readonly format: string;
  /** For the cells of other shapes, which `format` cannot read. */
  readonly others?: readonly string[];
  /** Undefined if some times have an offset and others do not. */
  readonly type: SqlType | undefined;
}

/** Compiling a pattern costs far more than reading a cell, and header detection asks about one cell at a time. */
const READERS = new Map(SPELLINGS.flatMap(([, formats]) => formats).map((format) => [format, dateReader(format)]));

export function dateFormatsFor(text: string): readonly string[] {
  return SPELLINGS.find(([shape]) => shape.test(text))?.[1] ?? [];
}

function dateType(dates: readonly WrittenDate[]): SqlType | undefined {
  if (dates.every(({ time }) => time === undefined)) return DATE;
  if (dates.every(({ offset }) => offset === undefined)) return TIMESTAMP;
  return dates.every(({ offset }) => offset !== undefined) ? TIMESTAMPTZ : undefined;
}

/** The formats that read every cell. There are several if the cells are ambiguous. */
export function dateReadings(texts: readonly string[], formats: readonly string[]): DateReading[] {
  return formats.flatMap((format) => {
    const read = READERS.get(format) ?? dateReader(format);
    const dates: WrittenDate[] = [];
    for (const text of texts) {
      const date = read(text);
      if (!date) return [];
      dates.push(date);
    }
    return dates.length > 0 ? [{ format, type: dateType(dates) }] : [];
  });
}

/**
 * The ways to read cells of several shapes, such as 2024-03-14 and 14/03/2024, with one format for each shape. No
 * shape has two, so a cell's meaning never depends on its file. A format that is `given` takes the cells that it reads.
 */
export function mixedDateReadings(texts: readonly string[], given: readonly string[]): DateReading[] {
  const readers = given.map((format) => ({ formats: [format], read: dateReader(format) }));
  const groups = new Map<readonly string[], string[]>();
  const givenShapes = new Set<readonly string[]>();
  for (const text of texts) {
    const known = dateFormatsFor(text);
    const chosen = readers.find(({ read }) => read(text))?.formats;
    if (chosen) givenShapes.add(known);
    else if (known.length === 0) return [];
    if (!groups.get(chosen ?? known)?.push(text)) groups.set(chosen ?? known, [text]);
  }
  if (groups.size < 2 || [...givenShapes].some((shape) => groups.has(shape))) return [];
  // Given formats are tried first, and then ISO 8601, which is the quickest to read.
  const order = [...readers.map(({ formats }) => formats), ...SPELLINGS.map(([, formats]) => formats)];
  let ways: DateReading[][] = [[]];
  for (const formats of order.filter((each) => groups.has(each))) {
    const readings = dateReadings(groups.get(formats) ?? [], formats);
    ways = ways.flatMap((way) => readings.map((reading) => [...way, reading]));
  }
  return ways.map((way) => {
    const [format, ...others] = way.map((reading) => reading.format);
    const types = new Set(way.map(({ type }) => type));
    const isLocal = !types.has(TIMESTAMPTZ) && !types.has(undefined);
    return { format, others, type: types.size === 1 ? way[0].type : isLocal ? TIMESTAMP : undefined };
  });
}
