import type { Datum, Interval, NestedDatum } from './datum.js';
import { intervalLength } from './interval.js';

/** UTF-16 orders like UTF-8 once the surrogates, which stand for the highest characters, are moved to the top. */
function utf8Rank(codeUnit: number): number {
  return codeUnit >= 0xd800 && codeUnit <= 0xdfff ? codeUnit + 0x10000 : codeUnit;
}

export function compareStrings(a: string, b: string): number {
  const shared = Math.min(a.length, b.length);
  for (let index = 0; index < shared; index++) {
    const left = a.charCodeAt(index);
    const right = b.charCodeAt(index);
    if (left !== right) return utf8Rank(left) < utf8Rank(right) ? -1 : 1;
  }
  return Math.sign(a.length - b.length);
}

function compareBytes(a: Uint8Array, b: Uint8Array): number {
  const shared = Math.min(a.length, b.length);
  for (let index = 0; index < shared; index++) {
    if (a[index] !== b[index]) return a[index] < b[index] ? -1 : 1;
  }
  return Math.sign(a.length - b.length);
}

/** Item by item. A NULL equals a NULL, and is above any value. */
function compareNested(a: NestedDatum, b: NestedDatum): number {
  const shared = Math.min(a.length, b.length);
  for (let index = 0; index < shared; index++) {
    const [left, right] = [a[index], b[index]];
    const sign =
      left === null || right === null ? Number(left === null) - Number(right === null) : compareDatums(left, right);
    if (sign !== 0) return sign;
  }
  return Math.sign(a.length - b.length);
}

/** -1, 0 or 1 for two values of one type. Strings order by their UTF-8 bytes. NaN equals NaN and is above the rest. */
export function compareDatums(a: Datum, b: Datum): number {
  if (typeof a === 'string') return compareStrings(a, b as string);
  if (a instanceof Uint8Array) return compareBytes(a, b as Uint8Array);
  if (Array.isArray(a)) return compareNested(a, b as NestedDatum);
  if (typeof a === 'object') return compareDatums(intervalLength(a as Interval), intervalLength(b as Interval));
  if (a < b) return -1;
  if (a > b) return 1;
  return Number(Number.isNaN(a)) - Number(Number.isNaN(b));
}
