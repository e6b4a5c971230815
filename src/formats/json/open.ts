import { WHOLE } from '../../../planner/paths.js';
import { JSON_TYPE } from '../../../planner/types.js';
import type { FileTable, FormatContext, FormatOptions, InputFile, RejectLog } from '../../contracts/format.js';
import type { FileSample } from '../../contracts/reading.js';
import type { Scan, ScanRequest, SplitReader } from '../../contracts/source.js';
import type { ThreadContext } from '../../contracts/thread.js';
import { choiceOption, textOption } from '../files/options.js';
import { uniqueNames } from '../text/cells/names.js';
import { checkSampleSize, dateFormatsOption, declaredTypes, fieldsOption } from '../text/cells/options.js';
import { sampleStatistics } from '../text/cells/statistics.js';
import { maxRecords, shareText, splitCount, type TextInput, textInput } from '../text/input.js';
import { sampleBytes, thinned } from '../text/sample.js';
import { gatherColumns, inferPooled, type MemberSample } from './columns.js';
import { conformColumns } from './conform.js';
import { jsonLayout } from './layout.js';
import { splitRecords, textOf } from './members.js';
import type { JsonLayout } from './parser.js';
import type { JsonReaderOptions } from './reader.js';
import { FRAMINGS, sampleJson } from './sample.js';
import { type JsonColumn, keepsKeys } from './shapes.js';

/** All that a table keeps of its file. The sample is not in it. */
interface JsonFile {
  readonly file: InputFile;
  readonly input: TextInput;
  readonly rejects?: RejectLog;
  readonly description: Pick<FileTable, 'statistics' | 'sampled' | 'notices'>;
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

export async function sampleRecords(
  file: InputFile,
  given: FormatOptions,
  { widenings, rejects, fileCount }: FormatContext,
  isNamedLines: boolean,
): Promise<FileSample<MemberSample, JsonColumn>> {
  const { path } = file;
  checkSampleSize(given);
  const options = {
    columns: await fieldsOption(given, 'columns'),
    types: await fieldsOption(given, 'types'),
    dateFormats: dateFormatsOption(given),
  };
  const {
    text: sample,
    framing,
    records,
  } = await sampleJson(file, {
    encoding: textOption(given, 'encoding'),
    headBytes: sampleBytes(fileCount),
    framing: FRAMINGS.get(choiceOption(given, 'framing', [...FRAMINGS.keys()]) ?? 'auto'),
    isNamedLines,
  });
  const late = widenings.flatMap(({ text }) => splitRecords(`${text}\n`, 0));
  const areRecords = choiceOption({ records: String(given.records ?? 'auto') }, 'records', ['auto', 'true', 'false']);
  const wholeValues =
    areRecords === 'auto'
      ? records.filter(({ members }) => !members).length * 2 > records.length
      : areRecords === 'false';
  const gathered = gatherColumns(path, [...records, ...late], options, wholeValues);
  const names = [...gathered.keys()];
  const types = declaredTypes(path, uniqueNames(names), options.types);
  const values = [...gathered.values()].map((own, field) => ({
    keys: own.keys,
    // Every object counts, since it may have a key that the others lack.
    values: /^[[{]/.test(own.values[0]) ? own.values : [...thinned(own.values, fileCount)],
    path,
    declaredType: types[field] ?? options.columns?.[field].type,
  }));
  const counts = [...gathered.values()].map((own) => own.values.length);
  const isThinned = values.some((own, field) => own.values.length < counts[field]);
  const ignoresUnknownKeys = options.columns !== undefined;
  const sampledBytes = records.reduce((sum, { text }) => sum + text.length + 1, 1);
  const [{ length }, { complete, notices, lineEnd }] = [records, sample];
  const rows = complete ? length : Math.ceil((sample.totalBytes * length) / sampledBytes);
  const input = textInput(file, sample, { start: sample.start, splittable: framing === 'lines' && !rejects });
  return {
    family: 'json',
    names,
    values,
    infer: async (pooled) => inferPooled(pooled, options.dateFormats),
    table(inferred) {
      const columns = inferred.map((column, field) => ({ ...column, keys: [...values[field].keys] }));
      const statistics = sampleStatistics(
        columns,
        values.map((own) => own.values.map(textOf)),
        // A thinned column stands for as many fewer rows.
        values.map((own, field) => (length * own.values.length) / (counts[field] || 1)),
        rows,
      );
      const description = { statistics, sampled: (!complete || isThinned) && !ignoresUnknownKeys, notices };
      return tableOf(
        { file, input, rejects, description },
        { path, framing, lineEnd, columns, wholeValues, ignoresUnknownKeys },
      );
    },
  };
}
