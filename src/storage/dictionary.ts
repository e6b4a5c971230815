import type { Dictionary } from '../columns/batch.js';
import { OVERRUN_BYTES } from '../columns/kernel.js';
import type { Arena } from '../memory/arena.js';
import { columnsKernel } from '../wasm/compiled/columns.js';

/** How new segments are to store a text column. It only moves down this list, unless an append is undone. */
export const TextMode = { narrowCodes: 0, wideCodes: 1, plain: 2 } as const;
export type TextMode = (typeof TextMode)[keyof typeof TextMode];

export const MAX_ENTRIES = 65535;
const MAX_TEXT_BYTES = 8 * 2 ** 20;
/** Dictionaries cannot move to disk, so those of one table together get only this share of the memory limit. */
const TABLE_SHARE = 1 / 4;
/** An entry's span and slots, with those of the arrays that were outgrown. */
const ENTRY_BYTES = 48;

/** The size of a hash table that `entries` fill at most half. */
export function slotsFor(entries: number): number {
  return 2 ** Math.ceil(Math.log2(Math.max(entries, 8) * 2));
}

/**
 * The distinct strings of one column of a table. Only the calling thread changes it. Entries are only added, and an
 * array that was outgrown stays allocated, so what a scan was given earlier remains valid.
 */
export class TableDictionary {
  private entries = 0;
  private slots = 0;
  private slotCount = 0;
  private count = 0;
  private textBytes = 0;
  private saved = { count: 0, textBytes: 0, mode: TextMode.narrowCodes as TextMode };

  /** The mode is a byte of the heap, where the workers that encode segments read it. */
  constructor(
    private readonly arena: Arena,
    private readonly modeAddress: number,
    private readonly tableColumns: number,
  ) {}

  get mode(): TextMode {
    return this.arena.heap.u8[this.modeAddress] as TextMode;
  }

  set mode(mode: TextMode) {
    this.arena.heap.u8[this.modeAddress] = mode;
  }

  /** With the entries of appends that are still open. */
  get current(): Dictionary {
    return { address: this.entries, count: this.count };
  }

  get committed(): Dictionary {
    return { address: this.entries, count: this.saved.count };
  }

  /** Gives the table's code for each entry of a segment's dictionary. If they do not fit, the column becomes plain. */
  add(added: Dictionary, scratch: Arena): Uint16Array | undefined {
    if (this.mode === TextMode.plain) return undefined;
    const { heap } = this.arena;
    const kernel = columnsKernel(heap);
    const needed = slotsFor(Math.min(this.count + added.count, MAX_ENTRIES));
    if (needed > this.slotCount) this.grow(needed, scratch);

    const codes = scratch.allocate(added.count * 2);
    const count = this.intern(added, codes, this.count);
    const fresh = this.entries + this.count * 8;
    const freshBytes = count < 0 ? Number.POSITIVE_INFINITY : kernel.textBytes(fresh, 0, count - this.count);
    const textBytes = this.textBytes + freshBytes;
    const budget = (TABLE_SHARE * heap.limitBytes) / this.tableColumns;
    if (textBytes > MAX_TEXT_BYTES || textBytes + count * ENTRY_BYTES > budget) {
      this.mode = TextMode.plain;
      return undefined;
    }
    if (count > this.count) this.keep(count, freshBytes);
    return new Uint16Array(heap.memory.buffer, codes, added.count);
  }

  commit(): void {
    this.saved = { count: this.count, textBytes: this.textBytes, mode: this.mode };
  }

  /** Forgets what was added since the last commit. No append may be open. */
  rollBack(): void {
    if (this.count === this.saved.count && this.mode === this.saved.mode) return;
    ({ count: this.count, textBytes: this.textBytes, mode: this.mode } = this.saved);
    const slots = new Uint16Array(this.arena.heap.memory.buffer, this.slots, this.slotCount);
    // Entries are inserted in order, so no probe for an earlier one passes over a later one's slot.
    for (let slot = 0; slot < slots.length; slot++) if (slots[slot] > this.count) slots[slot] = 0;
  }

  /** Copies the text of the entries that were just interned, which still lies in a segment's dictionary. */
  private keep(count: number, bytes: number): void {
    try {
      const data = this.arena.allocate(bytes + OVERRUN_BYTES);
      columnsKernel(this.arena.heap).moveText(this.entries + this.count * 8, count - this.count, data);
    } catch (error) {
      this.mode = TextMode.plain;
      throw error;
    }
    this.count = count;
    this.textBytes += bytes;
    if (count > 256) this.mode = TextMode.wideCodes;
  }

  private grow(slotCount: number, scratch: Arena): void {
    const old = this.current;
    const codes = scratch.allocate(old.count * 2);
    const slots = this.arena.allocateZeroed(slotCount * 2);
    this.entries = this.arena.allocate((slotCount / 2) * 8);
    this.slots = slots;
    this.slotCount = slotCount;
    this.intern(old, codes, 0);
  }

  private intern({ address, count }: Dictionary, codes: number, entryCount: number): number {
    const { slots, slotCount, entries } = this;
    const kernel = columnsKernel(this.arena.heap);
    return kernel.intern(address, 0, count, codes, slots, slotCount, entries, entryCount, MAX_ENTRIES);
  }
}
