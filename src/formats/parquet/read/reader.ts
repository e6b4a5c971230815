import type { Batch, ColumnBuffers } from '../../../columns/batch.js';
import type { SplitReader } from '../../../contracts/source.js';
import type { ThreadContext } from '../../../contracts/thread.js';
import { damaged, namingFile } from '../../binary/damage.js';
import { LocalFile } from '../../files/local-file.js';
import { RelayedFile } from '../../files/relay.js';
import type { FileReference } from '../../files/shared-file.js';
import type { ChunkPlace, RowGroup } from '../footer/footer.js';
import type { Leaf } from '../footer/schema.js';
import { loadPageCodecs } from '../page-codecs.js';
import { Column } from './column.js';
import type { ReadContext } from './pages.js';
import { type ScannedShape, scannedLeaves } from './scanned-shape.js';

export interface ColumnScan {
  readonly name: string;
  readonly shape: ScannedShape;
}

/** All that a thread is told of a scan. */
export interface ParquetScan {
  readonly columns: readonly ColumnScan[];
  /** For each split: its row group's number and rows, then the start, length and codec of each leaf's chunk. */
  readonly places: Float64Array;
  readonly codecs: readonly number[];
}

interface Split {
  readonly number: number;
  readonly rows: number;
  /** By column, then by leaf. */
  readonly chunks: readonly (readonly ChunkPlace[])[];
}

/** Few enough that a batch stays in the processor's cache, and enough that the calls for it cost little. */
const BATCH_ROWS = 16_384;

/** Numbers in one array are far quicker to clone than objects. */
export function packPlaces(groups: readonly RowGroup[], leaves: readonly Leaf[]): Float64Array {
  const numbers: number[] = [];
  for (const { number, rows, chunks } of groups) {
    numbers.push(number, rows);
    for (const { index } of leaves) numbers.push(chunks[index].start, chunks[index].length, chunks[index].codec);
  }
  return Float64Array.from(numbers);
}

function unpackSplit({ columns, places }: ParquetScan, split: number): Split {
  const byColumn = columns.map(({ shape }) => scannedLeaves(shape));
  let at = split * byColumn.reduce((stride, leaves) => stride + 3 * leaves.length, 2);
  const next = (): number => places[at++];
  return {
    number: next(),
    rows: next(),
    chunks: byColumn.map((leaves) => leaves.map(() => ({ start: next(), length: next(), codec: next() }))),
  };
}

class RowGroupReader {
  private readonly readers: readonly Column[];

  constructor(
    private readonly columns: readonly ColumnScan[],
    private readonly path: string,
    context: ReadContext,
  ) {
    this.readers = columns.map(({ shape }) => new Column(shape, context));
  }

  *read({ number, rows, chunks }: Split): Iterable<Batch> {
    const { readers } = this;
    let column = 0;
    try {
      for (column = 0; column < readers.length; column++) readers[column].start(chunks[column]);
      for (let left = rows; ; ) {
        let rowCount = Math.min(left, BATCH_ROWS);
        for (column = 0; column < readers.length; column++) {
          const available = readers[column].available();
          if ((available === 0) !== (left === 0)) throw damaged('it does not have as many rows as its row group');
          rowCount = Math.min(rowCount, available);
        }
        if (left === 0) return;
        const columns: ColumnBuffers[] = [];
        for (column = 0; column < readers.length; column++) columns.push(readers[column].read(rowCount));
        yield { rowCount, columns };
        left -= rowCount;
      }
    } catch (error) {
      throw namingFile(error, this.path, `column ${this.columns[column]?.name} of row group ${number}`);
    }
  }

  close(): void {
    for (const reader of this.readers) reader.close();
  }
}

export async function createParquetReader(
  scan: ParquetScan & { readonly file: FileReference },
  thread: ThreadContext,
): Promise<SplitReader> {
  const reference = scan.file;
  if ('channel' in reference) return createRemoteReader(scan, new RelayedFile(reference, thread), thread);
  const codecs = await loadPageCodecs(scan.codecs);
  let file: LocalFile | undefined;
  const read = (target: Uint8Array, position: number): number => {
    file ??= new LocalFile(reference);
    return file.read(target, position);
  };
  const reader = new RowGroupReader(scan.columns, scan.file.path, { ...thread, file: { read }, codecs });
  return {
    read: (split) => reader.read(unpackSplit(scan, split)),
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
  const reader = new RowGroupReader(scan.columns, file.path, { ...thread, file: { read }, codecs });
  return {
    async *read(index) {
      const split = unpackSplit(scan, index);
      const chunks = split.chunks.flat();
      fetched = (await file.readAll(chunks)).map((bytes, chunk) => ({ start: chunks[chunk].start, bytes }));
      yield* reader.read(split);
    },
    close: () => reader.close(),
  };
}
