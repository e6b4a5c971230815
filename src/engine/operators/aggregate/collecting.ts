import type { AggregateCall } from '../../../../planner/expression.js';
import { BIGINT } from '../../../../planner/types.js';
import { type I32, i32 } from '../../../wasm/terms.js';
import { callHost, storeSlot } from '../../codegen/host-call.js';
import { keep } from '../../codegen/storage.js';
import { integerValue } from '../../codegen/value.js';
import { planOrdered } from '../../functions/aggregates/ordered.js';
import { packedForms } from '../../functions/aggregates/packed.js';
import type {
  Accumulator,
  AccumulatorSite,
  AggregateCode,
  AggregateRequest,
  Cell,
} from '../../functions/definition.js';
import { SLOT } from '../../runtime/state.js';

/** For a function that sees all of a group's rows. Merging joins two lists, so a state can be merged only once. */
export function collectingCode(call: AggregateCall, request: AggregateRequest, isLocal: boolean): AggregateCode {
  return (isLocal || call.distinct ? undefined : inlineCode(call, request)) ?? collectForHost(call, request, isLocal);
}

function inlineCode(call: AggregateCall, request: AggregateRequest): AggregateCode | undefined {
  return call.orderBy?.length ? planOrdered(call, request) : packedForms.get(call.name)?.(request);
}

/**
 * The state is the first and last node of a list, and JavaScript gives the result from it. The request's arguments are
 * the call's, and then its sort keys.
 */
function collectForHost(call: AggregateCall, { args, returns }: AggregateRequest, isLocal: boolean): AggregateCode {
  const append = ({ code }: AccumulatorSite, [first, last]: readonly Cell[], head: I32, tail: I32): void => {
    code.when(
      first.value.eq(0),
      () => first.set(head.toI64U()),
      () => code.store('int32', last.value.toI32(), head),
    );
    last.set(tail.toI64U());
  };
  const accumulator: Accumulator = {
    name: 'collect',
    cells: 2,
    inputs: args.map((_, index) => index),
    skipsNullsOf: [],
    update: (at, state, inputs) => {
      const { site, code, text } = at;
      const kept = inputs.map((input) => keep(site, input, text));
      const node = site.allocate(4 + SLOT.bytes * inputs.length, text);
      code.store('int32', node, i32(0));
      for (const [index, value] of kept.entries()) storeSlot(site, node, 4 + SLOT.bytes * index, value);
      append(at, state, node, node);
    },
    merge: (at, state, [first, last]) =>
      at.code.when(first.value.ne(0), () => append(at, state, first.value.toI32(), last.value.toI32())),
  };
  return {
    accumulators: [accumulator],
    finish: (site, [[first]]) => {
      const { name, overload, span, distinct = false, orderBy = [] } = call;
      const order = orderBy.map(({ descending, nullsFirst }) => ({ descending, nullsFirst }));
      if (isLocal) site.program.isLocal = true;
      const target = { kind: 'collect', name, overload, types: args.map(({ type }) => type), order, distinct } as const;
      return callHost(site.with({ span }), target, [integerValue(BIGINT, first.value)], returns);
    },
  };
}
