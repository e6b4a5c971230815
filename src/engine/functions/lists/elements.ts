import type { ArgumentType } from '../../../../planner/catalog.js';
import { elementOf, isNested, type ListType, listOf, type SqlType } from '../../../../planner/types.js';
import { FALSE, type I32, type I64, i32 } from '../../../wasm/terms.js';
import { settle } from '../../codegen/nested/lists.js';
import { forEachIndex } from '../../codegen/nested/loops.js';
import { materialize } from '../../codegen/nested/pack.js';
import { listView } from '../../codegen/nested/unpack.js';
import type { ListView, Operand } from '../../codegen/nested/view.js';
import type { Site } from '../../codegen/site.js';
import type { Value } from '../../codegen/value.js';
import { listTypeOf } from '../nested/signatures.js';
import { collectRows, listOfRows } from '../rows/rows.js';
import { type Resolver, sharedType } from '../signature.js';

// What the functions of lists share.

/** The meter hears of a loop over elements only before it starts, so this also bounds how long one cannot be stopped. */
const MAX_ELEMENTS = 50_000_000;

export const isList = (argument: ArgumentType | undefined): boolean => argument?.type.kind === 'list';

/** For a name that other types have too, and so must not claim a NULL or JSON. */
export function onLists(signature: Resolver): Resolver {
  return (args) => (args.some(isList) ? signature(args) : undefined);
}

/** A list and then `others`, of which the first `required` must be given. */
export function takesList(
  others: readonly SqlType[],
  returns: (list: ListType) => SqlType = (list) => list,
  required = others.length,
): Resolver {
  return ([first, ...rest]) => {
    const list = listTypeOf(first);
    return list && rest.length >= required
      ? { parameters: [list, ...others.slice(0, rest.length)], returns: returns(list) }
      : undefined;
  };
}

/** The type of list that has room for the elements of some lists, and for some values. */
export function sharedList(lists: readonly ArgumentType[], values: readonly ArgumentType[] = []): ListType | undefined {
  const types = lists.map(listTypeOf);
  if (!types.every((type) => type !== undefined)) return undefined;
  const element = sharedType([...types.map(({ element }) => ({ type: element })), ...values]);
  return element && listOf(element);
}

/** The length of a list that is being made, or 0 if it is NULL. `length` is unsigned. */
export function checkedLength(site: Site, length: I64, isNull: I32 = FALSE): I32 {
  const wanted = site.code.let(length);
  const message = `a list can have at most ${MAX_ELEMENTS} elements`;
  site.failIf(isNull.not().and(wanted.gtU(MAX_ELEMENTS)), 'LIMIT_EXCEEDED', message);
  return site.code.let(isNull.select(i32(0), wanted.toI32()));
}

export function valueAt(site: Site, list: ListView, index: I32): Value {
  return materialize(site, list.at(site, index));
}

/** The same list, but NULL and so empty where `isNull` is true. */
export function nullWhere({ code }: Site, list: ListView, isNull: I32): ListView {
  const { type, at, isCostly } = list;
  const length = code.let(isNull.select(i32(0), list.length));
  return { form: 'list', type, at, isCostly, length, isNull: code.let(list.isNull.or(isNull)) };
}

/** A list whose elements are cheap to compare any number of times: nested ones are packed once. */
export function comparableList(site: Site, operand: Operand): ListView {
  const list = listView(site, operand);
  if (list.packed || !isNested(elementOf(list.type))) return settle(site, list);
  return filteredList(site, list, () => undefined);
}

/** The elements for which `keeps` is true, or gives nothing. */
export function filteredList(
  site: Site,
  list: ListView,
  keeps: (value: Value, index: I32) => I32 | undefined,
): ListView {
  const rows = collectRows(site, (add) =>
    forEachIndex(site, list.length, (index) => {
      const value = valueAt(site, list, index);
      const isKept = keeps(value, index);
      // The variable keeps a constant from dropping the branch, whose value gives the rows their layout.
      if (isKept) site.code.when(site.code.variable(isKept), () => add([value]));
      else add([value]);
    }),
  );
  return listOfRows(list.type, rows, list.isNull);
}
