/*
 * A column's type holds all its cells, in every sheet of the table. People also type numbers and dates into cells of text,
 * and some programs export every cell as one. Such text is read as values only where the user asks for that.
 */
import { BIGINT, type Field, HUGEINT, isNumber, type SqlType, VARCHAR } from '../../../planner/types.js';
import { quoteValue } from '../../../planner/values/index.js';
import type { ColumnReading, PooledColumn } from '../../contracts/reading.js';
import { type InferredColumn, inferColumns } from '../text/cells/infer.js';
import { findOddCell, findUnorderedCell, KEEPING_TEXT } from '../text/cells/odd-cell.js';
import { CELL_TYPES, Kind, kindsIn } from './cells.js';
import type { SheetColumn } from './column.js';
import type { SheetOptions } from './options.js';
import { APPLICATION } from './skeleton.js';

/** These have no say in a column's type. */
const VALUELESS = Kind.blankText | Kind.error | Kind.uncalculated;
/** Enough to tell words from values, so that a column of words is not decoded whole. */
const PROBED_TEXTS = 32;

export interface SheetField extends Field {
  /** How its cells of text spell values, if they are read as such. */
  readonly spelling?: InferredColumn;
}

/** One column's cells, sheet by sheet. */
type Sheets = readonly SheetColumn[];

/** The trimmed texts of the cells of these kinds, without blank ones. */
function textsOf(sheets: Sheets, kinds: number, limit = Infinity): string[] {
  const texts: string[] = [];
  for (const sheet of sheets) {
    for (let cell = 0; sheet.present & kinds && cell < sheet.kinds.length && texts.length < limit; cell++) {
      const text = sheet.kinds[cell] & kinds && sheet.textOf(cell).trim();
      if (text) texts.push(text);
    }
  }
  return texts;
}

/** The place and text of the first cell of these kinds, or of the first that has this text. */
function describeCell(sheets: Sheets, kinds: number, text?: string): string {
  for (const sheet of sheets) {
    const cell = sheet.kinds.findIndex(
      (kind, at) => (kind & kinds) !== 0 && (!text || sheet.textOf(at).trim() === text),
    );
    if (cell >= 0) return `${quoteValue(sheet.textOf(cell))} (${sheet.placeOf(cell)})`;
  }
  return 'its cells';
}

function typeHolding(kinds: number, sheets: Sheets): SqlType {
  const type = CELL_TYPES.find(([, held]) => (kinds & ~held) === 0)?.[0] ?? VARCHAR;
  const fitsBigint = (text: string): boolean => BigInt.asIntN(64, BigInt(text)) === BigInt(text);
  return type === HUGEINT && textsOf(sheets, Kind.longInteger).every(fitsBigint) ? BIGINT : type;
}

function inferSpelling(texts: readonly string[], options: SheetOptions, declaredType?: SqlType): InferredColumn {
  // No separator hints at the meaning of a comma.
  const hints = { numbers: options.numbers, dateFormats: options.dateFormats, separator: '\t' };
  return inferColumns([{ name: '', declaredType, texts }], hints)[0];
}

/** Whether an option says how values of this type are spelt, and so asks for them. */
function isAskedFor({ column }: InferredColumn, { numbers, dateFormats }: SheetOptions): boolean {
  if (isNumber(column.type)) return Object.values(numbers).some((mark) => mark !== undefined);
  return dateFormats.some((format) => format === column.dateFormat);
}

/** ISO dates, times and numbers of one width sort as their values do. */
function sortAsValues(texts: readonly string[]): boolean {
  const shapeOf = (text: string): string => text.replace(/\d/g, '0');
  const shape = shapeOf(texts[0]);
  return /^(?:0+(?:\.0+)?$|0000([-/])00\1|00:00)/.test(shape) && texts.every((text) => shapeOf(text) === shape);
}

function asText(name: string, cell: string, advice: string, isUndecided = false): ColumnReading<SheetField> {
  const hint = `${name} is text because of ${cell}: ${advice}`;
  return { column: { name, type: VARCHAR }, note: { hint, isUndecided }, notice: hint };
}

/** For numbers among which are cells such as `n/a` or `$5`. */
function asUnordered(name: string, sheets: Sheets): ColumnReading<SheetField> | undefined {
  const texts = textsOf(sheets, ~VALUELESS);
  const odd = findUnorderedCell(texts);
  if (!odd) return undefined;
  const { column, notice } = asText(name, describeCell(sheets, ~VALUELESS, texts[odd.index]), odd.advice);
  return { column, notice, note: { hint: `${notice}, ${KEEPING_TEXT}`, isUnordered: true } };
}

function asValues(name: string, type: SqlType, spelling: InferredColumn): ColumnReading<SheetField> {
  return { column: { name, type, spelling }, notice: spelling.notice && `column ${name}: ${spelling.notice}` };
}

/** For a column whose text may spell values. `others` are the kinds of its other values. */
function judgeTexts(
  name: string,
  sheets: Sheets,
  others: number,
  options: SheetOptions,
): ColumnReading<SheetField> | undefined {
  const isOurs = sheets.every(({ sheet }) => sheet.workbook.application === APPLICATION);
  // Text beside values was written for those that a cell could not hold.
  const whole = isOurs && others ? inferSpelling(textsOf(sheets, others | Kind.text), options) : undefined;
  if (whole && whole.column.type.kind !== 'varchar') return asValues(name, whole.column.type, whole);
  if (!findOddCell(textsOf(sheets, Kind.text, PROBED_TEXTS), -1) && options.dateFormats.length === 0) return undefined;
  const texts = textsOf(sheets, Kind.text);
  const spelling = inferSpelling(texts, options);
  const { type } = spelling.column;
  if (isAskedFor(spelling, options)) {
    const common = others ? typeHolding(others | (kindsIn(type) || Kind.float), sheets) : type;
    if (common.kind !== 'varchar') return asValues(name, common, spelling);
  }
  if (isOurs) return undefined;
  const declaring = (as: string): string => `types => {${quoteValue(name)}: '${as}'}`;
  const [first, keeping] = [describeCell(sheets, Kind.text, texts[0]), `${declaring('VARCHAR')} keeps it as text`];
  if (spelling.isUndecided) return asText(name, first, `${spelling.notice}, and ${keeping}`, true);
  if (type.kind === 'varchar' || type.kind === 'null') {
    const odd = others ? undefined : findOddCell(texts, -1);
    return odd?.isOutlier ? asText(name, describeCell(sheets, Kind.text, texts[odd.index]), odd.advice) : undefined;
  }
  const fitting = type.kind === 'decimal' || (others & Kind.float) !== 0 ? 'DOUBLE' : type.kind.toUpperCase();
  const isUndecided = type.kind !== 'boolean' && !sortAsValues(others ? textsOf(sheets, others | Kind.text) : texts);
  return asText(
    name,
    first,
    `it is stored as text: ${declaring(fitting)} reads its values, and ${keeping}`,
    isUndecided,
  );
}

export function inferColumn(
  { name, samples: sheets }: PooledColumn<SheetColumn>,
  options: SheetOptions,
): ColumnReading<SheetField> {
  const present = sheets.reduce((all, sheet) => all | sheet.present, 0);
  const others = present & ~(Kind.text | VALUELESS);
  const { declared } = sheets[0];
  if (declared) {
    if (!(present & Kind.text) || declared.kind === 'varchar') return { column: { name, type: declared } };
    return asValues(name, declared, inferSpelling(textsOf(sheets, Kind.text), options, declared));
  }
  if (!(present & ~VALUELESS) && (present & (Kind.blankText | Kind.uncalculated) || options.emptyAsVarchar)) {
    return { column: { name, type: VARCHAR } };
  }
  const judged = present & Kind.text ? judgeTexts(name, sheets, others, options) : undefined;
  const type = typeHolding(present & ~VALUELESS, sheets);
  if (judged && (judged.column.type.kind !== 'varchar' || judged.note?.isUndecided)) return judged;
  const unordered = type.kind === 'varchar' && (others || judged) ? asUnordered(name, sheets) : undefined;
  if (unordered) return unordered;
  if (judged) return judged;
  if (type.kind !== 'varchar' || !others) return { column: { name, type } };
  const [, alike = 0] = CELL_TYPES.findLast(([, held]) => held & others) ?? [];
  const advice = 'the option types declares its type, and null names the cells that are missing';
  return asText(name, describeCell(sheets, present & Kind.text || others & ~alike), advice);
}
