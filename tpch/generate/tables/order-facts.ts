/** What `orders` and `lineitem` both derive their columns from. */
import type { Scale } from '../../scale.js';
import { type Block, ONE_ROW, type RowsPerUnit } from '../block.js';
import { type NumberColumn, uniformNumber } from '../column.js';
import { remainder } from '../random.js';
import { WideKeys } from '../wide-keys.js';
import { MAX_RETAIL_PRICE, MIN_RETAIL_PRICE, retailPrice } from './part.js';

function day(isoDate: string): number {
  return Date.parse(isoDate) / 86_400_000;
}

/** The day on which the database is a snapshot: later shipments are still open. */
export const TODAY = day('1995-06-17');
export const LINES_PER_ORDER: RowsPerUnit = { max: 7, seed: 1434868289 };

export const orderDate = uniformNumber(1066728069, day('1992-01-01'), day('1998-08-02'));
export const discount = uniformNumber(554590007, 0, 10);
export const tax = uniformNumber(721958466, 0, 8);
export const itemCount = uniformNumber(209208115, 1, 50);

/** Of every 32 keys, the first 8 are loaded. That leaves three more groups for the refresh functions. */
function sparseKey(orderNumber: number, group: number): number {
  return 32 * Math.floor(orderNumber / 8) + 8 * group + remainder(orderNumber, 8);
}

/** The keys of `count` units, of which the one at `origin` is order number 1. */
export function orderKey(count: number, origin = 0, group = 0): NumberColumn {
  return {
    kind: 'number',
    min: 1,
    max: sparseKey(count, group),
    distinct: count,
    ascending: true,
    values(block) {
      const keys = block.arena.float64(block.units);
      for (let unit = 0; unit < keys.length; unit++) keys[unit] = sparseKey(block.first - origin + unit + 1, group);
      return block.spread(keys);
    },
  };
}

export function foreignKey(scale: Scale, seed: number, keyCount: number): NumberColumn {
  if (!scale.wideKeys) return uniformNumber(seed, 1, keyCount);
  const keys = new WideKeys(seed, keyCount);
  const draw = (block: Block): Float64Array => keys.draw(block);
  return { kind: 'number', min: 1, max: keyCount, values: (block) => block.once(draw) };
}

/** A date from `minDays` to `maxDays` after another. */
export function laterDate(base: NumberColumn, seed: number, minDays: number, maxDays: number): NumberColumn {
  function draw(block: Block): Float64Array {
    const bases = base.values(block);
    const dates = block.uniform(seed, minDays, maxDays);
    for (let row = 0; row < dates.length; row++) dates[row] += bases[row];
    return dates;
  }
  return { kind: 'number', min: base.min + minDays, max: base.max + maxDays, values: (block) => block.once(draw) };
}

const spreadOrderDates = (lines: Block): Float64Array => lines.spread(orderDate.values(lines.reshape(ONE_ROW)));

/** The order's date on each of its lines. */
export const lineOrderDate: NumberColumn = { ...orderDate, values: (lines) => lines.once(spreadOrderDates) };
export const shipDate = laterDate(lineOrderDate, 1769349045, 1, 121);

export function linePartKey(scale: Scale): NumberColumn {
  return foreignKey(scale, 1808217256, scale.parts);
}

export function extendedPrice(partKey: NumberColumn): NumberColumn {
  return {
    kind: 'number',
    min: MIN_RETAIL_PRICE * itemCount.min,
    max: MAX_RETAIL_PRICE * itemCount.max,
    distinct: Math.min(partKey.max * itemCount.max, 3_800_000),
    values(lines) {
      const parts = partKey.values(lines);
      const items = itemCount.values(lines);
      const prices = lines.numbers();
      for (let row = 0; row < prices.length; row++) prices[row] = retailPrice(parts[row]) * items[row];
      return prices;
    },
  };
}
