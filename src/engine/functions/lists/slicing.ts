import { QuernError } from '../../../../planner/errors.js';
import { BIGINT, BOOLEAN, isInteger, type ListType, listOf, VARCHAR } from '../../../../planner/types.js';
import { type I32, type I64, i32, i64 } from '../../../wasm/terms.js';
import { anyNull, choose } from '../../codegen/branches.js';
import { absolute } from '../../codegen/integers.js';
import { collectedList, computedList, elementOrNull, settle } from '../../codegen/nested/lists.js';
import { forEachIndex } from '../../codegen/nested/loops.js';
import { materialize } from '../../codegen/nested/pack.js';
import { listView } from '../../codegen/nested/unpack.js';
import type { ListView } from '../../codegen/nested/view.js';
import type { Site } from '../../codegen/site.js';
import { type BooleanValue, type IntegerValue, nullValue, type TextValue, type Value } from '../../codegen/value.js';
import { Bounded } from '../bounded.js';
import type { ScalarFunction } from '../definition.js';
import { plain, type Resolver, takes } from '../signature.js';
import { countCharacters, skipCharacters, slice } from '../text/spans.js';
import { checkedLength, nullWhere, onLists, sharedList, takesList, valueAt } from './elements.js';

// Functions that pick elements by their places.

export const SLICE = ['list_slice', 'array_slice'];
export const REVERSE = ['list_reverse', 'array_reverse'];
const ZERO_STEP = "a slice's step cannot be zero";

/** Both places are included. They count from 1, or from the end if negative. A negative step goes from `first` down. */
export function sliceItems<Item>(items: readonly Item[], first: bigint, last: bigint, step = 1n): Item[] {
  if (step === 0n) throw new QuernError('INVALID_VALUE', ZERO_STEP);
  const [low, high] = (step < 0n ? [last, first] : [first, last]).map(Number);
  const part = items.slice(
    low < 0 ? low : Math.max(0, low - 1),
    high < 0 ? Math.max(0, items.length + high + 1) : high,
  );
  if (step === 1n) return part;
  return (step < 0n ? part.reverse() : part).filter((_, index) => index % Number(step) === 0);
}

/** The elements at the places that `placeOf` gives. It is as costly to read as the list is. */
function remapped(site: Site, list: ListView, length: I32, placeOf: (index: I32) => I32): ListView {
  const { type, isNull, isCostly } = list;
  const at: ListView['at'] = (reader, index) => list.at(reader, reader.code.let(placeOf(index)));
  return { form: 'list', type, isNull, isCostly, length: site.code.let(length), at };
}

function sliceList(site: Site, list: ListView, first: I64, last: I64, step?: I64): ListView {
  const { code } = site;
  const length = code.let(list.length.toI64U());
  const clamped = (place: I64): I32 => {
    const given = code.let(place);
    return code.let(given.lt(0).select(i64(0), given.gt(length).select(length, given)).toI32());
  };
  const isBackward = code.let(step?.lt(0) ?? i32(0));
  const [low, high] = [code.let(isBackward.select(last, first)), code.let(isBackward.select(first, last))];
  const start = clamped(low.lt(0).select(low.add(length), low.sub(1)));
  const end = clamped(high.lt(0).select(high.add(length).add(1), high));
  const span = code.let(end.gtU(start).select(end.sub(start), i32(0)));
  if (!step) return remapped(site, list, span, (index) => start.add(index));
  site.failIf(list.isNull.not().and(step.eq(0)), 'INVALID_VALUE', ZERO_STEP);
  const stride = code.let(step.eq(0).select(i64(1), absolute(step)));
  const count = span.eq(0).select(i32(0), span.sub(1).toI64U().divU(stride).toI32().add(1));
  const origin = code.let(isBackward.select(end.sub(1), start));
  return remapped(site, list, count, (index) => origin.add(index.mul(step.toI32())));
}

function sliceText(site: Site, text: TextValue, first: Value, last: Value): TextValue {
  const offset = (place: Value, before: number): I32 => {
    const given = Bounded.of(site, place)
      .atLeast(-(2 ** 32))
      .atMost(2 ** 32);
    const fromEnd = (): Value => countCharacters(site, text).plus(given).plus(1).as(BIGINT);
    const counted =
      given.min < 0n
        ? Bounded.of(
            site,
            choose(site, BIGINT, given.term.lt(0), fromEnd, () => given.as(BIGINT)),
          )
        : given;
    return skipCharacters(site, text, counted.minus(before));
  };
  const [start, end] = [offset(first, 1), offset(last, 0)];
  return slice(site, text, start, end.gtU(start).select(end, start));
}

function refuseNull(site: Site, isNull: I32, name: string): void {
  site.failIf(isNull, 'INVALID_VALUE', `the second list of ${name} cannot hold a NULL`);
}

const resizing: Resolver = ([list, size, ...padding]) => {
  const type = size && padding.length <= 1 ? sharedList([list], padding) : undefined;
  return type && { parameters: [type, BIGINT, ...padding.map(() => type.element)], returns: type };
};

export const listSlices: readonly ScalarFunction[] = [
  {
    names: SLICE,
    signature: onLists(takesList([BIGINT, BIGINT, BIGINT], undefined, 2)),
    emitOnViews: ({ site, code, args: [list, ...places] }) => {
      const [first, last, step] = (places as IntegerValue[]).map(({ value }) => value);
      return sliceList(site, nullWhere(site, listView(site, list), code.let(anyNull(places))), first, last, step);
    },
  },
  {
    ...plain(SLICE, takes([VARCHAR, BIGINT, BIGINT, BIGINT], VARCHAR, 3), (text: string, ...places: [bigint, bigint]) =>
      sliceItems([...text], ...places).join(''),
    ),
    emit: ({ site, args: [text, first, last, step], fallback }) =>
      step ? fallback() : sliceText(site, text as TextValue, first, last),
  },
  {
    names: ['element_at', 'list_extract', 'list_element', 'array_extract'],
    signature: (args) =>
      args[0]?.type.kind === 'varchar' && (isInteger(args[1]?.type ?? VARCHAR) || args[1]?.type.kind === 'null')
        ? takes([VARCHAR, BIGINT], VARCHAR)(args)
        : undefined,
    emit: ({ site, args: [text, place] }) => sliceText(site, text as TextValue, place, place),
  },
  {
    names: REVERSE,
    signature: takesList([]),
    emitOnViews: ({ site, args }) => {
      const list = listView(site, args[0]);
      return remapped(site, list, list.length, (index) => list.length.sub(1).sub(index));
    },
  },
  ...[
    { name: 'array_pop_back', first: 1, last: -2 },
    { name: 'array_pop_front', first: 2, last: -1 },
  ].map(
    ({ name, first, last }): ScalarFunction => ({
      names: [name],
      signature: takesList([]),
      emitOnViews: ({ site, args }) => sliceList(site, listView(site, args[0]), i64(first), i64(last)),
    }),
  ),
  {
    names: ['list_select', 'array_select'],
    signature: takesList([listOf(BIGINT)]),
    emitOnViews: ({ site, args, returns }) => {
      const list = settle(site, listView(site, args[0]));
      const places = nullWhere(site, listView(site, args[1]), list.isNull);
      return collectedList(site, returns as ListType, places.isNull, (add) =>
        forEachIndex(site, places.length, (index) => {
          const { value, isNull } = places.at(site, index) as IntegerValue;
          refuseNull(site, isNull, 'list_select');
          const isInside = value.sub(1).ltU(list.length.toI64U());
          add(elementOrNull(site, list, site.code.let(isInside.select(value.toI32().sub(1), i32(-1)))));
        }),
      );
    },
  },
  {
    names: ['list_where', 'array_where'],
    signature: takesList([listOf(BOOLEAN)]),
    emitOnViews: ({ site, code, args, returns }) => {
      const list = listView(site, args[0]);
      const mask = nullWhere(site, listView(site, args[1]), list.isNull);
      return collectedList(site, returns as ListType, mask.isNull, (add) =>
        forEachIndex(site, mask.length, (index) => {
          const { value, isNull } = mask.at(site, index) as BooleanValue;
          refuseNull(site, isNull, 'list_where');
          code.when(value, () => add(elementOrNull(site, list, index)));
        }),
      );
    },
  },
  {
    names: ['list_resize', 'array_resize'],
    signature: resizing,
    strict: false,
    emitOnViews: ({ site, code, args, returns }) => {
      const { element } = returns as ListType;
      const [list, size] = [listView(site, args[0]), args[1] as IntegerValue];
      const padding = args[2] ? materialize(site, args[2]) : nullValue(element);
      const isEmpty = code.let(list.isNull.or(size.isNull));
      site.failIf(isEmpty.not().and(size.value.lt(0)), 'INVALID_VALUE', "a list's size cannot be negative");
      const length = checkedLength(site, size.value, isEmpty);
      return computedList(site, returns as ListType, { isNull: list.isNull, length }, (reader, index) =>
        choose(
          reader,
          element,
          index.ltU(list.length),
          () => valueAt(reader, list, index),
          () => padding,
        ),
      );
    },
  },
  {
    names: ['repeat'],
    signature: onLists(takesList([BIGINT])),
    emitOnViews: ({ site, code, args }) => {
      const { value, isNull } = args[1] as IntegerValue;
      const list = settle(site, nullWhere(site, listView(site, args[0]), isNull));
      // A count beyond 32 bits is too many for any list but an empty one, and its product could wrap.
      const times = value.lt(0).select(i64(0), value.gt(2 ** 31).select(i64(2 ** 31), value));
      const length = checkedLength(site, code.let(times).mul(list.length.toI64U()));
      return remapped(site, list, length, (index) => index.remU(list.length));
    },
  },
];
