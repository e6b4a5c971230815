import { resolveScale, type Scale } from '../scale.js';
import { TPCH_SCHEMAS, type TpchTable } from '../schema.js';
import { Arena } from './arena.js';
import { Block, type RowsPerUnit, type UnitRange } from './block.js';
import type { GeneratedColumn, TableDefinition } from './column.js';
import { customer } from './tables/customer.js';
import { nation, region } from './tables/geography.js';
import { lineitem } from './tables/lineitem.js';
import { orders } from './tables/orders.js';
import { part } from './tables/part.js';
import { partsupp } from './tables/partsupp.js';
import { supplier } from './tables/supplier.js';

const DEFINITIONS: Readonly<Record<TpchTable, (scale: Scale) => TableDefinition>> = {
  region,
  nation,
  supplier,
  customer,
  part,
  partsupp,
  orders,
  lineitem,
};

/** One of the pieces that dbgen's `-C` and `-S` cut a table into. `part` counts from 1. */
export interface Chunk {
  readonly part: number;
  readonly parts: number;
}

export const WHOLE_TABLE: Chunk = { part: 1, parts: 1 };

/** Generates any run of units of a table, or of one chunk of it, a block at a time and a column at a time. */
export class TableGenerator {
  /** In the order of the table's schema. A column costs nothing until its values are asked for. */
  readonly columns: readonly GeneratedColumn[];
  readonly rowsPerUnit: RowsPerUnit;
  /** The chunk's units. The last chunk takes what an even division leaves over. */
  readonly range: UnitRange;
  private readonly arena = new Arena();

  constructor(
    readonly table: TpchTable,
    scale: number,
    { part, parts }: Chunk = WHOLE_TABLE,
  ) {
    const { units, rowsPerUnit, columns } = DEFINITIONS[table](resolveScale(scale));
    const chunkUnits = Math.floor(units / parts);
    this.columns = TPCH_SCHEMAS[table].map(({ name }) => columns[name]);
    this.rowsPerUnit = rowsPerUnit;
    this.range = { first: chunkUnits * (part - 1), end: part === parts ? units : chunkUnits * part };
  }

  /** Exact, except where a unit's rows are drawn at random. */
  get expectedRows(): number {
    const { max, seed } = this.rowsPerUnit;
    return (this.range.end - this.range.first) * (seed === undefined ? max : (1 + max) / 2);
  }

  /** Cuts a range into blocks. A block and its values are valid only until the next one is taken. */
  *blocks({ first, end }: UnitRange, maxRows: number): Generator<Block> {
    const units = Math.max(1, Math.floor(maxRows / this.rowsPerUnit.max));
    for (let start = first; start < end; start += units) {
      this.arena.reset();
      const range = { first: start, end: Math.min(end, start + units) };
      yield new Block(range, this.rowsPerUnit, this.range.first, this.arena);
    }
  }
}
