import { type Field, isNested } from '../../../planner/types.js';
import { numbered } from '../../catalog/memory/store.js';
import type { RowFeed } from '../../catalog/provider.js';
import type { StoredTable } from '../../catalog/tables.js';
import type { StatementContext } from '../context.js';
import { columnRange, type Scratch } from './scratch.js';

/** Copying so few rows on one thread costs less than planning a query for them. */
const MAX_COPIED_ROWS = 1024;

function bare(fields: readonly Field[]): Field[] {
  return fields.map(({ name, type }) => ({ name, type }));
}

export function noRows(fields: readonly Field[]): RowFeed {
  return async (open) => (await open(bare(fields))).commit();
}

/** The same rows, under the names of `fields`. */
export function withFields(rows: RowFeed, fields: readonly Field[]): RowFeed {
  return (open) => rows(() => open(bare(fields)));
}

/** What a change's plan gave. Its first column is the rows' identities. */
export class Staged {
  readonly rowCount: number;
  /** An item for FROM, which calls the columns c0, c1 and so on. */
  readonly from: string;

  /** `fields` have the names that the plan gave, which may repeat. */
  constructor(
    private readonly context: StatementContext,
    private readonly scratch: Scratch,
    readonly table: StoredTable,
    readonly fields: readonly Field[],
  ) {
    this.rowCount = table.rows.rowCount;
    this.from = numbered('staged', fields);
  }

  /** The first value that a query of `from` gives. */
  async value(sql: string): Promise<string | undefined> {
    return (await this.scratch.firstRow(sql, { staged: this.table.shared }))?.[0] ?? undefined;
  }

  /** The result of a query of `from` that gives its first columns. */
  async derive(sql: string): Promise<Staged> {
    const table = await this.scratch.store(this.scratch.select(sql, { staged: this.table.shared }));
    return new Staged(this.context, this.scratch, table, this.fields.slice(0, table.rows.schema.length));
  }

  /** As many columns from `start` on as there are `fields`. */
  read(start: number, fields: readonly Field[], where?: string): RowFeed {
    const { context, rowCount, table } = this;
    const sql = `SELECT ${columnRange(start, fields.length)} FROM ${this.from} ${where ? `WHERE ${where}` : ''}`;
    const query = (open: Parameters<RowFeed>[0]): Promise<unknown> =>
      withFields(this.scratch.select(sql, { staged: table.shared }), fields)(open);
    if (where || rowCount > MAX_COPIED_ROWS || fields.some(({ type }) => isNested(type))) return query;
    return async (open) => {
      const sink = await open(bare(fields));
      if (rowCount > sink.batchRows) {
        await sink.abort();
        return query(open);
      }
      const columns = fields.map((_, index) => start + index);
      return context.session.engine.write(sink, context, (arena) => table.rows.plainBatches(columns, arena));
    };
  }
}
