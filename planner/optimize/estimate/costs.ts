import type { SqlType } from '../../types.js';
import { isVariableWidth } from '../../types.js';

/** The engine's costs, in nanoseconds for each row. Only their ratios matter. */
export const EMIT_COST = 1;
export const NESTED_LOOP_COST = 1;

/** A key filter that passes more than this share of rows is not worth testing. */
export const USEFUL_FILTER = 0.8;

/** From 0 for a hash table that fits the cache to 1 for one where nearly every access misses. */
function missRate(tableRows: number): number {
  return Math.min(1, Math.max(0, Math.log2(tableRows / 30_000) / 6));
}

/** In 8-byte words. */
export function widthOf(type: SqlType): number {
  return isVariableWidth(type) ? 3 : 1;
}

/** One key is usually a bit in a bitmap, while several have to be hashed. */
export function keyTestCost(keyCount: number): number {
  return keyCount > 1 ? 3 : 1;
}

export function buildCost(tableRows: number, payloadWidth: number): number {
  return 8 + 1.5 * payloadWidth + 10 * missRate(tableRows);
}

export function probeCost(tableRows: number): number {
  return 3 + 12 * missRate(tableRows);
}

export function groupCost(groups: number, keyWidth: number): number {
  if (keyWidth === 0) return 1;
  // Text is hashed and compared where it lies, so wide keys miss the cache more than once.
  return groups < 1000 ? 2 + keyWidth / 2 : 4 + 1.5 * keyWidth + Math.max(16, 4 * keyWidth) * missRate(groups);
}

/** Keys with few enough possible values index an array, which needs no hashing. Undefined if there are too many. */
export function arrayGroupCost(slots: number, rows: number): number | undefined {
  return slots <= Math.min(rows / 2, 1_000_000) ? 1.5 + 5 * missRate(slots) : undefined;
}
