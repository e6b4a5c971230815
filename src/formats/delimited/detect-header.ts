import { quoteValue } from '../../../planner/values/index.js';
import type { HeaderEvidence, RowLikeness } from '../../contracts/reading.js';
import { readTime } from '../text/cells/dates.js';
import { looksLikeDate, looksLikeValue, looksMissing } from '../text/cells/odd-cell.js';
import { commonestCount } from './records.js';

const MAX_TITLE_ROWS = 50;
const BODY_ROWS = 20;

/** An empty cell is null or empty text. */
export type Row = readonly (string | null)[];

export interface HeadingHints {
  readonly header?: boolean;
  /** If it is given, the caller has left out what lies above the table, and no titles are looked for. */
  readonly skip?: number;
  readonly knownNames?: readonly string[];
  /** The header may lack a name for the first column, as R writes it. */
  readonly mayLackFirstName?: boolean;
}

export interface Heading {
  /** The indexes of the table's first row, and of the row after its header. */
  readonly first: number;
  readonly body: number;
  /** As they are written. There are none without a header. */
  readonly names?: readonly string[];
  readonly evidence: HeaderEvidence;
  readonly likeness?: RowLikeness;
  /** The first row was taken for data, or for names, though it may be the other. */
  readonly isDoubtful?: boolean;
  /** They do not name the file. */
  readonly notices: readonly string[];
}

/** A row that is not blank, with its cells trimmed. */
interface Line {
  readonly index: number;
  readonly cells: readonly string[];
}

function filled({ cells }: Line): number {
  return cells.filter(Boolean).length;
}

function isWord(cell: string): boolean {
  return cell !== '' && !looksMissing(cell) && !looksLikeValue(cell);
}

function columnOf(body: readonly Line[], field: number): string[] {
  return body
    .slice(0, BODY_ROWS)
    .flatMap(({ cells }) => (cells[field] && !looksMissing(cells[field]) ? cells[field] : []));
}

function holdsValues(column: readonly string[]): boolean {
  return column.filter(looksLikeValue).length * 2 > column.length;
}

/** The names of a wide table's columns, such as years or days, which are unlike the values below them. */
function areLabels({ cells }: Line, body: readonly Line[]): boolean {
  const fields = [...cells.keys()].filter((field) => looksLikeValue(cells[field]));
  const below = fields.flatMap((field) => columnOf(body, field));
  if (below.length === 0) return false;
  const isMoment = (cell: string): boolean => looksLikeDate(cell) || readTime(cell) !== undefined;
  if (fields.every((field) => isMoment(cells[field]))) return !below.some(isMoment) && holdsValues(below);
  const numbersOf = (row: readonly string[]): number[] =>
    fields.map((field) => (/^\d+$/.test(row[field]) ? Number(row[field]) : Number.NaN));
  const isSeries = (numbers: readonly number[]): boolean =>
    numbers.every((number, index) => index === 0 || (number - numbers[index - 1]) * (numbers[1] - numbers[0]) > 0);
  const areYears = (numbers: readonly number[]): boolean =>
    isSeries(numbers) && numbers.every((year) => year >= 1800 && year <= 2200);
  const numbers = numbersOf(cells);
  const hasFraction = (cell: string): boolean => /\d[.,]\d/.test(cell);
  const isOverFractions = below.filter(hasFraction).length * 2 > below.length;
  if (areYears(numbers))
    return (
      (numbers.length > 1 || isOverFractions) && !body.slice(0, BODY_ROWS).some((row) => areYears(numbersOf(row.cells)))
    );
  // Whole numbers over nothing but fractions, or the reverse, as in `size,10,20,50` or `quantile,0.25,0.5,0.75`.
  const labels = fields.map((field) => cells[field]);
  const isUnlike = labels.every((label) => below.every((cell) => hasFraction(cell) !== hasFraction(label)));
  if (isUnlike && labels.length > 2 && body.length > 1 && isWord(cells[0]) && isSeries(labels.map(Number))) return true;
  // Counted columns: 0,1,2 as pandas names them, or the weeks in `store,1,2,3,4`.
  const counts = (row: readonly number[]): boolean => row.every((number, index) => number === row[0] + index);
  const isCount = numbers[0] === 0 ? numbers.length > 2 : numbers[0] === 1 && numbers.length > 3 && fields[0] > 0;
  if (isCount && counts(numbers) && body.length > 1 && !body.some((row) => counts(numbersOf(row.cells)))) return true;
  const isEven = numbers.every((number, index) => number === numbers[0] + index * (numbers[1] - numbers[0]));
  const isOverText = fields[0] > 0 && (cells[0] === '' || isOverFractions);
  return numbers.length > 2 && isEven && isSeries(numbers) && (isOverText || (numbers[0] === 0 && isOverFractions));
}

/** Over the columns that hold numbers or dates: in how many the row has one too, a word, or a missing value. */
function votes(line: Line, body: readonly Line[]): { values: number; words: number; gaps: number } {
  const tally = { values: 0, words: 0, gaps: 0 };
  if (areLabels(line, body)) return { ...tally, words: 1 };
  for (const [field, cell] of line.cells.entries()) {
    const below = columnOf(body, field);
    if (!(below.length === 0 ? looksLikeValue(cell) : holdsValues(below))) continue;
    // A column of row numbers often has no name.
    if (cell !== '' || field > 0) tally[looksLikeValue(cell) ? 'values' : isWord(cell) ? 'words' : 'gaps']++;
  }
  return tally;
}

function isHeaderAt(lines: readonly Line[], index: number): boolean {
  const { values, words } = votes(lines[index], lines.slice(index + 1));
  return words > values;
}

/** Leading lines that start with `#`. The last is kept if it is the header, as in `#id,name`. */
function countComments(lines: readonly Line[]): number {
  const count = lines.findIndex(({ cells }) => !cells[0].startsWith('#'));
  if (count <= 0) return 0;
  const [last, next] = [lines[count - 1], lines[count]];
  if (last.cells.length !== next.cells.length || isHeaderAt(lines, count)) return count;
  const { values } = votes(next, lines.slice(count + 1));
  // Cells such as #ff0000 are data.
  const isData = last.cells.some(looksLikeValue) || lines.slice(count).some(({ cells }) => /^#\S/.test(cells[0]));
  if (isData && /^#\S/.test(last.cells[0])) return 0;
  return values === 0 && /^# ./.test(last.cells[0]) && last.cells.some((cell) => /\w \w/.test(cell))
    ? count
    : count - 1;
}

/** The count of leading lines that are not part of the table: titles, and keys with their values. */
function countTitles(lines: readonly Line[], hasHeader: boolean | undefined): number {
  const isSetOff = (count: number): boolean => lines[count].index > lines[count - 1].index + 1;
  const isPair = (line: Line): boolean => !line.cells.slice(2).some(Boolean) && isWord(line.cells[0]);
  for (let count = 1; count < Math.min(lines.length - 1, MAX_TITLE_ROWS) && isPair(lines[count - 1]); count++) {
    const [next, below] = [lines[count], lines[count + 1]];
    // Words over nothing but values are a table of their own.
    const arePairs = count < 3 || !lines.slice(1, count).every(({ cells }) => looksLikeValue(cells[1] ?? ''));
    const isTable = filled(next) > 2 || (isSetOff(count) && filled(next) === 2 && arePairs);
    if (isTable && hasHeader !== false && below.cells.length === next.cells.length && isHeaderAt(lines, count))
      return count;
  }
  const { count: width } = commonestCount(lines.map(({ cells }) => cells.length));
  const isTitle = (line: Line): boolean => {
    const { cells } = line;
    if (cells.length !== width) return !looksLikeValue(cells[0]) || cells.length === 1;
    if (hasHeader === false || width === 1 || looksLikeValue(cells[0])) return false;
    const isLabel = cells[0] !== '' && !cells.slice(Math.max(1, Math.min(2, width - 3))).some(Boolean);
    return isLabel || (width > 2 && filled(line) * 2 <= width && !cells.some(looksLikeValue));
  };
  const count = lines.slice(0, MAX_TITLE_ROWS).findIndex((line) => !isTitle(line));
  if (count <= 0) return 0;
  const [titles, next] = [lines.slice(0, count), lines[count]];
  const { values, words } = votes(next, lines.slice(count + 1));
  if (words > values && titles.every((title) => title.cells.length !== width || filled(title) < filled(next)))
    return count;
  // Without types to tell a header by, only rows that are plainly unlike the table's are left out.
  const isPlain = ({ cells }: Line): boolean => {
    // One word alone is likelier the name of a single column.
    const isPhrase = values > 0 || count > 1 || !/^\w+$/.test(cells[0]);
    const isNarrow = (cells.findLastIndex(Boolean) + 1) * 2 < width && isPhrase;
    return (isNarrow || isSetOff(count)) && (values === 0 || cells.length < width);
  };
  const isNamed = hasHeader === false || values > 0 || filled(next) >= width - 1;
  return isNamed && lines.length > count + 1 && titles.every(isPlain) ? count : 0;
}

/** A survey's export has questions in one row and their choices in the next, and neither names every column. */
function twoRowNames([upper, lower, ...body]: readonly Line[]): string[] | undefined {
  if (body.length === 0 || upper.cells.length !== lower.cells.length || filled(upper) < 2) return undefined;
  if ([...upper.cells, ...lower.cells].some(looksLikeValue)) return undefined;
  const fillsGap = (a: Line, b: Line): boolean => a.cells.some((cell, field) => cell && !b.cells[field]);
  const { words, gaps } = votes(lower, body);
  const isUnlikeData = words + gaps > 0 || (lower.cells[0] === '' && holdsValues(columnOf(body, 0)));
  const hasChoices = lower.cells.some((cell, field) => field > 0 && cell && !upper.cells[field]);
  const repeats = new Set(lower.cells.filter(isWord)).size < lower.cells.filter(isWord).length;
  if (!isUnlikeData || !fillsGap(upper, lower) || !(hasChoices || (repeats && words > 1))) return undefined;
  return lower.cells.map((cell, field) => {
    const question = cell ? upper.cells.slice(0, field + 1).findLast(Boolean) : upper.cells[field];
    return [question, cell].filter(Boolean).join(' ');
  });
}

/** R leaves the names of rows, which are all different, without a heading. */
function lacksFirstName([header, ...body]: readonly Line[]): boolean {
  const width = header.cells.length + 1;
  return (
    body.length > 0 &&
    body.every(({ cells }) => cells.length === width) &&
    body.some(({ cells }) => cells[width - 1]) &&
    new Set(body.map(({ cells }) => cells[0])).size === body.length &&
    header.cells.every(isWord) &&
    !isHeaderAt(body, 0) &&
    (width > 2 || body[0].cells[0] === '1')
  );
}

function judge(table: readonly Line[], { header, knownNames }: HeadingHints): [HeaderEvidence, isSure: boolean] {
  if (header !== undefined) return [header ? 'shown' : 'none', true];
  const [first, ...body] = table;
  const { values, words, gaps } = votes(first, body);
  if (knownNames) {
    if (knownNames.every((name, field) => first.cells[field]?.toLowerCase() === name.toLowerCase()))
      return ['shown', true];
    return words > 0 && values === 0 ? ['shown', false] : ['none', true];
  }
  if (values > words || (words === 0 && gaps > 0)) return ['none', false];
  if (words > 0) return ['shown', values === 0 && !areLabels(first, body)];
  return ['assumed', body.length === 0];
}

/** One word over numbers may be a name, or a cell such as `unknown`. Several different ones are names. */
function likenessOf([first, ...body]: readonly Line[]): RowLikeness {
  if (areLabels(first, body)) return 'names';
  const isData = (cell: string, field: number): boolean =>
    cell !== '' && (!isWord(cell) || body.some(({ cells }) => cells[field] === cell));
  if (first.cells.some(isData)) return 'data';
  const words = new Set(first.cells.filter((cell, field) => cell && holdsValues(columnOf(body, field))));
  return words.size === 1 || body.length === 0 ? 'either' : 'names';
}

/** Finds the title rows and the header among a table's first rows, blank ones included. */
export function detectHeading(rows: readonly Row[], hints: HeadingHints): Heading {
  const all = rows.map((row, index) => ({ index, cells: row.map((cell) => cell?.trim() ?? '') }));
  const lines = all.filter(filled);
  if (lines.length === 0) return { first: 0, body: 0, evidence: 'none', notices: [] };
  const shown = ({ cells }: Line): string => quoteValue(cells.filter(Boolean).join(','));
  const findsTitles = hints.skip === undefined;
  const findsNames = hints.header !== false && !hints.knownNames;
  let count = findsTitles ? countComments(lines) : 0;
  const isShort = findsNames && hints.mayLackFirstName === true && lacksFirstName(lines.slice(count));
  if (findsTitles && !isShort) count += countTitles(lines.slice(count), hints.header);
  const mayHaveTwoRows = findsNames && findsTitles && hints.header === undefined && !isShort;
  const upper = [count - 1, count].find((index) => mayHaveTwoRows && index >= 0 && twoRowNames(lines.slice(index)));
  const table = lines.slice(upper ?? count);
  const [{ index: first, cells }] = table;
  const titles = `${upper ?? count} title row${(upper ?? count) === 1 ? '' : 's'}`;
  const notices =
    table[0] === lines[0] ? [] : [`skipped ${titles}, starting with ${shown(lines[0])}: skip => 0 keeps them`];
  if (upper !== undefined) {
    notices.push(
      `${shown(table[0])} and the row below it were taken for the header: header => true takes only one row`,
    );
    return {
      first,
      body: table[1].index + 1,
      names: twoRowNames(table),
      evidence: 'shown',
      likeness: likenessOf(table),
      notices,
    };
  }
  if (isShort) {
    notices.push('the header is one name short, so the first column was taken for the names of the rows');
    return { first, body: first + 1, names: ['', ...cells], evidence: 'shown', notices };
  }
  const [evidence, isSure] = judge(table, hints);
  const [kind, option] = evidence === 'none' ? ['data', true] : ['the header', false];
  if (!isSure) notices.push(`${shown(table[0])} was taken for ${kind}: if it is not, set header => ${option}`);
  if (evidence !== 'none')
    return {
      first,
      body: first + 1,
      names: cells,
      evidence,
      likeness: likenessOf(table),
      isDoubtful: !isSure,
      notices,
    };
  // Blank rows may be rows of NULLs.
  const body = count === 0 ? 0 : lines[count - 1].index + 1;
  return { first, body, evidence, isDoubtful: !isSure, notices };
}
