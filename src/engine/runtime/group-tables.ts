import type { Heap } from '../../memory/heap.js';
import { groupsKernel } from '../../wasm/compiled/groups.js';
import { allocateFrom, BUMP } from './bump.js';
import type { Run } from './row-runs.js';

const SAMPLE_BYTES = 1024;

/**
 * One thread's table of groups. Its directory has 8 bytes a slot, a row's 32-bit hash and its address, and is probed
 * linearly from the slot that the hash's upper bits name. The rows lie in pages, partitioned by the hash's lower bits.
 */
export const GROUPS = {
  // It starts with the bump that pages come from.
  directory: BUMP.bytes,
  /** 32 minus the bits of a slot's number. */
  shift: BUMP.bytes + 4,
  /** How many more groups the directory takes. */
  room: BUMP.bytes + 8,
  /** How many rows it has been given since it last filled up. */
  rowsSeen: BUMP.bytes + 12,
  /** Whether it has forgotten groups, so that a key may have several rows. */
  wasCleared: BUMP.bytes + 16,
  /** How many groups it is likely to get, if many rows are likely to share each. */
  expected: BUMP.bytes + 20,
  /** How many more groups it may forget in order to stay in the cache. */
  spare: BUMP.bytes + 24,
  /** One of `TRIAL`. */
  trial: BUMP.bytes + 28,
  /** A bit for each of a sample of the groups that it last forgot. */
  sample: 64,
  /** The partitions' words follow. */
  partitions: 64 + SAMPLE_BYTES,
} as const;

/** A partition's words: the newest page's cursor, end and start. A page starts with the address of the one before. */
export const PARTITION = { cursor: 0, end: 4, page: 8, bytes: 16 } as const;
const PAGE = { older: 0, end: 4, headerBytes: 8 } as const;
const MAX_PAGE_BYTES = 32 * 1024;

const FIRST_BITS = 13;
/** Up to this size a directory stays in the processor's cache, so it always grows. */
const CACHED_BITS = 16;
/** A larger one grows only while rows keep finding their groups in it. */
const SMALL_BITS = 17;
const MAX_BITS = 22;
/** If forgotten groups keep returning, a directory grows up to this size once, in case that holds them all. */
const TRIAL_BITS = 18;
const TRIAL = { notBegun: 0, running: 1, failed: 2 } as const;

/** Collisions are mispredicted branches, so a directory is kept sparse while that costs no cache misses. */
function capacityOf(bits: number): number {
  return 2 ** (bits <= CACHED_BITS ? bits - 2 : bits - 1);
}

/**
 * Makes room in a full directory, by growing or clearing it. After clearing, the rows that share a key meet when the
 * partitions are merged. That is quicker than missing the cache for every row, so it is done while there is memory to
 * spare. Then the directory grows to the size that is expected, and beyond that only while rows find their groups in it.
 */
export function makeRoomForGroups(heap: Heap, table: number): void {
  const word = (offset: number): number => (table + offset) >>> 2;
  const { u32 } = heap;
  const kernel = groupsKernel(heap);
  const directory = u32[word(GROUPS.directory)];
  const bits = directory === 0 ? FIRST_BITS - 1 : 32 - u32[word(GROUPS.shift)];
  const groups = directory === 0 ? 0 : capacityOf(bits) - u32[word(GROUPS.room)];
  const findsGroups = u32[word(GROUPS.rowsSeen)] > groups * 1.04;
  const expectedBits = Math.min(MAX_BITS, Math.ceil(Math.log2(2 * u32[word(GROUPS.expected)] + 1)));
  const [spare, trial] = [word(GROUPS.spare), word(GROUPS.trial)];
  // The length of text keys was a guess.
  if (heap.availableBytes < Math.min(heap.limitBytes, heap.capacityBytes) / 4) u32[spare] = 0;
  const hasSpare = bits >= CACHED_BITS && u32[spare] >= groups;
  if (hasSpare && u32[trial] === TRIAL.notBegun && groupsReturn(heap, table)) u32[trial] = TRIAL.running;
  if (bits >= TRIAL_BITS) u32[trial] = TRIAL.failed;
  const isTooLarge = bits >= Math.max(SMALL_BITS, expectedBits) && (bits >= MAX_BITS || !findsGroups);
  if (hasSpare ? u32[trial] !== TRIAL.running : isTooLarge) {
    const usedBits = hasSpare ? CACHED_BITS : bits;
    heap.fill(directory, 0, 8 * 2 ** usedBits);
    if (hasSpare) u32[spare] -= groups;
    u32[word(GROUPS.wasCleared)] = 1;
    u32[word(GROUPS.shift)] = 32 - usedBits;
    u32[word(GROUPS.room)] = capacityOf(usedBits);
    u32[word(GROUPS.rowsSeen)] = 0;
    return;
  }
  // An estimate is believed only once there have been many groups.
  const newBits = hasSpare || bits < SMALL_BITS ? bits + 1 : Math.max(bits + 1, expectedBits);
  const larger = heap.allocateZeroed(u32[word(BUMP.owner)], 8 * 2 ** newBits);
  if (directory !== 0) {
    kernel.rehash(directory, 2 ** bits, larger, 32 - newBits);
    heap.free(directory);
  }
  u32[word(GROUPS.directory)] = larger;
  u32[word(GROUPS.shift)] = 32 - newBits;
  u32[word(GROUPS.room)] = capacityOf(newBits) - groups;
}

const SAMPLED_SLOTS = 1024;
const MAX_RETURNING_SHARE = 0.2;

/** Whether many of the directory's groups are those that it forgot the last time, so that there are few in all. */
function groupsReturn(heap: Heap, table: number): boolean {
  const { u8, u32 } = heap;
  const first = u32[(table + GROUPS.directory) >>> 2] >>> 2;
  const bits: number[] = [];
  for (let word = first; word < first + 2 * SAMPLED_SLOTS; word += 2)
    if (u32[word + 1] !== 0) bits.push(u32[word] % (8 * SAMPLE_BYTES));
  const sample = table + GROUPS.sample;
  const returned = bits.filter((bit) => (u8[sample + (bit >>> 3)] >>> (bit & 7)) & 1).length;
  heap.fill(sample, 0, SAMPLE_BYTES);
  for (const bit of bits) u8[sample + (bit >>> 3)] |= 1 << (bit & 7);
  return returned > MAX_RETURNING_SHARE * bits.length;
}

/** Starts a partition's next page. Pages start small, since most tables have few groups. */
export function addGroupPage(heap: Heap, table: number, partition: number, width: number): void {
  const { u32 } = heap;
  const older = u32[(partition + PARTITION.page) >>> 2];
  const olderBytes = older === 0 ? 0 : u32[(older + PAGE.end) >>> 2] - older;
  const rows = Math.max(4, Math.floor(Math.min(olderBytes * 4, MAX_PAGE_BYTES) / width));
  const page = allocateFrom(heap, table, PAGE.headerBytes + rows * width);
  const end = page + PAGE.headerBytes + rows * width;
  u32[(page + PAGE.older) >>> 2] = older;
  u32[(page + PAGE.end) >>> 2] = end;
  u32[(partition + PARTITION.cursor) >>> 2] = page + PAGE.headerBytes;
  u32[(partition + PARTITION.end) >>> 2] = end;
  u32[(partition + PARTITION.page) >>> 2] = page;
}

/** A partition's rows, oldest first. */
export function readPartition({ u32 }: Heap, table: number, index: number, width: number): Run[] {
  const partition = table + GROUPS.partitions + index * PARTITION.bytes;
  const runs: Run[] = [];
  for (let page = u32[(partition + PARTITION.page) >>> 2]; page !== 0; page = u32[(page + PAGE.older) >>> 2]) {
    const end = u32[(runs.length === 0 ? partition + PARTITION.cursor : page + PAGE.end) >>> 2];
    runs.push({ address: page + PAGE.headerBytes, count: (end - page - PAGE.headerBytes) / width });
  }
  return runs.reverse();
}
