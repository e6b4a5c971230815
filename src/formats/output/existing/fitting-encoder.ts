import { QuernError } from '../../../../planner/errors.js';
import { asDecimal, isExactNumber, type SqlType, sameType, typeName } from '../../../../planner/types.js';
import { formatDatum, integerRange, quoteValue } from '../../../../planner/values/index.js';
import { type Batch, type ColumnBuffers, ENCODING_BYTES, plainEncoding } from '../../../columns/batch.js';
import { buildColumn } from '../../../columns/builder.js';
import { columnReader } from '../../../columns/reader.js';
import type { PartEncoder } from '../../../contracts/sink.js';
import type { Recipe, ThreadContext } from '../../../contracts/thread.js';
import { Arena } from '../../../memory/arena.js';
import { describeStored } from '../../binary/stored-field.js';
import { innerEncoder } from '../inner-encoder.js';
import { exactCast } from './exact-cast.js';
import type { FittedColumn } from './fit.js';
import { castSmallNumbers, resized } from './small-numbers.js';

export interface FittingOptions {
  readonly inner: Recipe<PartEncoder<unknown>>;
  readonly columns: readonly FittedColumn[];
}

/** Whether every value of one type is the same integer in the other. */
function onlyWidens(from: SqlType, to: SqlType): boolean {
  if (!isExactNumber(from) || !isExactNumber(to) || asDecimal(from).scale !== asDecimal(to).scale) return false;
  return integerRange(to).min <= integerRange(from).min && integerRange(from).max <= integerRange(to).max;
}

function columnMaker(
  { position, from, field }: FittedColumn,
  arena: Arena,
  timeZone: string,
): (batch: Batch) => ColumnBuffers {
  const { heap } = arena;
  const to = field.type;
  if (from.kind === 'null') return ({ rowCount }) => buildColumn(arena, to, rowCount, () => null);
  if (!field.standsFor && sameType(from, to)) return ({ columns }) => columns[position];
  if (!field.standsFor && onlyWidens(from, to)) {
    const [fromWidth, toWidth] = [from, to].map((type) => ENCODING_BYTES[plainEncoding(type)]);
    return ({ rowCount, columns }) => {
      const { values, validity } = columns[position];
      return { values: resized(arena, values, rowCount, fromWidth, toWidth), validity };
    };
  }
  const cast = exactCast(from, field, timeZone);
  return ({ rowCount, columns }) => {
    const quick = !field.standsFor && castSmallNumbers(arena, columns[position], rowCount, { from, to });
    if (quick) return quick;
    const read = columnReader(heap, from, columns[position]);
    return buildColumn(arena, to, rowCount, (row) => {
      const datum = read(row);
      const stored = datum === null ? null : cast(datum);
      if (datum === null || stored !== undefined) return stored ?? null;
      const value = `the ${typeName(from)} ${quoteValue(formatDatum(datum, from, timeZone))}`;
      const message = `${value} does not fit the column "${field.name}", which is ${describeStored(field)} in the folder`;
      const hint = 'cast or round the value, or rewrite the folder with a wider type in the mode overwrite';
      throw new QuernError('INVALID_VALUE', message, { hint });
    });
  };
}

/** Puts each batch in the order and types of a folder's columns, and has the format encode that. */
export async function createFittingEncoder(
  options: FittingOptions,
  thread: ThreadContext,
): Promise<PartEncoder<unknown>> {
  const inner = await innerEncoder(options.inner, thread);
  const arena = new Arena(thread.heap, thread.owner);
  const makers = options.columns.map((column) => columnMaker(column, arena, thread.timeZone));
  return {
    encode(batch) {
      try {
        return inner.encode({ rowCount: batch.rowCount, columns: makers.map((make) => make(batch)) });
      } finally {
        arena.release();
      }
    },
    close: () => inner.close?.(),
  };
}
