import type { Field } from '../../../planner/types.js';
import { DELETED_KEYS, isTpchTable, TPCH_SCHEMAS, TPCH_TABLES } from '../../../tpch/schema.js';
import type { FileTable, FormatContext, FormatOptions, InputFile, RejectLog } from '../../contracts/format.js';
import type { FileSample } from '../../contracts/reading.js';
import type { Scan, SplitReader } from '../../contracts/source.js';
import type { ThreadContext } from '../../contracts/thread.js';
import { readHead } from '../files/compression.js';
import { parseFileName } from '../files/file-names.js';
import { choiceOption } from '../files/options.js';
import { cellLayout, isFinal, retype, type TextColumn } from '../text/cells/column.js';
import { looksLikeValue } from '../text/cells/odd-cell.js';
import { sampleStatistics } from '../text/cells/statistics.js';
import { maxRecords, shareText, splitCount, type TextInput, textInput } from '../text/input.js';
import { sampleBytes, thinned } from '../text/sample.js';
import { type CellSample, inferPooled, sampleColumns, totalRowNotices } from './columns.js';
import { mayBeUnquoted } from './detect-dialect.js';
import { isPlainDialect } from './dialect.js';
import { type DelimitedOptions, readDelimitedOptions } from './options.js';
import type { RecordLayout } from './parser.js';
import type { DelimitedReaderOptions } from './reader.js';
import { detectShape, MIN_SAMPLE_RECORDS, type SniffedTable, showsQuoting } from './shape.js';

/** When the types are known, the sample serves only for spellings and estimates. */
const DECLARED_SAMPLE_BYTES = 8 * 1024;
const KEYS_HEAD_BYTES = 256;

function tpchColumnsOf(file: InputFile, given: FormatOptions, usualSeparator: string): readonly Field[] | undefined {
  const chosen = choiceOption(given, 'tpch_table', TPCH_TABLES);
  if (chosen) return TPCH_SCHEMAS[chosen];
  if (usualSeparator !== '|' || given.columns !== undefined) return undefined;
  const name = parseFileName(file.path).stem.toLowerCase();
  return isTpchTable(name) ? TPCH_SCHEMAS[name] : undefined;
}

/** Whether it is dbgen's `delete.N` by its name and by its lines, each of which is a key and a bar. */
async function holdsDeletedKeys(file: InputFile, given: FormatOptions): Promise<boolean> {
  const { stem, refreshTable } = parseFileName(file.path);
  if (stem !== 'delete' || !refreshTable || given.columns !== undefined) return false;
  return /^(?:(?:[1-9]\d*\|\n)+\d*\|?)?$/.test(new TextDecoder().decode(await readHead(file, KEYS_HEAD_BYTES)));
}

function estimateRows({ sample, rows, start }: SniffedTable): number {
  if (sample.complete) return rows.length;
  const bytes = rows.reduce((sum, row) => sum + row.end - row.start, 0);
  return Math.ceil(((sample.totalBytes - start) * (rows.length || 1)) / (bytes || sample.head.length));
}

/** All that a table keeps of its file. The sample is not in it. */
interface DelimitedFile {
  readonly file: InputFile;
  readonly input: TextInput;
  readonly rejects?: RejectLog;
  readonly statistics: FileTable['statistics'];
  /** The sample was not all of it. */
  readonly isSampled: boolean;
  readonly notices: readonly string[];
}

function scanOf({ file, input, rejects }: DelimitedFile, layout: RecordLayout, wanted: readonly number[]): Scan {
  const { columns, nullPadding } = layout;
  const splits = columns.length === 0 ? 0 : splitCount(input);
  const { shared, ...sharing } = shareText(file, input);
  const options: DelimitedReaderOptions = { input: shared, layout, wanted, quoteStates: new SharedArrayBuffer(splits) };
  const local = async (thread: ThreadContext): Promise<SplitReader> =>
    (await import('./reader.js')).createDelimitedReader(options, thread, rejects);
  return {
    layouts: wanted.map((field) => cellLayout(columns[field])),
    splitCount: splits,
    maxRows: maxRecords(input, nullPadding ? 1 : Math.max(columns.length, 1)),
    reader: rejects ? { local } : { name: 'delimited', options },
    ...sharing,
  };
}

function tableOf(opened: DelimitedFile, layout: RecordLayout): FileTable {
  const { columns, dialect, quoteDoubts } = layout;
  // A quote further on may show that those before it were text.
  const mayLoseQuotes = quoteDoubts === 'rows' && mayBeUnquoted(dialect);
  const hasFinal = (column: TextColumn): boolean => column.declared || (isFinal(column) && !mayLoseQuotes);
  return {
    statistics: opened.statistics,
    sampled: opened.isSampled && !columns.every(hasFinal),
    isFinal: (field) => hasFinal(columns[field]),
    schema: layout.columns.map(({ name, type }) => ({ name, type })),
    get notices() {
      if (!Atomics.load(new Int32Array(layout.skippedBlankRows), 0)) return opened.notices;
      const advice = 'keep_blank_rows => true reads them as NULLs';
      return [...opened.notices, `${layout.path}: skipped rows whose fields are all empty: ${advice}`];
    },
    conform: (fields) => tableOf(opened, { ...layout, columns: retype(layout.columns, fields) }),
    scan: ({ columns }) => scanOf(opened, layout, columns),
  };
}

/** A writer that quotes even numbers has no way to tell NULL from empty text, and a missing value is the likelier. */
function quotesEverything({ rows }: SniffedTable): boolean {
  const first = rows.slice(0, MIN_SAMPLE_RECORDS);
  return (
    first.every(({ cells, quotedCells }) => quotedCells === cells.length) &&
    first.some(({ cells }) => cells.some((cell) => looksLikeValue(cell ?? '')))
  );
}

/** Samples CSV, TSV or `.tbl`, which differ only in the separator that is tried first. */
export async function sampleDelimited(
  file: InputFile,
  given: FormatOptions,
  { widenings, rejects, fileCount }: FormatContext,
  formatSeparator: string,
): Promise<FileSample<CellSample, TextColumn>> {
  const { path } = file;
  const isKeys = await holdsDeletedKeys(file, given);
  const usualSeparator = isKeys ? '|' : formatSeparator;
  const tpchColumns = isKeys ? DELETED_KEYS : tpchColumnsOf(file, given, usualSeparator);
  const read = await readDelimitedOptions(given);
  const overruled = widenings.find(({ about }) => about === 'header');
  const options: DelimitedOptions = {
    ...read,
    ...(tpchColumns && { columns: tpchColumns }),
    ...(overruled && JSON.parse(overruled.text)),
  };
  const headBytes = options.columns ? DECLARED_SAMPLE_BYTES : sampleBytes(fileCount);
  const shape = await detectShape(file, options, { usualSeparator, headBytes, widenings });
  const { sample, dialect, start, names, heading, firstRow } = shape;
  const quotedNulls = options.quotedNulls ?? quotesEverything(shape);
  const { nullMarkers, nullPadding = false } = options;
  const rows = thinned(shape.rows, fileCount);
  const values = sampleColumns(
    file,
    { ...shape, rows },
    quotedNulls ? { ...options, nullMarkers: [...nullMarkers, ''] } : options,
    widenings,
  );
  const strict = tpchColumns !== undefined && !nullPadding && nullMarkers.length === 0;
  const keepsByShape = names.length === 1 || options.columns !== undefined;
  const keepBlankRows = options.keepBlankRows ?? (!tpchColumns && (keepsByShape || shape.isPlain));
  const guesses: [isMade: unknown, notice: string][] = [
    [overruled && !options.header, `${path} was read with no header, as the continuation of another file`],
    [dialect.quote === "'" && !options.quote, `${path} was read with ' as its quote: the option quote names another`],
    [
      quotedNulls && !options.quotedNulls && shape.rows.some(({ cells }) => cells.includes('')),
      `${path} quotes every field, so "" was read as NULL: quoted_nulls => false reads it as text`,
    ],
    [
      options.keepBlankRows === undefined && keepBlankRows && !keepsByShape && shape.hasEmptyRows,
      `${path}: read rows whose fields are all empty as NULLs: keep_blank_rows => false skips them`,
    ],
  ];
  const notices = [
    ...sample.notices,
    ...heading.notices.map((notice) => `${path}: ${notice}`),
    ...guesses.flatMap(([isMade, notice]) => (isMade ? notice : [])),
    ...(options.skipFooter === undefined ? await totalRowNotices(file, shape) : []),
  ];
  // Bad rows are counted in order, on the calling thread.
  const splittable = isPlainDialect(dialect) && !rejects;
  const input = textInput(file, sample, { start, footerLines: options.skipFooter, splittable });
  const layout: Omit<RecordLayout, 'columns'> = {
    path,
    dialect,
    quoteDoubts: !shape.isQuotingOpen ? undefined : showsQuoting(shape) ? 'faults' : 'rows',
    trailingSeparator: shape.trailingSeparator,
    strict,
    nullPadding,
    keepBlankRows,
    nullMarkers,
    quotedNulls: quotedNulls && !strict,
    skippedBlankRows: new SharedArrayBuffer(4),
  };
  // Even a whole file's sample lacks the rows whose quotes are in doubt, or has them in the wrong form if they are text.
  const isSampled =
    !sample.complete || rows.length < shape.rows.length || (shape.isQuotingOpen && sample.head.includes(dialect.quote));
  const isJudged = options.header === undefined && !options.columns && !options.names;
  return {
    family: 'delimited',
    names,
    values,
    header: isJudged ? { evidence: heading.evidence, likeness: heading.likeness, firstRow } : undefined,
    ...readers(read, values, { file, input, rejects, notices, isSampled }, layout, [rows.length, estimateRows(shape)]),
  };
}

/** Its closures must not hold on to the sample's rows, as a table may have thousands of files. */
function readers(
  options: DelimitedOptions,
  values: readonly CellSample[],
  file: Omit<DelimitedFile, 'statistics'>,
  layout: Omit<RecordLayout, 'columns'>,
  [sampleRows, rows]: readonly [number, number],
): Pick<FileSample<CellSample, TextColumn>, 'infer' | 'table'> {
  return {
    infer: (pooled) => inferPooled(pooled, options),
    table(inferred) {
      const columns = inferred.map((column) => ({ ...column, notNull: layout.strict }));
      const statistics = sampleStatistics(
        columns,
        values.map(({ texts }) => texts),
        values.map(() => sampleRows),
        rows,
      );
      return tableOf({ ...file, statistics }, { ...layout, columns });
    },
  };
}
