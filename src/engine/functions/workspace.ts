import type { I32 } from '../../wasm/terms.js';
import type { Site } from '../codegen/site.js';
import { BUMP } from '../runtime/bump.js';

/** Memory that lasts only until this code runs again, so that all rows use the same. */
export function workspace(site: Site, bytes: I32): I32 {
  const { code, program, state } = site;
  const room = program.bump(program.scratchOwner);
  program.initialize(room.offset + BUMP.isScratch, 1);
  code.store('int32', state, state.loadI32(room.offset + BUMP.start), room.offset + BUMP.cursor);
  return site.allocate(bytes, room);
}
