import type { ColumnStatistics, TableStatistics } from '../../../../planner/catalog.js';
import { asDecimal, isExactNumber, isFloat, isVariableWidth } from '../../../../planner/types.js';
import type { TextColumn } from './column.js';
import { cellParser } from './parse.js';

/** Values that never come back after their run, in at least this many runs, are taken for a sorted or unique key. */
const MIN_KEY_RUNS = 20;

/** Haas and Stokes's estimator, which scales up by the share of values that were seen once. */
function estimateDistinct(texts: readonly string[], total: number): number {
  const counts = new Map<string, number>();
  let runs = 0;
  for (const [index, text] of texts.entries()) {
    counts.set(text, (counts.get(text) ?? 0) + 1);
    if (text !== texts[index - 1]) runs++;
  }
  if (runs === counts.size && runs >= MIN_KEY_RUNS) return (total * runs) / texts.length;
  let singles = 0;
  for (const count of counts.values()) singles += Number(count === 1);
  return (texts.length * counts.size) / (texts.length - singles + (singles * texts.length) / total);
}

function columnStatistics(
  column: TextColumn,
  texts: readonly string[],
  sampleRows: number,
  rows: number,
): ColumnStatistics {
  if (texts.length === 0) return { nullFraction: 1 };
  const filled = Math.min(1, texts.length / sampleRows);
  const distinct = Math.ceil(estimateDistinct(texts, Math.max(rows * filled, texts.length)));
  if (isVariableWidth(column.type)) return { distinct, nullFraction: 1 - filled };
  const parse = cellParser(column, 'UTC');
  let [min, max] = [Infinity, -Infinity];
  const unit =
    isExactNumber(column.type) && column.numbers.point === '.' ? 10 ** asDecimal(column.type).scale : Number.NaN;
  for (const text of new Set(texts)) {
    // An estimate need not be exact, and the exact parser is slow.
    const value = Math.round(Number(text) * unit) || Number(parse(text));
    if (Number.isFinite(value)) [min, max] = [Math.min(min, value), Math.max(max, value)];
  }
  if (min > max) return { distinct, nullFraction: 1 - filled };
  return {
    distinct: isFloat(column.type) ? distinct : Math.min(distinct, max - min + 1),
    nullFraction: 1 - filled,
    min,
    max,
  };
}

/** Estimates from a sample's cells. A column's are worked out when they are first asked for, since most never are. */
export function sampleStatistics(
  columns: readonly TextColumn[],
  texts: readonly (readonly string[])[],
  sampleRows: readonly number[],
  rows: number,
): TableStatistics {
  const statistics: ColumnStatistics[] = [];
  // A table may have thousands of files, so each lets go of its sample once that has been used.
  const unused = [...texts];
  for (const index of columns.keys()) {
    let known: ColumnStatistics | undefined;
    const get = (): ColumnStatistics => {
      known ??= columnStatistics(columns[index], unused[index] ?? [], sampleRows[index], rows);
      unused[index] = [];
      return known;
    };
    Object.defineProperty(statistics, index, { get, enumerable: true });
  }
  return { rows, columns: statistics };
}
