import { isFloat, isMoment, isNumber, type SqlType } from '../../../../planner/types.js';
import { type Datum, parseDatum } from '../../../../planner/values/index.js';
import type { ListedColumn } from '../../../contracts/listed-table.js';
import { parseExactJson } from '../../exact-json.js';
import { overlaps } from '../../scan/scan.js';
import type { FileFilter } from '../../scan/source.js';
import type { AddFile } from '../log/actions.js';
import { storedType } from '../sql-types/stored-types.js';

/** Writers cut timestamps down to milliseconds. */
const LOST_MICROSECONDS = 999n;
/** Some writers pass decimals through a double, which keeps this many digits. */
const DOUBLE_DIGITS = 15;
const HIGHEST_CHARACTER = '\u{10ffff}';
/** Old versions of Spark counted earlier days in another calendar, and a zone's offset then had seconds. */
const FIRST_TRUSTED_YEAR = 1900;

function parseStatistics({ stats }: AddFile): unknown {
  try {
    return stats ? parseExactJson(stats) : null;
  } catch {
    return null;
  }
}

function memberAt(json: unknown, names: readonly string[]): unknown {
  return names.reduce(
    (value, name) => (value && Object.hasOwn(value, name) ? (value as Record<string, unknown>)[name] : undefined),
    json,
  );
}

/** A value that none in the file lies beyond, on one side. Undefined where the statistic does not prove one. */
function boundOf(json: unknown, type: SqlType, side: 'min' | 'max'): Datum | undefined {
  if (typeof json !== 'string' && typeof json !== 'number') return undefined;
  // The statistics of a time that is stored as a number are numbers too.
  if (storedType(type).kind === 'bigint' && type.kind !== 'bigint') return boundOf(json, storedType(type), side);
  if (type.kind === 'varchar') {
    // Text may be cut short, even inside a character, so the greatest value only starts with what is kept.
    const kept = String(json).replace(/[\ud800-\udbff\ufffd?]$/, '');
    return side === 'min' ? kept : kept.replace(/[\x7f\ufffd\u{10ffff}]+$/u, '') + HIGHEST_CHARACTER.repeat(64);
  }
  // NaN sorts above every number, and most writers leave it out. A REAL that was widened is not the DOUBLE that it prints as.
  if (isFloat(type)) {
    const value = Number(json);
    return side === 'min' && Number.isFinite(value) ? value - Math.abs(value) * 2 ** -22 - 2 ** -126 : undefined;
  }
  if (isMoment(type) ? !(Number.parseInt(String(json), 10) >= FIRST_TRUSTED_YEAR) : !isNumber(type)) return undefined;
  try {
    const bound = parseDatum(String(json), type, 'UTC');
    const outward = side === 'min' ? -1n : 1n;
    if (type.kind.startsWith('timestamp')) return (bound as bigint) + outward * LOST_MICROSECONDS;
    if (type.kind !== 'decimal' || type.precision <= DOUBLE_DIGITS) return bound;
    const error = (bound as bigint) / 10n ** BigInt(DOUBLE_DIGITS - 1);
    return (bound as bigint) + outward * (error < 0n ? -error : error);
  } catch {
    return undefined;
  }
}

/**
 * Judges files by the statistics in the log. Those of a file with a deletion vector may count deleted rows too, which
 * only makes its bounds wider.
 */
export function statisticsFilter(columns: readonly ListedColumn[], files: readonly AddFile[]): FileFilter {
  const parsed: unknown[] = [];
  return (file, filter, isOpen) => {
    // A footer that is at hand tells more, and some writers have put wrong bounds in the log.
    if (isOpen) return true;
    parsed[file] ??= parseStatistics(files[file]) ?? {};
    let column = columns[filter.column];
    const names = [column.storedNames[0]];
    for (const step of 'path' in filter ? filter.path : []) {
      if (column.type.kind !== 'struct' || !column.children) return true;
      column = column.children[step];
      names.push(column.storedNames[0]);
    }
    const statistic = (kind: string): unknown => memberAt(parsed[file], [kind, ...names]);
    const [low, high] = [statistic('minValues'), statistic('maxValues')];
    const nulls = statistic('nullCount');
    if (typeof nulls === 'number' && nulls === memberAt(parsed[file], ['numRecords']) && (low ?? high ?? null) === null)
      return false;
    return overlaps(filter, boundOf(low, column.type, 'min'), boundOf(high, column.type, 'max'));
  };
}
