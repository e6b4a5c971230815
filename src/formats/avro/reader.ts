import { crc32 } from 'node:zlib';
import type { Datum } from '../../../planner/values/datum.js';
import { type Decompressor, loadDecompressor } from '../../codecs/blocks.js';
import type { Batch } from '../../columns/batch.js';
import { buildColumn } from '../../columns/builder.js';
import type { SplitReader } from '../../contracts/source.js';
import type { ThreadContext } from '../../contracts/thread.js';
import { Arena } from '../../memory/arena.js';
import { damaged, decoding, namingFile } from '../binary/damage.js';
import { type ByteRanges, overFile, Window } from '../binary/window.js';
import type { FileReference } from '../files/shared-file.js';
import { asBuffer } from '../writables/data-input.js';
import { type Header, MARKER_BYTES, readBlock } from './container.js';
import { Input } from './input.js';
import { type AvroColumn, readSchema } from './schema.js';

export interface AvroScan {
  readonly header: Header;
  readonly hasHiveTypes: boolean;
  readonly columns: readonly number[];
}

export const SPLIT_BYTES = 1024 * 1024;
const BATCH_ROWS = 2048;
const CHECKSUM_BYTES = 4;

export function blockDecompressor({ codec }: Header): (data: Buffer) => Promise<Buffer> {
  let decompressor: Decompressor | undefined;
  return async (data) => {
    if (!codec) return data;
    decompressor ??= await loadDecompressor(codec);
    if (codec !== 'snappy') return asBuffer(decompressor.decompress(data));
    const bytes = asBuffer(decompressor.decompress(data.subarray(0, -CHECKSUM_BYTES)));
    if (crc32(bytes) !== data.readUInt32BE(data.length - CHECKSUM_BYTES))
      throw damaged('it does not match its checksum');
    return bytes;
  };
}

/** A split is a range of bytes. It has the blocks that follow the markers which start in it. */
class AvroReader implements SplitReader {
  private readonly columns: readonly AvroColumn[];
  private readonly arena: Arena;
  private readonly decompress: (data: Buffer) => Promise<Buffer>;

  constructor(
    private readonly scan: AvroScan,
    private readonly file: ByteRanges,
    thread: ThreadContext,
  ) {
    this.columns = readSchema(scan.header.schema, { writer: scan.header.writer, hasHiveTypes: scan.hasHiveTypes });
    this.decompress = blockDecompressor(scan.header);
    this.arena = new Arena(thread.heap, thread.owner);
  }

  async *read(split: number): AsyncIterable<Batch> {
    const { header } = this.scan;
    const window = new Window(this.file);
    const start = header.firstMarker + split * SPLIT_BYTES;
    const found = (await window.read(start, SPLIT_BYTES + MARKER_BYTES - 1)).indexOf(header.marker);
    if (found < 0) return;
    let position = start + found;
    try {
      while (position < start + SPLIT_BYTES) {
        const block = await readBlock(window, header, position);
        if (!block) return;
        const input = new Input(await this.decompress(block.data));
        input.checkCount(block.rows);
        for (let left = block.rows; left > 0; left -= BATCH_ROWS)
          yield this.readBatch(input, Math.min(left, BATCH_ROWS));
        if (input.position < input.buffer.length) throw damaged('it has more bytes than its rows take');
        position = block.end;
      }
    } catch (error) {
      throw namingFile(error, this.file.path, `block at byte ${position + MARKER_BYTES}`);
    }
  }

  close(): void {
    this.arena.release();
  }

  private readBatch(input: Input, rowCount: number): Batch {
    const { columns, arena } = this;
    const values = columns.map((): (Datum | null)[] => []);
    const steps = columns.map(({ decoder: { read, skip } }, index): ((from: Input) => unknown) =>
      this.scan.columns.includes(index) ? (from) => values[index].push(read(from)) : (skip ?? read),
    );
    // A damaged value of a recursive type can exhaust the stack.
    decoding('row', () => {
      for (let row = 0; row < rowCount; row++) for (const step of steps) step(input);
    });
    arena.release();
    return {
      rowCount,
      columns: this.scan.columns.map((index) =>
        buildColumn(arena, columns[index].type, rowCount, (row) => values[index][row]),
      ),
    };
  }
}

export function createAvroReader(
  scan: AvroScan & { readonly file: FileReference },
  thread: ThreadContext,
): SplitReader {
  return overFile(scan.file, thread, (file) => new AvroReader(scan, file, thread));
}
