import { type ListType, listOf, type StructType, structOf } from '../../../../planner/types.js';
import { FALSE } from '../../../wasm/terms.js';
import { collectedList } from '../../codegen/nested/lists.js';
import type { ScalarFunction } from '../definition.js';
import { sharedType } from '../signature.js';

const list: ScalarFunction = {
  names: ['list_value', 'list_pack', 'array_value'],
  signature: (args) => {
    const element = sharedType(args);
    return element && { parameters: args.map(() => element), returns: listOf(element) };
  },
  strict: false,
  emitOnViews: ({ site, args, returns }) =>
    collectedList(site, returns as ListType, FALSE, (add) => {
      for (const element of args) add(element);
    }),
};

/** A struct without names. The binder gives it names by a cast, which costs nothing. */
const row: ScalarFunction = {
  names: ['row'],
  signature: (args) => {
    const parameters = args.map(({ type }) => type);
    return args.length > 0
      ? { parameters, returns: structOf(parameters.map((type) => ({ name: '', type }))) }
      : undefined;
  },
  strict: false,
  emitOnViews: ({ args, returns }) => ({
    form: 'struct',
    type: returns as StructType,
    isNull: FALSE,
    field: (_, index) => args[index],
  }),
};

export const nestedConstructors: readonly ScalarFunction[] = [list, row];
