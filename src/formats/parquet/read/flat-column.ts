import { type ColumnBuffers, type ColumnLayout, ENCODING_BYTES } from '../../../columns/batch.js';
import { type ParquetKernel, parquetKernel } from '../../../wasm/compiled/parquet.js';
import { damaged } from '../../binary/damage.js';
import { Scratch } from '../../binary/scratch.js';
import type { ChunkPlace } from '../footer/footer.js';
import type { Leaf } from '../footer/schema.js';
import { LeafReader } from './leaf-reader.js';
import type { ReadContext } from './pages.js';
import { falseClaim } from './plain.js';
import type { TableDictionary } from './table-dictionary.js';

/** Reads one column of a scan, a row group at a time. */
export interface ColumnReader {
  /** Takes a chunk for each of its leaves. */
  start(places: readonly ChunkPlace[]): void;
  /** The most rows that the next `read` can give, which is 0 once the chunks have ended. */
  available(): number;
  read(count: number): ColumnBuffers;
  close(): void;
}

export function damagedLevels(): Error {
  return damaged('the levels that mark NULLs and lists are damaged');
}

/** A column that is not nested. A batch never spans its pages, so text is used where it was decompressed. */
export class FlatColumn implements ColumnReader {
  private readonly kernel: ParquetKernel;
  private readonly reader: LeafReader;
  private readonly values: Scratch;
  private readonly levels: Scratch;
  private readonly bitmap: Scratch;

  constructor(
    private readonly leaf: Leaf,
    private readonly layout: ColumnLayout,
    private readonly context: ReadContext,
    dictionary?: TableDictionary,
  ) {
    this.kernel = parquetKernel(context.heap);
    this.reader = new LeafReader(leaf, layout, context, dictionary);
    this.values = new Scratch(context);
    this.levels = new Scratch(context);
    this.bitmap = new Scratch(context);
  }

  start([place]: readonly ChunkPlace[]): void {
    this.reader.startChunk(place);
  }

  available(): number {
    return this.reader.hasEntries() ? this.reader.left : 0;
  }

  read(count: number): ColumnBuffers {
    const { kernel, reader } = this;
    const width = ENCODING_BYTES[this.layout.encoding];
    const values = this.values.reserve(count * width);
    reader.left -= count;
    if (this.leaf.definition === 0 || kernel.skipRepeats(reader.definitionCursor, count, 1)) {
      reader.readValues(count, values);
      return { values, validity: 0 };
    }
    const levels = this.levels.reserve(count * 4);
    const validity = this.bitmap.reserve(count / 8);
    const present = kernel.readRuns(reader.definitionCursor, count, levels)
      ? kernel.toBitmap(levels, count, validity)
      : -1;
    if (present < 0) throw damagedLevels();
    reader.readValues(present, values);
    if (present === count) return { values, validity: 0 };
    if (!this.layout.nullable) throw falseClaim("it has a NULL, though the file's statistics say that it has none");
    if (present > 0) kernel.spread(values, present, width, validity, count);
    else this.context.heap.fill(values, 0, count * width);
    return { values, validity };
  }

  close(): void {
    this.reader.close();
    for (const scratch of [this.values, this.levels, this.bitmap]) scratch.release();
  }
}
