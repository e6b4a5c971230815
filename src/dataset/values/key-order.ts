import { MAX_PRECISION } from '../../../planner/types.js';
import { powerOfTen, readDecimal } from '../../../planner/values/numbers.js';
import type { WideDecimal } from '../../../planner/values/wide-decimal.js';

// Where the values that functions get from SQL's types lie among the keys of their kind.

const ONE = powerOfTen(MAX_PRECISION);
const INSTANT = /^(\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d)(\.\d+)?(Z|[+-]\d\d:\d\d)$/;
const bits = new DataView(new ArrayBuffer(8));

/** In units of 10^-38. A fraction counts as it prints, as it does when a decimal becomes a number. */
function unitsOf(number: number): bigint {
  return Number.isInteger(number) ? BigInt(number) * ONE : (readDecimal(String(number), MAX_PRECISION) as bigint);
}

function numberBelow(number: number): number {
  bits.setFloat64(0, number);
  bits.setBigInt64(0, bits.getBigInt64(0) + (number > 0 ? -1n : 1n));
  return bits.getFloat64(0);
}

/** The greatest number that is not above the value, and what the value has beyond it. */
export function placeAmongNumbers(value: bigint | WideDecimal): { readonly floor: number; readonly excess: bigint } {
  const nearest = Math.max(-Number.MAX_VALUE, Math.min(Number(value), Number.MAX_VALUE));
  if (typeof value === 'bigint' && Number.isSafeInteger(nearest)) return { floor: nearest, excess: 0n };
  const units = typeof value === 'bigint' ? value * ONE : value.unscaled * powerOfTen(MAX_PRECISION - value.scale);
  const floor = units < unitsOf(nearest) ? numberBelow(nearest) : nearest;
  return { floor, excess: units - unitsOf(Math.max(floor, -Number.MAX_VALUE)) };
}

/**
 * For an ISO time with a zone, the same instant in UTC without one. Only that orders by time: as text, `00Z` comes
 * after `00.5Z`, and offsets change with the seasons.
 */
export function instantOrder(text: string): string | undefined {
  const match = text.length >= 20 && text[10] === 'T' ? INSTANT.exec(text) : null;
  if (!match) return undefined;
  const [, clock, fraction = '', zone] = match;
  const utc = zone === 'Z' ? clock : new Date(clock + zone).toJSON()?.slice(0, -'.000Z'.length);
  return utc && utc + fraction;
}
