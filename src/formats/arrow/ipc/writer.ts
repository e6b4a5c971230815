import * as arrow from 'apache-arrow';
import { FileBlock, Footer } from 'apache-arrow/ipc/metadata/file';
import { BodyCompression, BufferRegion, FieldNode, RecordBatch } from 'apache-arrow/ipc/metadata/message';
import type { Field } from '../../../../planner/types.js';
import { type Compressor, loadCompressor } from '../../../codecs/blocks.js';
import { padded } from '../../../columns/copy-out.js';
import { memoryOf } from '../../../columns/memory.js';
import type { FormatOptions } from '../../../contracts/format.js';
import type { Emit, FileWriter, Writer } from '../../../contracts/writer.js';
import { textOption } from '../../files/options.js';
import { compressionOption } from '../../output/compression-option.js';
import { type ResultBatch, ResultSink } from '../result.js';
import { type ResultArray, resultArray } from '../result-arrays.js';
import { toArrowSchema } from '../to-arrow.js';
import { BUFFER_CODECS, compressBuffer } from './compression.js';
import { CONTINUATION, FILE_MAGIC } from './directory.js';

/** The file format is the stream format between two magic words, with a footer that lists the batches. */
export type IpcFormat = 'file' | 'stream';

interface BufferCompression {
  readonly header: BodyCompression;
  readonly compressor: Compressor;
}

export async function arrowWriter(
  schema: readonly Field[],
  options: FormatOptions,
  format: IpcFormat,
): Promise<Writer<ResultBatch>> {
  const { encoder, batchRows } = new ResultSink(schema);
  const codec = BUFFER_CODECS.find((name) => name === textOption(options, 'compression')?.toLowerCase());
  const chosen = codec && compressionOption(options, { [codec]: codec });
  const compression = chosen && {
    header: new BodyCompression(BUFFER_CODECS.indexOf(codec)),
    compressor: await loadCompressor(chosen),
  };
  return { encoder, batchRows, startFile: (emit) => new IpcWriter(schema, format, compression, emit) };
}

class IpcWriter implements FileWriter<ResultBatch> {
  private readonly arrowSchema: arrow.Schema;
  private readonly blocks: FileBlock[] = [];
  private position = 0;

  constructor(
    private readonly schema: readonly Field[],
    private readonly format: IpcFormat,
    private readonly compression: BufferCompression | undefined,
    private readonly emit: Emit,
  ) {
    this.arrowSchema = toArrowSchema(arrow, schema);
  }

  async write({ rowCount, columns, buffer }: ResultBatch): Promise<void> {
    await this.start();
    const nodes: FieldNode[] = [];
    const regions: BufferRegion[] = [];
    const pieces: Uint8Array[] = [];
    let bodyBytes = 0;
    const addBuffer = (plain: Uint8Array = new Uint8Array()): void => {
      const bytes = this.compression ? compressBuffer(plain, this.compression.compressor) : plain;
      regions.push(new BufferRegion(bodyBytes, bytes.length));
      pieces.push(bytes, new Uint8Array(padded(bytes.length) - bytes.length));
      bodyBytes += padded(bytes.length);
    };
    const addArray = ({ length, nullCount, validity, offsets, data, children }: ResultArray): void => {
      nodes.push(new FieldNode(length, nullCount));
      // An array of the type Null has no buffers at all.
      if (offsets || data || children.length > 0) addBuffer(validity);
      for (const bytes of [offsets, data]) if (bytes) addBuffer(bytes);
      children.forEach(addArray);
    };
    const memory = memoryOf(buffer);
    for (const [index, column] of columns.entries())
      addArray(resultArray(memory, this.schema[index], column, rowCount));
    const body = Buffer.concat(pieces);
    const metadata = framed(
      arrow.Message.from(new RecordBatch(rowCount, nodes, regions, this.compression?.header ?? null), body.length),
    );
    this.blocks.push(new FileBlock(metadata.length, body.length, this.position));
    await this.append(metadata);
    await this.append(body);
  }

  async finish(): Promise<void> {
    await this.start();
    await this.append(words(CONTINUATION, 0));
    if (this.format === 'stream') return;
    const footer = Footer.encode(new Footer(this.arrowSchema, arrow.MetadataVersion.V5, this.blocks, []));
    await this.append(Buffer.concat([footer, words(footer.length), FILE_MAGIC]));
  }

  private async start(): Promise<void> {
    if (this.position > 0) return;
    if (this.format === 'file') await this.append(Buffer.concat([FILE_MAGIC], padded(FILE_MAGIC.length)));
    await this.append(framed(arrow.Message.from(this.arrowSchema)));
  }

  private append(bytes: Uint8Array): Promise<void> {
    this.position += bytes.length;
    return this.emit(bytes);
  }
}

function framed(message: arrow.Message): Uint8Array {
  const metadata = arrow.Message.encode(message);
  const length = padded(metadata.length);
  return Buffer.concat([words(CONTINUATION, length), metadata], 8 + length);
}

function words(...values: number[]): Uint8Array {
  return new Uint8Array(Int32Array.from(values).buffer);
}
