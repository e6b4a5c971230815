import type { Heap } from '../memory/heap.js';

/** A slot is a fingerprint's two words, and the row's identity plus one. */
const SLOT_WORDS = 3;
const MAX_LOAD = 0.75;
/** After growing, a table is at most this full. */
const NEW_LOAD = 0.5;
const MIN_SLOTS = 256;
/** An index cannot move to disk, so it may not grow while tables and indexes take more than this share of the limit. */
const MEMORY_SHARE = 0.6;

export const MAX_INDEXED_ROW = 2 ** 32 - 2;

/** What an index asks of the versions that use it. */
export interface IndexedRows {
  has(row: number): boolean;
}

/**
 * A hash table from the fingerprints of keys to row identities. All the versions of a table share it, so it only
 * suggests rows: one may be deleted in the version that asks, or have another key there.
 */
export class KeyIndex {
  private readonly users = new Set<IndexedRows>();
  private slots = new Uint32Array(0);
  private capacity = 0;
  private count = 0;

  constructor(private readonly heap: Heap) {}

  addUser(user: IndexedRows): void {
    this.users.add(user);
  }

  removeUser(user: IndexedRows): void {
    this.users.delete(user);
    if (this.users.size === 0) this.replace(new Uint32Array(0));
  }

  /** Makes room for more entries, unless the memory is wanted for other things. */
  reserve(entries: number): boolean {
    if (this.count + entries <= this.capacity * MAX_LOAD) return true;
    const { heap, slots: old } = this;
    let kept = 0;
    for (let at = 0; at < old.length; at += SLOT_WORDS) if (old[at + 2] !== 0 && this.isInUse(old[at + 2] - 1)) kept++;
    const words = SLOT_WORDS * Math.max(MIN_SLOTS, Math.ceil((kept + entries) / NEW_LOAD));
    const isTooLarge =
      words >= 2 ** 31 || heap.usedBytes + heap.outsideBytes + 4 * words > MEMORY_SHARE * heap.limitBytes;
    if (isTooLarge) return false;
    const isAllKept = kept === this.count;
    this.replace(new Uint32Array(words));
    for (let at = 0; at < old.length; at += SLOT_WORDS) {
      if (old[at + 2] !== 0 && (isAllKept || this.isInUse(old[at + 2] - 1)))
        this.add(old[at], old[at + 1], old[at + 2] - 1);
    }
    return true;
  }

  /** Adds a row, for which there must be room. `onMatch` is given the other rows that have its fingerprint. */
  add(low: number, high: number, row: number, onMatch?: (other: number) => void): void {
    const { slots } = this;
    let reused = -1;
    let at = this.firstSlot(high);
    for (; slots[at + 2] !== 0; at = at + SLOT_WORDS === slots.length ? 0 : at + SLOT_WORDS) {
      if (slots[at] !== low || slots[at + 1] !== high || !onMatch) continue;
      const other = slots[at + 2] - 1;
      // Taking over a deleted row's slot keeps the chain short, however often one key is updated.
      if (other === row || (!this.isInUse(other) && reused < 0)) reused = at;
      else onMatch(other);
    }
    if (reused < 0) this.count++;
    else at = reused;
    slots[at] = low;
    slots[at + 1] = high;
    slots[at + 2] = row + 1;
  }

  find(low: number, high: number, onMatch: (row: number) => void): void {
    const { slots } = this;
    if (slots.length === 0) return;
    for (let at = this.firstSlot(high); slots[at + 2] !== 0; at = (at + SLOT_WORDS) % slots.length) {
      if (slots[at] === low && slots[at + 1] === high) onMatch(slots[at + 2] - 1);
    }
  }

  /** Slots are in the order of the hashes, so growing reads and writes memory from end to end. */
  private firstSlot(high: number): number {
    return SLOT_WORDS * Math.floor((high * this.capacity) / 2 ** 32);
  }

  private isInUse(row: number): boolean {
    for (const user of this.users) if (user.has(row)) return true;
    return false;
  }

  private replace(slots: Uint32Array<ArrayBuffer>): void {
    if (slots.length > 0) this.heap.reserveOutside(slots.byteLength);
    if (this.slots.length > 0) this.heap.releaseOutside(this.slots.byteLength);
    this.slots = slots;
    this.capacity = slots.length / SLOT_WORDS;
    this.count = 0;
  }
}
