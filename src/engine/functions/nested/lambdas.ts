import { BIGINT, BOOLEAN, type ListType, listOf, type SqlType } from '../../../../planner/types.js';
import { type I32, i32 } from '../../../wasm/terms.js';
import { unlessNull } from '../../codegen/branches.js';
import { castOperand } from '../../codegen/invoke.js';
import { computedList } from '../../codegen/nested/lists.js';
import { forEachIndex } from '../../codegen/nested/loops.js';
import { materialize } from '../../codegen/nested/pack.js';
import { listView } from '../../codegen/nested/unpack.js';
import type { Operand } from '../../codegen/nested/view.js';
import { type RowField, RowFormat } from '../../codegen/row-format.js';
import type { Site } from '../../codegen/site.js';
import { integerValue, isTrue, plainShape, type Value } from '../../codegen/value.js';
import type { ScalarFunction } from '../definition.js';
import { filteredList, settledList } from '../lists/elements.js';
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
  emitOnViews: ({ site, args, lambdas: [holds] }) => {
    const list = settledList(site, args[0]);
    return filteredList(site, list, (index) => isTrue(holds(site, list.at(site, index), placeOf(index)) as Value));
  },
};

/** Without a first value it starts from the first element. The lambda has the type of the running value. */
const reduce: ScalarFunction = {
  names: ['list_reduce', 'array_reduce', 'reduce'],
  signature: ([list, lambda, ...first]) => {
    const type = listTypeOf(list);
    if (!type || !lambda?.isLambda || first.length > 1) return undefined;
    return { parameters: [type, lambda.type, ...first.map(() => lambda.type)], returns: lambda.type };
  },
  strict: false,
  emitOnViews: ({ site, code, args: [input, first], lambdas: [combine], returns }) => {
    const list = listView(site, input);
    return unlessNull(site, returns, list.isNull, () => {
      const running = new RunningValue(site, returns);
      if (!first) site.failIf(list.length.eq(0), 'INVALID_VALUE', 'list_reduce of an empty list needs a first value');
      running.set(first ?? castOperand(site, { type: returns }, list.at(site, i32(0))));
      const skipped = first ? 0 : 1;
      forEachIndex(site, code.let(list.length.sub(skipped)), (count) => {
        const index = code.let(count.add(skipped));
        running.set(combine(site, running.get(), list.at(site, index), placeOf(index)));
      });
      return running.get();
    });
  },
};

/** A value that a loop replaces again and again. */
class RunningValue {
  private readonly field: RowField;
  private readonly row: I32;

  constructor(
    private readonly site: Site,
    type: SqlType,
  ) {
    const format = new RowFormat(false);
    this.field = format.add(plainShape(type));
    this.row = site.code.let(site.slot(format.width));
  }

  get(): Value {
    return this.field.load(this.site, this.row);
  }

  set(operand: Operand): void {
    this.field.store(this.site, this.row, materialize(this.site, operand));
  }
}

export const lambdaFunctions: readonly ScalarFunction[] = [transform, filter, reduce];
