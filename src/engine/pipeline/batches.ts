import type { Column } from '../../../planner/expression.js';
import type { Path } from '../../../planner/paths.js';
import { childTypes, isNested, type SqlType } from '../../../planner/types.js';
import { type ColumnLayout, ENCODING_BYTES } from '../../columns/batch.js';
import { FALSE, type I32, i32 } from '../../wasm/terms.js';
import { materialize } from '../codegen/nested/pack.js';
import { structView } from '../codegen/nested/unpack.js';
import type { Operand } from '../codegen/nested/view.js';
import { type Binding, type Site, viewBinding } from '../codegen/site.js';
import { ENCODING_RANGES, loadValue, type NarrowEncoding } from '../codegen/storage.js';
import { formOf, nullValue, rangeOf, type Shape, type Value } from '../codegen/value.js';
import { STATE } from '../runtime/state.js';
import type { Pipeline, StoredColumn } from './pipeline.js';

/** The bytes that a column's addresses take in the state: values, validity and data. Its children's follow. */
export const BUFFER_ADDRESS_BYTES = 12;

function addressBytes({ children = [] }: ColumnLayout): number {
  return children.reduce((bytes, child) => bytes + addressBytes(child), BUFFER_ADDRESS_BYTES);
}

function placeColumns(layouts: readonly ColumnLayout[], start: number): StoredColumn[] {
  let next = start;
  return layouts.map((layout) => {
    next += addressBytes(layout);
    return { layout, buffers: next - addressBytes(layout) };
  });
}

/** A column of a plan, and where it lies in a batch. */
export interface BatchColumn extends Column {
  /** Among the batch's columns. By default they come in order. */
  readonly position?: number;
  /** It is a field of the struct that lies there. */
  readonly field?: { readonly of: SqlType; readonly path: Path };
}

/** The column of a struct's field, if it can be read with no look at the structs around it. */
function fieldColumn(struct: StoredColumn, path: Path): StoredColumn | undefined {
  let [stored, mayBeInNull] = [struct, false];
  for (const step of path) {
    const { children, nullable } = stored.layout;
    if (!children) return undefined;
    mayBeInNull ||= nullable;
    stored = placeColumns(children, stored.buffers + BUFFER_ADDRESS_BYTES)[step];
  }
  return !mayBeInNull || stored.layout.hasParentNulls ? stored : undefined;
}

/** Makes batches the pipeline's source. Gives the offset in the state where their columns' addresses must be put. */
export function readBatches(
  pipeline: Pipeline,
  columns: readonly BatchColumn[],
  layouts: readonly ColumnLayout[],
): number {
  const addresses = pipeline.program.reserve(layouts.reduce((bytes, layout) => bytes + addressBytes(layout), 0));
  const firstRow = pipeline.addSource((site) => site.state.loadI32(STATE.batchRows));
  pipeline.frame = { firstRow, read: (_, site, index) => site.code.let(firstRow(site.routine).add(index)) };
  const row = Symbol('batch row');
  const placed = placeColumns(layouts, addresses);
  pipeline.bind(
    columns.map(({ id, type, position, field }, index) => {
      const whole = placed[position ?? index];
      const stored = field ? fieldColumn(whole, field.path) : whole;
      if (!stored) {
        const { of, path } = field as NonNullable<typeof field>;
        const load = (site: Site): Operand =>
          path.reduce(
            (struct, step) => structView(site, struct).field(site, step),
            loadRow(site, of, whole, site.carrier(row), FALSE),
          );
        return [id, isNested(type) ? viewBinding(load, materialize) : (load as Binding)];
      }
      const load = (site: Site): Operand => loadRow(site, type, stored, site.carrier(row), FALSE);
      if (stored.layout.children) return [id, viewBinding(load, materialize)];
      const binding = load as Binding;
      if (!isAlwaysNull(type, stored.layout)) pipeline.stored.set(binding, stored);
      return [id, binding];
    }),
  );
  return addresses;
}

function isAlwaysNull(type: SqlType, { encoding, dictionary }: ColumnLayout): boolean {
  return type.kind === 'null' || encoding === 'absent' || dictionary?.count === 0;
}

function shapeOfColumn(type: SqlType, layout: ColumnLayout): Shape {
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

/** A column's value at a row. `isInNull` tells whether the struct that it is a field of is NULL. */
function loadRow(site: Site, type: SqlType, { layout, buffers }: StoredColumn, row: I32, isInNull: I32): Operand {
  if (isAlwaysNull(type, layout)) return nullValue(type);
  const { code, routine } = site;
  const { encoding, nullable, ascending, children } = layout;
  const isClear = (): I32 =>
    routine
      .fixedWord(buffers + 4)
      .add(row.shrU(3))
      .loadU8()
      .shrU(row.bitAnd(7))
      .bitAnd(1)
      .xor(1);
  const isNull = code.let(nullable ? isInNull.or(isClear()) : isInNull);
  const address = (): I32 => code.let(routine.fixedWord(buffers).add(row.mul(ENCODING_BYTES[encoding])));
  if (!children || !isNested(type)) {
    const data = encoding === 'offsets' ? routine.fixedWord(buffers + 8) : undefined;
    const place = { encoding, address: address(), offset: 0, data };
    const value: Value = loadValue(site, place, shapeOfColumn(type, layout), isNull);
    return value.form === 'integer' && ascending ? { ...value, ascending } : value;
  }
  const [types, placed] = [childTypes(type), placeColumns(children, buffers + BUFFER_ADDRESS_BYTES)];
  if (type.kind === 'struct') {
    const field = (reader: Site, index: number): Operand => loadRow(reader, types[index], placed[index], row, isNull);
    return { form: 'struct', type, isNull, isInBatch: true, field };
  }
  const offsets = address();
  const first = code.let(offsets.loadI32());
  const length = code.let(isNull.select(i32(0), offsets.loadI32(4).sub(first)));
  const at = (reader: Site, index: I32): Operand =>
    loadRow(reader, types[0], placed[0], reader.code.let(first.add(index)), FALSE);
  return { form: 'list', type, isNull, isInBatch: true, length, at };
}
