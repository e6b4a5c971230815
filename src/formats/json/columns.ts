import { structNote } from '../../../planner/bind/undecided.js';
import type { Field, SqlType } from '../../../planner/types.js';
import { quoteValue } from '../../../planner/values/index.js';
import type { ColumnNote, ColumnReading, PooledColumn } from '../../contracts/reading.js';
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

/** The note for the dates or times in a column, at any depth, that would sort wrongly as text. */
function undecidedNote(path: string, { type, parts, unsortable }: JsonColumn, place: string): ColumnNote | undefined {
  if (unsortable) {
    const hint = `${path}, column ${place}: ${quoteValue(unsortable)} looks like a date or a time: give its date_format, or declare the column TIME or VARCHAR in types`;
    return { hint, isUndecided: true };
  }
  if (!parts) return undefined;
  if (type.kind !== 'struct') return undecidedNote(path, parts[parts.length - 1], place);
  return structNote(
    parts,
    parts.map((part) => undecidedNote(path, part, `${place}.${part.name}`)),
  );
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
    const note = undecidedNote(samples[0].path, column, name);
    if (note || column.pattern) return { column, note, notice: note?.hint };
    const odd = (kind === 'json' || kind === 'varchar') && findOddCell(gathered.values.map(textOf), -1);
    if (!odd) return { column };
    const value = gathered.values[odd.index];
    const path = samples.find(({ values }) => values.includes(value))?.path;
    const held = kind === 'json' ? 'values of several kinds' : 'strings';
    const hint = `${name} holds ${held} in ${path}, such as ${quoteValue(textOf(value))}: see types, date_format and rejects`;
    return { column, note: { hint } };
  });
}
