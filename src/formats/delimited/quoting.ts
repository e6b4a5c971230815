import { decompressStream } from '../../codecs/stream.js';
import type { InputFile } from '../../contracts/format.js';
import { looksLikeValue } from '../text/cells/odd-cell.js';
import { toUtf8 } from '../text/encoding.js';
import { dataError, MAX_RECORD_BYTES } from '../text/errors.js';
import type { TextInput } from '../text/input.js';
import { countLines } from '../text/sample.js';
import { mayBeUnquoted } from './detect-dialect.js';
import type { Dialect } from './dialect.js';
import { INCOMPLETE, Tokenizer } from './tokenizer.js';

/**
 * Whether a record that spans lines would be as many rows if its quotes were text. Between commas, where quoting is the
 * standard, the lines must also agree on a column of numbers or dates.
 */
export function couldBeRows(record: Buffer, dialect: Dialect, width: number): boolean {
  if (record.indexOf(dialect.lineEnd) === record.length - 1) return false;
  const lines = record.toString().split(String.fromCharCode(dialect.lineEnd));
  const rows = lines.filter((line) => line.trim() !== '').map((line) => line.split(dialect.separator));
  if (rows.length < 2 || rows.some(({ length }) => length < width || length > width + 1)) return false;
  if (rows.some((row) => row[width]?.trim())) return false;
  return (
    mayBeUnquoted(dialect) || rows[0].some((_, field) => rows.every((row) => looksLikeValue(row[field]?.trim() ?? '')))
  );
}

interface Survey {
  readonly dialect: Dialect;
  /** The count of records with wrong quotes or a wrong count of fields. */
  faults: number;
  /** The line of the first record that could be several rows. */
  doubtfulLine?: number;
}

/** Reads the whole file in one dialect, or until that has more faults than `limit`. */
async function survey(
  file: InputFile,
  input: TextInput,
  dialect: Dialect,
  width: number,
  limit: number,
): Promise<Survey> {
  const found: Survey = { dialect, faults: 0 };
  const tokenizer = new Tokenizer(dialect);
  let [rest, offset, lines] = [Buffer.alloc(0), 0, 0];
  const take = (chunk: Uint8Array): void => {
    const bytes = Buffer.concat([rest, chunk]);
    let at = Math.min(bytes.length, Math.max(0, input.start - offset));
    for (let next = tokenizer.read(bytes, at); next !== INCOMPLETE; at = next, next = tokenizer.read(bytes, at)) {
      let { count } = tokenizer;
      while (count > width && tokenizer.isNull(count - 1)) count--;
      if (tokenizer.fault || (count !== width && !tokenizer.isBlank(bytes))) found.faults++;
      else if (dialect.quote && couldBeRows(bytes.subarray(at, next), dialect, width))
        found.doubtfulLine ??= lines + countLines(bytes.subarray(0, at), dialect.lineEnd) + 1;
    }
    lines += countLines(bytes.subarray(0, at), dialect.lineEnd);
    [rest, offset] = [bytes.subarray(at), offset + at];
  };
  for await (const chunk of toUtf8(
    decompressStream(file.compression, file.stream(), file.path),
    input.encoding,
    file.path,
  )) {
    take(chunk);
    if (found.faults > limit || rest.length > MAX_RECORD_BYTES) return { dialect, faults: Infinity };
  }
  take(Buffer.of(dialect.lineEnd));
  return rest.length > 0 ? { ...found, faults: found.faults + 1 } : found;
}

/**
 * For a file in which a scan met quotes that its first lines did not explain: the way of quoting that fits all of it best.
 * It fails if two fit as well and disagree on where rows end.
 */
export async function settleQuoting(
  file: InputFile,
  input: TextInput,
  judged: Dialect,
  width: number,
): Promise<Dialect> {
  const usual = await survey(file, input, judged, width, Infinity);
  const other = (quote: string, escapeMark: string): Promise<Survey> =>
    survey(file, input, { ...judged, quote, escape: escapeMark }, width, usual.faults);
  if (usual.faults > 0 && (await other(judged.quote, '\\')).faults === 0) return { ...judged, escape: '\\' };
  if (!mayBeUnquoted(judged) && usual.doubtfulLine === undefined) return judged;
  const unquoted = await other('', '');
  if (unquoted.faults < usual.faults && mayBeUnquoted(judged)) return unquoted.dialect;
  if (usual.doubtfulLine === undefined || unquoted.faults > usual.faults) return judged;
  throw dataError(file.path, usual.doubtfulLine, {
    reason: 'a quote either starts a field of several lines, or is plain text in one of several rows',
    hint: `choose with quote => '"' or quote => ''`,
  });
}
