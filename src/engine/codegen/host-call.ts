import type { SqlType } from '../../../planner/types.js';
import { plainEncoding } from '../../columns/batch.js';
import { HOST } from '../../wasm/compiled/host.js';
import { type I32, i32 } from '../../wasm/terms.js';
import { BAD_VALUE, type HostTarget, SLOT } from '../runtime/state.js';
import type { Site } from './site.js';
import { loadValue, type Place, storeValue } from './storage.js';
import { plainShape, type Value } from './value.js';

function slotPlace(address: I32, offset: number, type: SqlType): Place {
  return { encoding: plainEncoding(type), address, offset };
}

export function storeSlot(site: Site, address: I32, offset: number, value: Value): void {
  storeValue(site, slotPlace(address, offset, value.type), value);
  site.code.store('int8', address, value.isNull, offset + SLOT.isNull);
}

export function loadSlot(site: Site, address: I32, offset: number, type: SqlType): Value {
  const isNull = site.code.let(address.loadU8(offset + SLOT.isNull));
  return loadValue(site, slotPlace(address, offset, type), plainShape(type), isNull);
}

/** Calls JavaScript for this row, through slots in the state. What it gives lasts until the step's next call. */
export function callHost(site: Site, target: HostTarget, args: readonly Value[], returns: SqlType): Value {
  const { program, state, onBadValue } = site;
  const slots = program.reserve(SLOT.bytes * (args.length + 1));
  for (const [index, value] of args.entries()) storeSlot(site, state, slots + SLOT.bytes * (index + 1), value);
  const parameters = args.map((value) => value.type);
  const call = {
    target,
    parameters,
    returns,
    slots,
    scratch: site.routine.scratch.offset,
    span: site.span,
    isTried: !!onBadValue,
  };
  site.call(HOST.invoke, [i32(program.hostCalls.push(call) - 1)]);
  if (onBadValue) site.code.jumpIf(state.loadU8(slots + SLOT.isNull).eq(BAD_VALUE), onBadValue);
  return loadSlot(site, state, slots, returns);
}
