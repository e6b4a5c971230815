import type { Block, UnitRange } from '../../../tpch/generate/block.js';
import { type GeneratedColumn, TEXT_PADDING } from '../../../tpch/generate/column.js';
import { type Chunk, TableGenerator } from '../../../tpch/generate/table-generator.js';
import { POOL_STORAGE_BYTES, TextPool } from '../../../tpch/generate/text-pool.js';
import type { TpchTable } from '../../../tpch/schema.js';
import { type ColumnBuffers, ENCODING_BYTES } from '../../columns/batch.js';
import type { SplitReader } from '../../contracts/source.js';
import type { ThreadContext } from '../../contracts/thread.js';
import { Arena } from '../../memory/arena.js';
import { encodingOf } from './encodings.js';

export interface TpchReaderOptions {
  readonly table: TpchTable;
  readonly scale: number;
  readonly chunk: Chunk;
  readonly columns: readonly number[];
  readonly range: UnitRange;
  readonly splitUnits: number;
  /** The text pool that the scan's threads share. Without one, a thread that needs it makes its own. */
  readonly pool?: SharedArrayBuffer;
}

const BATCH_ROWS = 8192;
const NARROW_ARRAYS = { uint8: Uint8Array, uint16: Uint16Array, int32: Int32Array };

/** Generates a column of a block into buffers in the heap, which every batch reuses. */
type ColumnFiller = (block: Block) => ColumnBuffers;

function storeWide(target: Int32Array, values: Float64Array): void {
  for (let row = 0; row < values.length; row++) {
    target[2 * row] = values[row];
    target[2 * row + 1] = Math.floor(values[row] / 2 ** 32);
  }
}

function columnFiller(column: GeneratedColumn, arena: Arena, pool: () => TextPool): ColumnFiller {
  const { heap } = arena;
  if (column.kind === 'text') {
    const values = arena.allocate((BATCH_ROWS + 1) * ENCODING_BYTES.offsets);
    const data = arena.allocate(BATCH_ROWS * column.maxLength + TEXT_PADDING);
    return (block) => {
      const { offsets, bytes } = column.values(block, pool);
      heap.i32.set(offsets, values / 4);
      heap.u8.set(bytes.subarray(0, offsets[block.rows]), data);
      return { values, validity: 0, data };
    };
  }
  const { buffer } = heap.memory;
  const encoding = encodingOf(column);
  const values = arena.allocate(BATCH_ROWS * ENCODING_BYTES[encoding]);
  if (encoding === 'int64') {
    const words = new Int32Array(buffer, values, 2 * BATCH_ROWS);
    return (block) => {
      storeWide(words, column.values(block));
      return { values, validity: 0 };
    };
  }
  const target = new NARROW_ARRAYS[encoding](buffer, values, BATCH_ROWS);
  return (block) => {
    storeNarrow(target, column.values(block));
    return { values, validity: 0 };
  };
}

function storeNarrow(target: Uint8Array | Uint16Array | Int32Array, values: Float64Array): void {
  for (let row = 0; row < values.length; row++) target[row] = values[row];
}

export function createTpchReader(options: TpchReaderOptions, { heap, owner }: ThreadContext): SplitReader {
  const { range, splitUnits } = options;
  const generator = new TableGenerator(options.table, options.scale, options.chunk);
  const arena = new Arena(heap, owner);
  let pool: TextPool | undefined;
  const getPool = (): TextPool => {
    pool ??= new TextPool(options.pool ?? new SharedArrayBuffer(POOL_STORAGE_BYTES));
    return pool;
  };
  const fillers = options.columns.map((index) => columnFiller(generator.columns[index], arena, getPool));
  return {
    *read(split) {
      const first = range.first + split * splitUnits;
      for (const block of generator.blocks({ first, end: Math.min(range.end, first + splitUnits) }, BATCH_ROWS)) {
        yield { rowCount: block.rows, columns: fillers.map((fill) => fill(block)) };
      }
    },
    close: () => arena.release(),
  };
}
