import { QuernError } from '../../../planner/errors.js';
import { quoteValue } from '../../../planner/values/index.js';
import type { InputFile } from '../../contracts/format.js';
import { invalidOption } from '../files/options.js';
import { uniqueNames } from '../text/cells/names.js';
import { UTF8 } from '../text/encoding.js';
import { checkColumnCount, dataError, MAX_RECORD_BYTES, recordTooLong } from '../text/errors.js';
import { countLines, readSample, type TextSample } from '../text/sample.js';
import { detectDialect } from './detect-dialect.js';
import { detectHeading, type Heading } from './detect-header.js';
import type { Dialect } from './dialect.js';
import type { DelimitedOptions } from './options.js';
import { commonestCount, filledLength, readRecords, type SampleRecord } from './records.js';
import { UNCLOSED_QUOTE } from './tokenizer.js';

const MIN_SAMPLE_RECORDS = 20;
const MAX_GROWN_BYTES = 1024 * 1024;

/** Where a file's table lies in it. */
export interface SniffedTable {
  readonly sample: TextSample;
  readonly dialect: Dialect;
  readonly names: readonly string[];
  readonly trailingSeparator: boolean;
  /** The offset of the first row of data. */
  readonly start: number;
  /** Well-formed rows of the right width, in order. */
  readonly rows: readonly SampleRecord[];
  /** The last of them ends the file. */
  readonly hasLastRow: boolean;
  /** Nothing shows that a spreadsheet or a person wrote the file, so a row of only separators is one of NULLs. */
  readonly isPlain: boolean;
  /** The sample has such a row. */
  readonly hasEmptyRows: boolean;
  readonly notices: readonly string[];
}

export interface Detection {
  /** The separator that the file's format suggests. */
  readonly usualSeparator: string;
  readonly headBytes: number;
}

interface Head {
  readonly sample: TextSample;
  readonly dialect: Dialect;
  readonly start: number;
  readonly records: readonly SampleRecord[];
}

/** Reads more of the file until the sample has enough records. */
async function readHeadRecords(
  file: InputFile,
  options: DelimitedOptions,
  { usualSeparator, headBytes }: Detection,
): Promise<Head> {
  for (let size = headBytes; ; size *= 4) {
    const sample = await readSample(file, options.encoding, size);
    const { dialect, start } = await detectDialect(sample, options, usualSeparator);
    const { records, isCut } = readRecords(sample.head, start, dialect);
    const filled = records.filter(({ isBlank }) => !isBlank).length;
    const line = (): number => countLines(sample.head.subarray(0, records.at(-1)?.end ?? start), dialect.lineEnd) + 1;
    if (sample.complete && isCut && filled === 0) throw dataError(file.path, line(), UNCLOSED_QUOTE);
    if (sample.complete || filled >= (size < MAX_GROWN_BYTES ? MIN_SAMPLE_RECORDS : 2))
      return { sample, dialect, start, records };
    if (size >= MAX_RECORD_BYTES) throw recordTooLong(file.path, line());
  }
}

function headingNotices(
  path: string,
  { titles, header, isDoubtful }: Heading,
  head: Head,
  first?: SampleRecord,
): string[] {
  const { sample, dialect } = head;
  const shown = ({ start, end }: SampleRecord): string => quoteValue(sample.head.toString('utf8', start, end).trim());
  const notices: string[] = [];
  if (titles.length > 0) {
    const rows = `${titles.length} title row${titles.length === 1 ? '' : 's'}`;
    notices.push(`${path}: skipped ${rows}, starting with ${shown(titles[0])}: skip => 0 keeps them`);
  }
  if (isDoubtful && first) {
    const [kind, option] = header ? ['the header', false] : ['data', true];
    notices.push(`${path}: ${shown(first)} was taken for ${kind}: if it is not, set header => ${option}`);
  }
  return dialect.quote === "'" && sample.head.includes("'")
    ? [...notices, `${path} was read with ' as its quote: the option quote names another`]
    : notices;
}

/** Lines from the middle of a file may start inside a quoted field. They are used only if nothing suggests that. */
function probeRows(
  { sample, dialect }: Head,
  body: readonly SampleRecord[],
  fits: (record: SampleRecord) => boolean,
): SampleRecord[][] {
  const lineEnd = String.fromCharCode(dialect.lineEnd);
  if (body.some(({ cells, quotedCells }) => quotedCells > 0 && cells.some((cell) => cell?.includes(lineEnd))))
    return [];
  return sample.probes.map(({ bytes, offset }) => {
    const { records, isCut } = readRecords(bytes, 0, dialect, { offset });
    const filled = records.filter(({ isBlank }) => !isBlank);
    return !isCut && filled.slice(0, -1).every(fits) ? filled : [];
  });
}

/** The count of columns. Empty fields at the end of every line are none, unless they may be a headless file's NULLs. */
function widthOf(
  table: readonly SampleRecord[],
  hasHeader: boolean,
  options: DelimitedOptions,
  usualSeparator: string,
): number {
  if (options.columns) return options.columns.length;
  const counted = !hasHeader && options.nullPadding ? table : table.slice(0, 1);
  let width = counted.reduce((most, { cells }) => Math.max(most, cells.length), 0);
  if (!hasHeader && usualSeparator !== '|') return width;
  while (width > (options.names?.length ?? 1) && table.every(({ cells }) => !cells[width - 1])) width--;
  return width;
}

/** Names that the user gave go by position, so a header that has them in another order would be misread. */
function checkGivenNames(path: string, given: readonly string[], first: SampleRecord, width: number): void {
  if (given.length > width) {
    const data = { narrowFile: path };
    throw invalidOption('names', `at most ${width} long, as ${path} has that many columns`, { data });
  }
  const names = given.map((name) => name.toLowerCase());
  const cells = first.cells.map((cell) => cell?.trim().toLowerCase());
  if (!names.every((name) => cells.includes(name)) || names.every((name, field) => cells[field] === name)) return;
  throw new QuernError('INVALID_OPTION', `the header of ${path} has the given columns in other places`, {
    hint: 'list them in its order, or use the option types, which goes by name',
  });
}

/** A spreadsheet exports the formatted but empty rows below its data, so several at the end are taken for those. */
function endsInFiller({ sample, records }: Head): boolean {
  return sample.complete && records.length > 2 && records.slice(-2).every(({ isBlank }) => isBlank);
}

/** Whether it is written as COPY writes by default: UTF-8 with no mark, line feeds, and no empty lines. */
function isPlainText({ sample, dialect }: Head, usualSeparator: string): boolean {
  const { encoding, head } = sample;
  return encoding === UTF8 && dialect.separator === usualSeparator && !head.includes('\r') && !head.includes('\n\n');
}

export async function detectShape(
  file: InputFile,
  options: DelimitedOptions,
  detection: Detection,
): Promise<SniffedTable> {
  const { usualSeparator } = detection;
  const head = await readHeadRecords(file, options, detection);
  const { sample, dialect } = head;
  const records = head.records.filter(({ isBlank }) => !isBlank);
  const givenNames = options.columns?.map(({ name }) => name) ?? options.names;
  const heading = detectHeading(records, options, givenNames);
  const { titles, header } = heading;
  const table = records.slice(titles.length);
  const body = header ? table.slice(1) : table;
  // The first line lacks the separator and is no title, so the marks in the lines below are part of their one value.
  const isOneColumn = table[0]?.cells.length === 1 && body.some(({ cells }) => cells.length > 1);
  if (isOneColumn && options.separator === undefined && dialect.separator !== usualSeparator) {
    return detectShape(file, { ...options, separator: usualSeparator }, detection);
  }
  const width =
    table.length === 0 ? (givenNames?.length ?? 0) : widthOf(table, header !== undefined, options, usualSeparator);
  checkColumnCount(file.path, width);
  if (givenNames && table.length > 0) checkGivenNames(file.path, givenNames, table[0], width);
  const written = header?.cells.map((cell) => cell?.trim() ?? '') ?? [];

  const fits = (record: SampleRecord): boolean =>
    !record.isMalformed &&
    filledLength(record) <= width &&
    (record.cells.length >= width || options.nullPadding === true);
  const probes = probeRows(head, body, fits);
  const hasLastRow = sample.complete || (probes.at(-1)?.length ?? 0) > 0;
  const sampled = [...body, ...probes.flat()];
  const kept = hasLastRow ? sampled.slice(0, Math.max(0, sampled.length - (options.skipFooter ?? 0))) : sampled;
  const endsEmpty = body
    .slice(0, MIN_SAMPLE_RECORDS)
    .map(({ cells }) => Number(cells.length > width && cells[width] === null));
  return {
    sample,
    dialect,
    names: uniqueNames(Array.from({ length: width }, (_, field) => givenNames?.[field] ?? written[field] ?? '')),
    trailingSeparator: commonestCount(endsEmpty).count === 1,
    start: header?.end ?? titles.at(-1)?.end ?? head.start,
    rows: kept.filter(fits),
    hasLastRow: hasLastRow && kept.length > 0 && fits(kept[kept.length - 1]),
    isPlain: header?.start === 0 && isPlainText(head, usualSeparator) && !endsInFiller(head),
    hasEmptyRows: head.records.some(({ isBlank, cells }) => isBlank && cells.length > 1),
    notices: headingNotices(file.path, heading, head, table[0]),
  };
}
