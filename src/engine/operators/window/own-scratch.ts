import type { Site } from '../../codegen/site.js';
import { keep } from '../../codegen/storage.js';
import type { TextValue, Value } from '../../codegen/value.js';
import { BUMP } from '../../runtime/bump.js';

/** Computes a value in scratch memory that every row uses anew. Nothing else in the step may keep values there. */
export function withOwnScratch(site: Site, compute: () => Value): Value {
  const { state, routine } = site;
  const start = site.code.reserve();
  const value = compute();
  for (const { offset } of routine.scratches)
    start.store('int32', state, state.loadI32(offset + BUMP.start), offset + BUMP.cursor);
  if (value.form !== 'text') return value;
  const kept = keep(site, { ...value, stable: false }, routine.newScratch()) as TextValue;
  return { ...kept, stable: false };
}
