import {
  type ColumnLayout,
  type Dictionary,
  ENCODING_BYTES,
  type Encoding,
  plainLayout,
} from '../../../columns/batch.js';
import type { ThreadContext } from '../../../contracts/thread.js';
import { Arena } from '../../../memory/arena.js';
import type { Heap } from '../../../memory/heap.js';
import { columnsKernel } from '../../../wasm/compiled/columns.js';
import { damaged } from '../../binary/damage.js';
import { Scratch } from '../../binary/scratch.js';
import { LocalFile, type LocalFileReference } from '../../files/local-file.js';
import type { RowGroup } from '../footer/footer.js';
import type { Leaf } from '../footer/schema.js';
import { loadPageCodecs } from '../page-codecs.js';
import { PageReader } from './pages.js';
import { PlainDecoder } from './plain.js';

/** The values of a text column in all row groups, with the hash table that finds each one's code. */
export interface TableDictionary extends Dictionary {
  readonly slots: number;
  readonly slotCount: number;
}

export const MAX_ENTRIES = 4096;
const MAX_PAGE_BYTES = 64 * 1024;
/** The dictionaries are read on the calling thread before the scan starts, so that must take only milliseconds. */
const MAX_TOTAL_BYTES = 1024 * 1024;

/** The distinct values of a text column, if it has few and the dictionary pages hold them all. */
export async function collectDictionary(
  reference: LocalFileReference,
  groups: readonly RowGroup[],
  leaf: Leaf,
  thread: ThreadContext,
): Promise<Uint8Array[] | undefined> {
  if (leaf.reading !== 'bytes' || leaf.type.kind !== 'varchar') return undefined;
  const chunks = groups.map((group) => group.chunks[leaf.index]);
  const places = chunks.map((chunk) => ({ ...chunk, length: chunk.dictionaryBytes ?? 0 }));
  if (places.some(({ isAllDictionary, length }) => !isAllDictionary || length > MAX_PAGE_BYTES)) return undefined;
  if (places.reduce((total, { length }) => total + length, 0) > MAX_TOTAL_BYTES) return undefined;

  const { heap } = thread;
  const codecs = await loadPageCodecs(chunks.map(({ codec }) => codec));
  const file = new LocalFile(reference);
  const pages = new PageReader(leaf, { ...thread, file, codecs });
  const decoder = new PlainDecoder(leaf, plainLayout(leaf.type), thread);
  const scratch = new Scratch(thread);
  const arena = new Arena(heap, thread.owner);
  try {
    const table = emptyDictionary(MAX_ENTRIES, arena);
    const codes = arena.allocate(MAX_ENTRIES * 2);
    let count = 0;
    for (const place of places) {
      pages.start(place);
      const page = pages.next();
      if (!page?.isDictionary || page.count > MAX_ENTRIES) return undefined;
      const spans = scratch.reserve(page.count * 8);
      decoder.decode(page.values, page.count, spans, arena);
      const known = count;
      count = columnsKernel(heap).intern(
        spans,
        0,
        page.count,
        codes,
        table.slots,
        table.slotCount,
        table.address,
        known,
        MAX_ENTRIES,
      );
      if (count < 0) return undefined;
      // New entries point into the page, which the next one replaces.
      for (let code = known; code < count; code++)
        heap.u32[(table.address >>> 2) + code * 2] = arena.copyIn(entryBytes(heap, table, code));
    }
    return Array.from({ length: count }, (_, code) => new Uint8Array(entryBytes(heap, table, code)));
  } finally {
    pages.close();
    decoder.close();
    scratch.release();
    arena.release();
    file.close();
  }
}

function entryBytes(heap: Heap, { address }: Dictionary, code: number): Uint8Array {
  const word = (address >>> 2) + code * 2;
  return heap.bytes(heap.u32[word], heap.u32[word + 1]);
}

function emptyDictionary(capacity: number, arena: Arena): TableDictionary {
  const slotCount = 2 ** Math.ceil(Math.log2(capacity * 2 + 1));
  return { address: arena.allocate(capacity * 8), count: 0, slots: arena.allocateZeroed(slotCount * 2), slotCount };
}

/** How a scan gives a text column whose values are all among `entries`. */
export function asCodes(
  entries: readonly Uint8Array[],
  nullable: boolean,
  arena: Arena,
): { readonly dictionary: TableDictionary; readonly layout: ColumnLayout } {
  const dictionary = placeDictionary(entries, arena);
  const encoding = entries.length <= 256 ? 'uint8' : 'uint16';
  const { address, count } = dictionary;
  return { dictionary, layout: { encoding, nullable, stable: true, dictionary: { address, count } } };
}

function placeDictionary(entries: readonly Uint8Array[], arena: Arena): TableDictionary {
  const { heap } = arena;
  const count = entries.length;
  const { address, slots, slotCount } = emptyDictionary(count, arena);
  const spans = arena.allocate(count * 8);
  for (const [code, bytes] of entries.entries())
    heap.u32.set([arena.copyIn(bytes), bytes.length], (spans >>> 2) + code * 2);
  columnsKernel(heap).intern(spans, 0, count, arena.allocate(count * 2), slots, slotCount, address, 0, count);
  return { address, count, slots, slotCount };
}

/** Writes the table's code for each entry of a chunk's dictionary. `codes` is room for 16 bits an entry. */
export function toTableCodes(
  heap: Heap,
  table: TableDictionary,
  { spans, count, codes }: { readonly spans: number; readonly count: number; readonly codes: number },
  target: number,
  encoding: Encoding,
): void {
  const kernel = columnsKernel(heap);
  // With no room for new entries the table is only read, so threads can share it.
  if (
    kernel.intern(spans, 0, count, codes, table.slots, table.slotCount, table.address, table.count, table.count) < 0
  ) {
    throw damaged('a column has more than one dictionary in a row group');
  }
  kernel.resize(codes, 2, false, target, ENCODING_BYTES[encoding], count);
}
