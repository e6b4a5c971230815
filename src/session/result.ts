import type { Table } from 'apache-arrow';
import { type Field, typeName, withDistinctNames } from '../../planner/types.js';
import { arrowLayout, copiedColumns } from '../columns/copy-out.js';
import { valueReaderFor } from '../columns/value-readers.js';
import { recordMaker, type ValueOptions } from '../columns/values.js';
import type { ResultBatch } from '../formats/arrow/result.js';
import { checkChoice, checkCount, checkOptionNames } from './options.js';
import { VALUE_OPTIONS, valueOptions } from './value-options.js';

export type Row = Record<string, unknown>;

export interface ColumnHeader {
  readonly name: string;
  /** As SQL spells it, such as `DECIMAL(15,2)`. */
  readonly type: string;
}

export interface RowOptions extends ValueOptions {
  readonly as?: 'object' | 'array';
  /** Converts only this many rows, from the start. */
  readonly limit?: number;
}

/** What is needed to give a result's batches as JavaScript values. */
export interface ResultShape {
  readonly fields: readonly Field[];
  readonly timeZone: string;
  readonly defaults: ValueOptions;
}

/** What a script did besides giving rows. */
export interface Outcome {
  /** Guesses that were made, such as reading a double-quoted word as a string. */
  readonly notices: readonly string[];
  /** The rows that its statements put into tables. */
  readonly rowsInserted: number;
  /** The rows that UPDATE, MERGE and ON CONFLICT changed. */
  readonly rowsUpdated: number;
  /** The rows that DELETE, MERGE and TRUNCATE removed. */
  readonly rowsDeleted: number;
  /** The rows that COPY and `write` wrote. */
  readonly rowsWritten: number;
}

/** What one statement did to a table. */
export type ChangedRows = Partial<Pick<Outcome, 'rowsInserted' | 'rowsUpdated' | 'rowsDeleted'>>;

const ROW_OPTIONS = ['as', 'limit', ...VALUE_OPTIONS];

/** Rows in Arrow's layout. They belong to the caller, never change, and outlive the session. */
export class Rows<Shape = Row> {
  readonly columns: readonly ColumnHeader[];
  readonly rowCount: number;
  readonly #shape: ResultShape;
  readonly #batches: readonly ResultBatch[];

  constructor(shape: ResultShape, batches: readonly ResultBatch[]) {
    this.#shape = { ...shape, fields: withDistinctNames(shape.fields, (name) => name) };
    this.#batches = batches;
    this.columns = this.#shape.fields.map(({ name, type }) => ({ name, type: typeName(type) }));
    this.rowCount = batches.reduce((count, batch) => count + batch.rowCount, 0);
  }

  rows(options: RowOptions & { readonly as: 'array' }): unknown[][];
  rows(options?: RowOptions): Shape[];
  rows(options: RowOptions = {}): unknown[] {
    checkOptionNames(options, ROW_OPTIONS);
    checkChoice('as', options.as, ['object', 'array']);
    checkCount('limit', options.limit, 0);
    const { fields, timeZone, defaults } = this.#shape;
    const values = valueOptions(options, defaults);
    const makers = fields.map(({ name, type }) =>
      valueReaderFor(type, arrowLayout(type), { ...values, timeZone, place: `column "${name}"` }),
    );
    const names = options.as === 'array' ? undefined : fields.map(({ name }) => name);
    const rows: unknown[] = [];
    for (const batch of this.#batches) {
      const rowCount = Math.min(batch.rowCount, (options.limit ?? Infinity) - rows.length);
      if (rowCount === 0) continue;
      const readers = copiedColumns(batch).map((column, index) => makers[index](column));
      const rowAt = recordMaker(names, readers);
      for (let row = 0; row < rowCount; row++) rows.push(rowAt(row));
    }
    return rows;
  }

  async toArrow(): Promise<Table> {
    const { toArrowTable } = await import('../formats/arrow/to-arrow.js');
    return toArrowTable(this.#shape.fields, this.#batches);
  }
}

/** A query's whole result. A script with no query in it gives no columns. */
export class Result<Shape = Row> extends Rows<Shape> implements Outcome {
  readonly notices: readonly string[];
  readonly rowsInserted: number;
  readonly rowsUpdated: number;
  readonly rowsDeleted: number;
  readonly rowsWritten: number;

  constructor(shape: ResultShape, batches: readonly ResultBatch[], outcome: Outcome) {
    super(shape, batches);
    this.notices = outcome.notices;
    this.rowsInserted = outcome.rowsInserted;
    this.rowsUpdated = outcome.rowsUpdated;
    this.rowsDeleted = outcome.rowsDeleted;
    this.rowsWritten = outcome.rowsWritten;
  }
}
