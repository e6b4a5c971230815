import type { ArgumentType } from '../../../../planner/catalog.js';
import { needsKey } from '../../../../planner/keys/key-type.js';
import { elementOf, isNested, type ListType, listOf, type SqlType } from '../../../../planner/types.js';
import { FALSE, type I32, type I64, i32 } from '../../../wasm/terms.js';
import { comparisonKey } from '../../codegen/comparison-key.js';
import { GrowingBytes } from '../../codegen/nested/growing-bytes.js';
import { pickedList, settle } from '../../codegen/nested/lists.js';
import { forEachIndex } from '../../codegen/nested/loops.js';
import { materialize } from '../../codegen/nested/pack.js';
import { listView } from '../../codegen/nested/unpack.js';
import type { ListView, Operand } from '../../codegen/nested/view.js';
import type { Site } from '../../codegen/site.js';
import type { Value } from '../../codegen/value.js';
import { listTypeOf } from '../nested/signatures.js';
import { collectRows, valuesAt } from '../rows/rows.js';
import { type Resolver, sharedType } from '../signature.js';

// What the functions of lists share.

/** The meter hears of a loop over elements only before it starts, so this also bounds how long one cannot be stopped. */
const MAX_ELEMENTS = 50_000_000;

export const isList = (argument: ArgumentType | undefined): boolean => argument?.type.kind === 'list';

/** Whether there is a list, and nothing else but NULLs. */
export function areLists(args: readonly ArgumentType[]): boolean {
  return args.some(isList) && args.every((argument) => isList(argument) || argument.type.kind === 'null');
}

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

export function keyAt(site: Site, list: ListView, index: I32): Value {
  return comparisonKey(site, list.at(site, index));
}

/** Gives the comparison keys of a settled list's elements, in a way that is cheap to repeat. */
export function keysOf(site: Site, list: ListView): (index: I32) => readonly Value[] {
  const element = elementOf(list.type);
  if (!needsKey(element) && (list.packed || !isNested(element))) return (index) => [valueAt(site, list, index)];
  const rows = collectRows(site, (add) => forEachIndex(site, list.length, (index) => add([keyAt(site, list, index)])));
  return (index) => valuesAt(site, rows, index);
}

/** The elements at whose places `keeps` is true. The list must be settled. */
export function filteredList(site: Site, list: ListView, keeps: (index: I32) => I32): ListView {
  const places = new GrowingBytes(site);
  forEachIndex(site, list.length, (index) => {
    const isKept = site.code.let(keeps(index));
    site.code.store('int32', places.reserve(4), index);
    places.advance(isKept.mul(4));
  });
  const { address, length } = places.finish();
  return pickedList(list, address, site.code.let(length.shrU(2)));
}

export function settledList(site: Site, operand: Operand): ListView {
  return settle(site, listView(site, operand));
}
