import { WHOLE } from '../../../planner/paths.js';
import { JSON_TYPE } from '../../../planner/types.js';
import { quoteValue } from '../../../planner/values/index.js';
import type { FileTable, FormatContext, FormatOptions, InputFile, RejectLog } from '../../contracts/format.js';
import type { Scan, ScanRequest, SplitReader } from '../../contracts/source.js';
import type { ThreadContext } from '../../contracts/thread.js';
import { textOption } from '../files/options.js';
import { findOddCell } from '../text/cells/odd-cell.js';
import { dateFormatsOption, fieldsOption } from '../text/cells/options.js';
import { sampleStatistics } from '../text/cells/statistics.js';
import { maxRecords, shareText, splitCount, type TextInput, textInput } from '../text/input.js';
import { sampleBytes } from '../text/sample.js';
import { inferJsonColumns, type JsonColumns } from './columns.js';
import { conformColumns } from './conform.js';
import { jsonLayout } from './layout.js';
import { splitRecords } from './members.js';
import type { JsonLayout } from './parser.js';
import type { JsonReaderOptions } from './reader.js';
import { sampleJson } from './sample.js';
import { keepsKeys } from './shapes.js';

/** All that a table keeps of its file. The sample is not in it. */
interface JsonFile {
  readonly file: InputFile;
  readonly input: TextInput;
  readonly rejects?: RejectLog;
  readonly description: Pick<FileTable, 'statistics' | 'sampled' | 'notices' | 'columnNotes'>;
}

function scanOf({ file, input, rejects }: JsonFile, layout: JsonLayout, request: ScanRequest): Scan {
  // Which rows are set aside must not depend on the fields that a query reads.
  const wanted = { columns: request.columns, paths: rejects ? undefined : request.paths };
  const { shared, ...sharing } = shareText(file, input);
  const options: JsonReaderOptions = { input: shared, layout, wanted };
  const local = async (thread: ThreadContext): Promise<SplitReader> =>
    (await import('./reader.js')).createJsonReader(options, thread, rejects);
  return {
    layouts: wanted.columns.map((field, index) =>
      jsonLayout(layout.columns[field]?.type ?? JSON_TYPE, wanted.paths?.[index] ?? WHOLE),
    ),
    splitCount: splitCount(input),
    maxRows: maxRecords(input, 1),
    reader: rejects ? { local } : { name: 'json', options },
    ...sharing,
  };
}

function tableOf(opened: JsonFile, layout: JsonLayout): FileTable {
  const { description } = opened;
  const expectsKeys = description.sampled === true && !layout.wholeValues;
  return {
    ...description,
    schema: layout.columns.map(({ name, type }) => ({ name, type })),
    conform: (fields) => tableOf(opened, { ...layout, columns: conformColumns(layout.columns, fields, expectsKeys) }),
    hasWritten: (column) => keepsKeys(layout.columns[column]),
    scan: (request) => scanOf(opened, layout, request),
  };
}

/** For columns that look like numbers or dates, but are not written as such throughout. */
function columnNotes(path: string, { columns, texts }: JsonColumns): Map<string, string> {
  const notes = columns.flatMap(({ name, type, declared }, field): [string, string][] => {
    const odd = !declared && (type.kind === 'json' || type.kind === 'varchar') && findOddCell(texts[field], -1);
    if (!odd) return [];
    const kind = type.kind === 'json' ? 'values of several kinds' : 'strings';
    const example = quoteValue(texts[field][odd.index]);
    return [[name, `${name} holds ${kind} in ${path}, such as ${example}: see types, date_format and rejects`]];
  });
  return new Map(notes);
}

export async function openJson(
  file: InputFile,
  given: FormatOptions,
  { widenings, rejects, fileCount }: FormatContext,
  isNamedLines: boolean,
): Promise<FileTable> {
  const { path } = file;
  const options = {
    columns: await fieldsOption(given, 'columns'),
    types: await fieldsOption(given, 'types'),
    dateFormats: dateFormatsOption(given),
  };
  const encoding = textOption(given, 'encoding');
  const { text: sample, framing, records } = await sampleJson(file, encoding, sampleBytes(fileCount), isNamedLines);
  const late = widenings.flatMap(({ text }) => splitRecords(`${text}\n`, 0));
  const inferred = inferJsonColumns(path, [...records, ...late], options);
  const { columns, texts, wholeValues } = inferred;
  const ignoresUnknownKeys = options.columns !== undefined;
  const sampledBytes = records.reduce((sum, { text }) => sum + text.length + 1, 1);
  const rows = sample.complete ? records.length : Math.ceil((sample.totalBytes * records.length) / sampledBytes);
  const opened: JsonFile = {
    file,
    input: textInput(file, sample, { start: sample.start, splittable: framing === 'lines' && !rejects }),
    rejects,
    description: {
      statistics: sampleStatistics(columns, texts, records.length, rows),
      sampled: !sample.complete && !ignoresUnknownKeys,
      notices: sample.notices,
      columnNotes: columnNotes(path, inferred),
    },
  };
  return tableOf(opened, { path, framing, lineEnd: sample.lineEnd, columns, wholeValues, ignoresUnknownKeys });
}
