import { QuernError } from '../../planner/errors.js';
import { TIMESTAMPTZ } from '../../planner/types.js';
import { floorDivide, formatDatum, parseDatum } from '../../planner/values/index.js';
import type { FormatOptions } from '../contracts/format.js';
import { invalidOption } from '../formats/files/options.js';

/** `versions` are the options that each choose a version, so that only one of them may be given. */
export function checkOptions(
  options: FormatOptions,
  what: string,
  versions: readonly string[],
  others: readonly string[],
): void {
  const known = [...versions, ...others];
  const unknown = Object.keys(options).find((name) => !known.includes(name));
  if (unknown !== undefined) {
    const hint = known.length > 0 ? `its options are ${known.join(', ')}` : undefined;
    throw new QuernError('INVALID_OPTION', `${what} has no option ${unknown}`, { hint });
  }
  const given = versions.filter((name) => options[name] !== undefined);
  if (given.length > 1) throw new QuernError('INVALID_OPTION', `only one of ${given.join(' and ')} may be given`);
}

/** In milliseconds since 1970. Text with no offset is a time in `timeZone`. */
export function instantOption(options: FormatOptions, name: string, timeZone = 'UTC'): number | undefined {
  const value = options[name];
  if (value === undefined) return undefined;
  try {
    const text = value instanceof Date ? value.toISOString() : String(value);
    return Number(floorDivide(parseDatum(text, TIMESTAMPTZ, timeZone) as bigint, 1000n));
  } catch (cause) {
    throw invalidOption(name, "a timestamp, such as '2026-03-01 12:00:00'", { cause });
  }
}

export function micros(milliseconds: number): bigint {
  return BigInt(Math.round(milliseconds)) * 1000n;
}

export function tooEarly(table: string, earliest: number | undefined): QuernError {
  const hint =
    earliest === undefined ? undefined : `its earliest is of ${formatDatum(micros(earliest), TIMESTAMPTZ, 'UTC')}`;
  return new QuernError('INVALID_OPTION', `${table} has no version as old as that timestamp`, { hint });
}
