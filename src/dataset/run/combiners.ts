import { ByteBuffer } from '../../memory/byte-buffer.js';
import { decodeValue, ValueDecoder } from '../values/decode.js';
import { encodeValue, ValueEncoder } from '../values/encode.js';
import { emitAll } from './emit.js';
import type { Emit, Opened } from './opened-functions.js';

// Combiners shrink the parts of groups that meet in one morsel, so that the engine has less to sort. Whole groups are
// always the engine's work.

/** A guess at what a group takes in a Map, besides its rows. */
const GROUP_BYTES = 256;

/** After a morsel in which few rows had equal keys, this many go by uncombined. */
const MORSELS_OFF = 16;

export interface Combiner {
  readonly add: Emit;
  flush(): void;
}

type KeyOf = (row: unknown) => unknown;

/** Gives a primitive that is the same for two rows exactly when their keys are. */
function identityOf(keys: readonly KeyOf[]): KeyOf {
  const encoded = (key: unknown): string => `\0${encodeValue(key, true).toString('latin1')}`;
  if (keys.length !== 1) return keys.length === 0 ? () => 0 : (row) => encoded(keys.map((keyOf) => keyOf(row)));
  const [keyOf] = keys;
  return (row) => {
    const key = keyOf(row);
    const isOwnIdentity =
      typeof key === 'string' ? key.charCodeAt(0) !== 0 : typeof key !== 'object' && key !== undefined;
    return isOwnIdentity ? key : encoded(key);
  };
}

/** The step before may use its row again, and a reduce function may change its arguments. */
function copyOf(row: unknown): unknown {
  if (typeof row !== 'object' || row === null) return row;
  const isFlat = Array.isArray(row) && row.every((item) => typeof item !== 'object');
  return isFlat ? row.slice() : decodeValue(encodeValue(row));
}

export function reduceCombiner(
  { call, failure }: Opened,
  keys: readonly KeyOf[],
  next: Emit,
  memoryBytes: number,
): Combiner {
  const identify = identityOf(keys);
  const groups = new Map<unknown, { row: unknown }>();
  let [rowCount, morselsOff] = [0, 0];
  const flush = (): void => {
    morselsOff = 2 * groups.size > rowCount ? MORSELS_OFF : Math.max(0, morselsOff - 1);
    for (const { row } of groups.values()) next(row);
    groups.clear();
    rowCount = 0;
  };
  const combine: Emit = (given) => {
    rowCount++;
    const identity = identify(given);
    const group = groups.get(identity);
    const row = copyOf(given);
    if (!group) {
      if (groups.set(identity, { row }).size * GROUP_BYTES > memoryBytes) flush();
      return;
    }
    try {
      group.row = call(group.row, row);
    } catch (error) {
      throw failure(error, row);
    }
  };
  return { add: (row) => (morselsOff > 0 ? next(row) : combine(row)), flush };
}

export function groupCombiner(opened: Opened, keys: readonly KeyOf[], next: Emit, memoryBytes: number): Combiner {
  const identify = identityOf(keys);
  const held = new ByteBuffer();
  const encoder = new ValueEncoder(held, 'value');
  /** Where each group's rows start in `held`. */
  const groups = new Map<unknown, number[]>();
  const out = { collect: next };
  const flush = (): void => {
    const decoder = new ValueDecoder(held.bytes);
    const rowAt = (position: number): unknown => {
      decoder.position = position;
      return decoder.read();
    };
    try {
      for (const positions of groups.values()) emitAll(opened.call(positions.map(rowAt), out), next, opened);
    } catch (error) {
      throw opened.failure(error);
    }
    groups.clear();
    held.length = 0;
  };
  const add: Emit = (row) => {
    const identity = identify(row);
    const position = held.length;
    encoder.add(row);
    if (!groups.get(identity)?.push(position)) groups.set(identity, [position]);
    // Decoded, a group's rows take several times their bytes.
    if (4 * held.length + groups.size * GROUP_BYTES > memoryBytes) flush();
  };
  return { add, flush };
}
