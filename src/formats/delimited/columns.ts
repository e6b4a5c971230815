import { VARCHAR } from '../../../planner/types.js';
import { quoteValue } from '../../../planner/values/index.js';
import type { InputFile, Widening } from '../../contracts/format.js';
import type { TextColumn } from '../text/cells/column.js';
import { type ColumnSample, inferColumns } from '../text/cells/infer.js';
import { findOddCell, looksLikeValue } from '../text/cells/odd-cell.js';
import { declaredTypes } from '../text/cells/options.js';
import { countLines } from '../text/sample.js';
import type { DelimitedOptions } from './options.js';
import type { SniffedTable } from './shape.js';

/** Beyond this, counting lines to name a place would hold up every query. */
const MAX_COUNTED_BYTES = 32 * 1024 * 1024;
const TOTAL = /^(?:grand |sub-?)?totals?\b[^a-z]*$|^(?:sum|summe|gesamt):?$/i;

type Place = { readonly line: number } | { readonly start: number };

interface PlacedSample extends ColumnSample {
  /** One for each text. */
  readonly places: readonly Place[];
}

export interface DetectedColumns {
  readonly columns: readonly TextColumn[];
  /** The sample's values in each column. */
  readonly texts: readonly (readonly string[])[];
  readonly notices: readonly string[];
  readonly notes: ReadonlyMap<string, string>;
  readonly quotedNulls: boolean;
}

async function describePlace(file: InputFile, { sample }: SniffedTable, place: Place): Promise<string> {
  if ('line' in place) return `${file.path}, line ${place.line}`;
  if (place.start > MAX_COUNTED_BYTES && place.start > sample.head.length) return `${file.path}, byte ${place.start}`;
  const before =
    place.start <= sample.head.length ? sample.head.subarray(0, place.start) : await file.read(0, place.start);
  return `${file.path}, line ${countLines(before, sample.lineEnd) + 1}`;
}

function sampleColumns(
  path: string,
  { names, rows }: SniffedTable,
  options: DelimitedOptions,
  widenings: readonly Widening[],
): PlacedSample[] {
  const types = declaredTypes(path, names, options.types);
  return names.map((name, field) => {
    const sample = { texts: [] as string[], places: [] as Place[], hasBlanks: false };
    const add = (cell: string | null | undefined, place: Place): void => {
      if (typeof cell !== 'string' || options.nullMarkers.includes(cell)) return;
      const text = cell.trim();
      sample.hasBlanks ||= text === '';
      if (text === '') return;
      sample.texts.push(text);
      sample.places.push(place);
    };
    for (const row of rows) add(row.cells[field], row);
    for (const widening of widenings) if (widening.column === name) add(widening.text, widening);
    const declaredType = types[field] ?? options.columns?.[field].type ?? (options.allVarchar ? VARCHAR : undefined);
    return { name, declaredType, ...sample };
  });
}

/** A writer that quotes even numbers has no way to tell NULL from empty text, and a missing value is the likelier. */
function quotesEverything({ rows }: SniffedTable): boolean {
  const hasCell = (test: (cell: string) => boolean): boolean =>
    rows.some(({ cells }) => cells.some((cell) => test(cell ?? '')));
  return (
    rows.every(({ cells, quotedCells }) => quotedCells === cells.length) &&
    hasCell((cell) => cell === '') &&
    hasCell(looksLikeValue)
  );
}

export async function detectColumns(
  file: InputFile,
  shape: SniffedTable,
  options: DelimitedOptions,
  widenings: readonly Widening[],
): Promise<DetectedColumns> {
  const notices: string[] = [];
  const notes = new Map<string, string>();
  const quotedNulls = options.quotedNulls ?? quotesEverything(shape);
  if (quotedNulls && options.quotedNulls === undefined) {
    notices.push(`${file.path} quotes every field, so "" was read as NULL: quoted_nulls => false reads it as text`);
  }
  const nullMarkers = quotedNulls ? [...options.nullMarkers, ''] : options.nullMarkers;
  const samples = sampleColumns(file.path, shape, { ...options, nullMarkers }, widenings);
  const inferred = inferColumns(samples, { ...options, separator: shape.dialect.separator });
  const lastRow = shape.hasLastRow ? shape.rows.at(-1) : undefined;
  for (const [field, { column, notice }] of inferred.entries()) {
    const { name, declared, type } = column;
    const { texts, places } = samples[field];
    const isText = !declared && type.kind === 'varchar';
    if (notice) notices.push(`${await describePlace(file, shape, places[0])}, column ${name}: ${notice}`);
    if (notice && isText) notes.set(name, `${name} is text: ${notices.at(-1)}`);
    const odd = isText && !notice && findOddCell(texts, lastRow ? places.indexOf(lastRow) : -1);
    if (!odd) continue;
    const place = await describePlace(file, shape, places[odd.index]);
    const note = `${name} is text because of ${quoteValue(texts[odd.index])} (${place}): ${odd.advice}`;
    notes.set(name, note);
    // Sorting such a column, or taking its maximum, raises no error that could carry the note.
    if (odd.isOutlier) notices.push(note);
  }
  const label = lastRow?.cells.find(Boolean)?.trim();
  if (lastRow && label && TOTAL.test(label) && options.skipFooter === undefined) {
    const place = await describePlace(file, shape, lastRow);
    notices.push(`${place}: the ${quoteValue(label)} row was read as data: skip_footer => 1 leaves it out`);
  }
  const columns = inferred.map(({ column }) => column);
  return { columns, texts: samples.map(({ texts }) => texts), notices, notes, quotedNulls };
}
