import { isTpchTable, TPCH_SCHEMAS, TPCH_TABLES, type TpchTable } from '../../../tpch/schema.js';
import type { FileTable, FormatContext, FormatOptions, InputFile, RejectLog } from '../../contracts/format.js';
import type { Scan, SplitReader } from '../../contracts/source.js';
import type { ThreadContext } from '../../contracts/thread.js';
import { parseFileName } from '../files/file-names.js';
import { choiceOption } from '../files/options.js';
import { cellLayout, retype } from '../text/cells/column.js';
import { sampleStatistics } from '../text/cells/statistics.js';
import { maxRecords, shareText, splitCount, type TextInput, textInput } from '../text/input.js';
import { sampleBytes } from '../text/sample.js';
import { detectColumns } from './columns.js';
import { isPlainDialect } from './dialect.js';
import { type DelimitedOptions, readDelimitedOptions } from './options.js';
import type { RecordLayout } from './parser.js';
import type { DelimitedReaderOptions } from './reader.js';
import { detectShape, type SniffedTable } from './shape.js';

/** When the types are known, the sample serves only for spellings and estimates. */
const DECLARED_SAMPLE_BYTES = 8 * 1024;

function tpchTableOf(file: InputFile, given: FormatOptions, usualSeparator: string): TpchTable | undefined {
  const stem = parseFileName(file.path).stem.toLowerCase();
  const isNamed = usualSeparator === '|' && isTpchTable(stem) && given.columns === undefined;
  return choiceOption(given, 'tpch_table', TPCH_TABLES) ?? (isNamed ? stem : undefined);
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
  readonly description: Pick<FileTable, 'statistics' | 'sampled' | 'columnNotes'>;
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
  return {
    ...opened.description,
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

/** Opens CSV, TSV or `.tbl`, which differ only in the separator that is tried first. */
export async function openDelimited(
  file: InputFile,
  given: FormatOptions,
  { widenings, rejects, fileCount }: FormatContext,
  usualSeparator: string,
): Promise<FileTable> {
  const tpchTable = tpchTableOf(file, given, usualSeparator);
  const read = await readDelimitedOptions(given);
  const options: DelimitedOptions = tpchTable ? { ...read, columns: TPCH_SCHEMAS[tpchTable] } : read;
  const headBytes = options.columns ? DECLARED_SAMPLE_BYTES : sampleBytes(fileCount);
  const shape = await detectShape(file, options, { usualSeparator, headBytes });
  const { sample, dialect, start } = shape;
  const { columns, texts, notices, notes, quotedNulls } = await detectColumns(file, shape, options, widenings);
  const strict = tpchTable !== undefined && !options.nullPadding && options.nullMarkers.length === 0;
  // Bad rows are counted in order, on the calling thread.
  const splittable = isPlainDialect(dialect) && !rejects;
  const keepsByShape = columns.length === 1 || options.columns !== undefined;
  const keepBlankRows = options.keepBlankRows ?? (!tpchTable && (keepsByShape || shape.isPlain));
  const guessesNullRows = options.keepBlankRows === undefined && keepBlankRows && !keepsByShape && shape.hasEmptyRows;
  const nullRowsNotice = `${file.path}: read rows whose fields are all empty as NULLs: keep_blank_rows => false skips them`;
  const opened: DelimitedFile = {
    file,
    input: textInput(file, sample, { start, footerLines: options.skipFooter, splittable }),
    rejects,
    description: {
      statistics: sampleStatistics(columns, texts, shape.rows.length, estimateRows(shape)),
      sampled: !sample.complete && columns.some(({ declared, type }) => !declared && type.kind !== 'varchar'),
      columnNotes: notes,
    },
    notices: [...sample.notices, ...shape.notices, ...notices, ...(guessesNullRows ? [nullRowsNotice] : [])],
  };
  return tableOf(opened, {
    path: file.path,
    dialect,
    columns: columns.map((column) => ({ ...column, notNull: strict })),
    trailingSeparator: shape.trailingSeparator,
    strict,
    nullPadding: options.nullPadding ?? false,
    keepBlankRows,
    nullMarkers: options.nullMarkers,
    quotedNulls: quotedNulls && !strict,
    skippedBlankRows: new SharedArrayBuffer(4),
  });
}
