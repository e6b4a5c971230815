import { NULL_MAP_KEY, REPEATED_MAP_KEY } from '../../../../planner/values/map-keys.js';
import { FALSE, type I32, i32, TRUE } from '../../../wasm/terms.js';
import { PlaceTable } from '../../functions/rows/place-table.js';
import { collectRows, valuesAt } from '../../functions/rows/rows.js';
import { comparisonKey } from '../comparison-key.js';
import type { Site } from '../site.js';
import { forEachIndex } from './loops.js';
import { structView } from './unpack.js';
import type { ListView, Operand } from './view.js';

/** The key (0) or the value (1) of an entry of a map. */
export function entryPart(site: Site, map: ListView, index: I32, part: 0 | 1): Operand {
  return structView(site, map.at(site, index)).field(site, part);
}

/** Visits each of a map's entries with the place of the first that has its key, and whether that key is NULL. */
export function forEachKey(site: Site, map: ListView, visit: (index: I32, first: I32, isNull: I32) => void): void {
  const keys = collectRows(site, (add) =>
    forEachIndex(site, map.length, (index) => add([comparisonKey(site, entryPart(site, map, index, 0))])),
  );
  const table = new PlaceTable(site, map.length, (place) => valuesAt(site, keys, place));
  forEachIndex(site, map.length, (index) => {
    const [key] = valuesAt(site, keys, index);
    visit(index, table.add(index, [key]), key.isNull);
  });
}

/** The same map, if its keys are unique and not NULL. Any other is an error, or with `isLenient` NULL. */
export function withCheckedKeys(site: Site, map: ListView, isLenient = false): ListView {
  const { code } = site;
  const isBad = code.variable(FALSE);
  code.block((end) => {
    const refuse = (condition: I32, message: string): void => {
      code.when(condition, () => {
        if (!isLenient) site.failIf(TRUE, 'INVALID_VALUE', message);
        code.set(isBad, TRUE);
        code.jump(end);
      });
    };
    forEachKey(site, map, (index, first, isNull) => {
      refuse(isNull, NULL_MAP_KEY);
      refuse(index.ne(first), REPEATED_MAP_KEY);
    });
  });
  if (!isLenient) return map;
  return { ...map, isNull: code.let(map.isNull.or(isBad)), length: code.let(isBad.select(i32(0), map.length)) };
}
