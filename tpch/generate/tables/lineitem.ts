import type { Scale } from '../../scale.js';
import { ONE_ROW } from '../block.js';
import { type NumberColumn, type TableDefinition, uniformWord, type WordColumn } from '../column.js';
import { comment } from '../text-columns.js';
import {
  discount,
  extendedPrice,
  itemCount,
  LINES_PER_ORDER,
  laterDate,
  lineOrderDate,
  linePartKey,
  orderKey,
  shipDate,
  TODAY,
  tax,
} from './order-facts.js';
import { SUPPLIERS_PER_PART, supplierOfPart } from './partsupp.js';

export const SHIP_MODES = ['REG AIR', 'AIR', 'RAIL', 'TRUCK', 'MAIL', 'FOB', 'SHIP'];

const receiptDate = laterDate(shipDate, 373135028, 1, 30);

function supplierKey({ suppliers }: Scale, partKey: NumberColumn): NumberColumn {
  return {
    kind: 'number',
    min: 1,
    max: suppliers,
    values(block) {
      const parts = partKey.values(block);
      const choices = block.uniform(2095021727, 0, SUPPLIERS_PER_PART - 1);
      const keys = block.numbers();
      for (let row = 0; row < keys.length; row++) keys[row] = supplierOfPart(parts[row], choices[row], suppliers);
      return keys;
    },
  };
}

const lineNumber: NumberColumn = {
  kind: 'number',
  min: 1,
  max: LINES_PER_ORDER.max,
  values(block) {
    const numbers = block.spread(block.reshape(ONE_ROW).compute((unit) => block.rowStarts[unit]));
    for (let row = 0; row < numbers.length; row++) numbers[row] = row - numbers[row] + 1;
    return numbers;
  },
};

const quantity: NumberColumn = {
  kind: 'number',
  min: 100 * itemCount.min,
  max: 100 * itemCount.max,
  distinct: itemCount.max,
  whole: true,
  values(block) {
    const items = itemCount.values(block);
    const hundredths = block.numbers();
    for (let row = 0; row < items.length; row++) hundredths[row] = 100 * items[row];
    return hundredths;
  },
};

/** Returned or accepted once received, and otherwise neither. Only received lines use up a draw. */
const returnFlag: WordColumn = {
  kind: 'word',
  words: ['R', 'A', 'N'],
  values(block) {
    const { rowStarts } = block;
    const received = receiptDate.values(block);
    const draws = block.uniform(717419739, 0, 1);
    const flags = block.numbers();
    for (let unit = 0; unit < block.units; unit++) {
      let draw = rowStarts[unit];
      for (let row = draw; row < rowStarts[unit + 1]; row++) flags[row] = received[row] <= TODAY ? draws[draw++] : 2;
    }
    return flags;
  },
};

const lineStatus: WordColumn = {
  kind: 'word',
  words: ['F', 'O'],
  values(block) {
    const shipped = shipDate.values(block);
    const codes = block.numbers();
    for (let row = 0; row < codes.length; row++) codes[row] = Number(shipped[row] > TODAY);
    return codes;
  },
};

export function lineitem(scale: Scale): TableDefinition {
  const partKey = linePartKey(scale);
  return {
    units: scale.orders,
    rowsPerUnit: LINES_PER_ORDER,
    columns: {
      l_orderkey: orderKey(scale.orders),
      l_partkey: partKey,
      l_suppkey: supplierKey(scale, partKey),
      l_linenumber: lineNumber,
      l_quantity: quantity,
      l_extendedprice: extendedPrice(partKey),
      l_discount: discount,
      l_tax: tax,
      l_returnflag: returnFlag,
      l_linestatus: lineStatus,
      l_shipdate: shipDate,
      l_commitdate: laterDate(lineOrderDate, 904914315, 30, 90),
      l_receiptdate: receiptDate,
      l_shipinstruct: uniformWord(1371272478, ['DELIVER IN PERSON', 'COLLECT COD', 'TAKE BACK RETURN', 'NONE']),
      l_shipmode: uniformWord(675466456, SHIP_MODES),
      l_comment: comment(1095462486, 27),
    },
  };
}
