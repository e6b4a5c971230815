import type { Batch } from '../../../columns/batch.js';
import type { SplitReader } from '../../../contracts/source.js';
import type { ThreadContext } from '../../../contracts/thread.js';
import { damaged } from '../../binary/damage.js';
import { LocalFile, type LocalFileReference } from '../../files/local-file.js';
import { RelayedFile } from '../../files/relay.js';
import type { FileReference } from '../../files/shared-file.js';
import type { RowGroup } from '../footer/footer.js';
import type { Leaf } from '../footer/schema.js';
import { loadPageCodecs } from '../page-codecs.js';
import type { Selection } from '../select/select-rows.js';
import { Column } from './column.js';
import type { ReadContext } from './pages.js';
import { Prober } from './prober.js';
import { batchesOf, type NamedColumn, type Split } from './row-group.js';
import { type ScannedShape, scannedLeaves } from './scanned-shape.js';

export interface ColumnScan {
  readonly name: string;
  readonly shape: ScannedShape;
}

/** All that a thread is told of a scan. */
export interface ParquetScan extends Omit<Selection, 'groups'> {
  readonly columns: readonly ColumnScan[];
  /** For each split: its row group's number and rows, then the start, length and codec of each leaf's chunk. */
  readonly places: readonly number[];
  readonly codecs: readonly number[];
}

/** Numbers in one array are far quicker to clone than objects, and for a small file than a typed array. */
export function packPlaces(groups: readonly RowGroup[], leaves: readonly Leaf[]): number[] {
  const numbers: number[] = [];
  for (const { number, rows, chunks } of groups) {
    numbers.push(number, rows);
    for (const { index } of leaves) numbers.push(chunks[index].start, chunks[index].length, chunks[index].codec);
  }
  return numbers;
}

function unpackSplit({ columns, places, ranges }: ParquetScan, split: number): Split {
  const byColumn = columns.map(({ shape }) => scannedLeaves(shape));
  let at = split * byColumn.reduce((stride, leaves) => stride + 3 * leaves.length, 2);
  const next = (): number => places[at++];
  return {
    number: next(),
    rows: next(),
    ranges: ranges?.[split],
    chunks: byColumn.map((leaves) => leaves.map(() => ({ start: next(), length: next(), codec: next() }))),
  };
}

class RowGroupReader {
  private readonly columns: readonly NamedColumn[];
  private readonly prober?: Prober;

  constructor({ columns, probes }: ParquetScan, context: ReadContext) {
    this.columns = columns.map(({ name, shape }) => ({ name, reader: new Column(shape, context) }));
    this.prober =
      probes &&
      new Prober(
        probes,
        columns.map(({ name }) => name),
        context,
      );
  }

  read(split: Split, path: string): Iterable<Batch> {
    const { columns, prober } = this;
    return batchesOf(columns, prober ? { ...split, ranges: prober.narrow(split, path) } : split, path);
  }

  close(): void {
    for (const { reader } of this.columns) reader.close();
    this.prober?.close();
  }
}

type ReaderOptions<Reference = FileReference> = ParquetScan & { readonly file: Reference };

export function createParquetReader(scan: ReaderOptions, thread: ThreadContext): Promise<SplitReader> {
  const { file } = scan;
  if ('channel' in file) return createRemoteReader(scan, new RelayedFile(file, thread), thread);
  return createLocalReader({ ...scan, file }, thread);
}

async function createLocalReader(
  first: ReaderOptions<LocalFileReference>,
  thread: ThreadContext,
): Promise<SplitReader> {
  const codecs = await loadPageCodecs(first.codecs);
  let scan = first;
  let file: LocalFile | undefined;
  const read = (target: Uint8Array, position: number): number => {
    file ??= new LocalFile(scan.file);
    return file.read(target, position);
  };
  const reader = new RowGroupReader(scan, { ...thread, file: { read }, codecs });
  return {
    read: (split) => reader.read(unpackSplit(scan, split), scan.file.path),
    moveTo(recipe) {
      if ('local' in recipe || recipe.name !== 'parquet') return false;
      const next = recipe.options as ReaderOptions;
      if (next.columns !== scan.columns || 'channel' in next.file || next.probes || scan.probes) return false;
      if (!next.codecs.every((codec) => first.codecs.includes(codec))) return false;
      file?.close();
      file = undefined;
      scan = { ...next, file: next.file };
      return true;
    },
    close() {
      file?.close();
      reader.close();
    },
  };
}

/** For a file that is not on this machine. A row group's chunks are fetched before any is decoded. */
async function createRemoteReader(scan: ParquetScan, file: RelayedFile, thread: ThreadContext): Promise<SplitReader> {
  const codecs = await loadPageCodecs(scan.codecs);
  let fetched: { readonly start: number; readonly bytes: Uint8Array }[] = [];
  const read = (target: Uint8Array, position: number): void => {
    const chunk = fetched.find(
      ({ start, bytes }) => start <= position && position + target.length <= start + bytes.length,
    );
    if (!chunk) throw damaged('a column lies outside the file');
    target.set(chunk.bytes.subarray(position - chunk.start, position - chunk.start + target.length));
  };
  const reader = new RowGroupReader(scan, { ...thread, file: { read }, codecs });
  return {
    async *read(index) {
      const split = unpackSplit(scan, index);
      const chunks = split.chunks.flat();
      fetched = (await file.readAll(chunks)).map((bytes, chunk) => ({ start: chunks[chunk].start, bytes }));
      yield* reader.read(split, file.path);
    },
    close: () => reader.close(),
  };
}
