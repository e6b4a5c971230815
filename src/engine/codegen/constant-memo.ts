import { TRUE } from '../../wasm/terms.js';
import { BUMP } from '../runtime/bump.js';
import { type RowField, RowFormat } from './row-format.js';
import type { Site } from './site.js';
import { shapeOf, type Value } from './value.js';

/**
 * A constant that was too slow or too long to fold. Each thread computes it when the first row needs it, so an error in
 * it is raised only if a row gets here.
 */
export function memoizeConstant(site: Site, compute: () => Value): Value {
  const { code, state, program } = site;
  const isKnown = program.reserve(1);
  let place!: { readonly field: RowField; readonly offset: number };
  code.when(state.loadU8(isKnown).not(), () => {
    const value = compute();
    const format = new RowFormat(false);
    place = { field: format.add(shapeOf(value)), offset: program.reserve(format.width) };
    place.field.store(site, state.add(place.offset), value);
    code.store('int8', state, TRUE, isKnown);
    if (value.form !== 'text') return;
    // Scratch space that starts after the text is not used again, which spares a copy.
    const { offset } = site.routine.scratch;
    code.store('int32', state, state.loadI32(offset + BUMP.cursor), offset + BUMP.start);
  });
  return place.field.load(site, code.let(state.add(place.offset)));
}
