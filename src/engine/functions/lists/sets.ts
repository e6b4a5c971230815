import type { ArgumentType } from '../../../../planner/catalog.js';
import { BIGINT, BOOLEAN, isNested, listOf, type SqlType, VARCHAR } from '../../../../planner/types.js';
import { FALSE, type I32, i32, TRUE } from '../../../wasm/terms.js';
import { anyNull } from '../../codegen/branches.js';
import { forEachIndex } from '../../codegen/nested/loops.js';
import { listView } from '../../codegen/nested/unpack.js';
import type { ListView, Operand } from '../../codegen/nested/view.js';
import type { Site } from '../../codegen/site.js';
import { booleanValue, type Value } from '../../codegen/value.js';
import type { ScalarFunction } from '../definition.js';
import { PlaceTable } from '../rows/place-table.js';
import type { Resolver } from '../signature.js';
import { countValue } from '../text/spans.js';
import { comparableList, filteredList, isList, sharedList, takesList, valueAt } from './elements.js';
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

function tableFor(site: Site, list: ListView): PlaceTable {
  return new PlaceTable(site, list.length, (place) => [valueAt(site, list, place)]);
}

function setOf(site: Site, operand: Operand): PlaceTable {
  const list = comparableList(site, operand);
  const table = tableFor(site, list);
  forEachIndex(site, list.length, (index) => void table.add(index));
  return table;
}

/** Gives a test, to be run on each element in turn, of whether it is not NULL and comes for the first time. */
function firstSightings(site: Site, list: ListView): (value: Value, index: I32) => I32 {
  const table = tableFor(site, list);
  return (value, index) => table.add(index, [value]).eq(index).and(value.isNull.not());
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
        const value = valueAt(site, part, index);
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
      const list = comparableList(site, args[0]);
      return filteredList(site, list, firstSightings(site, list));
    },
  },
  {
    names: ['list_unique', 'array_unique'],
    signature: takesList([], () => BIGINT),
    emitOnViews: ({ site, code, args }) => {
      const list = comparableList(site, args[0]);
      const [isFirst, count] = [firstSightings(site, list), code.variable(i32(0))];
      forEachIndex(site, list.length, (index) => code.increment(count, isFirst(valueAt(site, list, index), index)));
      return { ...countValue(site, count), isNull: list.isNull };
    },
  },
  {
    names: ['list_intersect', 'array_intersect'],
    signature: twoLists(),
    // As in DuckDB, a NULL on the right is an empty list.
    strict: false,
    emitOnViews: ({ site, args }) => {
      const [list, other] = [comparableList(site, args[0]), setOf(site, args[1])];
      const isFirst = firstSightings(site, list);
      return filteredList(site, list, (value, index) => isFirst(value, index).and(other.has([value])));
    },
  },
];
