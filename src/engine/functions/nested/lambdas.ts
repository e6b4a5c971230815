import { BIGINT, BOOLEAN, type ListType, listOf } from '../../../../planner/types.js';
import type { I32 } from '../../../wasm/terms.js';
import { GrowingBytes } from '../../codegen/nested/growing-bytes.js';
import { computedList, pickedList, settle } from '../../codegen/nested/lists.js';
import { forEachIndex } from '../../codegen/nested/loops.js';
import { listView } from '../../codegen/nested/unpack.js';
import { integerValue, isTrue, type Value } from '../../codegen/value.js';
import type { ScalarFunction } from '../definition.js';
import { listTypeOf } from './signatures.js';

// The binder gives a lambda's parameters their types: the element's, and then a BIGINT for its place from 1.

function placeOf(index: I32): Value {
  return integerValue(BIGINT, index.add(1).toI64U(), { min: 1n, max: 2n ** 31n });
}

const transform: ScalarFunction = {
  names: ['list_transform', 'array_transform', 'list_apply', 'array_apply', 'apply'],
  signature: ([list, lambda]) => {
    const type = listTypeOf(list);
    return type && lambda?.isLambda ? { parameters: [type, lambda.type], returns: listOf(lambda.type) } : undefined;
  },
  strict: false,
  emitOnViews: ({ site, args, lambdas: [apply], returns }) => {
    const list = listView(site, args[0]);
    return computedList(site, returns as ListType, list, (reader, index) =>
      apply(reader, list.at(reader, index), placeOf(index)),
    );
  },
};

const filter: ScalarFunction = {
  names: ['list_filter', 'array_filter', 'filter'],
  signature: ([list, lambda]) => {
    const type = listTypeOf(list);
    return type && lambda?.isLambda ? { parameters: [type, BOOLEAN], returns: type } : undefined;
  },
  strict: false,
  emitOnViews: ({ site, code, args, lambdas: [holds] }) => {
    const list = settle(site, listView(site, args[0]));
    const places = new GrowingBytes(site);
    forEachIndex(site, list.length, (index) => {
      const isKept = code.let(isTrue(holds(site, list.at(site, index), placeOf(index)) as Value));
      code.store('int32', places.reserve(4), index);
      places.advance(isKept.mul(4));
    });
    const { address, length } = places.finish();
    return pickedList(list, address, code.let(length.shrU(2)));
  },
};

export const lambdaFunctions: readonly ScalarFunction[] = [transform, filter];
