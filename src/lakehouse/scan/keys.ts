import type { Path } from '../../../planner/paths.js';
import type { Datum, NestedDatum } from '../../../planner/values/datum.js';

/** A text that is equal for equal keys. Each part is a place among `values`, then the way to a field. NULL equals NULL. */
export function keyText(parts: readonly Path[], valueAt: (place: number) => Datum | null): string {
  let text = '';
  for (const part of parts) {
    let value = valueAt(part[0]);
    for (let step = 1; step < part.length && value !== null; step++) value = (value as NestedDatum)[part[step]];
    text += value === null ? ',' : typeof value === 'string' ? `${value.length}:${value}` : `${value};`;
  }
  return text;
}
