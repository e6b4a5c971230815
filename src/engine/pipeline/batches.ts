import type { Column } from '../../../planner/expression.js';
import { type ColumnLayout, ENCODING_BYTES } from '../../columns/batch.js';
import { FALSE } from '../../wasm/terms.js';
import type { Binding, Carrier } from '../codegen/site.js';
import { ENCODING_RANGES, loadValue, type NarrowEncoding } from '../codegen/storage.js';
import { formOf, nullValue, rangeOf, type Shape } from '../codegen/value.js';
import { STATE } from '../runtime/state.js';
import type { Pipeline, StoredColumn } from './pipeline.js';

/** The bytes that a column's addresses take in the state: values, validity and data. */
export const BUFFER_ADDRESS_BYTES = 12;

/** Makes batches the pipeline's source. Gives the offset in the state where their columns' addresses must be put. */
export function readBatches(pipeline: Pipeline, columns: readonly Column[], layouts: readonly ColumnLayout[]): number {
  const addresses = pipeline.program.reserve(BUFFER_ADDRESS_BYTES * columns.length);
  const firstRow = pipeline.addSource((site) => site.state.loadI32(STATE.batchRows));
  pipeline.frame = { firstRow, read: (_, site, index) => site.code.let(firstRow(site.routine).add(index)) };
  const row = Symbol('batch row');
  pipeline.bind(
    columns.map((column, index) => {
      const stored = { layout: layouts[index], buffers: addresses + BUFFER_ADDRESS_BYTES * index };
      if (column.type.kind === 'null' || stored.layout.dictionary?.count === 0)
        return [column.id, () => nullValue(column.type)];
      const binding = columnBinding(stored, shapeOfColumn(column, stored.layout), row);
      pipeline.stored.set(binding, stored);
      return [column.id, binding];
    }),
  );
  return addresses;
}

function shapeOfColumn({ type }: Column, layout: ColumnLayout): Shape {
  let { min, max } = rangeOf(type);
  if (formOf(type) === 'integer') {
    for (const bounds of [ENCODING_RANGES[layout.encoding as NarrowEncoding], layout]) {
      if (bounds?.min !== undefined && bounds.min > min) min = bounds.min;
      if (bounds?.max !== undefined && bounds.max < max) max = bounds.max;
    }
    // A column with no values may have its bounds crossed.
    if (min > max) [min, max] = [0n, 0n];
  }
  return { type, nullable: layout.nullable, stable: layout.stable ?? false, dictionary: layout.dictionary, min, max };
}

function columnBinding({ layout, buffers }: StoredColumn, shape: Shape, carrier: Carrier): Binding {
  const { encoding, nullable, ascending } = layout;
  return (site) => {
    const { code, routine } = site;
    const row = site.carrier(carrier);
    const isNull = nullable
      ? code.let(
          routine
            .word(buffers + 4)
            .add(row.shrU(3))
            .loadU8()
            .shrU(row.bitAnd(7))
            .bitAnd(1)
            .xor(1),
        )
      : FALSE;
    const address = code.let(routine.fixedWord(buffers).add(row.mul(ENCODING_BYTES[encoding])));
    const data = encoding === 'offsets' ? routine.fixedWord(buffers + 8) : undefined;
    const value = loadValue(site, { encoding, address, offset: 0, data }, shape, isNull);
    return value.form === 'integer' && ascending ? { ...value, ascending } : value;
  };
}
