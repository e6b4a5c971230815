import { QuernError } from '../../../planner/errors.js';
import { quoteValue } from '../../../planner/values/index.js';
import { TOTAL } from '../delimited/columns.js';
import { invalidOption } from '../files/options.js';
import { checkColumnCount } from '../text/errors.js';
import { CellColumn, cellText, Kind, type Texts } from './cells.js';
import { columnNames, judgeHeading, type SheetHeading, type TextRow } from './heading.js';
import type { SheetOptions } from './options.js';
import { columnLetters, MAX_ROWS } from './references.js';
import type { Sheet } from './sheet.js';
import { APPLICATION } from './skeleton.js';
import type { Workbook } from './workbook.js';

const JUDGED_ROWS = 80;

/** Where the table lies in a sheet. */
export interface Layout {
  /** The numbers of its rows of data, in order. */
  readonly rows: readonly number[];
  readonly columns: readonly { readonly name: string; readonly column: number; readonly cells: CellColumn }[];
  readonly notices: readonly string[];
}

function span(first: number, last: number): number[] {
  return Array.from({ length: Math.max(0, last - first + 1) }, (_, index) => first + index);
}

function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

/** From the first to the last column that shows something in these rows. */
function usedColumns({ columns }: Sheet, top: number, bottom: number): number[] {
  const isUsed = (cells: CellColumn | undefined): boolean =>
    cells?.kinds.subarray(cells.seek(top), cells.seek(bottom + 1)).some((kind) => kind !== Kind.blankText) ?? false;
  const first = columns.findIndex(isUsed);
  return first < 0 ? [] : span(first, columns.findLastIndex(isUsed));
}

function textRow(sheet: Sheet, texts: Texts, columns: readonly number[], row: number): TextRow {
  let isText = true;
  const cells = columns.map((column) => {
    const cells = sheet.columns[column];
    const cell = cells?.find(row) ?? -1;
    if (!cells || cell < 0) return null;
    isText &&= cells.kinds[cell] >= Kind.text;
    return cellText(cells.kinds[cell], cells.values[cell], texts) || null;
  });
  return { row, cells, isText };
}

function headingNotices(place: string, { titles, header, isDoubtful }: SheetHeading, first?: number): string[] {
  const notices: string[] = [];
  if (titles.length > 0) {
    const title = quoteValue(titles[0].cells.find(Boolean) ?? '');
    notices.push(
      `${place}: skipped ${plural(titles.length, 'title row')}, starting with ${title}: skip => 0 keeps them`,
    );
  }
  if (isDoubtful) {
    const [row, kind, option] = header.length > 0 ? [header[0].row, 'the header', false] : [first, 'data', true];
    notices.push(`${place}: row ${row} was taken for ${kind}: if it is not, set header => ${option}`);
  }
  return notices;
}

/** `place` names the file and the sheet. */
export function findTable(place: string, workbook: Workbook, sheet: Sheet, options: SheetOptions): Layout {
  const { range, skip, skipFooter = 0 } = options;
  const { texts } = workbook;
  const isOurs = workbook.application === APPLICATION;
  const top = (range?.top ?? 1) + (skip ?? 0);
  const filled = sheet.filledRows.filter((row) => row >= top);
  const judged = filled.slice(0, JUDGED_ROWS);
  const seen = usedColumns(sheet, top, judged.at(-1) ?? 0);
  const judgedRows = judged.map((row) => textRow(sheet, texts, seen, row));
  const heading = judgeHeading(judgedRows, {
    header: options.header ?? (isOurs ? judged[0] === top && judgedRows[0].isText : undefined),
    skip: isOurs || (range && range.top > 1) ? 0 : skip,
  });
  const body = filled.slice(heading.titles.length + heading.header.length);
  const notices = headingNotices(place, heading, body[0]);

  const first = (heading.header.at(-1)?.row ?? (isOurs ? top - 1 : (body[0] ?? top) - 1)) + 1;
  const gap = body.findIndex((row, index) => index > 0 && row !== body[index - 1] + 1);
  let rows = body;
  if (options.stopAtEmpty) rows = gap < 0 ? body : body.slice(0, gap);
  else if (options.keepBlankRows ?? (isOurs || (range?.bottom ?? Infinity) <= MAX_ROWS)) {
    rows = span(first, isOurs ? sheet.lastRow : (body.at(-1) ?? 0));
  } else if (gap >= 0 && options.keepBlankRows === undefined && options.stopAtEmpty === undefined) {
    const advice = 'keep_blank_rows => true keeps them, and stop_at_empty => true ends the table there';
    notices.push(`${place}: skipped empty rows, starting with row ${body[gap - 1] + 1}: ${advice}`);
  }
  rows = rows.slice(0, Math.max(0, rows.length - skipFooter));

  const last = rows.at(-1) ?? first - 1;
  const used = usedColumns(sheet, heading.header[0]?.row ?? first, last);
  const isBounded = range !== undefined && range.right < Infinity;
  const left = isBounded || isOurs ? (range?.left ?? 0) : (used[0] ?? 0);
  const positions = span(left, isBounded && filled.length > 0 ? range.right : (used.at(-1) ?? -1));
  checkColumnCount(place, positions.length);
  if (options.names && options.names.length > positions.length && positions.length > 0) {
    throw invalidOption('names', `at most ${positions.length} long, as ${place} has that many columns`);
  }
  for (const { row } of options.ignoreErrors || options.names ? [] : heading.header) {
    const unknown = positions.find(
      (column) => sheet.columns[column]?.kinds[sheet.columns[column].find(row)] === Kind.uncalculated,
    );
    if (unknown !== undefined) throw uncalculatedError(`${place}, cell ${columnLetters(unknown)}${row}`);
  }
  const label =
    rows.length > 1 && options.skipFooter === undefined && textRow(sheet, texts, positions, last).cells.find(Boolean);
  if (label && TOTAL.test(label.trim()) && !isOurs) {
    notices.push(
      `${place}, row ${last}: the ${quoteValue(label)} row was read as data: skip_footer => 1 leaves it out`,
    );
  }
  const names = columnNames(
    positions.map((column) => heading.names[column - seen[0]]),
    options,
  );
  const columns = positions.map((column, index) => {
    return { name: names[index], column, cells: sheet.columns[column] ?? new CellColumn() };
  });
  return { rows, columns, notices };
}

export function uncalculatedError(cell: string): QuernError {
  return new QuernError('BAD_DATA', `${cell} has a formula whose result was never stored`, {
    hint: 'open and save the workbook in a spreadsheet program, or set ignore_errors => true to read such cells as NULL',
  });
}
