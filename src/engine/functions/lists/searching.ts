import { BIGINT, BOOLEAN, type SqlType } from '../../../../planner/types.js';
import { type I32, i32 } from '../../../wasm/terms.js';
import { notDistinct } from '../../codegen/compare.js';
import { comparisonKey } from '../../codegen/comparison-key.js';
import { forEachIndex } from '../../codegen/nested/loops.js';
import { listView } from '../../codegen/nested/unpack.js';
import { booleanValue } from '../../codegen/value.js';
import type { ScalarFunction, ViewEmission } from '../definition.js';
import type { Resolver } from '../signature.js';
import { countValue } from '../text/spans.js';
import { filteredList, keyAt, settledList, sharedList } from './elements.js';

// Functions that look for one value in a list. `json-arrays.ts` has their overloads for JSON.

export const CONTAINS = ['list_contains', 'array_contains', 'list_has', 'array_has', 'contains'];
export const POSITION = ['list_position', 'array_position', 'list_indexof', 'array_indexof'];

function searching(returns?: SqlType): Resolver {
  return (args) => {
    const list = args.length === 2 ? sharedList([args[0]], [args[1]]) : undefined;
    if (!list || sharedList([args[0]])?.element.kind === 'json') return undefined;
    return { parameters: [list, list.element], returns: returns ?? list };
  };
}

/** The value's first place from 1, or 0. NULL is found like any other. */
function placeOf({ site, code, args }: ViewEmission): I32 {
  const [list, wanted] = [listView(site, args[0]), comparisonKey(site, args[1])];
  const place = code.variable(i32(0));
  forEachIndex(site, list.length, (index, end) =>
    code.when(notDistinct(site, keyAt(site, list, index), wanted), () => {
      code.set(place, index.add(1));
      code.jump(end);
    }),
  );
  return code.let(place);
}

export const listSearches: readonly ScalarFunction[] = [
  {
    names: CONTAINS,
    signature: searching(BOOLEAN),
    emitOnViews: (call) => booleanValue(placeOf(call).ne(0), call.args[0].isNull.or(call.args[1].isNull)),
  },
  {
    names: POSITION,
    signature: searching(BIGINT),
    strict: false,
    emitOnViews: (call) => {
      const place = placeOf(call);
      return { ...countValue(call.site, place), isNull: place.eq(0) };
    },
  },
  {
    names: ['array_remove'],
    signature: searching(),
    strict: false,
    emitOnViews: ({ site, args }) => {
      const [list, unwanted] = [settledList(site, args[0]), comparisonKey(site, args[1])];
      return filteredList(site, list, (index) => notDistinct(site, keyAt(site, list, index), unwanted).not());
    },
  },
];
