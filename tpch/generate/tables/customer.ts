import type { Scale } from '../../scale.js';
import { ONE_ROW } from '../block.js';
import { serialKey, type TableDefinition, uniformNumber, uniformWord } from '../column.js';
import { address, comment, numberedName, phone } from '../text-columns.js';
import { NATIONS } from './geography.js';

export const SEGMENTS = ['AUTOMOBILE', 'BUILDING', 'FURNITURE', 'HOUSEHOLD', 'MACHINERY'];

export function customer(scale: Scale): TableDefinition {
  const key = serialKey(1, scale.customers);
  const nation = uniformNumber(1489529863, 0, NATIONS.length - 1);
  return {
    units: scale.customers,
    rowsPerUnit: ONE_ROW,
    columns: {
      c_custkey: key,
      c_name: numberedName('Customer#', key),
      c_address: address(881155353),
      c_nationkey: nation,
      c_phone: phone(1521138112, nation),
      c_acctbal: uniformNumber(298370230, -999_99, 9999_99),
      c_mktsegment: uniformWord(1140279430, SEGMENTS),
      c_comment: comment(1335826707, 73),
    },
  };
}
