import type { ColumnStatistics } from '../../catalog.js';
import type { ColumnId, Expression } from '../../expression.js';
import { operandsOf } from '../../traverse.js';
import { isFloat, isInteger, type SqlType } from '../../types.js';

/** Where a column's values were first made. Columns of one origin depend on one another. */
export interface Origin {
  readonly rows: number;
}

export interface ColumnEstimate {
  readonly origin: Origin;
  /** How many values the column draws from. A filter on another column lowers `distinct` but leaves this alone. */
  readonly domain: number;
  readonly distinct: number;
  /** Without statistics, `domain` is only an upper bound and `distinct` a guess. */
  readonly isMeasured: boolean;
  readonly nullFraction: number;
  /** For a BOOLEAN, where it is known. */
  readonly trueFraction?: number;
  readonly min?: number;
  readonly max?: number;
  /** The rows of the scan that a join's key filter on this column would reach, if it would reach one. */
  readonly scanRows?: number;
}

export interface Estimate {
  /** At least 1, and without regard to the key filters that joins above will pass down. */
  readonly rows: number;
  /** Nanoseconds spent above the scans, which a key filter would cut in proportion. */
  readonly work: number;
  /** Undefined for a column that the plan does not give. */
  column(id: ColumnId): ColumnEstimate | undefined;
}

const DAYS_PER_YEAR = 365.25;
const CALENDAR_DOMAINS = new Map([
  ['quarter', 4],
  ['month', 12],
  ['day', 31],
  ['hour', 24],
  ['year', 10],
]);

export function estimateColumn(type: SqlType, origin: Origin, statistics: ColumnStatistics = {}): ColumnEstimate {
  const { distinct, min, max, nullFraction = 0 } = statistics;
  const span = min === undefined || max === undefined || isFloat(type) ? Infinity : max - min + 1;
  const domain = Math.max(1, Math.min(distinct ?? Infinity, span, origin.rows, type.kind === 'boolean' ? 2 : Infinity));
  // Integers tend to be keys, and other columns that people group or filter by tend to be categories.
  const guess = isInteger(type) ? Math.max(1000, origin.rows / 4) : Math.max(25, Math.cbrt(origin.rows));
  const isMeasured = distinct !== undefined || span < origin.rows;
  return {
    origin,
    domain,
    distinct: isMeasured ? domain : Math.min(domain, guess),
    isMeasured,
    nullFraction,
    min,
    max,
  };
}

export function estimateExpression(expression: Expression, input: Estimate): ColumnEstimate {
  const known = expression.kind === 'column' ? input.column(expression.id) : undefined;
  if (known) return known;
  const withDistinct = (distinct?: number): ColumnEstimate => estimateColumn(expression.type, input, { distinct });
  if (expression.kind === 'literal') return withDistinct(1);
  if (expression.kind === 'isNull') {
    const { nullFraction, isMeasured } = estimateExpression(expression.operand, input);
    return { ...withDistinct(), trueFraction: Math.max(nullFraction, isMeasured ? 0.001 : 0.05) };
  }
  if (expression.kind === 'case' && expression.branches.every(({ result }) => result.kind === 'literal')) {
    return withDistinct(expression.branches.length + estimateExpression(expression.otherwise, input).distinct);
  }
  const varying = operandsOf(expression).filter(({ kind }) => kind !== 'literal');
  if (varying.length !== 1 || expression.type.kind === 'boolean') return withDistinct();
  const operand = estimateExpression(varying[0], input);
  if (expression.kind === 'call') {
    const [first] = expression.args;
    const part = expression.name === 'date_part' && first.kind === 'literal' ? first.value : expression.name;
    const days = varying[0].type.kind === 'date' ? (operand.max ?? Infinity) - (operand.min ?? 0) : Infinity;
    if (part === 'year' && Number.isFinite(days)) return withDistinct(Math.ceil((days + 1) / DAYS_PER_YEAR));
    const values = CALENDAR_DOMAINS.get(part ?? '');
    if (values !== undefined) return withDistinct(values);
  }
  const isMeasured = operand.isMeasured && expression.kind !== 'call';
  return { ...operand, isMeasured, min: undefined, max: undefined, scanRows: undefined };
}

/** The column after a random `fraction` of its `rows` is kept: a value survives if any of its rows does. */
export function thin(column: ColumnEstimate, rows: number, fraction: number): ColumnEstimate {
  if (fraction >= 1) return column;
  const distinct = column.distinct * (1 - (1 - fraction) ** Math.max(1, rows / column.distinct));
  return { ...column, distinct: Math.max(1, distinct) };
}

/** How many different combinations of values the columns have in this many rows. */
export function countGroups(keys: readonly ColumnEstimate[], rows: number): number {
  const byOrigin = new Map<Origin, number>();
  const nearlyUnique = keys.filter(({ origin, domain, isMeasured }) => isMeasured && domain > 0.9 * origin.rows);
  const firstUnique = new Map(nearlyUnique.toReversed().map((key) => [key.origin, key]));
  for (const key of keys) {
    const combinations = firstUnique.get(key.origin)?.distinct ?? (byOrigin.get(key.origin) ?? 1) * key.distinct;
    byOrigin.set(key.origin, Math.min(combinations, key.origin.rows));
  }
  let groups = 1;
  for (const combinations of byOrigin.values()) groups *= combinations;
  // Keys of different origins meet by chance, so some of their combinations are missing.
  const met = byOrigin.size > 1 && Number.isFinite(groups) ? -groups * Math.expm1(-rows / groups) : groups;
  return Math.max(1, Math.min(met, rows));
}
