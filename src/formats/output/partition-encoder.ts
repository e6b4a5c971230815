import type { Field } from '../../../planner/types.js';
import { type Datum, formatDatum } from '../../../planner/values/index.js';
import type { Batch } from '../../columns/batch.js';
import { columnReader } from '../../columns/reader.js';
import type { Encoded, PartEncoder } from '../../contracts/sink.js';
import type { Recipe, ThreadContext } from '../../contracts/thread.js';
import { Arena } from '../../memory/arena.js';
import { HIVE_NULL } from '../files/partitions.js';
import { innerEncoder } from './inner-encoder.js';
import { selectRows } from './select-rows.js';

export interface Partitioning {
  readonly schema: readonly Field[];
  /** The positions of the columns that become folders, outermost first. */
  readonly keys: readonly number[];
}

interface PartitionOptions extends Partitioning {
  /** The format's encoder, for the other columns, and the most rows that it takes at once. */
  readonly inner: Recipe<PartEncoder<unknown>>;
  readonly partRows: number;
}

export type PartitionedPart = readonly { readonly folder: string; readonly part: unknown }[];

/** Rows of a batch that go to one folder. */
interface Piece {
  readonly folder: string;
  readonly rows: readonly number[];
}

/** With a part's rows, it bounds the memory of the pieces that are copied at once. */
const MAX_SELECTED_PIECES = 256;

function percentEncode(character: string): string {
  return `%${character.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`;
}

/** Hive's escapes, and also `<`, `>` and `|`, which Windows does not allow in names. */
function escapeName(text: string): string {
  return text.replace(/["#%'*/:=?\\{[\]^<>|]|[^ -~\u0080-\uffff]/g, percentEncode);
}

function folderName({ name, type }: Field, value: Datum | null): string {
  // Readers skip a folder whose name starts like that of a hidden file.
  const key = escapeName(name).replace(/^[._]/, percentEncode);
  if (value === null) return `${key}=${HIVE_NULL}`;
  const text = escapeName(formatDatum(value, type));
  return `${key}=${text === HIVE_NULL ? text.replace('_', percentEncode) : text}`;
}

/** Splits each batch by partition, and has the format encode each piece. */
export async function createPartitionEncoder(
  { schema, keys, inner: recipe, partRows }: PartitionOptions,
  thread: ThreadContext,
): Promise<PartEncoder<PartitionedPart>> {
  const inner = await innerEncoder(recipe, thread);
  const { heap } = thread;
  const scratch = new Arena(heap, thread.owner);
  const stored = [...schema.keys()].filter((position) => !keys.includes(position));

  const rowsByFolder = (batch: Batch): Map<string, number[]> => {
    const levels = keys.map((position) => {
      const read = columnReader(heap, schema[position].type, batch.columns[position]);
      const names = new Map<Datum | null, string>();
      return (row: number): string => {
        const value = read(row);
        // A Map takes -0 for 0.
        const name = (value === 0 ? undefined : names.get(value)) ?? folderName(schema[position], value);
        if (typeof value !== 'object') names.set(value, name);
        return name;
      };
    });
    const groups = new Map<string, number[]>();
    for (let row = 0; row < batch.rowCount; row++) {
      let folder = levels[0](row);
      for (let level = 1; level < levels.length; level++) folder += `/${levels[level](row)}`;
      const rows = groups.get(folder);
      if (rows) rows.push(row);
      else groups.set(folder, [row]);
    }
    return groups;
  };

  /** A column at a time, so that it stays in the processor's cache for all the pieces. */
  const select = (batch: Batch, pieces: readonly Piece[]): Batch[] => {
    const selections = pieces.map(({ rows }) => ({
      address: scratch.copyIn(new Uint8Array(new Int32Array(rows).buffer)),
      count: rows.length,
    }));
    const columns = stored.map((position) =>
      selections.map((rows) => selectRows(scratch, schema[position].type, batch.columns[position], rows)),
    );
    return selections.map(({ count }, index) => ({ rowCount: count, columns: columns.map((all) => all[index]) }));
  };

  return {
    encode(batch: Batch): Encoded<PartitionedPart> {
      const parts: { folder: string; part: unknown }[] = [];
      const buffers = new Set<ArrayBuffer>();
      let pieces: Piece[] = [];
      let rowCount = 0;
      const encodePieces = (): void => {
        for (const [index, selected] of select(batch, pieces).entries()) {
          const { part, transfer = [] } = inner.encode(selected);
          parts.push({ folder: pieces[index].folder, part });
          for (const buffer of transfer) buffers.add(buffer);
        }
        scratch.release();
        [pieces, rowCount] = [[], 0];
      };
      for (const [folder, all] of rowsByFolder(batch)) {
        for (let start = 0; start < all.length; start += partRows) {
          const rows = all.slice(start, start + partRows);
          if (rowCount + rows.length > partRows || pieces.length === MAX_SELECTED_PIECES) encodePieces();
          pieces.push({ folder, rows });
          rowCount += rows.length;
        }
      }
      encodePieces();
      return { part: parts, transfer: [...buffers] };
    },
    close: () => inner.close?.(),
  };
}
