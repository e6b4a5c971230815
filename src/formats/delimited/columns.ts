import { VARCHAR } from '../../../planner/types.js';
import { quoteValue } from '../../../planner/values/index.js';
import type { InputFile, Widening } from '../../contracts/format.js';
import type { ColumnReading, PooledColumn } from '../../contracts/reading.js';
import type { TextColumn } from '../text/cells/column.js';
import { type ColumnSample, inferColumns } from '../text/cells/infer.js';
import { uniqueNames } from '../text/cells/names.js';
import { findOddCell, findUnorderedCell, KEEPING_TEXT } from '../text/cells/odd-cell.js';
import { declaredTypes } from '../text/cells/options.js';
import { countLines, type TextSample } from '../text/sample.js';
import type { DelimitedOptions } from './options.js';
import type { SniffedTable } from './shape.js';

/** Beyond this, counting lines to name a place would hold up every query. */
const MAX_COUNTED_BYTES = 32 * 1024 * 1024;
export const TOTAL = /^(?:grand |sub-?)?totals?\b[^a-z]*$|^(?:sum|summe|gesamt):?$/i;

/** An offset in the file's text, or a line. */
type Place = number | { readonly line: number };

/** One file's sample of a column. */
export interface CellSample extends Omit<ColumnSample, 'name'> {
  readonly separator: string;
  /** One for each text. */
  readonly places: readonly Place[];
  /** The place of the file's last row, if the sample has it. */
  readonly lastPlace?: Place;
  readonly describe: (place: Place) => Promise<string>;
}

function placesIn(file: InputFile, { head, lineEnd }: TextSample): CellSample['describe'] {
  return async (place) => {
    if (typeof place !== 'number') return `${file.path}, line ${place.line}`;
    if (place > MAX_COUNTED_BYTES && place > head.length) return `${file.path}, byte ${place}`;
    const before = place <= head.length ? head.subarray(0, place) : await file.read(0, place);
    return `${file.path}, line ${countLines(before, lineEnd) + 1}`;
  };
}

export function sampleColumns(
  file: InputFile,
  { names, rows, sample: text, dialect, hasLastRow }: SniffedTable,
  options: DelimitedOptions,
  widenings: readonly Widening[],
): CellSample[] {
  const types = declaredTypes(file.path, uniqueNames(names), options.types);
  const describe = placesIn(file, text);
  const lastPlace = hasLastRow ? rows.at(-1)?.start : undefined;
  return names.map((_, field) => {
    const sample = { texts: [] as string[], places: [] as Place[], hasBlanks: false };
    const add = (cell: string | null | undefined, place: Place): void => {
      if (typeof cell !== 'string' || options.nullMarkers.includes(cell)) return;
      const text = cell.trim();
      sample.hasBlanks ||= text === '';
      if (text === '') return;
      sample.texts.push(text);
      sample.places.push(place);
    };
    for (const row of rows) add(row.cells[field], row.start);
    for (const widening of widenings) if (widening.field === field + 1) add(widening.text, widening);
    const declaredType = types[field] ?? options.columns?.[field].type ?? (options.allVarchar ? VARCHAR : undefined);
    return { declaredType, separator: dialect.separator, lastPlace, describe, ...sample };
  });
}

export async function totalRowNotices(file: InputFile, { rows, hasLastRow, sample }: SniffedTable): Promise<string[]> {
  const lastRow = hasLastRow ? rows.at(-1) : undefined;
  const label = lastRow?.cells.find(Boolean)?.trim();
  if (!lastRow || !label || !TOTAL.test(label)) return [];
  const place = await placesIn(file, sample)(lastRow.start);
  return [`${place}: the ${quoteValue(label)} row was read as data: skip_footer => 1 leaves it out`];
}

/** The sample that has the text at this index among all of them, and the text's place. */
function locate(samples: readonly CellSample[], index: number): [CellSample, Place] {
  let left = index;
  const sample = samples.find(({ texts }) => {
    left -= texts.length;
    return left < 0;
  }) as CellSample;
  return [sample, sample.places[left + sample.texts.length]];
}

export async function inferPooled(
  pooled: readonly PooledColumn<CellSample>[],
  options: DelimitedOptions,
): Promise<ColumnReading<TextColumn>[]> {
  const columns = pooled.map(({ name, samples }) => ({
    name,
    declaredType: samples[0].declaredType,
    texts: samples.length === 1 ? samples[0].texts : samples.flatMap(({ texts }) => texts),
    hasBlanks: samples.some(({ hasBlanks }) => hasBlanks),
  }));
  const separators = new Set(pooled.flatMap(({ samples }) => samples.map(({ separator }) => separator)));
  const inferred = inferColumns(columns, { ...options, separator: separators.size === 1 ? [...separators][0] : '' });
  const readings = inferred.map(async ({ column, notice, isUndecided }, field): Promise<ColumnReading<TextColumn>> => {
    const [{ name, texts }, { samples }] = [columns[field], pooled[field]];
    const isText = !column.declared && column.type.kind === 'varchar';
    if (notice) {
      const [sample, place] = locate(
        samples,
        Math.max(
          0,
          texts.findIndex((text) => /\D/.test(text)),
        ),
      );
      const placed = `${await sample.describe(place)}, column ${name}: ${notice}`;
      return { column, notice: placed, note: isText ? { hint: placed, isUndecided } : undefined };
    }
    const [lastSample, lastPlace] = texts.length > 0 ? locate(samples, texts.length - 1) : [];
    const unordered = isText && !column.pattern && findUnorderedCell(texts);
    const odd =
      unordered || (isText && findOddCell(texts, lastPlace === lastSample?.lastPlace ? texts.length - 1 : -1));
    if (!odd) return { column };
    const [sample, place] = locate(samples, odd.index);
    const hint = `${name} is text because of ${quoteValue(texts[odd.index])} (${await sample.describe(place)}): ${odd.advice}`;
    if (unordered) return { column, note: { hint: `${hint}, ${KEEPING_TEXT}`, isUnordered: true }, notice: hint };
    // Sorting such a column, or taking its maximum, raises no error that could carry the note.
    return { column, note: { hint }, notice: odd.isOutlier ? hint : undefined };
  });
  return Promise.all(readings);
}
