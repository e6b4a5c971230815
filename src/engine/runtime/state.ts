import type { SqlType } from '../../../planner/types.js';
import { SLOT_BYTES, SLOT_IS_NULL } from '../../wasm/layouts/slot.js';

// What generated code and JavaScript agree on about a thread's state.

/** The state's header. The rest is laid out by the Program. */
export const STATE = {
  /** Before a deliberate trap: the number of the program's failure, from 1. */
  failure: 0,
  /** The number of the morsel in hand. */
  morsel: 4,
  /** The first step's place in its batch or morsel. It is zero when a new one begins. */
  position: 8,
  batchRows: 12,
  /** The thread's number, from 0. */
  thread: 16,
  /** The address of the task's control words. */
  control: 20,
  headerBytes: 32,
} as const;

/** A step returns how many rows it gave, with these flags. */
export const STEP = {
  rowsMask: 0xffffff,
  /** It has not finished its input, and must be called again with the same argument. */
  more: 1 << 24,
  /** The rest of the morsel is not needed. */
  stop: 1 << 25,
} as const;

/** A slot passes one value to or from JavaScript: its plain encoding, then a byte that is 1 for NULL. */
export const SLOT = { isNull: SLOT_IS_NULL, bytes: SLOT_BYTES } as const;

/** In the NULL byte of a result's slot: the call was inside `try()`, and a value made it fail. */
export const BAD_VALUE = 2;

export interface CollectedOrder {
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

interface Named {
  readonly name: string;
  readonly overload: number;
}

/** The JavaScript that generated code can call. */
export type HostTarget =
  | ({ readonly kind: 'scalar' } & Named)
  | { readonly kind: 'random' }
  | { readonly kind: 'zone'; readonly timeZone: string }
  | { readonly kind: 'cast'; readonly lenient: boolean }
  /** Gives, as a BLOB, a slot for each value. */
  | ({ readonly kind: 'table'; readonly item: SqlType } & Named)
  /** Takes the address of a list of nodes: the next node's address, then a slot for each of `types`. */
  | ({
      readonly kind: 'collect';
      /** The arguments' types, then the sort keys'. */
      readonly types: readonly SqlType[];
      readonly order: readonly CollectedOrder[];
      readonly distinct: boolean;
    } & Named);
