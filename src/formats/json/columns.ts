import type { Field, SqlType } from '../../../planner/types.js';
import { quoteValue } from '../../../planner/values/index.js';
import type { ColumnReading, PooledColumn } from '../../contracts/reading.js';
import { readTime } from '../text/cells/dates.js';
import { dateFormatsFor, dateReadings } from '../text/cells/infer-dates.js';
import { findOddCell } from '../text/cells/odd-cell.js';
import { checkColumnCount } from '../text/errors.js';
import { type JsonRecord, textOf } from './members.js';
import { type Gathered, gatheredFor, gatherMembers, type JsonColumn, ShapeFinder, unkeyed } from './shapes.js';

export interface JsonOptions {
  /** The only columns. Other keys are passed over. */
  readonly columns?: readonly Field[];
  readonly types?: readonly Field[];
  readonly dateFormats: readonly string[];
}

/** One file's sample of a column. */
export interface MemberSample extends Gathered {
  readonly path: string;
  readonly declaredType?: SqlType;
}

/** The sample's values by key. With `wholeValues`, each record is the one column's value. */
export function gatherColumns(
  path: string,
  records: readonly JsonRecord[],
  { columns, types = [] }: JsonOptions,
  wholeValues: boolean,
): Map<string, Gathered> {
  if (wholeValues)
    return new Map([
      [columns?.[0].name ?? 'value', { ...unkeyed(records.map(({ text }) => text)), keys: new Set(['']) }],
    ]);
  const byName = gatherMembers(records.flatMap(({ members = [] }) => members));
  if (columns) return new Map(columns.map(({ name }) => [name, gatheredFor(name, byName)]));
  const known = new Set([...byName.keys()].map((name) => name.toLowerCase()));
  for (const { name } of types) if (!known.has(name.toLowerCase())) byName.set(name, gatheredFor(name, byName));
  checkColumnCount(path, byName.size);
  return byName;
}

/** If all these strings are dates or times: what they match, and the first that would sort wrongly as text. */
function timesIn(values: readonly string[]): { pattern: string; unsortable?: string } | undefined {
  const first = textOf(values[0]);
  const isTime = (text: string): boolean => readTime(text) !== undefined;
  const formats = /^\d{4}/.test(first) ? [] : dateFormatsFor(first);
  if (!isTime(first) && formats.length === 0) return undefined;
  const texts = values.map(textOf);
  if (isTime(first) ? !texts.every(isTime) : dateReadings(texts, formats).length === 0) return undefined;
  // A scan reports a string of any other shape, since that may change the verdict.
  const shapeOf = (text: string): string =>
    text.replace(/[a-z]+|\d|\W/gi, (part) => (/\d/.test(part) ? '\\d' : /\w/.test(part) ? '[A-Za-z]+' : `\\${part}`));
  const pattern = `^(?:${[...new Set(texts.map(shapeOf))].join('|')})$`;
  return { pattern, unsortable: isTime(first) ? texts.find((text) => /^\d:|m$/i.test(text)) : first };
}

export function inferPooled(
  pooled: readonly PooledColumn<MemberSample>[],
  dateFormats: readonly string[],
): ColumnReading<JsonColumn>[] {
  const finder = new ShapeFinder(dateFormats);
  return pooled.map(({ name, samples }) => {
    const gathered = unkeyed(samples.flatMap(({ values }) => values));
    const [{ declaredType: type }] = samples;
    if (type) return { column: finder.declare({ name, type }, gathered) };
    const column = finder.infer(name, gathered);
    const { kind } = column.type;
    const times = kind === 'varchar' && timesIn(gathered.values);
    if (times) {
      const [watched, example] = [{ ...column, pattern: times.pattern }, times.unsortable];
      if (!example) return { column: watched };
      const hint = `${samples[0].path}, column ${name}: ${quoteValue(example)} looks like a date or a time: give its date_format, or declare the column TIME or VARCHAR in types`;
      return { column: watched, notice: hint, note: { hint, isUndecided: true } };
    }
    const odd = (kind === 'json' || kind === 'varchar') && findOddCell(gathered.values.map(textOf), -1);
    if (!odd) return { column };
    const value = gathered.values[odd.index];
    const path = samples.find(({ values }) => values.includes(value))?.path;
    const held = kind === 'json' ? 'values of several kinds' : 'strings';
    const hint = `${name} holds ${held} in ${path}, such as ${quoteValue(textOf(value))}: see types, date_format and rejects`;
    return { column, note: { hint } };
  });
}
