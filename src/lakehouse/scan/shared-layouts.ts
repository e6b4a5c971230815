import { sameType } from '../../../planner/types.js';
import { plainLayout } from '../../columns/batch.js';
import type { ThreadContext } from '../../contracts/thread.js';
import { namingFile } from '../../formats/binary/damage.js';
import type { Leaf } from '../../formats/parquet/footer/schema.js';
import { claimedLayout } from '../../formats/parquet/footer/statistics.js';
import type { LeafScan } from '../../formats/parquet/read/scanned-shape.js';
import { asCodes, MAX_ENTRIES } from '../../formats/parquet/read/table-dictionary.js';
import type { Arena } from '../../memory/arena.js';
import type { OpenFile } from './table-files.js';

interface Holder {
  readonly file: OpenFile;
  readonly leaf: Leaf;
}

/** Dictionaries are read one by one before the scan starts, which must take little time beside the scan itself. */
const MIN_ROWS_PER_DICTIONARY = 4096;

async function commonDictionary(holders: readonly Holder[], thread: ThreadContext): Promise<Uint8Array[] | undefined> {
  const rows = holders.reduce((sum, { file }) => sum + file.table.statistics.rows, 0);
  if (rows < holders.length * MIN_ROWS_PER_DICTIONARY) return undefined;
  const entries = new Map<string, Uint8Array>();
  const decoder = new TextDecoder('utf-8', { ignoreBOM: true });
  for (const { file, leaf } of holders) {
    const own = await file.table.dictionaryOf(leaf, thread).catch((error: unknown) => {
      throw namingFile(error, file.path);
    });
    for (const entry of own ?? []) entries.set(decoder.decode(entry), entry);
    if (!own || entries.size > MAX_ENTRIES) return undefined;
  }
  return [...entries.values()];
}

/**
 * Chooses one layout for each flat column in all the files, so that their batches are passed on as they are, with narrow
 * integers and codes for text. It gives each file's leaves by their indexes.
 */
export async function shareLayouts(
  files: readonly OpenFile[],
  columns: readonly number[],
  arena: Arena,
  thread: ThreadContext,
): Promise<Map<OpenFile, Map<number, LeafScan>>> {
  const agreed = new Map(files.map((file) => [file, new Map<number, LeafScan>()]));
  for (const column of files.length > 1 ? columns : []) {
    const holders = files.flatMap((file): Holder[] => {
      const origin = file.origins[column];
      const shape = 'column' in origin ? file.table.footer.columns[origin.column].shape : undefined;
      return shape?.kind === 'leaf' ? [{ file, leaf: shape.leaf }] : [];
    });
    const first = holders[0]?.leaf;
    let shared: Omit<LeafScan, 'leaf'> | undefined;
    if (holders.length === files.length && holders.every(({ leaf }) => sameType(leaf.type, first.type))) {
      const groups = holders.flatMap(({ file, leaf }) =>
        file.table.footer.groups.map((group) => ({ ...group, chunks: [group.chunks[leaf.index]] })),
      );
      const layout = claimedLayout(groups, { ...first, index: 0 });
      const entries = first.type.kind === 'varchar' ? await commonDictionary(holders, thread) : undefined;
      shared = entries ? asCodes(entries, layout.nullable, arena) : { layout };
    }
    for (const { file, leaf } of holders)
      agreed.get(file)?.set(leaf.index, { leaf, ...(shared ?? { layout: plainLayout(leaf.type) }) });
  }
  return agreed;
}
