import { ONE_ROW } from '../block.js';
import { serialKey, type TableDefinition } from '../column.js';
import { comment } from '../text-columns.js';

export const REGIONS = ['AFRICA', 'AMERICA', 'ASIA', 'EUROPE', 'MIDDLE EAST'];

/** Each nation's region, in the order of the nations' keys. */
export const REGION_OF_NATION: Readonly<Record<string, number>> = {
  ALGERIA: 0,
  ARGENTINA: 1,
  BRAZIL: 1,
  CANADA: 1,
  EGYPT: 4,
  ETHIOPIA: 0,
  FRANCE: 3,
  GERMANY: 3,
  INDIA: 2,
  INDONESIA: 2,
  IRAN: 4,
  IRAQ: 4,
  JAPAN: 2,
  JORDAN: 4,
  KENYA: 0,
  MOROCCO: 0,
  MOZAMBIQUE: 0,
  PERU: 1,
  CHINA: 2,
  ROMANIA: 3,
  'SAUDI ARABIA': 4,
  VIETNAM: 2,
  RUSSIA: 3,
  'UNITED KINGDOM': 3,
  'UNITED STATES': 1,
};

export const NATIONS = Object.keys(REGION_OF_NATION);

export function region(): TableDefinition {
  const key = serialKey(0, REGIONS.length);
  return {
    units: REGIONS.length,
    rowsPerUnit: ONE_ROW,
    columns: {
      r_regionkey: key,
      r_name: { kind: 'word', words: REGIONS, values: key.values },
      r_comment: comment(1500869201, 72),
    },
  };
}

export function nation(): TableDefinition {
  const key = serialKey(0, NATIONS.length);
  return {
    units: NATIONS.length,
    rowsPerUnit: ONE_ROW,
    columns: {
      n_nationkey: key,
      n_name: { kind: 'word', words: NATIONS, values: key.values },
      n_regionkey: {
        kind: 'number',
        min: 0,
        max: REGIONS.length - 1,
        values: (block) => block.compute((row) => REGION_OF_NATION[NATIONS[block.first + row]]),
      },
      n_comment: comment(606179079, 72),
    },
  };
}
