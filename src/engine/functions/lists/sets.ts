import type { ArgumentType } from '../../../../planner/catalog.js';
import { BIGINT, BOOLEAN, isNested, listOf, type SqlType, VARCHAR } from '../../../../planner/types.js';
import { FALSE, type I32, i32, TRUE } from '../../../wasm/terms.js';
import { anyNull } from '../../codegen/branches.js';
import { forEachIndex } from '../../codegen/nested/loops.js';
import { listView } from '../../codegen/nested/unpack.js';
import type { ListView, Operand } from '../../codegen/nested/view.js';
import type { Site } from '../../codegen/site.js';
import { booleanValue } from '../../codegen/value.js';
import type { ScalarFunction } from '../definition.js';
import { PlaceTable } from '../rows/place-table.js';
import type { Resolver } from '../signature.js';
import { countValue } from '../text/spans.js';
import { filteredList, isList, keyAt, keysOf, settledList, sharedList, takesList } from './elements.js';
import { widened } from './json-arrays.js';

// Lists as sets of their elements that are not NULL.

/** JSON and quoted literals are read as lists of the other argument's elements. */
function twoLists(returns?: SqlType): Resolver {
  return (args) => {
    const isJson = ({ type }: ArgumentType): boolean => type.kind === 'json';
    const typed = args.filter((argument) => !isJson(argument) && !argument.flexible);
    const shared = sharedList(typed);
    if (args.length !== 2 || !shared || !args.some((argument) => isList(argument) || !argument.flexible))
      return undefined;
    // JSON's own @> asks whether objects have some of their members.
    const isObjects = isNested(shared.element) && shared.element.kind !== 'list';
    if (typed.length < 2 && isObjects) return undefined;
    const list = args.some(isJson) ? listOf(typed.length > 0 ? widened(shared.element) : VARCHAR) : shared;
    return { parameters: [list, list], returns: returns ?? list };
  };
}

function setOf(site: Site, operand: Operand): PlaceTable {
  const list = settledList(site, operand);
  const table = new PlaceTable(site, list.length, keysOf(site, list));
  forEachIndex(site, list.length, (index) => void table.add(index));
  return table;
}

/**
 * Gives a test, to be run on each place of a settled list in turn, of whether its element is not NULL, comes for the
 * first time, and is in `within` if that is given.
 */
function firstSightings(site: Site, list: ListView, within?: PlaceTable): (index: I32) => I32 {
  const keysAt = keysOf(site, list);
  const table = new PlaceTable(site, list.length, keysAt);
  return (index) => {
    const keys = keysAt(index);
    const isNew = table.add(index, keys).eq(index).and(keys[0].isNull.not());
    return within ? isNew.and(within.has(keys)) : isNew;
  };
}

/** Whether any element of one argument is in the other, or with `wantsAll` whether all are. */
function membership(names: readonly string[], wantsAll: boolean, partAt: 0 | 1): ScalarFunction {
  return {
    names,
    signature: twoLists(BOOLEAN),
    emitOnViews: ({ site, code, args }) => {
      const [whole, part] = [setOf(site, args[1 - partAt]), listView(site, args[partAt])];
      const isDecided = code.variable(FALSE);
      forEachIndex(site, part.length, (index, end) => {
        const value = keyAt(site, part, index);
        const isMember = whole.has([value]);
        code.when(value.isNull.not().and(wantsAll ? isMember.not() : isMember), () => {
          code.set(isDecided, TRUE);
          code.jump(end);
        });
      });
      return booleanValue(code.let(wantsAll ? isDecided.not() : isDecided), code.let(anyNull(args)));
    },
  };
}

export const listSets: readonly ScalarFunction[] = [
  membership(['&&', 'list_has_any', 'array_has_any'], false, 0),
  membership(['@>', 'list_has_all', 'array_has_all'], true, 1),
  membership(['<@'], true, 0),
  {
    names: ['list_distinct', 'array_distinct'],
    signature: takesList([]),
    emitOnViews: ({ site, args }) => {
      const list = settledList(site, args[0]);
      return filteredList(site, list, firstSightings(site, list));
    },
  },
  {
    names: ['list_unique', 'array_unique'],
    signature: takesList([], () => BIGINT),
    emitOnViews: ({ site, code, args }) => {
      const list = settledList(site, args[0]);
      const [isFirst, count] = [firstSightings(site, list), code.variable(i32(0))];
      forEachIndex(site, list.length, (index) => code.increment(count, isFirst(index)));
      return { ...countValue(site, count), isNull: list.isNull };
    },
  },
  {
    names: ['list_intersect', 'array_intersect'],
    signature: twoLists(),
    // As in DuckDB, a NULL on the right is an empty list.
    strict: false,
    emitOnViews: ({ site, args }) => {
      const [list, other] = [settledList(site, args[0]), setOf(site, args[1])];
      return filteredList(site, list, firstSightings(site, list, other));
    },
  },
];
