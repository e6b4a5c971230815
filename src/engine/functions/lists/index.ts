import type { ScalarFunction } from '../definition.js';
import { listAggregations } from './aggregating.js';
import { listCombinations } from './combining.js';
import { listJoins } from './joining.js';
import { jsonArrayFunctions } from './json-arrays.js';
import { listLengths } from './lengths.js';
import { listOrderings } from './ordering.js';
import { listSearches } from './searching.js';
import { listSeries } from './series.js';
import { listSets } from './sets.js';
import { listSlices } from './slicing.js';
import { vectorFunctions } from './vectors.js';

/** These must be listed before the overloads for any JSON and for text, with which they tie. */
export const listFunctions: readonly ScalarFunction[] = [
  ...listSearches,
  ...listSets,
  ...listOrderings,
  ...listSlices,
  ...listCombinations,
  ...listJoins,
  ...listLengths,
  ...listSeries,
  ...listAggregations,
  ...vectorFunctions,
  ...jsonArrayFunctions,
];
