import { internalError } from '../../../../planner/errors.js';
import { needsKey } from '../../../../planner/keys/key-type.js';
import type { ListType, MapType } from '../../../../planner/types.js';
import type { I32 } from '../../../wasm/terms.js';
import { comparisonKey } from '../../codegen/comparison-key.js';
import { GrowingBytes } from '../../codegen/nested/growing-bytes.js';
import { forEachIndex } from '../../codegen/nested/loops.js';
import type { ListView, Operand } from '../../codegen/nested/view.js';
import { type RowField, RowFormat } from '../../codegen/row-format.js';
import type { Site } from '../../codegen/site.js';
import { shapeOf, type Value } from '../../codegen/value.js';

/** Rows of one width that lie side by side: a list's elements, or a group's arguments, while they are rearranged. */
export interface Rows {
  readonly start: I32;
  readonly count: I32;
  readonly width: number;
  readonly fields: readonly RowField[];
}

export function rowAt({ code }: Site, { start, width }: Rows, index: I32): I32 {
  return code.let(start.add(index.mul(width)));
}

/** `fields` are indexes in the rows' fields. */
export function valuesAt(
  site: Site,
  rows: Rows,
  index: I32,
  fields: readonly number[] = [...rows.fields.keys()],
): Value[] {
  const row = rowAt(site, rows, index);
  return fields.map((field) => rows.fields[field].load(site, row));
}

/** Loads a row, and gives a way to store it elsewhere. */
export function liftRow({ code }: Site, row: I32, width: number): (target: I32) => void {
  const offsets = Array.from({ length: Math.ceil(width / 8) }, (_, word) => 8 * word);
  const words = offsets.map((offset) => code.let(offset + 8 > width ? row.loadI32(offset) : row.loadI64(offset)));
  return (target) => {
    for (const [index, word] of words.entries())
      code.store(word.type === 'i32' ? 'int32' : 'int64', target, word, offsets[index]);
  };
}

/** The rows that `fill` adds, until the step's next call. It must call `add` in one place, whose values give the layout. */
export function collectRows(site: Site, fill: (add: (values: readonly Value[]) => void) => void): Rows {
  const format = new RowFormat(false);
  const bytes = new GrowingBytes(site);
  let fields: RowField[] = [];
  fill((values) => {
    if (fields.length > 0) throw internalError('rows were added in two places');
    fields = values.map((value) => format.add(shapeOf(value)));
    const row = bytes.claim(format.width);
    for (const [index, field] of fields.entries()) field.store(site, row, values[index]);
  });
  const { address, length } = bytes.finish();
  return { start: address, count: site.code.let(length.divU(format.width)), width: format.width, fields };
}

/**
 * The same rows, and for each of their first `count` fields the index of the field that has its comparison key. Rows
 * whose values are not their own keys are copied.
 */
export function withKeys(site: Site, rows: Rows, count: number): [Rows, number[]] {
  const compared = [...rows.fields.keys()].slice(0, count);
  if (!compared.some((field) => needsKey(rows.fields[field].shape.type))) return [rows, compared];
  const keyed = collectRows(site, (add) =>
    forEachIndex(site, rows.count, (index) => {
      const values = valuesAt(site, rows, index);
      add([...values, ...compared.map((field) => comparisonKey(site, values[field]))]);
    }),
  );
  return [keyed, compared.map((field) => rows.fields.length + field)];
}

/** A list with an element for each row, by default its first value. There must be no rows if `isNull`. */
export function listOfRows(
  type: ListType | MapType,
  rows: Rows,
  isNull: I32,
  element: (values: readonly Value[]) => Operand = ([first]) => first,
): ListView {
  return { form: 'list', type, isNull, length: rows.count, at: (site, index) => element(valuesAt(site, rows, index)) };
}
