import { deserialize, serialize } from 'node:v8';
import { QuernError } from '../../../planner/errors.js';
import { type Evidence, noEvidence, noteValue, typeOf } from '../../../planner/values/evidence.js';
import { snapshot } from '../../../planner/values/javascript.js';
import type { Source } from '../../contracts/source.js';
import { type ArrowBatch, arrowTableSource, isArrowBatch } from '../arrow/table-source.js';
import { localScan } from '../local-scan.js';
import { layOutCells } from './columns.js';

const PAGE_ROWS = 16384;

/** A run of rows by column. A column that it lacks, or a gap in one, is NULL. */
interface Page {
  readonly rowCount: number;
  readonly columns: readonly (() => readonly unknown[])[];
}

/** Takes rows apart into columns, and infers each column's type from all of its values. */
class RowCollector {
  private readonly indexes = new Map<string, number>();
  private readonly names: string[] = [];
  private readonly seen: Evidence[] = [];
  private readonly pages: Page[] = [];
  private cells: unknown[][] = [];
  private rowCount = 0;

  /** `serializes` moves full pages off the JavaScript heap, which a long stream would exhaust. */
  constructor(private readonly serializes: boolean) {}

  get isEmpty(): boolean {
    return this.rowCount === 0;
  }

  add(row: unknown): void {
    if (
      typeof row !== 'object' ||
      row === null ||
      Array.isArray(row) ||
      row instanceof Map ||
      ArrayBuffer.isView(row)
    ) {
      throw new QuernError('INVALID_VALUE', `row ${this.rowCount + 1} is not an object of column names and values`);
    }
    const position = this.rowCount % PAGE_ROWS;
    let column = -1;
    // V8 reads the members faster in this form of loop than by a list of their names.
    for (const name in row) {
      // biome-ignore lint/suspicious/noPrototypeBuiltins: V8 drops only this form of the test from such a loop
      if (!Object.prototype.hasOwnProperty.call(row, name)) continue;
      if (this.names[++column] !== name) column = this.indexes.get(name) ?? this.addColumn(name);
      const cell = this.cellOf((row as Record<string, unknown>)[name], name);
      noteValue(this.seen[column], cell, 'byValue');
      this.cells[column][position] = cell;
    }
    if (++this.rowCount % PAGE_ROWS === 0) this.endPage(PAGE_ROWS, this.serializes);
  }

  toSource(): Source {
    if (this.rowCount % PAGE_ROWS > 0) this.endPage(this.rowCount % PAGE_ROWS, false);
    const { pages, rowCount } = this;
    const schema = [...this.indexes].map(([name, column]) => ({ name, type: typeOf(this.seen[column]) }));
    return {
      schema,
      statistics: { rows: rowCount },
      scan: ({ columns }) =>
        localScan(schema, columns, pages, (page, column, arena) =>
          layOutCells(arena, schema[column].type, page.columns[column]?.() ?? [], page.rowCount),
        ),
    };
  }

  private addColumn(name: string): number {
    this.indexes.set(name, this.seen.length);
    this.names.push(name);
    this.cells.push([]);
    return this.seen.push(noEvidence()) - 1;
  }

  private cellOf(value: unknown, name: string): unknown {
    try {
      return snapshot(value);
    } catch (error) {
      if (!(error instanceof QuernError)) throw error;
      throw new QuernError(error.code, `column "${name}" of row ${this.rowCount + 1} holds ${error.message}`);
    }
  }

  private endPage(rowCount: number, serializes: boolean): void {
    this.pages.push({ rowCount, columns: this.cells.map(serializes ? serialized : (cells) => () => cells) });
    this.cells = this.cells.map(() => []);
  }
}

function serialized(cells: readonly unknown[]): () => unknown[] {
  const bytes = serialize(cells);
  return () => deserialize(bytes);
}

/** A table of the objects as they are now. Its columns are their keys, in the order in which they first appear. */
export function objectsSource(rows: Iterable<unknown>): Source {
  const collector = new RowCollector(false);
  for (const row of rows) collector.add(row);
  return collector.toSource();
}

/**
 * A table of what the iterable gives: objects, arrays of objects, or Arrow record batches. It cannot be read twice, so
 * it is read to its end here, and the types come from all of it.
 */
export async function iterableSource(items: AsyncIterable<unknown> | Iterable<unknown>): Promise<Source> {
  const collector = new RowCollector(true);
  const batches: ArrowBatch[] = [];
  for await (const item of items) {
    if (isArrowBatch(item)) batches.push(item);
    else if (Array.isArray(item)) for (const row of item) collector.add(row);
    else collector.add(item);
  }
  if (batches.length === 0) return collector.toSource();
  if (!collector.isEmpty) throw new QuernError('INVALID_VALUE', 'the iterable mixes objects with Arrow batches');
  return arrowTableSource({ schema: batches[0].schema, batches });
}
