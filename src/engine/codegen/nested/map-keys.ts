import { NULL_MAP_KEY, REPEATED_MAP_KEY } from '../../../../planner/values/map-keys.js';
import { FALSE, type I32, i32, TRUE } from '../../../wasm/terms.js';
import { equal } from '../compare.js';
import { comparisonKey } from '../comparison-key.js';
import { hashValues } from '../hash.js';
import { RowFormat } from '../row-format.js';
import type { Site } from '../site.js';
import { shapeOf } from '../value.js';
import { forEachIndex } from './loops.js';
import { structView } from './unpack.js';
import type { ListView, Operand } from './view.js';

/** The key (0) or the value (1) of an entry of a map. */
export function entryPart(site: Site, map: ListView, index: I32, part: 0 | 1): Operand {
  return structView(site, map.at(site, index)).field(site, part);
}

/**
 * Visits each of a map's entries with the place of the first that has its key. `onNull` must not come back if a key is
 * NULL. Keys are looked up in a table that is at most half full, whose slots hold a place from 1.
 */
export function forEachKey(
  site: Site,
  map: ListView,
  onNull: (isNull: I32) => void,
  visit: (index: I32, first: I32) => void,
): void {
  const { code } = site;
  const bits = code.let(map.length.bitOr(1).toI64U().leadingZeros().toI32().xor(63).add(2));
  const slotBytes = code.let(i32(4).shl(bits));
  const slots = site.allocate(slotBytes);
  code.forRange(0, slotBytes, (offset) => code.store('int32', slots.add(offset), i32(0)), 4);
  const before = site.reserve();
  forEachIndex(site, map.length, (index) => {
    const key = comparisonKey(site, entryPart(site, map, index, 0));
    onNull(key.isNull);
    const format = new RowFormat(false);
    const field = format.add(shapeOf(key));
    const rows = before.allocate(map.length.mul(format.width));
    field.store(site, code.let(rows.add(index.mul(format.width))), key);
    const offset = code.variable(hashValues(site, [key]).shrU(i32(64).sub(bits).toI64U()).toI32().mul(4));
    const first = code.variable(index);
    code.while(slots.add(offset).loadI32().ne(0), (found) => {
      const other = code.let(slots.add(offset).loadI32().sub(1));
      code.when(equal(site, key, field.load(site, code.let(rows.add(other.mul(format.width))))), () => {
        code.set(first, other);
        code.jump(found);
      });
      code.set(offset, offset.add(4).bitAnd(slotBytes.sub(1)));
    });
    code.store('int32', slots.add(offset), first.add(1));
    visit(index, code.let(first));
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
    forEachKey(
      site,
      map,
      (isNull) => refuse(isNull, NULL_MAP_KEY),
      (index, first) => refuse(index.ne(first), REPEATED_MAP_KEY),
    );
  });
  if (!isLenient) return map;
  return { ...map, isNull: code.let(map.isNull.or(isBad)), length: code.let(isBad.select(i32(0), map.length)) };
}
