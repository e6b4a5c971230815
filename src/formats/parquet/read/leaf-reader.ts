import { type ColumnLayout, ENCODING_BYTES } from '../../../columns/batch.js';
import { Arena } from '../../../memory/arena.js';
import { type ParquetKernel, parquetKernel } from '../../../wasm/compiled/parquet.js';
import { CURSOR_BYTES } from '../../../wasm/layouts/parquet.js';
import { damaged, unsupported } from '../../binary/damage.js';
import { type Extent, Scratch } from '../../binary/scratch.js';
import { isDictionaryEncoding, PageEncoding } from '../codes.js';
import type { ChunkPlace } from '../footer/footer.js';
import { type Leaf, levelBits } from '../footer/schema.js';
import { type Page, PageReader, type ReadContext } from './pages.js';
import { falseClaim, missingValues, PlainDecoder } from './plain.js';
import { type TableDictionary, toTableCodes } from './table-dictionary.js';
import { Transcoder } from './transcoder.js';

const MAX_INDEX_BITS = 32;

/** Reads one leaf's values, a page at a time, and keeps a cursor on each kind of the page's levels. */
export class LeafReader {
  /** The entries of the current page that are still to be read. The caller counts them off. */
  left = 0;
  readonly repetitionCursor: number;
  readonly definitionCursor: number;
  private readonly indexCursor: number;
  private readonly kernel: ParquetKernel;
  private readonly pages: PageReader;
  private readonly plain: PlainDecoder;
  private readonly cursors: Scratch;
  private readonly indexes: Scratch;
  private readonly entries: Scratch;
  private readonly spans: Scratch;
  private readonly transcoder: Transcoder;
  private readonly dictionaryText: Arena;
  private readonly valueText: Arena;
  private dictionary?: { readonly address: number; readonly count: number };
  /** What is left of the page's values, unless they are indexes into the dictionary. */
  private plainValues?: Extent;

  constructor(
    private readonly leaf: Leaf,
    private readonly layout: ColumnLayout,
    private readonly context: ReadContext,
    private readonly tableDictionary?: TableDictionary,
  ) {
    this.kernel = parquetKernel(context.heap);
    this.pages = new PageReader(leaf, context);
    this.plain = new PlainDecoder(leaf, layout, context);
    this.cursors = new Scratch(context);
    this.indexes = new Scratch(context);
    this.entries = new Scratch(context);
    this.spans = new Scratch(context);
    this.transcoder = new Transcoder(leaf, context);
    this.dictionaryText = new Arena(context.heap, context.owner);
    this.valueText = new Arena(context.heap, context.owner);
    this.repetitionCursor = this.cursors.reserve(3 * CURSOR_BYTES);
    this.definitionCursor = this.repetitionCursor + CURSOR_BYTES;
    this.indexCursor = this.definitionCursor + CURSOR_BYTES;
  }

  /** Whether the page's values come from the dictionary, whose text stays in place until the next chunk. */
  get usesDictionary(): boolean {
    return this.plainValues === undefined;
  }

  startChunk(place: ChunkPlace): void {
    this.pages.start(place);
    this.left = 0;
    this.dictionary = undefined;
  }

  /** Moves on to a page with entries left, if this one has none. Tells whether the chunk has one. */
  hasEntries(): boolean {
    while (this.left === 0) if (!this.loadPage()) return false;
    return true;
  }

  /** Passes the rest of this page and whole pages after it, up to `most` entries in all. Gives how many it passed. */
  skipPages(most: number): number {
    if (this.left > most) return 0;
    let skipped = this.left;
    this.left = 0;
    while (skipped < most && this.left === 0) {
      const count = this.pages.skip(most - skipped);
      if (count === undefined && !this.loadPage()) break;
      skipped += count ?? 0;
    }
    return skipped;
  }

  skipValues(count: number): void {
    const { plainValues } = this;
    if (count === 0) return;
    if (plainValues) this.plainValues = { start: this.plain.skip(plainValues, count), end: plainValues.end };
    else if (!this.kernel.readRuns(this.indexCursor, count, this.indexes.reserve(count * 4))) throw missingValues();
  }

  /** Decodes the page's next values into a scratch block. Their text stays in place until the next call or page. */
  readValues(count: number, target: number): void {
    const { kernel, plainValues, dictionary } = this;
    if (count === 0) return;
    if (plainValues) {
      this.valueText.release();
      this.plainValues = { start: this.plain.decode(plainValues, count, target, this.valueText), end: plainValues.end };
      return;
    }
    if (!dictionary) throw damaged('a page refers to a dictionary that is not there');
    const indexes = this.indexes.reserve(count * 4);
    if (!kernel.readRuns(this.indexCursor, count, indexes)) throw missingValues();
    const width = ENCODING_BYTES[this.layout.encoding];
    if (!kernel.gather(indexes, count, dictionary.address, dictionary.count, width, target)) {
      throw damaged('an index lies outside its dictionary');
    }
  }

  close(): void {
    this.pages.close();
    this.plain.close();
    this.transcoder.close();
    const { cursors, indexes, entries, spans, dictionaryText, valueText } = this;
    for (const memory of [cursors, indexes, entries, spans, dictionaryText, valueText]) memory.release();
  }

  private loadPage(): boolean {
    const page = this.pages.next();
    if (page?.isDictionary) this.loadDictionary(page);
    else if (page && page.count > 0) this.startPage(page);
    return page !== undefined;
  }

  private loadDictionary({ count, encoding, values }: Page): void {
    const { leaf, tableDictionary } = this;
    if (this.dictionary) throw damaged('a column has more than one dictionary in a row group');
    if (leaf.reading === 'boolean') throw unsupported('a dictionary of booleans');
    if (encoding !== PageEncoding.plain && !isDictionaryEncoding(encoding)) throw damaged('a dictionary is not plain');
    if (count * (leaf.width || 4) > values.end - values.start) throw missingValues();
    const address = this.entries.reserve(count * ENCODING_BYTES[this.layout.encoding]);
    this.dictionaryText.release();
    if (tableDictionary) {
      const spans = this.spans.reserve(count * 8);
      this.plain.decode(values, count, spans, this.dictionaryText);
      const codes = this.indexes.reserve(count * 2);
      toTableCodes(this.context.heap, tableDictionary, { spans, count, codes }, address, this.layout.encoding);
    } else {
      this.plain.decode(values, count, address, this.dictionaryText);
    }
    this.dictionary = { address, count };
  }

  private startPage(page: Page): void {
    const { kernel, leaf } = this;
    const { repetitions, definitions, values, encoding } = page;
    if (repetitions)
      kernel.startRuns(this.repetitionCursor, repetitions.start, repetitions.end, levelBits(leaf.repetition));
    if (definitions)
      kernel.startRuns(this.definitionCursor, definitions.start, definitions.end, levelBits(leaf.definition));
    this.left = page.count;
    this.plainValues = undefined;
    if (values.start === values.end) {
      // A page of NULLs may have no bytes for values, whatever its encoding.
      this.plainValues = values;
    } else if (leaf.reading === 'boolean') {
      this.startBooleans(page);
    } else if (isDictionaryEncoding(encoding)) {
      const bitWidth = this.context.heap.u8[values.start];
      if (bitWidth > MAX_INDEX_BITS) throw damaged('a page has indexes of an impossible width');
      kernel.startRuns(this.indexCursor, values.start + 1, values.end, bitWidth);
    } else {
      if (this.tableDictionary)
        throw falseClaim("a page does not use the dictionary, though the file's statistics say so");
      this.plainValues = this.transcoder.toPlain(page);
    }
  }

  /** Booleans are read as indexes into a dictionary of false and true. */
  private startBooleans({ values: { start, end }, encoding }: Page): void {
    const address = this.entries.reserve(2);
    this.context.heap.u8.set([0, 1], address);
    this.dictionary = { address, count: 2 };
    if (encoding === PageEncoding.plain) this.kernel.startBits(this.indexCursor, start, end);
    else if (encoding === PageEncoding.runs) this.kernel.startRuns(this.indexCursor, Math.min(start + 4, end), end, 1);
    else throw unsupported(`encoding number ${encoding} for booleans`);
  }
}
