import { internalError } from '../../../../planner/errors.js';
import type { AggregateCall } from '../../../../planner/expression.js';
import { BIGINT } from '../../../../planner/types.js';
import { type I32, i32 } from '../../../wasm/terms.js';
import { callHost, storeSlot } from '../../codegen/host-call.js';
import { keep } from '../../codegen/storage.js';
import { integerValue } from '../../codegen/value.js';
import { SLOT } from '../../runtime/state.js';
import type { Accumulator, AccumulatorSite, AggregateCode, AggregateRequest, Cell } from '../definition.js';
import type { FunctionRegistry } from '../registry.js';
import { valuesAt } from '../rows/rows.js';
import { foldValues, keepingRows } from './kept-rows.js';
import { OVER_FLOATS } from './ordered.js';
import { packedForms } from './packed.js';
import { planOrderedPick } from './picks.js';

/**
 * The code for a call. The request's arguments are the call's, and then its sort keys. The state of a function without
 * `plan` is a list of its rows. Merging joins two lists, so such a state can be merged only once.
 */
export function aggregateCode(
  functions: FunctionRegistry,
  call: AggregateCall,
  request: AggregateRequest,
): AggregateCode {
  const { plan, emitOnRows, isLocal = false } = functions.definition('aggregate', call.name, call.overload);
  if (plan && (call.distinct || call.orderBy?.length))
    throw internalError(`${call.name} was given DISTINCT or ORDER BY`);
  if (plan) return plan(request);
  if (emitOnRows) return keepingRows(call, request, (site, rows) => emitOnRows(site, rows, request));
  return (isLocal ? undefined : inlineCode(call, request)) ?? collectForHost(call, request, isLocal);
}

/** With DISTINCT or ORDER BY, the function's own accumulators run only once the rows have been arranged. */
function inlineCode(call: AggregateCall, request: AggregateRequest): AggregateCode | undefined {
  const { name, distinct, orderBy = [] } = call;
  const plan = OVER_FLOATS.get(name)?.plan ?? packedForms.get(name);
  if (!plan) return distinct ? undefined : planOrderedPick(name, orderBy, request.args);
  const inner = plan({ ...request, args: request.args.slice(0, request.args.length - orderBy.length) });
  if (!inner || (!distinct && orderBy.length === 0)) return inner;
  return keepingRows(call, request, (site, rows) =>
    foldValues(site, inner, rows.count, (index) => valuesAt(site, rows, index)),
  );
}

/** The state is the first and last node of a list, and JavaScript gives the result from it. */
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
    isLarge: true,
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
