import { QuernError } from '../../../planner/errors.js';
import type { InputFile } from '../../contracts/format.js';
import { MAX_RECORD_BYTES, recordTooLong } from '../text/errors.js';
import { readSample, type TextSample } from '../text/sample.js';
import { type JsonRecord, splitRecord, splitRecords } from './members.js';

const MIN_RECORDS = 20;
const MAX_GROWN_BYTES = 1024 * 1024;

/** Records are lines, the elements of an array, or values that follow each other over any number of lines. */
export type Framing = 'lines' | 'array' | 'sequence';

/** By DuckDB's names for them. */
export const FRAMINGS: ReadonlyMap<string, Framing | undefined> = new Map([
  ['auto', undefined],
  ['array', 'array'],
  ['newline_delimited', 'lines'],
  ['nd', 'lines'],
  ['unstructured', 'sequence'],
]);

export interface JsonDetection {
  readonly encoding?: string;
  readonly headBytes: number;
  /** What the user said. */
  readonly framing?: Framing;
  readonly isNamedLines: boolean;
}

export interface JsonSample {
  readonly text: TextSample;
  readonly framing: Framing;
  readonly records: readonly JsonRecord[];
}

function linesOf(text: string, { lineEnd }: TextSample): string[] {
  return text
    .split(String.fromCharCode(lineEnd))
    .map((line) => line.trim())
    .filter((line) => line !== '');
}

function recordsInLines(lines: readonly string[]): JsonRecord[] {
  return lines.flatMap((line) => splitRecord(line) ?? (line.startsWith('{') ? splitRecords(line, 0) : []));
}

function frame(path: string, sample: TextSample, { framing, isNamedLines }: JsonDetection): JsonSample {
  const head = sample.head.toString('utf8', sample.start);
  const lines = linesOf(head, sample).slice(0, sample.complete ? undefined : -1);
  const wholeLines = lines.slice(0, 100).filter((line) => splitRecord(line) !== undefined).length;
  const isArray = /^\s*\[/.test(head);
  const startsWhole = lines.length > 0 && splitRecord(lines[0]) !== undefined;
  // Several lines that are arrays are records, unless they hold the objects that are.
  const isLineOfArray = startsWhole && (lines.length > 1 || isNamedLines) && !/^\s*\[\s*[{\]]/.test(head);
  if (framing === 'array' && !isArray && head.trim() !== '')
    throw new QuernError('BAD_DATA', `${path} is not a JSON array`, {
      file: path,
      hint: "format => 'auto' detects its form",
    });
  if (isArray && (framing ? framing === 'array' : !isLineOfArray))
    return { text: sample, framing: 'array', records: splitRecords(head, head.indexOf('[') + 1) };
  const isMostlyWhole = wholeLines > 0 && wholeLines * 2 >= Math.min(lines.length, 100);
  const isLines = isNamedLines ? startsWhole || (isMostlyWhole && lines[0] !== '{') : startsWhole && isMostlyWhole;
  if (framing ? framing !== 'lines' : !isLines)
    return { text: sample, framing: 'sequence', records: splitRecords(head, 0) };
  const probed = sample.probes.flatMap(({ bytes }) => linesOf(bytes.toString(), sample));
  return { text: sample, framing: 'lines', records: recordsInLines([...lines, ...probed]) };
}

/** A file without records is empty, or else not JSON. */
function checkEmpty(path: string, sample: JsonSample): JsonSample {
  const text = sample.text.head.toString('utf8', sample.text.start).trim();
  try {
    if (text !== '') JSON.parse(text);
    return sample;
  } catch (cause) {
    const reason = (cause as Error).message.replace(/\s+/g, ' ');
    throw new QuernError('BAD_DATA', `${path} is cut short or is not JSON: ${reason}`, { file: path, cause });
  }
}

/** Reads more of the file until the sample has enough records. */
export async function sampleJson(file: InputFile, detection: JsonDetection): Promise<JsonSample> {
  const { encoding, headBytes } = detection;
  for (let size = headBytes; ; size *= 4) {
    const sample = frame(file.path, await readSample(file, encoding, size), detection);
    const enough = size < MAX_GROWN_BYTES ? MIN_RECORDS : 1;
    if (sample.records.length >= enough) return sample;
    if (sample.text.complete) return sample.records.length > 0 ? sample : checkEmpty(file.path, sample);
    if (size >= MAX_RECORD_BYTES) throw recordTooLong(file.path, 1);
  }
}
