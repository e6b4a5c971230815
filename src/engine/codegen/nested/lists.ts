import { elementOf, type ListType, type MapType, type SqlType } from '../../../../planner/types.js';
import { type I32, i32 } from '../../../wasm/terms.js';
import { unlessNull } from '../branches.js';
import { RowFormat } from '../row-format.js';
import type { Site } from '../site.js';
import { plainShape, type Value } from '../value.js';
import { GrowingBytes } from './growing-bytes.js';
import { forEachIndex } from './loops.js';
import { materialize } from './pack.js';
import type { ListView, Operand } from './view.js';

// Ways to make one list from others.

/** A list whose elements are computed where they are read. It is empty if `isNull`. */
export function computedList(
  site: Site,
  type: ListType | MapType,
  { isNull, length }: Pick<ListView, 'isNull' | 'length'>,
  at: ListView['at'],
): ListView {
  return { form: 'list', type, isNull, length: site.code.let(isNull.select(i32(0), length)), isCostly: true, at };
}

/** A list of the elements that `fill` adds, which are computed now and kept side by side. */
export function collectedList(
  site: Site,
  type: ListType | MapType,
  isNull: I32,
  fill: (add: (element: Operand) => void) => void,
): ListView {
  const format = new RowFormat(false);
  const field = format.add(plainShape(elementOf(type)));
  const rows = new GrowingBytes(site);
  fill((element) => {
    const value = materialize(site, element);
    field.store(site, rows.claim(format.width), value);
  });
  const { address, length } = rows.finish();
  return {
    form: 'list',
    type,
    isNull,
    length: site.code.let(isNull.select(i32(0), length.divU(format.width))),
    at: (reader, index) => field.load(reader, reader.code.let(address.add(index.mul(format.width)))),
  };
}

/** The same list, cheap to read in any order and any number of times. */
export function settle(site: Site, list: ListView): ListView {
  if (!list.isCostly) return list;
  return collectedList(site, list.type, list.isNull, (add) =>
    forEachIndex(site, list.length, (index) => add(list.at(site, index))),
  );
}

/** The elements of a settled list at the 32-bit places that lie at `places`. */
export function pickedList(list: ListView, places: I32, count: I32): ListView {
  const at: ListView['at'] = (reader, index) => list.at(reader, reader.code.let(places.add(index.mul(4)).loadI32()));
  return { form: 'list', type: list.type, isNull: list.isNull, length: count, at };
}

/** The element at a place from 0, or NULL if there is none. */
export function elementOrNull(site: Site, list: ListView, index: I32, type: SqlType = elementOf(list.type)): Value {
  return unlessNull(site, type, site.code.let(index.geU(list.length)), () => materialize(site, list.at(site, index)));
}
