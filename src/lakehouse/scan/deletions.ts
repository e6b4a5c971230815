import { crc32 } from 'node:zlib';
import { BIGINT, VARCHAR } from '../../../planner/types.js';
import type { Datum } from '../../../planner/values/datum.js';
import type { KeyDeletes, ListedColumn, ListedTable, PositionDeletes } from '../../contracts/listed-table.js';
import { damagedTable, entryAt, locate, type TableFolder } from '../folder.js';
import { visitRecords } from '../records.js';
import { decodeZ85, readDeletionVector } from './deletion-vector.js';
import { keyText } from './keys.js';
import type { FileDeletions, KeySet } from './reader.js';
import { ROWS_PER_FILE } from './row-ids.js';
import { scanTable } from './scan.js';
import { TableFiles } from './table-files.js';

/** The columns of Iceberg's position delete files. */
const POSITION_COLUMNS: readonly ListedColumn[] = [
  { name: 'file_path', type: VARCHAR, id: 2147483546, storedNames: ['file_path'] },
  { name: 'pos', type: BIGINT, id: 2147483545, storedNames: ['pos'] },
];
/** A vector's length before it, and its checksum after. */
const FRAME_BYTES = 8;

/** Remembers a result, or the wait for it, but not a failure. */
function once<Key, Value>(cache: Map<Key, Promise<Value>>, key: Key, make: () => Promise<Value>): Promise<Value> {
  const value = cache.get(key) ?? make();
  cache.set(key, value);
  value.catch(() => cache.delete(key));
  return value;
}

/** Reads what one snapshot deletes from its data files. */
export class Deletions {
  private readonly byFile = new Map<number, Promise<FileDeletions>>();
  private readonly lists = new Map<string, Promise<Map<string, number[]>>>();
  private readonly keySets = new Map<number, Promise<KeySet>>();

  constructor(
    private readonly folder: TableFolder,
    private readonly table: ListedTable,
  ) {}

  of(index: number): Promise<FileDeletions> {
    return once(this.byFile, index, async () => {
      const {
        path,
        rows = ROWS_PER_FILE,
        positionDeletes = [],
        keyDeletes = [],
        sequence = 0,
      } = this.table.files[index];
      let positions = new Uint8Array();
      const add = (position: number): void => {
        if (!(position >= 0 && position < rows))
          throw damagedTable(this.folder.path, `it deletes position ${position} of ${path}, which has no such row`);
        const byte = position >>> 3;
        if (byte >= positions.length) {
          const shorter = positions;
          positions = new Uint8Array(Math.min(2 * byte + 1024, Math.ceil(rows / 8)));
          positions.set(shorter);
        }
        positions[byte] |= 1 << (position & 7);
      };
      for (const deletes of positionDeletes) await this.readPositions(deletes, add);
      const keys: KeySet[] = [];
      for (const set of keyDeletes)
        keys.push(await once(this.keySets, set, () => this.readKeys((this.table.keyDeletes ?? [])[set])));
      return { positions, keys, sequence };
    });
  }

  private async readPositions(deletes: PositionDeletes, add: (position: number) => void): Promise<void> {
    if (deletes.kind === 'inline')
      return readDeletionVector(decodeZ85(deletes.text) ?? new Uint8Array(), deletes.count, this.folder.path, add);
    if (deletes.kind === 'list') {
      const byTarget = await once(this.lists, deletes.path, () => this.readList(deletes.path));
      for (const position of byTarget.get(deletes.target) ?? []) add(position);
      return;
    }
    const { offset, size, count } = deletes;
    const location = locate(this.folder, deletes.path);
    const framed = await location.fileSystem.read(await entryAt(location), offset, size + FRAME_BYTES);
    const view = new DataView(framed.buffer, framed.byteOffset, framed.length);
    const bytes = framed.subarray(4, 4 + size);
    if (framed.length < size + FRAME_BYTES || view.getUint32(0) !== size || view.getUint32(4 + size) !== crc32(bytes))
      throw damagedTable(location.path, `the deletion vector at byte ${offset} does not match its length or checksum`);
    readDeletionVector(bytes, count, location.path, add);
  }

  private async readList(path: string): Promise<Map<string, number[]>> {
    const byTarget = new Map<string, number[]>();
    await this.visit(path, POSITION_COLUMNS, [0, 1], ([target, position]) => {
      const positions = byTarget.get(target as string) ?? [];
      if (positions.push(Number(position ?? -1)) === 1) byTarget.set(target as string, positions);
    });
    return byTarget;
  }

  private async readKeys({ key, files }: KeyDeletes): Promise<KeySet> {
    const columns = [...new Set(key.map(([column]) => column))];
    const sequences = new Map<string, number>();
    for (const { path, sequence } of files.toSorted((a, b) => a.sequence - b.sequence)) {
      await this.visit(path, this.table.columns, columns, (record) => {
        sequences.set(
          keyText(key, (column) => record[columns.indexOf(column)]),
          sequence,
        );
      });
    }
    return { key, sequences };
  }

  /** A delete file is read as a table of its own, so that its columns are found and widened as those of data files are. */
  private async visit(
    path: string,
    all: readonly ListedColumn[],
    columns: readonly number[],
    action: (record: readonly (Datum | null)[]) => void,
  ): Promise<void> {
    const files = new TableFiles(this.folder, { columns: all, files: [{ path, size: 0, values: {} }] });
    const { origins, path: shown } = await files.open(0);
    const lacking = columns.find((column) => 'value' in origins[column]);
    if (lacking !== undefined)
      throw damagedTable(shown, `it deletes rows by ${all[lacking].name}, but lacks that column`);
    const whole = [{ index: 0, from: 0, to: 1 }];
    await visitRecords(
      { schema: all, scan: (request, thread) => scanTable(files, whole, request, thread) },
      { columns },
      action,
    );
  }
}
