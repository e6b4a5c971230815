import { asDecimal, isExactNumber, isFloat, type SqlType, VARCHAR } from '../../../planner/types.js';
import { type Datum, daysFromCivil, finiteRange, joinTimestamp } from '../../../planner/values/index.js';
import { type ColumnBuffers, ENCODING_BYTES, plainEncoding } from '../../columns/batch.js';
import { buildColumn } from '../../columns/builder.js';
import { columnReader } from '../../columns/reader.js';
import type { Arena } from '../../memory/arena.js';
import type { Heap } from '../../memory/heap.js';
import { rowsKernel } from '../../wasm/compiled/rows.js';
import * as layout from '../../wasm/layouts/text-rows.js';

/** A column in its plain layout. */
export interface Column {
  readonly type: SqlType;
  readonly buffers: ColumnBuffers;
  readonly rowCount: number;
}

/** A column as the kernel takes it. */
export interface Cells extends ColumnBuffers {
  readonly kind: number;
}

const FOUR_DIGIT_DAYS = [daysFromCivil(1, 1, 1), daysFromCivil(10_000, 1, 1)];

/** The kind of a column of numbers, booleans, dates or timestamps, if the kernel can spell all its values. */
export function fixedKind(heap: Heap, { type, buffers, rowCount }: Column): number | undefined {
  const width = ENCODING_BYTES[plainEncoding(type)];
  const within = (min: bigint, limit: bigint): boolean =>
    rowsKernel(heap).allWithin(buffers.values, buffers.validity, width, rowCount, min, limit - 1n) !== 0;
  const [first, limit] = FOUR_DIGIT_DAYS;
  if (type.kind === 'boolean') return layout.BOOLEAN;
  if (isFloat(type)) return type.kind === 'real' ? layout.REAL : layout.DOUBLE;
  if (type.kind === 'ubigint') return layout.UNSIGNED;
  if (type.kind === 'timestamp_ns' && within(finiteRange(type).min, finiteRange(type).max)) return layout.TIMESTAMP_NS;
  if (isExactNumber(type) && (width < 16 || within(-(2n ** 63n), 2n ** 63n))) return layout.NUMBER;
  if (type.kind === 'date' && within(BigInt(first), BigInt(limit))) return layout.DATE;
  if (type.kind === 'timestamp' && within(joinTimestamp(first), joinTimestamp(limit))) return layout.TIMESTAMP;
  return undefined;
}

/** The text of values that the kernel cannot spell. */
export function spelled(
  arena: Arena,
  { type, buffers, rowCount }: Column,
  format: (datum: Datum) => string,
): ColumnBuffers {
  const read = columnReader(arena.heap, type, buffers);
  return buildColumn(arena, VARCHAR, rowCount, (row) => {
    const datum = read(row);
    return datum === null ? null : format(datum);
  });
}

/** Fills in the words at `address` that tell the kernel of a column, apart from its prefix. */
export function describeCells({ view }: Heap, address: number, type: SqlType, { kind, values, validity }: Cells): void {
  view.setUint32(address + layout.KIND, kind, true);
  view.setUint32(address + layout.VALUES, values, true);
  view.setUint32(address + layout.VALIDITY, validity, true);
  view.setUint32(address + layout.WIDTH, ENCODING_BYTES[plainEncoding(type)], true);
  view.setUint32(address + layout.SCALE, asDecimal(type).scale, true);
}
