import type { TextSample } from '../text/sample.js';
import type { Dialect } from './dialect.js';
import type { DelimitedOptions } from './options.js';
import { commonestCount } from './records.js';

/** In the order that wins a tie: commas are the likeliest to be part of the values. */
const SEPARATORS = ['\t', ';', '|', '\x01', ','];
/** The dialect and the header are judged from a file's first lines, however large its sample is. */
const JUDGED_LINES = 60;
const JUDGED_BYTES = 6 * 1024;
const MIN_JUDGED_LINES = 8;
/** So many `#` lines above them do not count. */
const MAX_COMMENT_LINES = 2000;
/** It stands for a separator of several characters, which fast-csv does not take. */
const UNIT_SEPARATOR = '\x1f';

/** A file's first lines, as one dialect reads them. */
export interface FirstRows {
  readonly dialect: Dialect;
  readonly rows: readonly (readonly string[])[];
  /** For each row, and then for their end, the count of lines before it. */
  readonly lines: readonly number[];
  /** No row has wrong quotes. */
  readonly isSound: boolean;
  /** The commonest count of fields, and its share of the rows. */
  readonly count: number;
  readonly share: number;
}

/** Reads lines with fast-csv. A line whose quotes are wrong is cut at its separators. */
async function readRows(given: readonly string[], dialect: Dialect): Promise<FirstRows> {
  const { parse } = await import('fast-csv');
  const { separator, quote, comment } = dialect;
  const delimiter = separator.length === 1 ? separator : UNIT_SEPARATOR;
  const texts = given.map((line) => (comment && line.startsWith(comment) ? '' : line.replaceAll(separator, delimiter)));
  const rows: string[][] = [];
  const lines = [0];
  const add = (row: string[]): string[] => {
    lines.push(lines[rows.push(row) - 1] + row.join('').split('\n').length);
    return row;
  };
  let isSound = true;
  while (lines[rows.length] < texts.length) {
    const parser = parse<string[], string[]>({ delimiter, quote: quote || null, escape: dialect.escape || undefined });
    const hasFailed = await new Promise<boolean>((resolve) => {
      parser
        .transform(add)
        .on('error', () => resolve(true))
        .on('end', () => resolve(false))
        .resume();
      // The rows of a chunk with a fault are lost, so each line that could have one is a chunk.
      const rest = texts.slice(lines[rows.length]).map((line) => `${line}\n`);
      for (const chunk of quote && rest.some((line) => line.includes(quote)) ? rest : [rest.join('')])
        parser.write(chunk);
      parser.end();
    });
    if (!hasFailed) break;
    isSound = false;
    add(texts[lines[rows.length]].split(delimiter));
  }
  const widths = rows.filter((row) => row.some((cell) => cell.trim())).map(({ length }) => length);
  return { dialect, rows, lines, isSound, ...commonestCount(widths) };
}

/** The first lines from `start`, which end outside quotes if they can. */
function firstLines({ head, lineEnd }: TextSample, start: number): string[] {
  const lines: string[] = [];
  let isQuoted = false;
  let [comments, from] = [0, start];
  for (let at = start, end = head.indexOf(lineEnd, at); end >= 0; at = end + 1, end = head.indexOf(lineEnd, at)) {
    const count = lines.length - comments;
    const isEnough = count >= JUDGED_LINES || (count >= MIN_JUDGED_LINES && at - from > JUDGED_BYTES);
    if (isEnough && (!isQuoted || count >= 2 * JUDGED_LINES)) break;
    const line = head.toString('utf8', at, end).replace(/[\r\n]/g, '');
    if (count === 0 && comments < MAX_COMMENT_LINES && line.startsWith('#')) [comments, from] = [comments + 1, end];
    else if (line.replaceAll('\\"', '').split('"').length % 2 === 0) isQuoted = !isQuoted;
    lines.push(line);
  }
  return lines;
}

/** The separator that gives the most rows the same number of fields. `usual` stands if none does. */
async function detectSeparator(lines: readonly string[], bare: readonly string[], usual: Dialect): Promise<string> {
  const candidates = SEPARATORS.filter((mark) => bare.filter((line) => line.includes(mark)).length * 3 > bare.length);
  // One column of decimal commas under a header.
  const isCommaNumber = (line: string): boolean => /^-?[\d.]+(?:,\d+)?$/.test(line);
  if (bare.length > 1 && !/^\d|,/.test(bare[0]) && bare.slice(1).every(isCommaNumber) && candidates.includes(','))
    return ';';
  if (candidates.length === 0)
    return SEPARATORS.find((mark) => bare[0]?.includes(mark) && bare[1]?.includes(mark)) ?? usual.separator;
  // A file that is named for its separator keeps it, even if it has only one column.
  if (usual.separator !== ',' && candidates.includes(usual.separator)) return usual.separator;
  if (candidates.length === 1 && bare[0].includes(candidates[0])) return candidates[0];
  let best = { separator: usual.separator, share: 0 };
  for (const separator of candidates) {
    const { count, share } = await readRows(lines, { ...usual, separator });
    const isPlausible = count > 1 && (bare[0].includes(separator) || share >= 0.5);
    if (isPlausible && share > best.share) best = { separator, share };
  }
  return best.separator;
}

/** Whether a space follows every separator of the first records, as when a person types them. */
function isPadded(bare: readonly string[], separator: string): boolean {
  const lines = bare.slice(0, 20).filter((line) => line.includes(separator));
  const isSpaced = (line: string): boolean =>
    line.split(separator).every((field, index) => index === 0 || /^$|^[ "]/.test(field));
  return separator !== ' ' && lines.length > 0 && lines[0].includes(`${separator} `) && lines.every(isSpaced);
}

/** Many writers of tabs and pipes never quote, so there a quote at the start of a field may be just text. */
export function mayBeUnquoted({ separator }: Dialect): boolean {
  return !',;'.includes(separator);
}

/** Double quotes, doubled inside a field, unless the lines are well formed only in another way. */
async function detectQuoting(lines: readonly string[], usual: Dialect, options: DelimitedOptions): Promise<FirstRows> {
  const { quote, separator } = usual;
  const read = await readRows(lines, usual);
  if (!read.isSound && !options.escape && lines.some((line) => line.includes(`\\${quote}`))) {
    const escaped = await readRows(lines, { ...usual, escape: '\\' });
    if (escaped.isSound) return escaped;
  }
  if (options.quote !== undefined) return read;
  if (!read.isSound && mayBeUnquoted(usual)) {
    const unquoted = await readRows(lines, { ...usual, quote: '', escape: '' });
    if (unquoted.share === 1) return unquoted;
  }
  const opens = (mark: string, line: string): boolean =>
    line.includes(mark) && line.split(separator).some((field) => field.trimStart()[0] === mark);
  const filled = lines.filter((line) => line.trim() !== '');
  if (filled.some((line) => opens('"', line)) || !filled.some((line) => opens("'", line))) return read;
  const single = await readRows(lines, { ...usual, quote: "'", escape: options.escape ?? "'" });
  const isHabit = filled.length > 1 && filled.every((line) => opens("'", line));
  return single.isSound && (isHabit || (single.share === 1 && read.share < 1)) ? single : read;
}

export function skipLines({ head, lineEnd }: TextSample, from: number, count: number): number {
  let start = from;
  for (let line = 0; line < count && start < head.length; line++)
    start = head.indexOf(lineEnd, start) + 1 || head.length;
  return start;
}

/** Detects what the options leave open. It gives where the rows start: after `skip` lines, and Excel's `sep=;`. */
export async function detectDialect(
  sample: TextSample,
  options: DelimitedOptions,
  usualSeparator: string,
): Promise<FirstRows & { start: number }> {
  const skipped = skipLines(sample, sample.start, options.skip ?? 0);
  const declared = /^"?sep=([^"\r\n])"?[\r\n]/i.exec(sample.head.toString('utf8', skipped, skipped + 16))?.[1];
  const start = skipLines(sample, skipped, declared ? 1 : 0);
  const lines = firstLines(sample, start);
  const { quote = '"', comment = '' } = options;
  const escapeMark = quote && (options.escape ?? quote);
  const usual = { separator: usualSeparator, quote, escape: escapeMark, comment, trim: false, lineEnd: sample.lineEnd };
  const filled = lines.filter((line) => line.trim() !== '' && !(comment && line.startsWith(comment)));
  const table = filled.slice(
    Math.max(
      0,
      filled.findIndex((line) => !line.startsWith('#')),
    ),
  );
  const bare = table
    .join('\n')
    .replace(/"[^"]*"/g, '""')
    .split('\n');
  const separator = options.separator ?? declared ?? (await detectSeparator(table, bare, usual));
  const trim = options.trim ?? isPadded(bare, separator);
  return { ...(await detectQuoting(lines, { ...usual, separator, trim }, options)), start };
}
