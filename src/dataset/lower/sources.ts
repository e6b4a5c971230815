import type { OptionValue } from '../../../planner/bind/environment.js';
import type { Field } from '../../../planner/types.js';
import type { CopiedBatch } from '../../columns/copy-out.js';
import { flatLayout } from '../../columns/copy-out.js';
import type { FormatOptions } from '../../contracts/format.js';
import type { Source } from '../../contracts/source.js';
import type { SharedBatch } from '../../engine/runtime/copied-batches.js';
import type { Layout } from '../rows/layout.js';
import { exactLayout, newShape, observe } from '../rows/shape.js';
import { RowWriter } from '../rows/write-rows.js';
import { NOWHERE } from './fragments.js';
import type { Lowering } from './lowering.js';
import { moved, type Rows, rowsOf } from './rows.js';
import { columnsFor } from './settle.js';
import { lowerTable } from './sql.js';

/** Rows that were copied out of a program's values. */
export interface Collection {
  readonly layout: Layout;
  readonly batches: readonly SharedBatch[];
}

/** A small collection is cut into about this many splits, so that threads can share slow functions over it. */
const SPLITS = 16;
const MIN_SPLIT_ROWS = 256;

export function collectionOf(values: readonly unknown[]): Collection {
  const shape = newShape();
  for (const value of values) observe(shape, value, 'exact');
  const layout = exactLayout(shape);
  const batches: CopiedBatch[] = [];
  const writer = new RowWriter({ layout, extras: [] }, { options: {}, timeZone: 'UTC' }, (batch) =>
    batches.push(batch),
  );
  const splitRows = Math.max(MIN_SPLIT_ROWS, values.length / SPLITS);
  for (const value of values) {
    writer.add(value);
    if (writer.rowCount >= splitRows) writer.flush();
  }
  writer.flush();
  return { layout, batches: inSharedMemory(batches) };
}

/** Workers can then read the batches without a copy for each. */
function inSharedMemory(batches: readonly CopiedBatch[]): SharedBatch[] {
  const memory = new SharedArrayBuffer(batches.reduce((sum, { buffer }) => sum + buffer.byteLength, 0));
  let next = 0;
  return batches.map(({ rowCount, columns, buffer }) => {
    const bytes = new Uint8Array(memory, next, buffer.byteLength);
    bytes.set(new Uint8Array(buffer));
    next += bytes.length;
    return { rowCount, columns, bytes };
  });
}

function collectionSource(schema: readonly Field[], batches: readonly SharedBatch[]): Source {
  const rows = batches.reduce((sum, { rowCount }) => sum + rowCount, 0);
  return {
    schema,
    statistics: { rows },
    scan: ({ columns }) => ({
      layouts: columns.map((index) => ({
        ...flatLayout(schema[index].type),
        nullable: batches.some((batch) => batch.columns[index].validity),
      })),
      splitCount: batches.length,
      maxRows: rows,
      reader: {
        name: 'copy',
        options: batches.map((batch) => ({ ...batch, columns: columns.map((index) => batch.columns[index]) })),
      },
    }),
  };
}

export async function lowerCollection(lowering: Lowering, collection: Collection): Promise<Rows> {
  const { layout, batches } = collection;
  const schema = columnsFor(lowering, layout);
  const plan = await lowering.scan(collection, 'elements', () => collectionSource(schema, batches));
  return moved(rowsOf(plan, layout, schema), plan, plan.columns);
}

/** The rows of files as objects. Without the option `format`, their extensions choose it. */
export function lowerFiles(lowering: Lowering, paths: readonly string[], options: FormatOptions): Promise<Rows> {
  // Every reader takes the option `format`, which overrides its own.
  const entries = Object.entries<unknown>({ format: undefined, ...options }) as [string, OptionValue][];
  return lowerTable(lowering, {
    kind: 'reader',
    name: 'read_csv',
    arguments: [paths],
    options: new Map(entries),
    span: NOWHERE,
  });
}
