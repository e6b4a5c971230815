import { QuernError } from '../../../planner/errors.js';
import type { InputFile, Widening } from '../../contracts/format.js';
import { invalidOption } from '../files/options.js';
import { normalizeName } from '../text/cells/names.js';
import { UTF8 } from '../text/encoding.js';
import { checkColumnCount, dataError, MAX_RECORD_BYTES, recordTooLong } from '../text/errors.js';
import { textInput } from '../text/input.js';
import { countLines, readSample, type TextSample } from '../text/sample.js';
import { detectDialect, type FirstRows, skipLines } from './detect-dialect.js';
import { detectHeading, type Heading } from './detect-header.js';
import type { Dialect } from './dialect.js';
import type { DelimitedOptions } from './options.js';
import { commonestCount, filledLength, readRecords, type SampleRecord } from './records.js';
import { UNCLOSED_QUOTE } from './tokenizer.js';

export const MIN_SAMPLE_RECORDS = 20;
const MAX_GROWN_BYTES = 1024 * 1024;

/** Where a file's table lies in it. */
export interface SniffedTable {
  readonly sample: TextSample;
  readonly dialect: Dialect;
  /** Quotes further on may still show that the file is written in another way. */
  readonly isQuotingOpen: boolean;
  readonly heading: Heading;
  readonly firstRow: readonly string[];
  /** As they are written or given. They may repeat. */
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
}

export interface Detection {
  /** The separator that the file's format suggests. */
  readonly usualSeparator: string;
  readonly headBytes: number;
  readonly widenings?: readonly Widening[];
}

/** Reads more of the file until the sample has enough records. */
async function readHead(
  file: InputFile,
  options: DelimitedOptions,
  { usualSeparator, headBytes }: Detection,
): Promise<FirstRows & { sample: TextSample; start: number }> {
  for (let size = headBytes; ; size *= 4) {
    const sample = await readSample(file, options.encoding, size);
    const judged = await detectDialect(sample, options, usualSeparator);
    const { dialect, start } = judged;
    const { records, isCut } = readRecords(sample.head, start, dialect, { limit: MIN_SAMPLE_RECORDS });
    const line = (): number => countLines(sample.head.subarray(0, records.at(-1)?.end ?? start), dialect.lineEnd) + 1;
    if (sample.complete && isCut && records.every(({ isBlank }) => isBlank))
      throw dataError(file.path, line(), UNCLOSED_QUOTE);
    const isEnough =
      records.filter(({ isBlank }) => !isBlank).length >= (size < MAX_GROWN_BYTES ? MIN_SAMPLE_RECORDS : 2);
    if (sample.complete || isEnough) return { ...judged, sample };
    if (size >= MAX_RECORD_BYTES) throw recordTooLong(file.path, line());
  }
}

/** Lines from the middle of a file may start inside a quoted field. They are used only if nothing suggests that. */
function probeRows(
  sample: TextSample,
  dialect: Dialect,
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
  names: readonly string[] | undefined,
  body: readonly SampleRecord[],
  options: DelimitedOptions,
  usualSeparator: string,
): number {
  if (options.columns) return options.columns.length;
  const counted = options.nullPadding ? body : body.slice(0, 1);
  let width = names?.length ?? counted.reduce((most, { cells }) => Math.max(most, cells.length), 0);
  if (!names && usualSeparator !== '|') return width;
  const isEmpty = (field: number): boolean => !names?.[field] && body.every(({ cells }) => !cells[field]);
  while (width > (options.names?.length ?? 1) && isEmpty(width - 1)) width--;
  return width;
}

/** Names that the user gave go by position, so a header that has them in another order would be misread. */
function checkGivenNames(path: string, given: readonly string[], firstRow: readonly string[], width: number): void {
  if (given.length > width) {
    const data = { narrowFile: path };
    throw invalidOption('names', `at most ${width} long, as ${path} has that many columns`, { data });
  }
  const names = given.map((name) => name.toLowerCase());
  const cells = firstRow.map((cell) => cell.toLowerCase());
  if (!names.every((name) => cells.includes(name)) || names.every((name, field) => cells[field] === name)) return;
  throw new QuernError('INVALID_OPTION', `the header of ${path} has the given columns in other places`, {
    hint: 'list them in its order, or use the option types, which goes by name',
  });
}

export async function detectShape(
  file: InputFile,
  options: DelimitedOptions,
  detection: Detection,
): Promise<SniffedTable> {
  const { usualSeparator, widenings = [] } = detection;
  const head = await readHead(file, options, detection);
  const { sample, rows } = head;
  let { dialect } = head;
  const offsetOf = (row: number): number => skipLines(sample, head.start, head.lines[row]);
  const knownNames = options.columns?.map(({ name }) => name) ?? options.names;
  // Between commas, a row with one more field is as likely to have a decimal comma. R quotes its names.
  const mayLackFirstName =
    dialect.separator !== ',' || sample.head.toString('utf8', head.start, head.start + 1) === '"';
  const heading = detectHeading(rows, { header: options.header, skip: options.skip, knownNames, mayLackFirstName });
  const firstRow = rows[heading.first]?.map((cell) => cell.trim()) ?? [];
  // The first line lacks the separator and is no title, so the marks in the lines below are part of their one value.
  const isOneColumn =
    (heading.names ?? firstRow).length === 1 && rows.slice(heading.first).some(({ length }) => length > 1);
  if (isOneColumn && options.separator === undefined && dialect.separator !== usualSeparator)
    return detectShape(file, { ...options, separator: usualSeparator }, detection);

  const start = offsetOf(heading.body);
  const filledRecords = (records: readonly SampleRecord[]): SampleRecord[] => records.filter(({ isBlank }) => !isBlank);
  let { records } = readRecords(sample.head, start, dialect);
  const isEmpty = !heading.names && filledRecords(records).length === 0;
  const width = isEmpty
    ? (knownNames?.length ?? 0)
    : widthOf(heading.names, filledRecords(records), options, usualSeparator);
  checkColumnCount(file.path, width);
  if (knownNames && !isEmpty) checkGivenNames(file.path, knownNames, firstRow, width);
  let isQuotingOpen = options.quote === undefined && options.escape === undefined && dialect.escape === '"';
  if (isQuotingOpen && widenings.some(({ about }) => about === 'quotes')) {
    const input = textInput(file, sample, { start, splittable: false });
    dialect = await (await import('./quoting.js')).settleQuoting(file, input, dialect, width);
    ({ records } = readRecords(sample.head, start, dialect));
    isQuotingOpen = false;
  }

  const body = filledRecords(records);
  const fits = (record: SampleRecord): boolean =>
    !record.isMalformed &&
    filledLength(record) <= width &&
    (record.cells.length >= width || options.nullPadding === true);
  const probes = probeRows(sample, dialect, body, fits);
  const hasLastRow = sample.complete || (probes.at(-1)?.length ?? 0) > 0;
  const sampled = [...body, ...probes.flat()];
  const kept = hasLastRow ? sampled.slice(0, Math.max(0, sampled.length - (options.skipFooter ?? 0))) : sampled;
  const endsEmpty = body
    .slice(0, MIN_SAMPLE_RECORDS)
    .map(({ cells }) => Number(cells.length > width && cells[width] === null));
  const written = heading.names?.map((name) => (options.normalizeNames && name ? normalizeName(name) : name));
  // Spreadsheets export the formatted but empty rows below their data, and unlike COPY do not end the last line.
  const endsInFiller = sample.unendedLine !== '' && sample.unendedLine.replaceAll(dialect.separator, '') === '';
  const hasTitles = rows.slice(0, heading.first).some((row) => row.some(Boolean));
  const isAsCopied =
    sample.encoding === UTF8 && head.start === sample.start && !hasTitles && (heading.first === 0 || !heading.names);
  const endsInFeed = sample.head.toString('latin1', offsetOf(1) - 2, offsetOf(1)).match(/^[^\r]?\n$/) !== null;
  return {
    sample,
    dialect,
    isQuotingOpen,
    heading,
    firstRow,
    names: Array.from({ length: width }, (_, field) => knownNames?.[field] || written?.[field] || `column${field}`),
    trailingSeparator: commonestCount(endsEmpty).count === 1,
    start,
    rows: kept.filter(fits),
    hasLastRow: hasLastRow && kept.length > 0 && fits(kept[kept.length - 1]),
    isPlain: isAsCopied && endsInFeed && !endsInFiller && rows.every(({ length }) => length > 0),
    hasEmptyRows: records.some(({ isBlank, cells }) => isBlank && cells.length > 1),
  };
}

/** Whether a quoted field among the first rows holds a separator, as none could if quotes were text. */
export function showsQuoting({ rows, dialect }: SniffedTable): boolean {
  const lineEnd = String.fromCharCode(dialect.lineEnd);
  const isProof = (cell: string | null): boolean => !!cell?.includes(dialect.separator) && !cell.includes(lineEnd);
  return rows.slice(0, MIN_SAMPLE_RECORDS).some(({ cells }) => cells.some(isProof));
}
