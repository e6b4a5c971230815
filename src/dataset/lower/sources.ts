import type { OptionValue } from '../../../planner/bind/environment.js';
import type { Field } from '../../../planner/types.js';
import { plainEncoding } from '../../columns/batch.js';
import type { FormatOptions } from '../../contracts/format.js';
import type { PackedBatch } from '../../contracts/row-function.js';
import type { Source } from '../../contracts/source.js';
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
  readonly batches: readonly PackedBatch[];
}

/** A small collection is cut into about this many splits, so that threads can share slow functions over it. */
const SPLITS = 16;
const MIN_SPLIT_ROWS = 256;

export function collectionOf(values: readonly unknown[]): Collection {
  const shape = newShape();
  for (const value of values) observe(shape, value);
  const layout = exactLayout(shape);
  const batches: PackedBatch[] = [];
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
function inSharedMemory(batches: readonly PackedBatch[]): PackedBatch[] {
  const arrays = batches.flatMap(({ columns }) =>
    columns.flatMap(({ values, validity, text }) => [values, validity, text]),
  );
  const memory = new SharedArrayBuffer(arrays.reduce((sum, array) => sum + (array?.length ?? 0) + 8, 0));
  let next = 0;
  const move = (array: Uint8Array): Uint8Array => {
    const copy = new Uint8Array(memory, next, array.length);
    copy.set(array);
    next += 8 * Math.ceil(array.length / 8);
    return copy;
  };
  return batches.map(({ rowCount, columns }) => ({
    rowCount,
    columns: columns.map(({ values, validity, text }) => ({
      values: move(values),
      validity: validity && move(validity),
      text: text && move(text),
    })),
  }));
}

function collectionSource(schema: readonly Field[], batches: readonly PackedBatch[]): Source {
  const rows = batches.reduce((sum, { rowCount }) => sum + rowCount, 0);
  return {
    schema,
    statistics: { rows },
    scan: ({ columns }) => ({
      layouts: columns.map((index) => {
        const encoding = plainEncoding(schema[index].type);
        return {
          encoding: encoding === 'spans' ? 'offsets' : encoding,
          nullable: batches.some((batch) => batch.columns[index].validity),
        };
      }),
      splitCount: batches.length,
      maxRows: rows,
      reader: {
        name: 'packed',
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
