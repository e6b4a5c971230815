import { fieldIndex } from '../../../../planner/fields.js';
import { BIGINT, isInteger, type StructType } from '../../../../planner/types.js';
import { i32 } from '../../../wasm/terms.js';
import { elementOrNull } from '../../codegen/nested/lists.js';
import { listView, structView } from '../../codegen/nested/unpack.js';
import { type IntegerValue, integerValue } from '../../codegen/value.js';
import type { ScalarFunction, TableFunction } from '../definition.js';
import { listTypeOf } from './signatures.js';

const MAX_LENGTH = 2n ** 31n - 1n;

/** The field is named by a constant: its name, or its place from 1. */
const field: ScalarFunction = {
  names: ['struct_extract', 'struct_extract_at'],
  signature: (args) => {
    const [struct, key] = args;
    if (args.length !== 2 || struct.type.kind !== 'struct' || typeof key.literal !== 'string') return undefined;
    const index = fieldIndex(struct.type, isInteger(key.type) ? Number(key.literal) : key.literal);
    return index === undefined
      ? undefined
      : { parameters: [struct.type, key.type], returns: struct.type.fields[index].type };
  },
  emitOnViews: ({ site, args: [struct], constants: [, key] }) => {
    const index = fieldIndex(struct.type as StructType, typeof key === 'string' ? key : Number(key));
    return structView(site, struct).field(site, index as number);
  },
};

/** Places count from 1, or from the end if they are negative. */
const element: ScalarFunction = {
  names: ['list_extract', 'list_element', 'array_extract', 'element_at'],
  signature: (args) => {
    const list = args[0]?.type.kind === 'json' ? undefined : listTypeOf(args[0]);
    return list && { parameters: [list, BIGINT], returns: list.element };
  },
  emitOnViews: ({ site, code, args }) => {
    const [list, { value: place, isNull }] = [listView(site, args[0]), args[1] as IntegerValue];
    const index = code.let(place.lt(0).select(place.add(list.length.toI64U()), place.sub(1)));
    const isInside = isNull.not().and(index.ltU(list.length.toI64U()));
    return elementOrNull(site, list, code.let(isInside.select(index.toI32(), i32(-1))));
  },
};

const length: ScalarFunction = {
  names: ['array_length', 'len', 'length', 'cardinality'],
  signature: ([list]) =>
    list?.type.kind === 'list' || list?.type.kind === 'map' ? { parameters: [list.type], returns: BIGINT } : undefined,
  emitOnViews: ({ site, args }) => {
    const list = listView(site, args[0]);
    return { ...integerValue(BIGINT, list.length.toI64U(), { min: 0n, max: MAX_LENGTH }), isNull: list.isNull };
  },
};

export const accessors: readonly ScalarFunction[] = [field, element, length];

export const listElements: TableFunction = {
  names: ['unnest'],
  signature: ([list]) =>
    list?.type.kind === 'list' ? { parameters: [list.type], returns: list.type.element } : undefined,
  elements: ({ site, args }) => listView(site, args[0]),
};
