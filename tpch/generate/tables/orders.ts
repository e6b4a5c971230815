import type { Scale } from '../../scale.js';
import { type Block, ONE_ROW } from '../block.js';
import { type NumberColumn, type TableDefinition, uniformNumber, uniformWord, type WordColumn } from '../column.js';
import { remainder } from '../random.js';
import { comment, numberedName } from '../text-columns.js';
import {
  discount,
  extendedPrice,
  foreignKey,
  LINES_PER_ORDER,
  linePartKey,
  orderDate,
  orderKey,
  shipDate,
  TODAY,
  tax,
} from './order-facts.js';

const linesOf = (orders: Block): Block => orders.reshape(LINES_PER_ORDER);

/** Each order's sum of a number per line. */
function sumOverLines(lines: Block, perLine: Float64Array): Float64Array {
  const { rowStarts } = lines;
  const running = lines.arena.float64(lines.rows + 1);
  running[0] = 0;
  for (let row = 0; row < lines.rows; row++) running[row + 1] = running[row] + perLine[row];
  const sums = lines.arena.float64(lines.units);
  for (let unit = 0; unit < sums.length; unit++) sums[unit] = running[rowStarts[unit + 1]] - running[rowStarts[unit]];
  return sums;
}

/** Every third customer never orders: a neighbour takes the order. */
function customerKey(scale: Scale): NumberColumn {
  const drawn = foreignKey(scale, 851767375, scale.customers);
  return {
    ...drawn,
    distinct: Math.ceil((2 * scale.customers) / 3),
    values(block) {
      const keys = drawn.values(block);
      return block.compute((row) => {
        if (remainder(keys[row], 3) !== 0) return keys[row];
        return keys[row] === scale.customers ? keys[row] - 1 : keys[row] + 1;
      });
    },
  };
}

/** Finished when every line has shipped, open when none has, and otherwise partial. */
const status: WordColumn = {
  kind: 'word',
  words: ['F', 'O', 'P'],
  values(block) {
    const lines = block.once(linesOf);
    const dates = shipDate.values(lines);
    const isOpen = lines.numbers();
    for (let row = 0; row < isOpen.length; row++) isOpen[row] = Number(dates[row] > TODAY);
    const open = sumOverLines(lines, isOpen);
    return block.compute((row) => {
      if (open[row] === 0) return 0;
      return open[row] === lines.rowStarts[row + 1] - lines.rowStarts[row] ? 1 : 2;
    });
  },
};

/** Fractions of a cent are dropped after the discount, and again after the tax. */
function charge(price: number, discountPercent: number, taxPercent: number): number {
  return Math.floor((Math.floor((price * (100 - discountPercent)) / 100) * (100 + taxPercent)) / 100);
}

function totalPrice(scale: Scale): NumberColumn {
  const price = extendedPrice(linePartKey(scale));
  return {
    kind: 'number',
    min: charge(price.min, discount.max, tax.min),
    max: charge(price.max, discount.min, tax.max) * LINES_PER_ORDER.max,
    values(block) {
      const lines = block.once(linesOf);
      const prices = price.values(lines);
      const discounts = discount.values(lines);
      const taxes = tax.values(lines);
      const charges = lines.numbers();
      for (let row = 0; row < charges.length; row++) charges[row] = charge(prices[row], discounts[row], taxes[row]);
      return sumOverLines(lines, charges);
    },
  };
}

export function orders(scale: Scale): TableDefinition {
  return {
    units: scale.orders,
    rowsPerUnit: ONE_ROW,
    columns: {
      o_orderkey: orderKey(scale.orders),
      o_custkey: customerKey(scale),
      o_orderstatus: status,
      o_totalprice: totalPrice(scale),
      o_orderdate: orderDate,
      o_orderpriority: uniformWord(591449447, ['1-URGENT', '2-HIGH', '3-MEDIUM', '4-NOT SPECIFIED', '5-LOW']),
      o_clerk: numberedName('Clerk#', uniformNumber(1171034773, 1, scale.clerks)),
      o_shippriority: { kind: 'number', min: 0, max: 0, values: (block) => block.numbers().fill(0) },
      o_comment: comment(276090261, 49),
    },
  };
}
