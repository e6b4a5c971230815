import { QuernError } from '../../../planner/errors.js';
import { decompressStream } from '../../codecs/stream.js';
import type { InputFile } from '../../contracts/format.js';
import { readHead, takeBytes } from '../files/compression.js';
import { detectEncoding, encodingNamed, toUtf8, UTF8 } from './encoding.js';
import { INVALID_TEXT } from './errors.js';

export const LINE_FEED = 10;
export const CARRIAGE_RETURN = 13;

const POOLED_ROWS = 10_000;
const MIN_POOLED_ROWS = 40;
const PROBE_COUNT = 4;
const USUAL_COMPRESSION_RATIO = 4;

/** Whole lines from somewhere after the head. */
export interface Probe {
  readonly bytes: Buffer;
  readonly offset: number;
  readonly isLast: boolean;
}

/** Some of a file's text, in UTF-8. */
export interface TextSample {
  readonly encoding: string;
  readonly lineEnd: number;
  /** The start of the text. If it is `complete` it ends with a line end, and otherwise anywhere. */
  readonly head: Buffer;
  /** The length of the byte order mark in `head`. */
  readonly start: number;
  readonly complete: boolean;
  readonly probes: readonly Probe[];
  /** The last line of a file that is not compressed, if it has no end. */
  readonly unendedLine: string;
  /** An estimate of the whole text's length. */
  readonly totalBytes: number;
  readonly notices: readonly string[];
}

/** How much of each file's head to infer types from. */
export function sampleBytes(fileCount: number): number {
  return (fileCount > 16 ? 8 : 64) * 1024;
}

/** Of a file's sampled rows, those that types are inferred from. With many files, a few from all over each are enough. */
export function thinned<Row>(rows: readonly Row[], fileCount: number): readonly Row[] {
  const stride = fileCount > 16 ? Math.ceil(rows.length / Math.max(MIN_POOLED_ROWS, POOLED_ROWS / fileCount)) : 1;
  return stride <= 1 ? rows : rows.filter((_, index) => index % stride === 0 || index === rows.length - 1);
}

export function countLines(bytes: Uint8Array, lineEnd: number): number {
  let count = 0;
  for (let at = bytes.indexOf(lineEnd); at >= 0; at = bytes.indexOf(lineEnd, at + 1)) count++;
  return count;
}

/** A line feed may follow a carriage return. Old Macintosh programs end lines with the return alone. */
function detectLineEnd(head: Buffer): number {
  if (!head.includes(CARRIAGE_RETURN)) return LINE_FEED;
  const text = head
    .toString('latin1')
    .replace(/"[^"]*"/g, '')
    .replace(/\r+\n?/g, (end) => end.slice(-1));
  const returns = text.split('\r').length - 1;
  return returns > text.split('\n').length - 1 ? CARRIAGE_RETURN : LINE_FEED;
}

function readProbes(file: InputFile, from: number, length: number): Promise<Probe[]> {
  const step = Math.floor((file.size - from) / PROBE_COUNT);
  const read = async (index: number): Promise<Probe> => {
    const offset = file.size - length - (PROBE_COUNT - 1 - index) * step;
    return { offset, bytes: Buffer.concat([await file.read(offset, length)]), isLast: index === PROBE_COUNT - 1 };
  };
  return Promise.all(Array.from({ length: PROBE_COUNT }, (_, index) => read(index)));
}

function endLine(bytes: Buffer, lineEnd: number): Buffer {
  return bytes.at(-1) === lineEnd ? bytes : Buffer.concat([bytes, Buffer.of(lineEnd)]);
}

function wholeLines({ bytes, offset, isLast }: Probe, lineEnd: number): Probe {
  const ended = isLast ? endLine(bytes, lineEnd) : bytes;
  const start = ended.indexOf(lineEnd) + 1;
  return { bytes: ended.subarray(start, ended.lastIndexOf(lineEnd) + 1), offset: offset + start, isLast };
}

/** Reads about twice `headBytes`: the whole of a small file, or else its head and pieces of the rest. `given` is its encoding. */
export async function readSample(file: InputFile, given: string | undefined, headBytes: number): Promise<TextSample> {
  const { path, compression } = file;
  const canProbe = compression === undefined && file.size >= 2 * headBytes;
  const length = canProbe ? headBytes : 2 * headBytes;
  const [stored, pieces] = await Promise.all([
    readHead(file, length),
    canProbe ? readProbes(file, length, headBytes / PROBE_COUNT / 2) : [],
  ]);

  // Without an end, a last byte such as é in Windows-1252 would pass for the start of a character in UTF-8.
  const whole =
    stored.length < length
      ? endLine(stored, LINE_FEED)
      : stored.subarray(0, stored.lastIndexOf(LINE_FEED) + 1 || length);
  const lines = pieces.map((piece) => wholeLines(piece, LINE_FEED).bytes);
  const named = given === undefined ? undefined : encodingNamed(given);
  const detected = await detectEncoding([whole, ...lines]);
  // The name UTF-16 leaves the order of bytes open.
  const encoding = named === 'utf-16le' && detected === 'utf-16be' ? detected : (named ?? detected);
  const isGuess = !encoding.startsWith('utf-') && given === undefined;
  if (isGuess && stored.includes(0)) {
    throw new QuernError('BAD_DATA', `${path} is not text in UTF-8 or UTF-16`, { file: path, hint: INVALID_TEXT.hint });
  }
  const text = (): AsyncIterable<Uint8Array> =>
    toUtf8(decompressStream(compression, file.stream(), path), encoding, path);
  const head = encoding === UTF8 ? stored : await takeBytes(text(), 2 * headBytes);
  const complete = head.length < (encoding === UTF8 ? length : 2 * headBytes);
  const start = head.subarray(0, 3).toString() === '\ufeff' ? 3 : 0;
  const lineEnd = detectLineEnd(head);
  const tail = pieces.at(-1)?.bytes ?? stored;
  return {
    encoding,
    lineEnd,
    head: complete && head.length > start ? endLine(head, lineEnd) : head,
    start,
    complete,
    unendedLine: compression ? '' : tail.toString('utf8', tail.lastIndexOf(lineEnd) + 1),
    probes: encoding === UTF8 ? pieces.map((piece) => wholeLines(piece, lineEnd)) : [],
    totalBytes: complete ? head.length : Math.max(head.length, file.size * (compression ? USUAL_COMPRESSION_RATIO : 1)),
    notices: isGuess ? [`${path} is not UTF-8, and was read as Windows-1252: the option encoding names another`] : [],
  };
}
