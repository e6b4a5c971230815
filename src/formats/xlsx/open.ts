import { QuernError } from '../../../planner/errors.js';
import { VARCHAR } from '../../../planner/types.js';
import { quoteValue } from '../../../planner/values/index.js';
import { buildColumn } from '../../columns/builder.js';
import type { FileTable, FormatContext, FormatOptions, InputFile } from '../../contracts/format.js';
import type { FileSample } from '../../contracts/reading.js';
import { localScan } from '../local-scan.js';
import { uniqueNames } from '../text/cells/names.js';
import { declaredTypes } from '../text/cells/options.js';
import { SheetColumn } from './column.js';
import { inferColumn, type SheetField } from './infer.js';
import { findTable } from './layout.js';
import { applyMerges } from './merges.js';
import { readSheetOptions, type SheetOptions } from './options.js';
import { WHOLE_SHEET } from './references.js';
import { readSheet, type Sheet } from './sheet.js';
import { readWorkbook, type SheetEntry, type Workbook } from './workbook.js';

const SPLIT_ROWS = 8192;
const MAX_LISTED_SHEETS = 20;

function listed(sheets: readonly SheetEntry[]): string {
  const names = sheets
    .slice(0, MAX_LISTED_SHEETS)
    .map(({ name, isHidden }) => quoteValue(name) + (isHidden ? ' (hidden)' : ''));
  return names.join(', ') + (sheets.length > names.length ? ' and more' : '');
}

function namedSheet(path: string, { sheets }: Workbook, wanted: string): SheetEntry {
  const loosely = (name: string): string => name.trim().normalize().toLowerCase();
  const entry =
    sheets.find(({ name }) => name === wanted) ??
    sheets.find(({ name }) => loosely(name) === loosely(wanted)) ??
    (/^\d+$/.test(wanted) ? sheets[Number(wanted) - 1] : undefined);
  if (entry) return entry;
  throw new QuernError('INVALID_OPTION', `${path} has no sheet ${quoteValue(wanted)}`, {
    hint: `its sheets are ${listed(sheets)}`,
  });
}

/** The sheet that is asked for, or else the first that is visible and not empty. */
async function chosenSheet(path: string, workbook: Workbook, { sheet: wanted, range }: SheetOptions): Promise<Sheet> {
  const visible = workbook.sheets.filter(({ isHidden }) => !isHidden);
  const [first = workbook.sheets[0], ...others] = wanted === undefined ? visible : [namedSheet(path, workbook, wanted)];
  let sheet = await readSheet(workbook, first, range ?? WHOLE_SHEET);
  // A range that is empty in one sheet says nothing of the next.
  for (const entry of range ? [] : others) {
    if (sheet.filledRows.length === 0) sheet = await readSheet(workbook, entry, WHOLE_SHEET);
  }
  return sheet;
}

function sheetTable(
  columns: readonly SheetColumn[],
  fields: readonly SheetField[],
  rowCount: number,
  notices: readonly string[],
): FileTable {
  const schema = fields.map(({ name, type }) => ({ name, type }));
  const splits = Array.from({ length: Math.ceil(rowCount / SPLIT_ROWS) }, (_, split) => {
    return { start: split * SPLIT_ROWS, rowCount: Math.min(SPLIT_ROWS, rowCount - split * SPLIT_ROWS) };
  });
  return {
    schema,
    statistics: { rows: rowCount },
    notices,
    scan: (request) =>
      localScan(schema, request.columns, splits, (split, column, arena) => {
        const { type, spelling } = fields[column];
        return buildColumn(arena, type, split.rowCount, columns[column].reader(type, spelling, split.start));
      }),
  };
}

/** Reads one sheet whole, so that the types are those of all its cells, and its XML is parsed once. */
export async function openWorkbook(
  file: InputFile,
  given: FormatOptions,
  context: FormatContext,
): Promise<FileSample<SheetColumn, SheetField>> {
  const options = await readSheetOptions(given);
  const workbook = await readWorkbook(file, context.signal);
  const sheet = await chosenSheet(file.path, workbook, options);
  const place = workbook.sheets.length > 1 ? `${file.path}, sheet ${quoteValue(sheet.name)}` : file.path;
  const layout = applyMerges(place, findTable(place, workbook, sheet, options), sheet.merges, options.fillMerged);
  const names = layout.columns.map(({ name }) => name);
  const declared = declaredTypes(place, uniqueNames(names), options.types);
  const shared = { place, workbook, options, rows: layout.rows, timeZone: context.timeZone };
  const columns = layout.columns.map(
    (column, index) => new SheetColumn(column, declared[index] ?? (options.allVarchar ? VARCHAR : undefined), shared),
  );
  const notices = [...layout.notices, ...columns.flatMap((column) => column.notices)];
  const others = workbook.sheets.filter(({ name }) => name !== sheet.name);
  if (options.sheet === undefined && others.length > 0) {
    notices.unshift(
      `${file.path}: read the sheet ${quoteValue(sheet.name)}: the option sheet chooses ${listed(others)}`,
    );
  }
  return {
    family: 'xlsx',
    names,
    values: columns,
    infer: async (pooled) => pooled.map((column) => inferColumn(column, options)),
    table: (fields) => sheetTable(columns, fields, layout.rows.length, notices),
  };
}
