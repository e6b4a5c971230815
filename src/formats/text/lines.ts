import { isUtf8 } from 'node:buffer';
import { BIGINT, VARCHAR } from '../../../planner/types.js';
import { plainEncoding } from '../../columns/batch.js';
import type { FileTable, FormatOptions, InputFile } from '../../contracts/format.js';
import type { SplitReader } from '../../contracts/source.js';
import type { ThreadContext } from '../../contracts/thread.js';
import { Arena } from '../../memory/arena.js';
import { textKernel } from '../../wasm/compiled/text.js';
import { textOption } from '../files/options.js';
import type { BlockParser } from './blocks.js';
import { dataError, INVALID_TEXT } from './errors.js';
import { maxRecords, type SharedText, shareText, splitCount, textInput } from './input.js';
import { createTextReader } from './reader.js';
import { countLines, LINE_FEED, readSample } from './sample.js';

const SAMPLE_BYTES = 32 * 1024;
const BATCH_ROWS = 4096;
const SCHEMA = [
  { name: 'offset', type: BIGINT },
  { name: 'line', type: VARCHAR },
];
const LINE_COLUMN = 1;

interface LineReaderOptions {
  readonly input: SharedText;
  readonly columns: readonly number[];
}

function lineParser({ input, columns }: LineReaderOptions, { heap, owner }: ThreadContext): BlockParser {
  const arena = new Arena(heap, owner);
  const offsets = arena.allocate((BATCH_ROWS + 1) * 8);
  const spans = arena.allocate(BATCH_ROWS * 8);
  const buffers = columns.map((column) => ({ values: column === LINE_COLUMN ? spans : offsets, validity: 0 }));
  return {
    parse({ buffer, start, end, lineAt }) {
      const offset = buffer.offset + start - buffer.address;
      const rowCount = textKernel(heap).findLines(start, end, input.lineEnd, offset, BATCH_ROWS, spans, offsets);
      const next = start + Number(heap.view.getBigInt64(offsets + rowCount * 8, true)) - offset;
      if (columns.includes(LINE_COLUMN) && !isUtf8(heap.bytes(start, next - start))) {
        let span = spans >>> 2;
        while (isUtf8(heap.bytes(heap.u32[span], heap.u32[span + 1]))) span += 2;
        throw dataError(input.path, lineAt(heap.u32[span]), INVALID_TEXT);
      }
      return { batch: { rowCount, columns: buffers }, next };
    },
    close: () => arena.release(),
  };
}

export function createLineReader(options: LineReaderOptions, thread: ThreadContext): SplitReader {
  return createTextReader(options.input, { parser: lineParser(options, thread) }, thread);
}

/**
 * A row for each line: where it starts in the text, and the line without its end. The file has one kind of line end,
 * unless `hasAnyLineEnds`: then every CR, LF and CRLF is one.
 */
export async function openLines(
  file: InputFile,
  formatOptions: FormatOptions,
  hasAnyLineEnds = false,
): Promise<FileTable> {
  const sample = await readSample(file, textOption(formatOptions, 'encoding'), SAMPLE_BYTES);
  const detected = textInput(file, sample, { start: sample.start, splittable: true });
  const input = hasAnyLineEnds ? { ...detected, lineEnd: LINE_FEED, returnEndsLine: true } : detected;
  const rows = Math.ceil((countLines(sample.head, sample.lineEnd) * sample.totalBytes) / (sample.head.length || 1));
  return {
    schema: SCHEMA,
    statistics: { rows, columns: [{ distinct: rows, min: 0, max: sample.totalBytes }] },
    notices: sample.notices,
    scan({ columns }) {
      const { shared, ...sharing } = shareText(file, input);
      const options: LineReaderOptions = { input: shared, columns };
      return {
        layouts: columns.map((column) => ({ encoding: plainEncoding(SCHEMA[column].type), nullable: false })),
        splitCount: splitCount(input),
        maxRows: maxRecords(input, 1),
        reader: { name: 'lines', options },
        ...sharing,
      };
    },
  };
}
