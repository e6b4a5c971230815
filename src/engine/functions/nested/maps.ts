import type { ArgumentType } from '../../../../planner/catalog.js';
import {
  BOOLEAN,
  elementOf,
  type ListType,
  listOf,
  type MapType,
  mapOf,
  NULL_TYPE,
  type SqlType,
} from '../../../../planner/types.js';
import { FALSE, type I32, i32, TRUE } from '../../../wasm/terms.js';
import { unlessNull } from '../../codegen/branches.js';
import { equal, notDistinct } from '../../codegen/compare.js';
import { comparisonKey } from '../../codegen/comparison-key.js';
import { castOperand } from '../../codegen/invoke.js';
import { entryOf, withType } from '../../codegen/nested/cast.js';
import { GrowingBytes } from '../../codegen/nested/growing-bytes.js';
import { collectedList, computedList, pickedList } from '../../codegen/nested/lists.js';
import { forEachIndex } from '../../codegen/nested/loops.js';
import { entryPart, forEachKey, withCheckedKeys } from '../../codegen/nested/map-keys.js';
import { materialize } from '../../codegen/nested/pack.js';
import { listView } from '../../codegen/nested/unpack.js';
import type { ListView, Operand } from '../../codegen/nested/view.js';
import type { Site } from '../../codegen/site.js';
import { booleanValue } from '../../codegen/value.js';
import type { ScalarFunction } from '../definition.js';
import { type Resolver, sharedType } from '../signature.js';
import { listTypeOf } from './signatures.js';

const [KEY, VALUE] = [0, 1] as const;
type Part = typeof KEY | typeof VALUE;

const EMPTY_MAP = mapOf(NULL_TYPE, NULL_TYPE);

function mapTypeOf(argument: ArgumentType | undefined): MapType | undefined {
  if (argument?.type.kind === 'null') return EMPTY_MAP;
  return argument?.type.kind === 'map' ? argument.type : undefined;
}

function partType(map: MapType, part: Part): SqlType {
  return part === KEY ? map.key : map.value;
}

const empty: ScalarFunction = {
  names: ['map'],
  signature: { parameters: [], returns: EMPTY_MAP },
  evaluate: () => () => [],
};

const fromLists: ScalarFunction = {
  names: ['map'],
  signature: (args) => {
    const [keys, values] = args.map(listTypeOf);
    return keys && values && { parameters: [keys, values], returns: mapOf(keys.element, values.element) };
  },
  emitOnViews: ({ site, code, args, returns }) => {
    const lists = args.map((list) => listView(site, list));
    const [keys, values] = lists;
    const isNull = code.let(keys.isNull.or(values.isNull));
    site.failIf(isNull.not().and(keys.length.ne(values.length)), 'INVALID_VALUE', 'a map needs as many values as keys');
    const type = returns as MapType;
    const map = computedList(site, type, { isNull, length: keys.length }, (_, index) =>
      entryOf(type, (reader, part) => lists[part].at(reader, index)),
    );
    return withCheckedKeys(site, map);
  },
};

const fromEntries: ScalarFunction = {
  names: ['map_from_entries'],
  signature: ([list]) => {
    const entry = listTypeOf(list)?.element;
    if (entry?.kind === 'null') return { parameters: [listOf(elementOf(EMPTY_MAP))], returns: EMPTY_MAP };
    if (entry?.kind !== 'struct' || entry.fields.length !== 2) return undefined;
    return { parameters: [list.type], returns: mapOf(entry.fields[KEY].type, entry.fields[VALUE].type) };
  },
  emitOnViews: ({ site, args, returns }) => {
    const [list, type] = [listView(site, args[0]), returns as MapType];
    const map = computedList(site, type, list, (_, index) =>
      entryOf(type, (reader, part) => entryPart(reader, list, index, part as Part)),
    );
    return withCheckedKeys(site, map);
  },
};

/** A key keeps the place where it first comes, and its last value. NULL maps are skipped. */
const concat: ScalarFunction = {
  names: ['map_concat'],
  signature: (args) => {
    const shared = args.length > 0 ? sharedType(args) : undefined;
    const type = shared && mapTypeOf({ type: shared });
    return type && { parameters: args.map(() => type), returns: type };
  },
  strict: false,
  emitOnViews: ({ site, code, args, returns }) => {
    const isNull = code.let(args.reduce((all, map) => all.and(map.isNull), TRUE));
    const all = collectedList(site, returns as MapType, isNull, (add) => {
      for (const map of args.map((operand) => listView(site, operand)))
        forEachIndex(site, map.length, (index) => add(map.at(site, index)));
    });
    const latest = site.allocate(all.length.mul(4));
    forEachKey(site, all, (index, first) => {
      code.store('int32', latest.add(index.mul(4)), i32(-1));
      code.store('int32', latest.add(first.mul(4)), index);
    });
    const places = new GrowingBytes(site);
    forEachIndex(site, all.length, (index) => {
      const place = code.let(latest.add(index.mul(4)).loadI32());
      code.when(place.ge(0), () => code.store('int32', places.claim(4), place));
    });
    const { address, length } = places.finish();
    return pickedList(all, address, code.let(length.shrU(2)));
  },
};

function takesMap(returns: (map: MapType) => SqlType): Resolver {
  return ([argument]) => {
    const map = mapTypeOf(argument);
    return map && { parameters: [map], returns: returns(map) };
  };
}

const entries: ScalarFunction = {
  names: ['map_entries'],
  signature: takesMap((map) => listOf(elementOf(map))),
  emitOnViews: ({ site, args, returns }) => {
    const map = listView(site, args[0]);
    return { ...computedList(site, returns as ListType, map, map.at), isCostly: map.isCostly };
  },
};

const parts = (name: string, part: Part): ScalarFunction => ({
  names: [name],
  signature: takesMap((map) => listOf(partType(map, part))),
  emitOnViews: ({ site, args, returns }) => {
    const map = listView(site, args[0]);
    const list = computedList(site, returns as ListType, map, (reader, index) => entryPart(reader, map, index, part));
    return { ...list, isCostly: map.isCostly };
  },
});

/** A map, and what to compare some parts of its entries with. The map stays as it is, and `find` casts those parts. */
function takesSought(sought: readonly Part[], returns: (map: MapType) => SqlType): Resolver {
  return ([argument, ...others]) => {
    const map = mapTypeOf(argument);
    if (!map || others.length !== sought.length) return undefined;
    const types = sought.map((part, index) => sharedType([{ type: partType(map, part) }, others[index]]));
    return types.every((type) => type !== undefined)
      ? { parameters: [map, ...types], returns: returns(map) }
      : undefined;
  };
}

/**
 * The place of the last entry whose `sought` parts are the operands, or -1. A NULL is the same as a NULL. A Parquet file
 * may repeat a key, and its specification says that the last value counts.
 */
function find(site: Site, map: ListView, sought: readonly Part[], operands: readonly Operand[]): I32 {
  const { code } = site;
  const keys = operands.map((operand) => comparisonKey(site, operand));
  const place = code.variable(i32(-1));
  forEachIndex(site, map.length, (passed, end) => {
    const index = code.let(map.length.sub(passed).sub(1));
    const isMatch = sought.reduce((all, part, position) => {
      const { type } = operands[position];
      const own = comparisonKey(
        site,
        withType(site, castOperand(site, { type }, entryPart(site, map, index, part)), type),
      );
      const key = keys[position];
      return all.and(part === KEY ? equal(site, own, key).and(key.isNull.not()) : notDistinct(site, own, key));
    }, TRUE);
    code.when(isMatch, () => {
      code.set(place, index);
      code.jump(end);
    });
  });
  return code.let(place);
}

const extractValue: ScalarFunction = {
  names: ['map_extract_value'],
  signature: takesSought([KEY], (map) => map.value),
  emitOnViews: ({ site, code, args: [operand, key], returns }) => {
    const map = listView(site, operand);
    const place = find(site, map, [KEY], [key]);
    return unlessNull(site, returns, code.let(place.lt(0)), () =>
      materialize(site, entryPart(site, map, place, VALUE)),
    );
  },
};

/** A list of the key's value, which is empty if the map lacks the key. */
const extract: ScalarFunction = {
  names: ['map_extract'],
  signature: takesSought([KEY], (map) => listOf(map.value)),
  strict: false,
  emitOnViews: ({ site, args: [operand, key], returns }) => {
    const map = listView(site, operand);
    const place = find(site, map, [KEY], [key]);
    return computedList(site, returns as ListType, { isNull: map.isNull, length: place.ge(0) }, (reader) =>
      entryPart(reader, map, place, VALUE),
    );
  },
};

/** A whole entry may be sought with a NULL for its value. */
const contains = (names: readonly string[], ...sought: readonly Part[]): ScalarFunction => ({
  names,
  signature: takesSought(sought, () => BOOLEAN),
  strict: sought.length === 1,
  emitOnViews: ({ site, code, args: [map, ...operands] }) => {
    const isFound = code.let(find(site, listView(site, map), sought, operands).ge(0));
    return booleanValue(isFound, code.let(map.isNull.or(sought.length === 1 ? operands[0].isNull : FALSE)));
  },
});

export const mapFunctions: readonly ScalarFunction[] = [
  empty,
  fromLists,
  fromEntries,
  concat,
  entries,
  parts('map_keys', KEY),
  parts('map_values', VALUE),
  extractValue,
  extract,
  contains(['map_contains', 'contains'], KEY),
  contains(['map_contains_value'], VALUE),
  contains(['map_contains_entry'], KEY, VALUE),
];
