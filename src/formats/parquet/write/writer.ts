import type { Field } from '../../../../planner/types.js';
import { loadCompressor } from '../../../codecs/blocks.js';
import type { FormatOptions } from '../../../contracts/format.js';
import type { Emit, FileWriter, Writer } from '../../../contracts/writer.js';
import { countOption, invalidOption } from '../../files/options.js';
import { compressionOption } from '../../output/compression-option.js';
import { MAGIC } from '../codes.js';
import { codecNumber } from '../page-codecs.js';
import { type ChunkCodec, storeChunk } from './chunk.js';
import type { EncoderOptions, Piece } from './encoder.js';
import { type FileLayout, layOut } from './layout.js';
import { type Fields, writeStruct } from './thrift-writer.js';

const CODECS = {
  snappy: 'snappy',
  zstd: 'zstd',
  gzip: 'gzip',
  brotli: 'brotli',
  lz4: 'lz4-block',
  lz4_raw: 'lz4-block',
} as const;
const GROUP_ROWS = 131_072;
/** A chunk's dictionary then has indexes of at most 24 bits. */
const MAX_GROUP_ROWS = 2 ** 24;
const BATCH_ROWS = 32_768;
/** Beyond this, a row group ends early. It holds for all of a partitioned output's files together. */
const MAX_PENDING_BYTES = 128 * 2 ** 20;
/** What a piece's objects take, apart from its values. */
const PIECE_BYTES = 600;

interface Settings extends FileLayout, ChunkCodec {
  readonly groupRows: number;
}

export async function parquetWriter(
  schema: readonly Field[],
  options: FormatOptions,
): Promise<Writer<readonly Piece[]>> {
  const compression = compressionOption(options, CODECS, 'snappy');
  const codec = codecNumber(compression?.name);
  const compressor = compression && (await loadCompressor(compression));
  const groupRows = countOption(options, 'row_group_size') ?? GROUP_ROWS;
  if (groupRows < 1 || groupRows > MAX_GROUP_ROWS) throw invalidOption('row_group_size', `from 1 to ${MAX_GROUP_ROWS}`);
  const layout = layOut(schema);
  const allPending = { bytes: 0 };
  return {
    encoder: { name: 'parquet', options: { schema, compression } satisfies EncoderOptions },
    batchRows: Math.min(groupRows, BATCH_ROWS),
    startFile: (emit) => new ParquetFile({ ...layout, codec, compressor, groupRows }, allPending, emit),
  };
}

function pieceBytes({ values }: Piece): number {
  if (!('codes' in values)) return PIECE_BYTES + values.bytes.length;
  const { repetitions = [], definitions = [] } = values.levels;
  return PIECE_BYTES + values.entries.length + values.codes.byteLength + repetitions.length + definitions.length;
}

/** Gathers parts, however small, into row groups. */
class ParquetFile implements FileWriter<readonly Piece[]> {
  private readonly groups: Fields[] = [];
  private pending: { parts: (readonly Piece[])[]; rows: number; bytes: number } = { parts: [], rows: 0, bytes: 0 };
  private position = 0;
  private rows = 0;

  constructor(
    private readonly settings: Settings,
    private readonly allPending: { bytes: number },
    private readonly emit: Emit,
  ) {}

  async write(part: readonly Piece[]): Promise<void> {
    const [{ rows }] = part;
    if (this.pending.rows + rows > this.settings.groupRows) await this.flush();
    const bytes = part.reduce((total, piece) => total + pieceBytes(piece), 0);
    this.pending.parts.push(part);
    this.pending.rows += rows;
    this.pending.bytes += bytes;
    this.allPending.bytes += bytes;
    if (this.allPending.bytes > MAX_PENDING_BYTES) await this.flush();
  }

  async finish(): Promise<void> {
    const { elements, leaves } = this.settings;
    await this.flush();
    const footer = writeStruct({
      1: 1,
      2: [...elements],
      3: BigInt(this.rows),
      4: this.groups,
      6: 'quern',
      // Statistics follow the order of each column's type.
      7: leaves.map(() => ({ 1: {} })),
    });
    await this.append(
      Buffer.concat([footer, new Uint8Array(Uint32Array.of(footer.length).buffer), Buffer.from(MAGIC)]),
    );
  }

  private async flush(): Promise<void> {
    const { leaves } = this.settings;
    const { parts, rows, bytes } = this.pending;
    if (this.position === 0) await this.append(Buffer.from(MAGIC));
    if (rows === 0) return;
    this.pending = { parts: [], rows: 0, bytes: 0 };
    this.allPending.bytes -= bytes;
    const columns: Fields[] = [];
    let uncompressedBytes = 0;
    for (const [index, leaf] of leaves.entries()) {
      const pieces = parts.map((part) => part[index]);
      const { pages, metadata } = storeChunk(leaf, pieces, this.settings, this.position);
      columns.push({ 2: 0n, 3: metadata });
      for (const page of pages) uncompressedBytes += page.uncompressedBytes;
      await this.append(Buffer.concat(pages.map((page) => page.bytes)));
    }
    this.groups.push({ 1: columns, 2: BigInt(uncompressedBytes), 3: BigInt(rows) });
    this.rows += rows;
  }

  private append(bytes: Uint8Array): Promise<void> {
    this.position += bytes.length;
    return this.emit(bytes);
  }
}
