import { DEFAULT_RULES, NULL_ORDERS, putsNullsFirst } from '../../../../planner/bind/rules.js';
import { QuernError } from '../../../../planner/errors.js';
import { needsKey } from '../../../../planner/keys/key-type.js';
import { BIGINT, type ListType, listOf, VARCHAR } from '../../../../planner/types.js';
import { type I32, i32 } from '../../../wasm/terms.js';
import { anyNull, unlessNull } from '../../codegen/branches.js';
import { comparisonKey } from '../../codegen/comparison-key.js';
import { callHost } from '../../codegen/host-call.js';
import { constantValue } from '../../codegen/literal.js';
import { forEachIndex } from '../../codegen/nested/loops.js';
import { listView } from '../../codegen/nested/unpack.js';
import type { IntegerValue, Value } from '../../codegen/value.js';
import type { ScalarFunction, ViewEmission } from '../definition.js';
import { collectRows, listOfRows } from '../rows/rows.js';
import { sortRows } from '../rows/sort-rows.js';
import { countValue } from '../text/spans.js';
import { keyAt, nullWhere, takesList, valueAt } from './elements.js';

const [DESCENDING, NULLS_FIRST] = [1, 2];

/** The place of NULLs may be any value of the setting `default_null_order`, which the binder passes if none is written. */
function readOrder(direction: string, nulls: string): bigint {
  const nullOrder = NULL_ORDERS.find((known) => known === nulls.trim().toUpperCase().replaceAll(' ', '_'));
  if (!nullOrder || !/^\s*(?:asc|desc)(?:ending)?\s*$/i.test(direction))
    throw new QuernError(
      'INVALID_VALUE',
      "a list is sorted by 'ASC' or 'DESC', and then 'NULLS FIRST' or 'NULLS LAST'",
    );
  const isDescending = /desc/i.test(direction);
  const nullsFirst = putsNullsFirst({ ...DEFAULT_RULES, nullOrder }, isDescending);
  return BigInt((isDescending ? DESCENDING : 0) | (nullsFirst ? NULLS_FIRST : 0));
}

/** The order's bits. Words that are not constants are read for each row. */
function orderOf({ site, code, args, constants }: ViewEmission, name: string, leading: readonly string[]): I32 {
  const words = [...leading, ...constants.slice(1)];
  if (words.every((word) => typeof word === 'string')) return i32(Number(readOrder(words[0], words[1])));
  const values = [...leading.map((word) => constantValue(site, VARCHAR, word)), ...(args.slice(1) as Value[])];
  const bits = unlessNull(site, BIGINT, anyNull(values), () =>
    callHost(site, { kind: 'scalar', name, overload: 0 }, values, BIGINT),
  );
  return code.let((bits as IntegerValue).value.toI32());
}

function sorting(names: readonly string[], leading: readonly string[], givesPlaces: boolean): ScalarFunction {
  const words = new Array(2 - leading.length).fill(VARCHAR);
  return {
    names,
    signature: takesList(words, (list) => (givesPlaces ? listOf(BIGINT) : list)),
    // JavaScript is asked only for the order.
    evaluate: () => readOrder,
    emitOnViews: (call) => {
      const { site, code, args, returns } = call;
      const list = nullWhere(site, listView(site, args[0]), code.let(anyNull(args.slice(1))));
      const order = orderOf(call, names[0], leading);
      const rows = collectRows(site, (add) =>
        forEachIndex(site, list.length, (index) => {
          if (givesPlaces) return add([keyAt(site, list, index), countValue(site, index.add(1))]);
          const value = valueAt(site, list, index);
          add(needsKey(value.type) ? [comparisonKey(site, value), value] : [value]);
        }),
      );
      for (const bits of [0, DESCENDING, NULLS_FIRST, DESCENDING | NULLS_FIRST]) {
        const key = { field: 0, descending: (bits & DESCENDING) !== 0, nullsFirst: (bits & NULLS_FIRST) !== 0 };
        code.when(order.eq(bits), () => sortRows(site, rows, [key]));
      }
      return listOfRows(returns as ListType, rows, list.isNull, (values) => values[values.length - 1]);
    },
  };
}

export const listOrderings: readonly ScalarFunction[] = [
  sorting(['list_sort', 'array_sort'], [], false),
  sorting(['list_reverse_sort', 'array_reverse_sort'], ['DESC'], false),
  sorting(['list_grade_up', 'array_grade_up', 'grade_up'], [], true),
];
