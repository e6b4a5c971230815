import { BIGINT, isFloat, type MapType, mapOf, type SqlType } from '../../../../planner/types.js';
import type { Datum } from '../../../../planner/values/index.js';
import { integerRange } from '../../../../planner/values/range.js';
import { FALSE, type I32, i32, TRUE } from '../../../wasm/terms.js';
import { choose, unlessNull } from '../../codegen/branches.js';
import { equal, less } from '../../codegen/compare.js';
import { constantValue } from '../../codegen/literal.js';
import { forEachIndex } from '../../codegen/nested/loops.js';
import { listView } from '../../codegen/nested/unpack.js';
import type { Site } from '../../codegen/site.js';
import { formOf, type Value } from '../../codegen/value.js';
import type { AggregateFunction } from '../definition.js';
import { sharedList, valueAt } from '../lists/elements.js';
import { collectRows, type Rows, valuesAt } from '../rows/rows.js';
import { ASCENDING, sortRows } from '../rows/sort-rows.js';
import { countValue } from '../text/spans.js';
import { workspace } from '../workspace.js';
import { mapOfRows } from './frequencies.js';

// Histograms with given bins. A value is counted in the first bin that is not below it, or only in one that equals it.

/** The key under which the values that fit no bin are counted, as in DuckDB. */
function keyOfOthers(type: SqlType): Datum {
  if (isFloat(type)) return Number.POSITIVE_INFINITY;
  return type.kind === 'varchar' ? '' : integerRange(type).max;
}

/** The bins of the group's first row. */
function sortedBins(site: Site, rows: Rows): Rows {
  const list = listView(site, valuesAt(site, rows, i32(0), [1])[0]);
  const refuseNull = (isNull: I32): void => site.failIf(isNull, 'INVALID_VALUE', "a histogram's bins cannot be NULL");
  refuseNull(list.isNull);
  const bins = collectRows(site, (add) =>
    forEachIndex(site, list.length, (index) => {
      const bin = valueAt(site, list, index);
      refuseNull(bin.isNull);
      add([{ ...bin, isNull: FALSE }]);
    }),
  );
  sortRows(site, bins, [{ ...ASCENDING, field: 0 }]);
  return bins;
}

/** The place of a value's bin, or `otherwise`. */
function findBin(site: Site, bins: Rows, value: Value, isExact: boolean, otherwise: I32): I32 {
  const { code } = site;
  const [low, high] = [code.variable(i32(0)), code.variable(bins.count)];
  code.while(low.ltU(high), () => {
    const middle = code.let(low.add(high).shrU(1));
    const isBelow = code.let(less(site, valuesAt(site, bins, middle)[0], value));
    code.set(low, isBelow.select(middle.add(1), low));
    code.set(high, isBelow.select(high, middle));
  });
  const fits = code.variable(low.ltU(bins.count));
  if (isExact) code.when(fits, () => code.set(fits, equal(site, valuesAt(site, bins, low)[0], value)));
  return code.let(fits.select(low, otherwise));
}

function countInBins(site: Site, rows: Rows, type: MapType, isExact: boolean): Value {
  const { code } = site;
  const bins = sortedBins(site, rows);
  const key = constantValue(site, type.key, keyOfOthers(type.key));
  const others = findBin(site, bins, key, true, bins.count);
  const places = code.let(bins.count.add(1));
  const counts = workspace(site, code.let(places.mul(4)));
  const hasValues = code.variable(FALSE);
  forEachIndex(site, places, (place) => code.store('int32', counts.add(place.mul(4)), i32(0)));
  forEachIndex(site, rows.count, (index) => {
    const [value] = valuesAt(site, rows, index, [0]);
    code.when(value.isNull.not(), () => {
      const count = code.let(counts.add(findBin(site, bins, value, isExact, others).mul(4)));
      code.store('int32', count, count.loadI32().add(1));
      code.set(hasValues, TRUE);
    });
  });
  const entries = collectRows(site, (add) =>
    forEachIndex(site, places, (place) => {
      const isOthers = code.let(place.eq(bins.count));
      const bin = choose(
        site,
        type.key,
        isOthers,
        () => key,
        () => valuesAt(site, bins, place)[0],
      );
      const count = code.let(counts.add(place.mul(4)).loadI32());
      // A bin that was given twice is found at its first place.
      const isListed = isOthers.select(count.ne(0), findBin(site, bins, bin, true, place).eq(place));
      code.when(hasValues.and(isListed), () => add([bin, countValue(site, count)]));
    }),
  );
  return mapOfRows(site, type, entries);
}

const binning = (name: string, isExact: boolean): AggregateFunction => ({
  names: [name],
  signature: ([value, bins]) => {
    const list = bins && sharedList([bins], [value]);
    const fits = list && (list.element.kind === 'varchar' || ['integer', 'float'].includes(formOf(list.element)));
    return fits && list.element.kind !== 'null'
      ? { parameters: [list.element, list], returns: mapOf(list.element, BIGINT) }
      : undefined;
  },
  emitOnRows: (site, rows, { returns }) =>
    unlessNull(site, returns, rows.count.eq(0), () => countInBins(site, rows, returns as MapType, isExact)),
});

export const binnedHistograms: readonly AggregateFunction[] = [
  binning('histogram', false),
  binning('histogram_exact', true),
];
