import { BLOB, isNested, type SqlType } from '../../../planner/types.js';
import { type I32, i32, TRUE } from '../../wasm/terms.js';
import { BUMP } from '../runtime/bump.js';
import { indexElements, listView } from './nested/unpack.js';
import type { Operand } from './nested/view.js';
import type { Bump } from './program.js';
import { type RowField, RowFormat } from './row-format.js';
import type { Binding, Carrier, Site } from './site.js';
import { inRun, keep, RUNS } from './storage.js';
import { shapeOf, type TextValue, textValue, type Value } from './value.js';

// A run is the rows that a table function makes of one input row. Its carrier numbers a thread's runs from 1. The input's
// columns are the same throughout a run, so work on a long list or text is done once, and not for each of its elements.

/** Scratch memory that is emptied at the start of a call, unless the remembered text is the first in it. */
function memoBump({ routine, program, state }: Site, lastRun: number, lastAddress: I32): Bump {
  const { prologue } = routine;
  const { offset } = program.bump(program.scratchOwner);
  program.initialize(offset + BUMP.isScratch, 1);
  const start = state.loadI32(offset + BUMP.start);
  prologue.when(lastAddress.ne(start).and(routine.keepsScratch.not()), () => {
    prologue.store('int32', state, start, offset + BUMP.cursor);
    prologue.store('int32', state, i32(0), lastRun);
  });
  return { offset };
}

/** A value that is computed by the first row of each run that gets here. */
export function oncePerRun(site: Site, carrier: Carrier, compute: () => Value): Value {
  const { code, state, program } = site;
  const run = site.carrier(carrier);
  const lastRun = program.reserve(4);
  let place!: { readonly field: RowField; readonly offset: number };
  code.when(run.ne(state.loadI32(lastRun)), () => {
    const value = compute();
    const format = new RowFormat(false);
    const [field, offset] = [format.add(shapeOf(value)), program.reserve(format.width)];
    const isPassing = value.form === 'text' && !value.stable;
    const text = isPassing ? memoBump(site, lastRun, state.loadI32(offset + field.offset)) : undefined;
    field.store(site, state.add(offset), text ? keep(site, value, text) : value);
    code.store('int32', state, run, lastRun);
    place = { field, offset };
  });
  return inRun(place.field.load(site, code.let(state.add(place.offset))), carrier);
}

/** A test of a value against a stored one. Once it holds, it is taken to hold for the rest of the run at that address. */
export function holdsInRun(site: Site, stored: Value, value: Value, test: () => I32): I32 {
  const carrier = RUNS.get(value);
  if (!carrier || stored.form !== 'text') return test();
  const { code, state, program } = site;
  const [run, lastMatch] = [site.carrier(carrier), program.reserve(16)];
  const parts = [run, stored.address, stored.length, stored.isNull].map((part) => code.let(part));
  const holds = code.variable(
    parts.reduce((all, part, index) => all.and(part.eq(state.loadI32(lastMatch + 4 * index))), TRUE),
  );
  code.when(holds.not(), () => {
    code.set(holds, test());
    code.when(holds, () => {
      for (const [index, part] of parts.entries()) code.store('int32', state, part, lastMatch + 4 * index);
    });
  });
  return holds;
}

/** An input column of a table function, as the steps after it see it. */
export function repeatedBinding(binding: Binding, type: SqlType, run: Carrier, isInBatch: () => boolean): Binding {
  const { isCostly, view } = binding;
  const read = (site: Site): Value => {
    if (isCostly || isNested(type)) return oncePerRun(site, run, () => site.read(binding));
    const value = site.read(binding);
    return value.form === 'text' && !value.coded ? inRun(value, run) : value;
  };
  const viewOfList = (site: Site): Operand => {
    if (view && isInBatch()) return site.view(binding);
    const packed = site.read(repeated);
    return listView(site, packed, (address, element) => {
      const index = (): Value => {
        const offsets = indexElements(site, address, element);
        return textValue(BLOB, offsets.address, offsets.length);
      };
      return oncePerRun(site, run, index) as TextValue;
    });
  };
  const isList = type.kind === 'list' || type.kind === 'map';
  const repeated: Binding = Object.assign(read, { isCostly, run, view: isList ? viewOfList : view });
  return repeated;
}
