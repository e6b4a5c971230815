import { detectHeading } from '../delimited/detect-header.js';
import { normalizeName } from '../text/cells/names.js';
import type { SheetOptions } from './options.js';

export interface TextRow {
  readonly row: number;
  readonly cells: readonly (string | null)[];
  /** No cell of it is a number, a date or a boolean. */
  readonly isText: boolean;
}

export interface SheetHeading {
  readonly titles: readonly TextRow[];
  readonly header: readonly TextRow[];
  /** What each column's header says. */
  readonly names: readonly (string | null)[];
  readonly isDoubtful: boolean;
}

/** Judges a sheet's first rows as those of a CSV file are judged. */
export function judgeHeading(
  rows: readonly TextRow[],
  { header, skip }: Pick<SheetOptions, 'header' | 'skip'>,
): SheetHeading {
  // One blank row stands for each gap between rows.
  const spaced = rows.flatMap((row, index) =>
    index > 0 && row.row > rows[index - 1].row + 1 ? [undefined, row] : [row],
  );
  const found = detectHeading(
    spaced.map((row) => row?.cells ?? []),
    { header, skip },
  );
  const between = (start: number, end: number): TextRow[] =>
    spaced.slice(start, end).filter((row) => row !== undefined);
  const first = spaced[found.first];
  // Unlike CSV, a sheet tells text from numbers: "2024" above numbers is a name.
  const isNamed = header ?? (first?.isText || found.names !== undefined);
  return {
    titles: between(0, found.first),
    header: isNamed ? between(found.first, Math.max(found.body, found.first + 1)) : [],
    names: (isNamed && (found.names ?? first?.cells)) || [],
    isDoubtful: found.isDoubtful === true && !first?.isText,
  };
}

export function columnNames(
  written: readonly (string | null | undefined)[],
  { names, normalizeNames }: SheetOptions,
): string[] {
  const own = written.map((name) => (name && normalizeNames ? normalizeName(name) : (name?.trim() ?? '')));
  return own.map((name, index) => names?.[index] || name || `column${index}`);
}
