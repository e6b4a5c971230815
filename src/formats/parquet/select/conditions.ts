import type { ColumnStatistics } from '../../../../planner/catalog.js';
import { isFloat } from '../../../../planner/types.js';
import { isIntegerBacked } from '../../../../planner/values/range.js';
import { ENCODING_BYTES, plainEncoding } from '../../../columns/batch.js';
import type { ScanFilter, TopRows } from '../../../contracts/source.js';
import { type Bound, isBelow, toBound } from '../footer/bounds.js';
import type { RowGroup } from '../footer/footer.js';
import type { Leaf } from '../footer/schema.js';

/** What a query asks of the values of a column that is not nested. Rows that fail it need not be read. */
export interface Condition {
  readonly leaf: Leaf;
  readonly min?: Bound;
  readonly max?: Bound;
  /** If present, only these pass. */
  readonly values?: readonly Bound[];
  readonly keepsNulls: boolean;
  /** An estimate of the share of rows that pass. */
  readonly share: number;
}

/** Each value takes a pass over the rows, or a look into a Bloom filter. */
const MAX_VALUES = 16;

function isNumeric({ type }: Leaf): boolean {
  return (
    isFloat(type) || (isIntegerBacked(type) && type.kind !== 'boolean' && ENCODING_BYTES[plainEncoding(type)] <= 8)
  );
}

function rangeShare(min: Bound | undefined, max: Bound | undefined, statistics: ColumnStatistics): number {
  const { min: lowest, max: highest, distinct = 1 } = statistics;
  if (lowest === undefined || highest === undefined) return 1;
  const width = Math.min(Number(max ?? highest), highest) - Math.max(Number(min ?? lowest), lowest);
  return Math.min(1, Math.max(width, 0) / (highest - lowest) + 1 / distinct) || 1;
}

/** The filters on one column, as one condition. */
export function filterCondition(
  leaf: Leaf,
  filters: readonly ScanFilter[],
  statistics: ColumnStatistics = {},
): Condition | undefined {
  if (!isNumeric(leaf) && leaf.type.kind !== 'varchar' && leaf.type.kind !== 'blob') return undefined;
  let min: Bound | undefined;
  let max: Bound | undefined;
  for (const filter of filters) {
    const [low, high] = [filter.min, filter.max].map((datum) => (datum === undefined ? undefined : toBound(datum)));
    if (low !== undefined && (min === undefined || isBelow(min, low))) min = low;
    if (high !== undefined && (max === undefined || isBelow(high, max))) max = high;
  }
  if (Number.isNaN(min) || Number.isNaN(max)) return undefined;
  const listed = filters.find(({ values }) => values && values.length <= MAX_VALUES)?.values;
  const isPoint = min !== undefined && max !== undefined && !isBelow(min, max);
  const values = isPoint ? [min as Bound] : listed?.flatMap((datum) => toBound(datum) ?? []);
  const share = values
    ? values.length / (statistics.distinct || 1)
    : isNumeric(leaf)
      ? rangeShare(min, max, statistics)
      : 1;
  return { leaf, min, max, values, keepsNulls: false, share: Math.min(share, 1) };
}

/**
 * A bound that the first `limit` rows lie within. Say that the highest are wanted: there are that many rows at or above
 * the highest values of that many row groups, and at or above the lowest value of any row group that has so many.
 */
export function topCondition(
  leaf: Leaf,
  top: TopRows,
  groups: readonly RowGroup[],
  statistics: ColumnStatistics = {},
): Condition | undefined {
  if (!isNumeric(leaf)) return undefined;
  const { descending, nullsFirst, limit } = top;
  const [best, worst] = descending ? (['max', 'min'] as const) : (['min', 'max'] as const);
  const bestFirst = (a: Bound, b: Bound): number =>
    (Number(isBelow(b, a)) - Number(isBelow(a, b))) * (descending ? -1 : 1);
  const chunks = groups.map(({ rows, chunks: all }) => ({ rows, chunk: all[leaf.index] }));
  const extremes = chunks.flatMap(({ chunk }) => (chunk.hasExactBounds && chunk.bounds ? [chunk.bounds[best]] : []));
  // The bounds of floats leave NaN out, so they do not hold for all the values that are counted.
  const wholes = chunks.flatMap(({ rows, chunk: { bounds, nulls = rows } }) =>
    bounds && rows - nulls >= limit && !isFloat(leaf.type) ? [bounds[worst]] : [],
  );
  const [bound] = [...extremes.sort(bestFirst).slice(limit - 1, limit), ...wholes].sort(bestFirst);
  if (bound === undefined) return undefined;
  const failing = chunks.filter(({ chunk: { bounds } }) => bounds && bestFirst(bound, bounds[best]) < 0);
  const [min, max] = descending ? [bound, undefined] : [undefined, bound];
  const share = failing.length > chunks.length / 2 ? 0 : rangeShare(min, max, statistics);
  return { leaf, min, max, keepsNulls: nullsFirst && leaf.definition > 0, share };
}
