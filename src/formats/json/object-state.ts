import type { Arena } from '../../memory/arena.js';
import { IGNORES_UNKNOWN, KEY_BYTES, KEYS, KEYS_END, MAX_DEPTH, STACK } from '../../wasm/layouts/json-reader.js';

/** A member that objects may have. Its values' spans go to `spans`, or nowhere if that is 0. */
export interface KnownMember {
  readonly keys: readonly string[];
  readonly spans: number;
}

/** Lays out the state with which the kernel reads records, or the objects in one place inside them. Gives its address. */
export function createObjectState(arena: Arena, members: readonly KnownMember[], ignoresUnknown: boolean): number {
  const { u32 } = arena.heap;
  const keys = members.flatMap(({ keys, spans }) => keys.map((key) => ({ key: Buffer.from(key), spans })));
  const table = arena.allocateZeroed((keys.length + 1) * KEY_BYTES) + KEY_BYTES;
  for (const [index, { key, spans }] of keys.entries())
    u32.set([arena.copyIn(key), key.length, spans], (table + index * KEY_BYTES) >>> 2);
  const address = arena.allocateZeroed(STACK + MAX_DEPTH);
  const state = u32.subarray(address >>> 2);
  state[KEYS / 4] = table;
  state[KEYS_END / 4] = table + keys.length * KEY_BYTES;
  state[IGNORES_UNKNOWN / 4] = Number(ignoresUnknown);
  return address;
}
