import type { Label } from '../../../wasm/code.js';
import { STRINGS } from '../../../wasm/compiled/strings.js';
import { type I32, i32 } from '../../../wasm/terms.js';
import type { Site } from '../site.js';

/** Loops over elements can nest, so the meter hears of them after every so many. */
const METERED_ELEMENTS = 64 * 1024;
const UNITS_PER_ELEMENT = 8;

/** A loop over the places of a list, which a query that is being stopped can leave. */
export function forEachIndex(site: Site, length: I32, visit: (index: I32, end: Label) => void): void {
  const { code, state, routine, program } = site;
  const counter = routine.prologue.remember(forEachIndex, () => program.reserve(4));
  const visited = code.let(state.loadI32(counter).add(length));
  code.store('int32', state, visited, counter);
  code.when(visited.gtU(METERED_ELEMENTS), () => {
    code.store('int32', state, i32(0), counter);
    site.call(STRINGS.pass, [visited.mul(UNITS_PER_ELEMENT)]);
  });
  code.forRange(0, length, visit);
}
