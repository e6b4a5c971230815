import { detectHeading } from '../delimited/detect-header.js';
import type { DelimitedOptions } from '../delimited/options.js';
import { uniqueNames } from '../text/cells/names.js';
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
  const records = rows.map(({ row, cells }) => {
    return { cells, start: row, end: row + 1, isBlank: false, isMalformed: false, quotedCells: 0 };
  });
  const found = detectHeading(records, { header, skip } as DelimitedOptions);
  const first: TextRow | undefined = rows[found.titles.length];
  // Unlike CSV, a sheet tells text from numbers: "2024" above numbers is a name.
  const isNamed = header ?? (first?.isText || found.header !== undefined);
  return {
    titles: rows.slice(0, found.titles.length),
    header: isNamed && first ? [first] : [],
    names: (isNamed && first?.cells) || [],
    isDoubtful: found.isDoubtful && !first?.isText,
  };
}

export function columnNames(written: readonly (string | null | undefined)[], { names }: SheetOptions): string[] {
  return uniqueNames(written.map((name, index) => names?.[index] ?? name?.trim() ?? ''));
}
