import { constants, deflateRawSync } from 'node:zlib';
import { writingCodec } from '../../../formats/sequencefile/codecs.js';
import { NullWritable, Text } from '../../../formats/writables/bytes.js';
import { DataOutput } from '../../../formats/writables/data-output.js';
import type { JobConf } from '../job-conf.js';
import { FileOutputFormat, outputCodec, type PartFile, type RecordWriter } from './output-format.js';

const PIECE_BYTES = 256 * 1024;
const LINE_FEED = 10;

/** Turns the pieces of a text into those of its file. */
type Compressor = (piece: Buffer, isLast: boolean) => Uint8Array;

/** Most programs stop at the end of the first zlib stream, so the pieces are made one. */
function zlibStream(): Compressor {
  const ADLER_MODULUS = 65521;
  const heads = [Uint8Array.of(0x78, 0x9c)];
  let [low, high] = [1, 0];
  return (piece, isLast) => {
    for (let at = 0; at < piece.length; at++) {
      low = (low + piece[at]) % ADLER_MODULUS;
      high = (high + low) % ADLER_MODULUS;
    }
    const body = deflateRawSync(piece, { finishFlush: isLast ? constants.Z_FINISH : constants.Z_SYNC_FLUSH });
    return Buffer.concat([...heads.splice(0), body, Uint8Array.from(isLast ? [high >> 8, high, low >> 8, low] : [])]);
  };
}

function compressorOf(job: JobConf): Compressor {
  const name = outputCodec(job);
  if (name === undefined) return (piece) => piece;
  const codec = writingCodec(name);
  return codec.name === 'deflate' ? zlibStream() : (piece) => codec.compress(piece);
}

/** A Text keeps its bytes, UTF-8 or not. */
export function writeAsText(value: unknown, output: DataOutput): void {
  if (value instanceof Text) value.writeSortKey(output);
  else output.writeText(String(value));
}

function isAbsent(value: unknown): boolean {
  return value === null || value === undefined || value instanceof NullWritable;
}

/** A line for each record: the key, a tab and the value. A NullWritable is left out, and so is the tab then. */
export class TextOutputFormat<Key = unknown, Value = unknown> extends FileOutputFormat<Key, Value> {
  override getExtension(job: JobConf): string {
    const codec = outputCodec(job);
    return codec === undefined ? '' : writingCodec(codec).extension;
  }

  getRecordWriter(file: PartFile, job: JobConf): RecordWriter<Key, Value> {
    const separator = Buffer.from(job.get('mapreduce.output.textoutputformat.separator', '\t'));
    const compress = compressorOf(job);
    const text = new DataOutput();
    const flush = (isLast: boolean): void => {
      file.write(compress(text.view(), isLast));
      text.reset();
    };
    return {
      write(key, value) {
        const [hasKey, hasValue] = [!isAbsent(key), !isAbsent(value)];
        if (!hasKey && !hasValue) return;
        if (text.length >= PIECE_BYTES) flush(false);
        if (hasKey) writeAsText(key, text);
        if (hasKey && hasValue) text.write(separator);
        if (hasValue) writeAsText(value, text);
        text.writeByte(LINE_FEED);
      },
      close: () => flush(true),
    };
  }
}
