import { ENCODING_BYTES } from '../../../columns/batch.js';
import { OVERRUN_BYTES } from '../../../columns/kernel.js';
import { Arena } from '../../../memory/arena.js';
import { copyBytes } from '../../../memory/copy-bytes.js';
import { columnsKernel } from '../../../wasm/compiled/columns.js';
import { type ParquetKernel, parquetKernel } from '../../../wasm/compiled/parquet.js';
import { damaged } from '../../binary/damage.js';
import { Scratch } from '../../binary/scratch.js';
import type { ChunkPlace } from '../footer/footer.js';
import { LeafReader } from './leaf-reader.js';
import type { ReadContext } from './pages.js';
import { BATCH_ROWS, wrongRowCount } from './row-group.js';
import type { LeafScan } from './scanned-shape.js';

/** What a leaf stores for some whole rows. Levels take a byte each. */
export interface Entries {
  readonly count: number;
  /** 0 if the leaf is in no list. */
  readonly repetitions: number;
  /** 0 if the leaf is in no list, and every entry has a value or `validity` tells which do. */
  readonly definitions: number;
  /** For a column that is not nested, if it has a NULL: the bitmap that its levels are. */
  readonly validity?: number;
  /** The entries that have a value. Those lie together, with room for one for each entry. */
  readonly present: number;
  readonly values: number;
}

/** The levels of a leaf in a list are decoded this far ahead, to find where rows end. */
const BLOCK_ENTRIES = 65_536;

export function damagedLevels(): Error {
  return damaged('the levels that mark NULLs and lists are damaged');
}

/** Reads a leaf by rows. Outside lists a batch never spans pages, so text is used where it was decompressed. */
export class LeafColumn {
  private readonly kernel: ParquetKernel;
  private readonly reader: LeafReader;
  private readonly width: number;
  private readonly scratch: Record<'words' | 'ahead' | 'repetitions' | 'definitions' | 'values', Scratch>;
  private readonly keptText: Arena;
  /** The repetition levels that were decoded and not yet read, and how many rows start among them. */
  private ahead = { address: 0, count: 0, rows: 0 };

  constructor(
    private readonly scan: LeafScan,
    private readonly context: ReadContext,
  ) {
    this.kernel = parquetKernel(context.heap);
    this.reader = new LeafReader(scan.leaf, scan.layout, context, scan.dictionary);
    this.width = ENCODING_BYTES[scan.layout.encoding];
    const [words, ahead, repetitions, definitions, values] = Array.from({ length: 5 }, () => new Scratch(context));
    this.scratch = { words, ahead, repetitions, definitions, values };
    this.keptText = new Arena(context.heap, context.owner);
  }

  start(place: ChunkPlace): void {
    this.reader.startChunk(place);
    this.ahead = { address: 0, count: 0, rows: 0 };
  }

  /** The most rows that the next `read` can give, which is 0 once the chunk has ended. */
  available(): number {
    if (this.scan.leaf.repetition === 0) return this.reader.hasEntries() ? this.reader.left : 0;
    if (!this.looksAhead()) return 0;
    if (this.context.heap.u8[this.ahead.address] !== 0) throw damagedLevels();
    return this.ahead.rows;
  }

  read(rows: number): Entries {
    const { reader, scratch } = this;
    if (this.scan.leaf.repetition > 0) return this.readRepeated(rows);
    const { definitions, validity, present } = this.takeRows(rows);
    const values = scratch.values.reserve(rows * this.width);
    reader.readValues(present, values);
    return { count: rows, repetitions: 0, definitions, validity, present, values };
  }

  /** Outside lists, a page that holds only these rows is not even decompressed. */
  skip(rows: number): void {
    const { reader } = this;
    const isRepeated = this.scan.leaf.repetition > 0;
    for (let left = rows; left > 0; ) {
      if (!isRepeated) left -= reader.skipPages(left);
      if (left === 0) return;
      const count = Math.min(left, this.available(), BATCH_ROWS);
      if (count === 0) throw wrongRowCount();
      if (isRepeated) this.readRepeated(count);
      else reader.skipValues(this.takeRows(count).present);
      left -= count;
    }
  }

  close(): void {
    this.reader.close();
    for (const memory of [...Object.values(this.scratch), this.keptText]) memory.release();
  }

  /** Reads the levels of the page's next rows, for a leaf in no list. */
  private takeRows(rows: number): Pick<Entries, 'definitions' | 'validity' | 'present'> {
    const { kernel, reader } = this;
    const { definition } = this.scan.leaf;
    reader.left -= rows;
    if (definition === 0 || kernel.skipRepeats(reader.definitionCursor, rows, definition))
      return { definitions: 0, present: rows };
    const definitions = this.scratch.definitions.reserve(rows);
    if (this.scan.leaf.isNested) return { definitions, present: this.readDefinitions(rows, definitions) };
    const present = kernel.readBitmap(reader.definitionCursor, rows, definitions);
    if (present < 0) throw damagedLevels();
    return { definitions: 0, validity: present < rows ? definitions : undefined, present };
  }

  /** The last row may go on in the next block, or the next page. Only looking there shows that it has ended. */
  private readRepeated(rows: number): Entries {
    const { kernel, reader, scratch, width } = this;
    let [count, present] = [0, 0];
    this.keptText.release();
    for (let starting = rows; ; starting = 0) {
      const { ahead } = this;
      const taken = kernel.entriesBeforeRow(ahead.address, ahead.count, starting);
      const repetitions = scratch.repetitions.extend(count, count + taken);
      const definitions = scratch.definitions.extend(count, count + taken);
      const values = scratch.values.extend(present * width, (count + taken) * width);
      copyBytes(this.context.heap, repetitions + count, ahead.address, taken);
      const added = this.readDefinitions(taken, definitions + count);
      reader.readValues(added, values + present * width);
      this.ahead = { address: ahead.address + taken, count: ahead.count - taken, rows: ahead.rows - starting };
      if (taken === ahead.count) this.keepText(values + present * width, added);
      count += taken;
      present += added;
      if (taken < ahead.count || !this.looksAhead()) return { count, repetitions, definitions, present, values };
    }
  }

  /** Tells whether the chunk has entries left. */
  private looksAhead(): boolean {
    const { reader } = this;
    if (this.ahead.count > 0) return true;
    if (!reader.hasEntries()) return false;
    const count = Math.min(reader.left, BLOCK_ENTRIES);
    reader.left -= count;
    const address = this.scratch.ahead.reserve(count);
    this.readLevels(reader.repetitionCursor, this.scan.leaf.repetition, count, address);
    this.ahead = { address, count, rows: count - this.kernel.countAtLeast(address, count, 1) };
    return true;
  }

  /** Gives how many of the entries have a value. */
  private readDefinitions(count: number, target: number): number {
    const { definition } = this.scan.leaf;
    this.readLevels(this.reader.definitionCursor, definition, count, target);
    return this.kernel.countAtLeast(target, count, definition);
  }

  private readLevels(cursor: number, highest: number, count: number, target: number): void {
    const words = this.scratch.words.reserve(count * 4);
    if (!this.kernel.readRuns(cursor, count, words) || !this.kernel.narrowLevels(words, count, highest, target))
      throw damagedLevels();
  }

  private keepText(spans: number, count: number): void {
    if (this.scan.layout.encoding !== 'spans' || this.reader.usesDictionary) return;
    const kernel = columnsKernel(this.context.heap);
    kernel.moveText(spans, count, this.keptText.allocate(kernel.textBytes(spans, 0, count) + OVERRUN_BYTES));
  }
}
