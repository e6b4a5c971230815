import { QuernError } from '../errors.js';
import { compareDatums } from './compare.js';
import type { Datum, NestedDatum } from './datum.js';

export const NULL_MAP_KEY = "a map's keys cannot be NULL";
export const REPEATED_MAP_KEY = "a map's keys must be unique";

/** Gives a map's entries back, unless a key is NULL or repeated. */
export function checkMapKeys(entries: NestedDatum): NestedDatum {
  const keys = (entries as readonly (NestedDatum | null)[]).map((entry) => entry?.[0] ?? null);
  if (keys.includes(null)) throw new QuernError('INVALID_VALUE', NULL_MAP_KEY);
  const sorted = (keys as Datum[]).sort(compareDatums);
  if (sorted.some((key, index) => index > 0 && compareDatums(sorted[index - 1], key) === 0))
    throw new QuernError('INVALID_VALUE', REPEATED_MAP_KEY);
  return entries;
}
