import { ignoresCase, needsKey } from '../../planner/keys/key-type.js';
import { childTypes, isNested, type SqlType } from '../../planner/types.js';
import type { Datum, Interval, NestedDatum } from '../../planner/values/datum.js';
import { intervalLength } from '../../planner/values/interval.js';
import { jsonKey } from '../engine/functions/json/order.js';
import { lower } from '../engine/functions/text/case.js';

/** Whether a value is not one stretch of bytes that all equal values share. Its `keyText` is then hashed in its place. */
export function needsKeyText(type: SqlType): boolean {
  return isNested(type) || needsKey(type);
}

/** A text that is the same for equal values. Others may share it too, since an index only suggests rows. */
export function keyText(type: SqlType, value: Datum | null): string {
  if (value === null) return '\0';
  if (isNested(type)) {
    const children = childTypes(type);
    const parts = (value as NestedDatum).map((part, at) => keyText(children[type.kind === 'struct' ? at : 0], part));
    return `[${parts.join('\x01')}]`;
  }
  if (type.kind === 'json') return jsonKey(value as string);
  if (type.kind === 'interval') return String(intervalLength(value as Interval));
  if (type.kind === 'blob') return (value as Uint8Array).join();
  // This also spells -0 as 0, and every NaN alike.
  return ignoresCase(type) ? lower(value as string) : String(value);
}
