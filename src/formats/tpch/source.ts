import type { ColumnStatistics, TableStatistics } from '../../../planner/catalog.js';
import { type Field, VARCHAR } from '../../../planner/types.js';
import { schemaOf } from '../../../tpch/files/table-files.js';
import type { UnitRange } from '../../../tpch/generate/block.js';
import type { GeneratedColumn, NumberColumn } from '../../../tpch/generate/column.js';
import { type Chunk, TableGenerator, WHOLE_TABLE } from '../../../tpch/generate/table-generator.js';
import { TPCH_TABLES, type TpchTable } from '../../../tpch/schema.js';
import { type ColumnLayout, ENCODING_BYTES } from '../../columns/batch.js';
import { datumWriter } from '../../columns/datums.js';
import type { PortableSource } from '../../contracts/portable.js';
import type { Scan, ScanFilter, ScanRequest, Source } from '../../contracts/source.js';
import type { ThreadContext } from '../../contracts/thread.js';
import { Arena } from '../../memory/arena.js';
import { encodingOf } from './encodings.js';
import type { TpchReaderOptions } from './reader.js';
import { SharedPool } from './shared-pool.js';

const SPLIT_ROWS = 32_768;

function statisticsOf(column: GeneratedColumn, rows: number): ColumnStatistics {
  if (column.kind === 'word') return { nullFraction: 0, distinct: Math.min(rows, column.words.length) };
  if (column.kind === 'text') return { nullFraction: 0, distinct: Math.min(rows, column.distinct ?? rows) };
  const { min, max, distinct = max - min + 1 } = column;
  return { nullFraction: 0, distinct: Math.min(rows, distinct), min, max };
}

function layoutOf(column: GeneratedColumn, arena: Arena): ColumnLayout {
  if (column.kind === 'text') return { encoding: 'offsets', nullable: false };
  const encoding = encodingOf(column);
  if (column.kind === 'number') {
    return { encoding, nullable: false, min: BigInt(column.min), max: BigInt(column.max), ascending: column.ascending };
  }
  const count = column.words.length;
  const address = arena.allocate(count * ENCODING_BYTES.spans);
  const writeSpan = datumWriter(arena.heap, VARCHAR, (bytes) => arena.allocate(bytes));
  for (const [index, word] of column.words.entries()) writeSpan(address + index * ENCODING_BYTES.spans, word);
  return { encoding, nullable: false, min: 0n, max: BigInt(count - 1), dictionary: { address, count } };
}

/** A TPC-H table that is generated as it is scanned, and only in the columns that the scan asks for. */
export class TpchSource implements Source {
  readonly schema: readonly Field[];
  readonly statistics: TableStatistics;
  readonly portable?: PortableSource;
  private readonly generator: TableGenerator;

  constructor(
    table: TpchTable,
    private readonly scale: number,
    private readonly pool = new SharedPool(),
    private readonly chunk: Chunk = WHOLE_TABLE,
  ) {
    this.generator = new TableGenerator(table, scale, chunk);
    const rows = this.generator.expectedRows;
    if (chunk === WHOLE_TABLE) this.portable = { kind: 'tpch', table, scale };
    this.schema = schemaOf({ table, chunk });
    this.statistics = { rows, columns: this.generator.columns.map((column) => statisticsOf(column, rows)) };
  }

  scan({ columns, filters }: ScanRequest, { heap, owner }: ThreadContext): Scan {
    const { generator, scale, chunk } = this;
    const wanted = columns.map((index) => generator.columns[index]);
    const arena = new Arena(heap, owner);
    const layouts = wanted.map((column) => layoutOf(column, arena));
    const range = filters.reduce((units, filter) => this.narrow(units, filter), generator.range);
    const splitUnits = Math.floor(SPLIT_ROWS / generator.rowsPerUnit.max);
    const readsPool = wanted.some((column) => column.kind === 'text' && column.readsPool);
    const pool = readsPool ? this.pool.acquire(heap) : undefined;
    const options: TpchReaderOptions = { table: generator.table, scale, chunk, columns, range, splitUnits, pool };
    return {
      layouts,
      splitCount: Math.ceil((range.end - range.first) / splitUnits),
      maxRows: (range.end - range.first) * generator.rowsPerUnit.max,
      reader: { name: 'tpch', options },
      close: () => {
        if (readsPool) this.pool.release(heap);
      },
    };
  }

  /** A filter on an ascending key leaves one run of units, since all of a unit's rows share that key. */
  private narrow(range: UnitRange, { column: index, min, max }: ScanFilter): UnitRange {
    const column = this.generator.columns[index];
    if (column.kind !== 'number' || !column.ascending) return range;
    const first = min === undefined ? range.first : this.firstUnitAbove(column, Number(min) - 1, range);
    const end = max === undefined ? range.end : this.firstUnitAbove(column, Number(max), { first, end: range.end });
    return { first, end };
  }

  private firstUnitAbove(column: NumberColumn, key: number, range: UnitRange): number {
    let { first, end } = range;
    while (first < end) {
      const middle = Math.floor((first + end) / 2);
      const [block] = this.generator.blocks({ first: middle, end: middle + 1 }, 1);
      if (column.values(block)[0] > key) end = middle;
      else first = middle + 1;
    }
    return first;
  }
}

/** All eight tables by name, sharing one text pool. */
export function tpchSources(scale: number): Map<TpchTable, Source> {
  const pool = new SharedPool();
  return new Map(TPCH_TABLES.map((table) => [table, new TpchSource(table, scale, pool)]));
}
