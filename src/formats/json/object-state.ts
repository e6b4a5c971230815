import type { Arena } from '../../memory/arena.js';

// The kernel's state and codes: see src/wasm/kernels/json/records.ts. These are indexes of 32-bit words.
export const [FAULT, STATUS, PLACE, WHOLE_VALUES] = [0, 1, 2, 6];
const [KEYS, KEYS_END, IGNORES_UNKNOWN] = [3, 4, 5];
export const [STATUS_OK, STATUS_UNKNOWN_KEY, STATUS_NOT_OBJECT] = [0, 2, 3];
export const MAX_DEPTH = 1000;
const STATE_BYTES = 32 + MAX_DEPTH;
const KEY_BYTES = 16;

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
  const address = arena.allocateZeroed(STATE_BYTES);
  const state = u32.subarray(address >>> 2);
  state[KEYS] = table;
  state[KEYS_END] = table + keys.length * KEY_BYTES;
  state[IGNORES_UNKNOWN] = Number(ignoresUnknown);
  return address;
}
