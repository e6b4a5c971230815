import { matchChildren } from '../../../planner/coercion.js';
import { QuernError } from '../../../planner/errors.js';
import { childTypes, hasNanoseconds, isNested, type SqlType, VARCHAR } from '../../../planner/types.js';
import { formatDatum, infiniteSign, NANOS_PER_MICRO, quoteValue } from '../../../planner/values/index.js';
import { type Batch, type ColumnBuffers, childRowCount } from '../../columns/batch.js';
import { columnReader, type RowReader } from '../../columns/reader.js';
import type { PartEncoder } from '../../contracts/sink.js';
import type { Recipe, ThreadContext } from '../../contracts/thread.js';
import { extensions } from '../../formats/extensions.js';
import { toType } from '../../formats/files/convert-column.js';
import { HIVE_NULL } from '../../formats/files/partitions.js';
import { type HiveType, hiveChildren } from '../../formats/hive-text/layout.js';
import { Arena } from '../../memory/arena.js';

/** How one of the table's columns is made from the result's. */
export interface ColumnSource {
  readonly name: string;
  readonly position: number;
  readonly from: SqlType;
  readonly to: SqlType;
  readonly declared: HiveType;
  readonly isKey: boolean;
}

export interface Conforming {
  readonly inner: Extract<Recipe<PartEncoder<unknown>>, { name: string }>;
  readonly columns: readonly ColumnSource[];
}

export interface CountedPart {
  readonly rowCount: number;
  readonly part: unknown;
}

/** `length` is the most characters, beyond which Hive would cut the text off. */
function checkText(text: string, length: number | undefined, isKey: boolean): void {
  if (length !== undefined && text.length > length && [...text].length > length) {
    throw new QuernError('INVALID_VALUE', `${quoteValue(text)} is longer than ${length} characters`);
  }
  if (isKey && (text === '' || text === HIVE_NULL)) {
    throw new QuernError('INVALID_VALUE', `Hive cannot tell the partition ${quoteValue(text)} from NULL`, {
      hint: 'use nullif',
    });
  }
}

function checkMicroseconds(read: RowReader, type: SqlType, rowCount: number): void {
  for (let row = 0; row < rowCount; row++) {
    const nanos = read(row) as bigint | null;
    if (nanos === null || nanos % NANOS_PER_MICRO === 0n || infiniteSign(nanos, type) !== 0) continue;
    const message = `${formatDatum(nanos, type)} is finer than the microseconds that Quern writes to Hive`;
    throw new QuernError('INVALID_VALUE', message, { hint: 'cast the column to TIMESTAMP or VARCHAR' });
  }
}

/** Puts the result's columns in the table's order and types, and refuses what Hive would read as something else. */
export async function createConformingEncoder(
  { inner, columns }: Conforming,
  thread: ThreadContext,
): Promise<PartEncoder<CountedPart>> {
  const encoder = await (await extensions.encoders[inner.name]())(inner.options as never, thread);
  const arena = new Arena(thread.heap, thread.owner);
  const { heap } = thread;
  const checkPrecision = (from: SqlType, to: SqlType, column: ColumnBuffers, rows: number): void => {
    if (to.kind === 'varchar') return;
    if (hasNanoseconds(from)) checkMicroseconds(columnReader(heap, from, column), from, rows);
    if (!isNested(from) || !column.children) return;
    const [given, wanted, childRows] = [childTypes(from), childTypes(to), childRowCount(heap, column, rows)];
    for (const [index, source] of (matchChildren(from, to) ?? []).entries())
      checkPrecision(given[source], wanted[index], column.children[source], childRows);
  };
  const checkTexts = (type: HiveType, isKey: boolean, column: ColumnBuffers, rows: number): void => {
    if (type.kind !== 'scalar') {
      const [types, childRows] = [hiveChildren(type), childRowCount(heap, column, rows)];
      for (const [index, child] of (column.children ?? []).entries()) checkTexts(types[index], isKey, child, childRows);
    } else if (type.type.kind === 'varchar' && (type.length !== undefined || isKey)) {
      const read = columnReader(heap, VARCHAR, column);
      for (let row = 0; row < rows; row++) {
        const text = read(row);
        if (text !== null) checkText(text as string, type.length, isKey);
      }
    }
  };
  const conform = (source: ColumnSource, { rowCount, columns: given }: Batch): ColumnBuffers => {
    const { from, to } = source;
    try {
      checkPrecision(from, to, given[source.position], rowCount);
      const column = toType(arena, given[source.position], rowCount, { from, to, timeZone: thread.timeZone });
      checkTexts(source.declared, source.isKey, column, rowCount);
      return column;
    } catch (error) {
      if (error instanceof QuernError) error.message += ` (for column "${source.name}")`;
      throw error;
    }
  };
  return {
    encode(batch) {
      arena.release();
      const { rowCount } = batch;
      const { part, transfer } = encoder.encode({ rowCount, columns: columns.map((source) => conform(source, batch)) });
      return { part: { rowCount, part }, transfer };
    },
    close() {
      arena.release();
      encoder.close?.();
    },
  };
}
