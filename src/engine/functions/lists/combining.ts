import type { ArgumentType } from '../../../../planner/catalog.js';
import { BOOLEAN, type ListType, listOf, type StructType, sameType, structOf } from '../../../../planner/types.js';
import { readBracedList } from '../../../../planner/values/braced-list.js';
import { FALSE, type I32, TRUE } from '../../../wasm/terms.js';
import { anyNull } from '../../codegen/branches.js';
import { collectedList, computedList, elementOrNull } from '../../codegen/nested/lists.js';
import { forEachIndex } from '../../codegen/nested/loops.js';
import { listView } from '../../codegen/nested/unpack.js';
import type { Operand } from '../../codegen/nested/view.js';
import type { Site } from '../../codegen/site.js';
import { isTrue, type Value } from '../../codegen/value.js';
import type { ScalarFunction, Types } from '../definition.js';
import { listTypeOf } from '../nested/signatures.js';
import type { Resolver } from '../signature.js';
import { areLists, isList, onLists, sharedList } from './elements.js';

// Functions that make one list of several.

export const CONCAT = ['list_concat', 'array_cat', 'array_concat', 'list_cat'];
export const APPEND = ['list_append', 'array_append', 'array_push_back'];
export const PREPEND = ['list_prepend', 'array_prepend'];

/** `isWhole` tells the arguments that are lists from those that are single elements. */
function joining(
  args: readonly ArgumentType[],
  isWhole: (argument: ArgumentType, index: number) => boolean,
): Types | undefined {
  const lists = args.filter((argument, index) => isWhole(argument, index));
  if (lists.some(({ type }) => type.kind === 'json')) return undefined;
  const typed = lists.filter(({ flexible }) => !flexible);
  const list = sharedList(
    typed,
    args.filter((argument, index) => !isWhole(argument, index)),
  );
  if (!list || typed.length === 0) return undefined;
  return { parameters: args.map((argument, index) => (isWhole(argument, index) ? list : list.element)), returns: list };
}

const allLists: Resolver = (args) => joining(args, () => true);

function withElementAt(place: 0 | 1): Resolver {
  return (args) => (args.length === 2 ? joining(args, (_, index) => index !== place) : undefined);
}

/** Two lists, or a list and an element on either side. As in PostgreSQL, `'{1,2}'` is a list. */
const operands: Resolver = (args) => {
  if (args.length !== 2 || args.some(({ type }) => type.kind === 'json')) return undefined;
  const isWhole = ({ type, flexible, literal }: ArgumentType): boolean =>
    flexible ? readBracedList(literal ?? '') !== undefined : type.kind === 'list' || type.kind === 'null';
  const element = (place: 0 | 1): Types | undefined =>
    isList(args[1 - place]) ? withElementAt(place)(args) : undefined;
  return (args.every(isWhole) ? allLists(args) : undefined) ?? element(1) ?? element(0);
};

function addAll(site: Site, operand: Operand, add: (element: Operand) => void): void {
  const list = listView(site, operand);
  forEachIndex(site, list.length, (index) => add(list.at(site, index)));
}

/** Unless it is strict, a NULL list adds nothing, and the result is NULL only if all the arguments are such lists. */
function concatenation(
  names: readonly string[],
  signature: Resolver,
  strict = false,
  isReversed = false,
): ScalarFunction {
  return {
    names,
    signature,
    strict,
    emitOnViews: ({ site, code, args, returns }) => {
      const isWhole = (operand: Operand): boolean => sameType(operand.type, returns);
      const allNull = args.reduce((all, operand) => all.and(isWhole(operand) ? operand.isNull : FALSE), TRUE);
      return collectedList(site, returns as ListType, code.let(strict ? anyNull(args) : allNull), (add) => {
        for (const operand of isReversed ? args.toReversed() : args) {
          if (isWhole(operand)) addAll(site, operand, add);
          else add(operand);
        }
      });
    },
  };
}

const flatten: ScalarFunction = {
  names: ['flatten'],
  signature: ([argument]) => {
    const outer = listTypeOf(argument);
    const inner = outer && listTypeOf({ type: outer.element });
    return inner && { parameters: [listOf(inner)], returns: inner };
  },
  emitOnViews: ({ site, args: [lists], returns }) =>
    collectedList(site, returns as ListType, lists.isNull, (add) =>
      addAll(site, lists, (inner) => addAll(site, inner, add)),
    ),
};

/** A last argument of TRUE stops at the shortest list. Otherwise the shorter ones are padded with NULLs. */
const zip: ScalarFunction = {
  names: ['list_zip', 'array_zip'],
  signature: (args) => {
    const hasFlag = args.at(-1)?.type.kind === 'boolean';
    const lists = (hasFlag ? args.slice(0, -1) : args).map(listTypeOf);
    if (lists.length === 0 || !lists.every((list) => list !== undefined)) return undefined;
    const returns = listOf(structOf(lists.map(({ element }) => ({ name: '', type: element }))));
    return { parameters: hasFlag ? [...lists, BOOLEAN] : lists, returns };
  },
  strict: false,
  emitOnViews: ({ site, code, args, returns }) => {
    const type = (returns as ListType).element as StructType;
    const lists = args.slice(0, type.fields.length).map((operand) => listView(site, operand));
    const truncates = args.length > lists.length ? isTrue(args[lists.length] as Value) : FALSE;
    const length = lists
      .map((list) => list.length)
      .reduce((a: I32, b: I32) => code.let(a.ltU(b).eq(truncates).select(a, b)));
    return computedList(site, returns as ListType, { isNull: FALSE, length }, (outer, index) => {
      const place = outer.code.let(index);
      return {
        form: 'struct',
        type,
        isNull: FALSE,
        field: (reader, field) => elementOrNull(reader, lists[field], place),
      };
    });
  },
};

export const listCombinations: readonly ScalarFunction[] = [
  concatenation(['||'], onLists(operands), true),
  concatenation(CONCAT, allLists),
  concatenation(['+'], (args) => (args.length === 2 && args.every(isList) ? allLists(args) : undefined)),
  concatenation(['concat'], (args) => (areLists(args) ? allLists(args) : undefined)),
  concatenation(APPEND, withElementAt(1)),
  concatenation(PREPEND, withElementAt(0)),
  concatenation(['array_push_front'], withElementAt(1), false, true),
  flatten,
  zip,
];
