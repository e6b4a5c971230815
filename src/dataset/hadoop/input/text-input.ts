import { isUtf8 } from 'node:buffer';
import { detectCodec, FILE_CODECS } from '../../../codecs/codecs.js';
import { decompressStream } from '../../../codecs/stream.js';
import type { FileEntry } from '../../../contracts/file-system.js';
import { namingFile } from '../../../formats/binary/damage.js';
import { takeBytes } from '../../../formats/files/compression.js';
import { codecOfPath, loadHadoopDecompressor } from '../../../formats/sequencefile/codecs.js';
import { detectEncoding, encodingNamed, toUtf8, UTF8 } from '../../../formats/text/encoding.js';
import { Text } from '../../../formats/writables/bytes.js';
import { LongWritable } from '../../../formats/writables/numbers.js';
import type { Reporter } from '../context.js';
import type { JobConf } from '../job-conf.js';
import { FileInputFormat, type FileSplit, type RecordBatches } from './input-format.js';
import { type Lines, splitLines } from './lines.js';

const DELIMITER = 'textinputformat.record.delimiter';
const ENCODING = 'quern.textinputformat.encoding';
const HEAD_BYTES = 1024;
const PIECE_BYTES = 256 * 1024;
const BYTE_ORDER_MARK = Buffer.from('\ufeff');

/** Makes the record of the line that lies in `buffer` from `start` to `end`, and at `offset` in the text. */
type RecordMaker<Key> = (buffer: Buffer, start: number, end: number, offset: number) => readonly [Key, Text];

/** A split has the lines that start after its first byte, up to and with its end. The first split has the first line. */
abstract class LineInputFormat<Key> extends FileInputFormat<Key, Text> {
  protected abstract recordMaker(job: JobConf): RecordMaker<Key>;

  /** From the middle of a run of delimiters, a reader could not tell where a longer one starts. */
  override isSplitable({ path }: FileEntry, job: JobConf): boolean {
    return !codecOfPath(path) && Buffer.byteLength(job.get(DELIMITER, '')) <= 1;
  }

  async *createRecordReader(split: FileSplit, context: Reporter): RecordBatches<Key, Text> {
    const job = context.getConfiguration();
    const makeRecord = this.recordMaker(job);
    const converted = await this.converted(split, context);
    if (converted && split.start > 0) return;
    const last = converted ? Number.POSITIVE_INFINITY : split.start + split.length;
    let isPastEnd = false;
    function* recordsOf({ buffer, offset, bounds }: Lines): Iterable<readonly [Key, Text]> {
      const isSound = isUtf8(buffer.subarray(0, bounds.at(-1) ?? 0));
      for (let index = 0; index < bounds.length; index += 2) {
        const [start, end] = [bounds[index], bounds[index + 1]];
        const position = split.start + offset + start;
        isPastEnd = position > last;
        if (isPastEnd) return;
        if (position === split.start && position > 0) continue;
        if (!isSound && !isUtf8(buffer.subarray(start, end))) context.incrCounter('Quern', 'LINES_NOT_UTF8', 1);
        const hasMark = position === 0 && end >= 3 && buffer.subarray(0, 3).equals(BYTE_ORDER_MARK);
        if (hasMark && buffer.length === 3) return;
        yield makeRecord(buffer, hasMark ? 3 : start, end, position);
      }
    }
    for await (const lines of splitLines(converted ?? this.readBytes(split, context), split.path, job.get(DELIMITER))) {
      yield recordsOf(lines);
      if (isPastEnd) return;
    }
  }

  /** The whole text, if the file's bytes are not that already. Such a file is all its first split's. */
  private async converted(split: FileSplit, context: Reporter): Promise<AsyncIterable<Uint8Array> | undefined> {
    const { path, file } = split;
    const stored = (): AsyncIterable<Uint8Array> => this.readBytes({ ...split, start: 0 }, context);
    const head = Buffer.from(await context.task.host.fileSystem(path).read(file, 0, Math.min(HEAD_BYTES, file.size)));
    const codec = codecOfPath(path);
    const compression = FILE_CODECS.find((name) => name === codec?.codec) ?? detectCodec(head);
    const whole = codec && !compression ? await expandWhole(stored(), codec.javaClass, path) : undefined;
    const bytes = (): AsyncIterable<Uint8Array> =>
      whole ? piecesOf(whole) : decompressStream(compression, stored(), path);
    const isPlain = !whole && !compression;
    const detected = await detectEncoding([isPlain ? head : await takeBytes(bytes(), HEAD_BYTES)]);
    // As in Hadoop, bytes of other encodings pass through unless the job names theirs.
    const encoding = detected?.startsWith('utf-16')
      ? detected
      : encodingNamed(context.getConfiguration().get(ENCODING, UTF8));
    return isPlain && encoding === UTF8 ? undefined : toUtf8(bytes(), encoding, path);
  }
}

async function expandWhole(chunks: AsyncIterable<Uint8Array>, codec: string, path: string): Promise<Buffer> {
  const bytes = await takeBytes(chunks, Number.POSITIVE_INFINITY);
  try {
    return (await loadHadoopDecompressor(codec))(bytes);
  } catch (error) {
    throw namingFile(error, path);
  }
}

async function* piecesOf(bytes: Buffer): AsyncIterable<Uint8Array> {
  for (let start = 0; start < bytes.length; start += PIECE_BYTES) yield bytes.subarray(start, start + PIECE_BYTES);
}

/** Each line, after the offset of its first byte. */
export class TextInputFormat extends LineInputFormat<LongWritable> {
  protected recordMaker(): RecordMaker<LongWritable> {
    return (buffer, start, end, offset) => [new LongWritable(offset), new Text(buffer, start, end - start)];
  }
}

/** Each line, cut at its first tab. A line without one is all key. */
export class KeyValueTextInputFormat extends LineInputFormat<Text> {
  protected recordMaker(job: JobConf): RecordMaker<Text> {
    const separator = Buffer.from(job.get('mapreduce.input.keyvaluelinerecordreader.key.value.separator') || '\t');
    return (buffer, start, end) => cutLine(buffer, start, end, separator, 1);
  }
}

/** The text before a line's separator number `keyFields`, and the text after it. A line with fewer is all key. */
export function cutLine(
  buffer: Buffer,
  start: number,
  end: number,
  separator: Buffer,
  keyFields: number,
): [Text, Text] {
  const [first] = separator;
  for (let at = start, left = keyFields; at + separator.length <= end; at++) {
    const after = at + separator.length;
    if (buffer[at] !== first || (separator.length > 1 && separator.compare(buffer, at, after) !== 0)) continue;
    if (--left === 0) return [new Text(buffer, start, at - start), new Text(buffer, after, end - after)];
    at = after - 1;
  }
  return [new Text(buffer, start, end - start), new Text()];
}
