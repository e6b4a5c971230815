import { QuernError } from '../../../planner/errors.js';
import { type Field, sameType } from '../../../planner/types.js';
import type { Source } from '../../contracts/source.js';
import { localScan } from '../local-scan.js';
import { layOutRows, sliceRows } from './array-columns.js';
import { type ArrowArray, type ArrowField, describingDamage } from './arrays.js';
import { toSqlField } from './sql-types.js';

interface ArrowSchema {
  readonly fields: readonly ArrowField[];
}

/** An apache-arrow RecordBatch. */
export interface ArrowBatch {
  readonly schema: ArrowSchema;
  readonly data: ArrowArray;
}

/** An apache-arrow Table. */
export interface ArrowTable {
  readonly schema: ArrowSchema;
  readonly batches: readonly ArrowBatch[];
}

function hasSchema(value: unknown): boolean {
  return Array.isArray((value as Partial<ArrowTable> | null)?.schema?.fields);
}

/** These go by shape, so that any copy or version of the library will do, and none is loaded. */
export function isArrowTable(value: unknown): value is ArrowTable {
  return hasSchema(value) && Array.isArray((value as ArrowTable).batches);
}

export function isArrowBatch(value: unknown): value is ArrowBatch {
  return hasSchema(value) && Array.isArray((value as ArrowBatch).data?.children);
}

/** Reads the table's own buffers at each scan. */
export function arrowTableSource(table: ArrowTable): Source {
  const schema = table.schema.fields.map(toSqlField);
  const slices = table.batches.flatMap((batch) => {
    checkSameColumns(schema, batch.schema.fields.map(toSqlField));
    const { length, children } = batch.data;
    const step = sliceRows(children);
    return Array.from({ length: Math.ceil(length / step) }, (_, index) => {
      const start = index * step;
      return { children, start, rowCount: Math.min(step, length - start) };
    });
  });
  return {
    schema,
    statistics: { rows: slices.reduce((total, { rowCount }) => total + rowCount, 0) },
    scan: ({ columns }) =>
      localScan(schema, columns, slices, ({ children, start, rowCount }, column, arena) => {
        try {
          return layOutRows({ array: children[column], start, count: rowCount }, schema[column].type, arena);
        } catch (error) {
          throw describingDamage(error, `column "${schema[column].name}" of an Arrow table`);
        }
      }),
  };
}

function checkSameColumns(expected: readonly Field[], actual: readonly Field[]): void {
  const matches = (field: Field, index: number): boolean =>
    field.name === actual[index].name && sameType(field.type, actual[index].type);
  if (expected.length !== actual.length || !expected.every(matches)) {
    throw new QuernError('TYPE_MISMATCH', 'the Arrow batches of one table have different columns');
  }
}
