import { BIGINT, type ListType, listOf } from '../../../../planner/types.js';
import { anyNull, unlessNull } from '../../codegen/branches.js';
import { type IntegerValue, integerValue, type Value } from '../../codegen/value.js';
import type { ScalarFunction, TableFunction } from '../definition.js';
import type { Resolver } from '../signature.js';
import { tables } from '../tables.js';
import { checkedLength } from './elements.js';

/** In a select list `generate_series` gives rows, so the binder calls it by another name where a list is wanted. */
const LIST_NAMES: ReadonlyMap<string, string> = new Map([
  ['range', 'range'],
  ['generate_series', 'list_series'],
]);

/** The rows of a table function as one list. Integers are computed where they are read. */
function asList(name: string, { signature, series, expand }: TableFunction): ScalarFunction {
  const overload: ScalarFunction = {
    names: [name],
    signature: (args) => {
      const types = (signature as Resolver)(args);
      return types && { ...types, returns: listOf(types.returns) };
    },
  };
  if (!series) return { ...overload, evaluate: expand };
  return {
    ...overload,
    emitOnViews: (emission) => {
      const call = { ...emission, args: emission.args as readonly Value[] };
      const { site, code } = call;
      const isNull = code.let(anyNull(call.args));
      const count = unlessNull(site, BIGINT, isNull, () => integerValue(BIGINT, series.count(call))) as IntegerValue;
      return {
        form: 'list',
        type: call.returns as ListType,
        isNull,
        length: checkedLength(site, count.value, isNull),
        at: (reader, index) => series.at({ ...call, site: reader, code: reader.code }, index.toI64U()),
      };
    },
  };
}

export const listSeries: readonly ScalarFunction[] = tables.flatMap((table) => {
  const name = LIST_NAMES.get(table.names[0]);
  return name ? asList(name, table) : [];
});
