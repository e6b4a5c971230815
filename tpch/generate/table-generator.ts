import { resolveScale, type Scale } from '../scale.js';
import { TPCH_SCHEMAS, type TpchTable } from '../schema.js';
import { Arena } from './arena.js';
import { Block, type RowsPerUnit, type UnitRange } from './block.js';
import type { GeneratedColumn, TableDefinition } from './column.js';
import { customer } from './tables/customer.js';
import { nation, region } from './tables/geography.js';
import { lineitem } from './tables/lineitem.js';
import { orderKey } from './tables/order-facts.js';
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

/** One of the pieces that dbgen's `-C` and `-S` cut a table into, or of the sets that its `-U` makes. `part` counts from 1. */
export interface Chunk {
  readonly part: number;
  readonly parts: number;
  /** It is the refresh set numbered `part`: the rows that RF1 adds, or only the keys of the orders that RF2 deletes. */
  readonly refresh?: 'insert' | 'delete';
}

/** After so many sets all of the loaded orders are replaced, and the keys move on to their next group. */
const SETS_PER_GROUP = 1000;

export const WHOLE_TABLE: Chunk = { part: 1, parts: 1 };

/** Generates any run of units of a table, or of one chunk of it, a block at a time and a column at a time. */
export class TableGenerator {
  /** In the order of the table's schema. A column costs nothing until its values are asked for. */
  readonly columns: readonly GeneratedColumn[];
  readonly rowsPerUnit: RowsPerUnit;
  /** The chunk's units. The last chunk takes what an even division leaves over. */
  readonly range: UnitRange;
  /** Where dbgen starts to draw. */
  private readonly origin: number;
  private readonly arena = new Arena();

  constructor(
    readonly table: TpchTable,
    scale: number,
    { part, parts, refresh }: Chunk = WHOLE_TABLE,
  ) {
    const sizes = resolveScale(scale);
    const { units, rowsPerUnit, columns } = DEFINITIONS[table](sizes);
    const all = TPCH_SCHEMAS[table].map(({ name }) => columns[name]);
    this.rowsPerUnit = rowsPerUnit;
    if (refresh) {
      // New orders go on drawing where the table ends, and take keys in its gaps.
      const count = part * sizes.refreshOrders;
      const group = Math.floor(part / SETS_PER_GROUP);
      // In dbgen, only the keys to delete wrap around after the four groups.
      const key = orderKey(count, units, refresh === 'insert' ? group + 1 : group % 4);
      this.columns = refresh === 'insert' ? [key, ...all.slice(1)] : [key];
      this.range = { first: units + count - sizes.refreshOrders, end: units + count };
    } else {
      const chunkUnits = Math.floor(units / parts);
      this.columns = all;
      this.range = { first: chunkUnits * (part - 1), end: part === parts ? units : chunkUnits * part };
    }
    this.origin = refresh ? units : this.range.first;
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
      yield new Block(range, this.rowsPerUnit, this.origin, this.arena);
    }
  }
}
