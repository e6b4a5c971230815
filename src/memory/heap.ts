import { threadId } from 'node:worker_threads';
import { QuernError } from '../../planner/errors.js';
import { type BytesKernel, bytesKernel } from '../wasm/compiled/bytes.js';
import { keepSpare, takeMemory } from './wasm-memory.js';

/** The unit of allocation. Smaller things come from an Arena. */
export const PAGE_BYTES = 16 * 1024;
/** This many bytes at address 0 are always zero. */
export const ZEROED_BYTES = 64;

const MAX_PAGES = 2 ** 32 / PAGE_BYTES;
const MAX_RESERVED_PAGES = (256 * 2 ** 20) / PAGE_BYTES;
/** The bit that marks a yielding owner. */
const YIELDING = 1 << 30;
/** The owner of shelved blocks, which `newOwner` never gives. */
const SHELF = 0x3fffffff;

// The heap's own state follows the zeroed bytes. These are indexes of 32-bit words.
/** The holder's thread id plus one, or zero. */
const LOCK = 16;
const USED_PAGES = 17;
const LIMIT_PAGES = 18;
const NEXT_OWNER = 20;
const OUTSIDE_PAGES = 21;
const PEAK_PAGES = 22;
/** No page before this one is free. It keeps the lock short when tables fill the start of the memory. */
const FIRST_FREE = 23;
const SHELVED_PAGES = 24;
/** How often the shelf was cleared. */
const CLEARINGS = 25;
/** One bit a page: whether it is in use. */
const BITMAP = 64;
/** The first pages of lists of blocks. An owner's blocks are all in the list that its lower bits name. */
const LISTS = BITMAP + MAX_PAGES / 32;
const LIST_COUNT = 1024;
/** Four words a page, which mean something at a block's first page. A neighbour in its list is a page, or 0. */
const BLOCKS = LISTS + LIST_COUNT;
const [OWNER, PAGES, NEXT, PREVIOUS] = [BLOCKS, BLOCKS + 1, BLOCKS + 2, BLOCKS + 3];
const FIRST_PAGE = Math.ceil(((BLOCKS + 4 * MAX_PAGES) * 4) / PAGE_BYTES / 32) * 32;

/** Names a query or a table. All its blocks can be freed at once, whichever threads allocated them. */
export type Owner = number;

/**
 * The shared Wasm memory, and the one allocator and budget over it. Each thread wraps the same memory in its own Heap.
 *
 * Addresses are unsigned, and may exceed 2^31: index with `address >>> 2`, never `>> 2`. Blocks are not zeroed.
 * Reading up to a page past the end of a block is safe. The lowest free pages are handed out first, since touching a
 * page for the first time costs far more than reusing one.
 */
export class Heap {
  readonly u8: Uint8Array;
  readonly i32: Int32Array;
  readonly u32: Uint32Array;
  readonly view: DataView;
  private kernel?: BytesKernel;
  private isRetired = false;

  constructor(readonly memory: WebAssembly.Memory) {
    this.u8 = new Uint8Array(memory.buffer);
    this.i32 = new Int32Array(memory.buffer);
    this.u32 = new Uint32Array(memory.buffer);
    this.view = new DataView(memory.buffer);
  }

  static create(limitBytes: number): Heap {
    const heap = new Heap(takeMemory());
    const words = heap.i32;
    words.fill(0, LOCK, BLOCKS);
    words.fill(-1, BITMAP, BITMAP + FIRST_PAGE / 32);
    words[LIMIT_PAGES] = Math.min(Math.floor(limitBytes / PAGE_BYTES), 2 ** 31 - 1);
    return heap;
  }

  /** Gives the memory up. No other thread may still be using it. */
  retire(): void {
    if (!this.isRetired) keepSpare(this.memory);
    this.isRetired = true;
  }

  get limitBytes(): number {
    return this.i32[LIMIT_PAGES] * PAGE_BYTES;
  }

  /** How much the Wasm memory itself can hold, whatever the limit. */
  get capacityBytes(): number {
    return this.u8.length - (FIRST_PAGE + 1) * PAGE_BYTES;
  }

  /** Bytes in blocks. */
  get usedBytes(): number {
    return Atomics.load(this.i32, USED_PAGES) * PAGE_BYTES;
  }

  /** Bytes in shelved blocks. They count as free. */
  get shelvedBytes(): number {
    return Atomics.load(this.i32, SHELVED_PAGES) * PAGE_BYTES;
  }

  /** Bytes that count against the limit but lie outside the Wasm memory. */
  get outsideBytes(): number {
    return Atomics.load(this.i32, OUTSIDE_PAGES) * PAGE_BYTES;
  }

  /** The most that was in blocks since the last call. */
  takePeakBytes(): number {
    return Atomics.exchange(this.i32, PEAK_PAGES, this.i32[USED_PAGES]) * PAGE_BYTES;
  }

  /** What an owner could still get, if the free pages lay side by side. */
  get freeBytes(): number {
    return Math.max(0, Math.min(this.limitBytes - this.outsideBytes, this.capacityBytes) - this.usedBytes);
  }

  /** The same for a yielding owner. */
  get availableBytes(): number {
    return Math.max(0, this.freeBytes - this.reservedPages() * PAGE_BYTES);
  }

  newOwner(): Owner {
    return (Atomics.add(this.i32, NEXT_OWNER, 1) & 0x1fffffff) + 1;
  }

  /** An owner that runs out of memory early, because it can spill. That leaves room to read, write and spill with. */
  newYieldingOwner(): Owner {
    return this.newOwner() | YIELDING;
  }

  /** A small view. Buffer methods misbehave on a view of the whole memory. */
  bytes(address: number, length: number): Buffer {
    return Buffer.from(this.memory.buffer, address, length);
  }

  /** A typed array fills shared memory a byte at a time, which is ten times slower than this. */
  fill(address: number, byte: number, length: number): void {
    this.kernel ??= bytesKernel(this);
    this.kernel.fill(address, byte, length);
  }

  allocate(owner: Owner, bytes: number): number {
    const address = this.tryAllocate(owner, bytes);
    if (!address) throw this.outOfMemory(pagesFor(bytes) + (owner & YIELDING ? this.reservedPages() : 0));
    return address;
  }

  /** Gives 0 if there is no room. */
  tryAllocate(owner: Owner, bytes: number): number {
    const count = pagesFor(bytes);
    this.lock();
    const reserved = owner & YIELDING ? this.reservedPages() : 0;
    let page = 0;
    if (this.makeBudget(count + reserved)) {
      page = this.findFreeRun(count, reserved);
      if (!page && this.freeShelved()) page = this.findFreeRun(count, reserved);
    }
    if (page) {
      this.markPages(page, count, true);
      this.i32[PAGES + 4 * page] = count;
      this.link(page, owner);
    }
    this.unlock();
    return page * PAGE_BYTES;
  }

  /** Lets any thread that is short of memory free a block. Gives a ticket for taking it back. */
  shelve(address: number): number {
    this.lock();
    this.unlink(address / PAGE_BYTES);
    this.link(address / PAGE_BYTES, SHELF);
    const ticket = this.i32[CLEARINGS];
    this.unlock();
    return ticket;
  }

  /** Gives a shelved block to an owner, unless it has been freed. Tells which. */
  unshelve(address: number, ticket: number, owner: Owner): boolean {
    this.lock();
    const isIntact = ticket === this.i32[CLEARINGS];
    if (isIntact) {
      this.unlink(address / PAGE_BYTES);
      this.link(address / PAGE_BYTES, owner);
    }
    this.unlock();
    return isIntact;
  }

  clearShelf(): void {
    this.lock();
    this.freeShelved();
    this.unlock();
  }

  allocateZeroed(owner: Owner, bytes: number): number {
    const address = this.allocate(owner, bytes);
    this.fill(address, 0, bytes);
    return address;
  }

  free(address: number): void {
    this.lock();
    this.freePages(address / PAGE_BYTES);
    this.unlock();
  }

  /** Gives the number of bytes that it freed. */
  freeAll(owner: Owner): number {
    const words = this.i32;
    this.lock();
    const usedBefore = words[USED_PAGES];
    this.freeBlocksOf(owner);
    const freed = usedBefore - words[USED_PAGES];
    this.unlock();
    return freed * PAGE_BYTES;
  }

  /** The bytes in an owner's blocks. */
  bytesOf(owner: Owner): number {
    const words = this.i32;
    let pages = 0;
    this.lock();
    for (let page = words[listOf(owner)]; page !== 0; page = words[NEXT + 4 * page]) {
      if (words[OWNER + 4 * page] === owner) pages += words[PAGES + 4 * page];
    }
    this.unlock();
    return pages * PAGE_BYTES;
  }

  /** Counts memory held outside the Wasm memory against the limit. */
  reserveOutside(bytes: number): void {
    const count = Math.ceil(bytes / PAGE_BYTES);
    this.lock();
    const fits = this.makeBudget(count);
    if (fits) Atomics.add(this.i32, OUTSIDE_PAGES, count);
    this.unlock();
    if (!fits) throw this.outOfMemory(count);
  }

  /** Undoes one `reserveOutside` of the same size. */
  releaseOutside(bytes: number): void {
    Atomics.sub(this.i32, OUTSIDE_PAGES, Math.ceil(bytes / PAGE_BYTES));
  }

  /** Lets go of the lock for a thread that was ended or interrupted, if it held it. */
  breakLock(holder: number): void {
    Atomics.compareExchange(this.i32, LOCK, holder + 1, 0);
  }

  private reservedPages(): number {
    return Math.min(MAX_RESERVED_PAGES, this.i32[LIMIT_PAGES] >>> 2, this.u8.length / PAGE_BYTES / 4);
  }

  private hasBudget(count: number): boolean {
    return this.i32[USED_PAGES] + this.i32[OUTSIDE_PAGES] + count <= this.i32[LIMIT_PAGES];
  }

  /** Like `hasBudget`, and clears the shelf if its blocks would then exceed the limit. */
  private makeBudget(count: number): boolean {
    if (!this.hasBudget(count)) return false;
    if (!this.hasBudget(count + this.i32[SHELVED_PAGES])) this.freeShelved();
    return true;
  }

  /** Tells whether there were any. */
  private freeShelved(): boolean {
    if (this.i32[SHELVED_PAGES] === 0) return false;
    this.i32[CLEARINGS]++;
    this.freeBlocksOf(SHELF);
    return true;
  }

  private freeBlocksOf(owner: Owner): void {
    const words = this.i32;
    for (let page = words[listOf(owner)]; page !== 0; page = words[NEXT + 4 * page]) {
      if (words[OWNER + 4 * page] === owner) this.freePages(page);
    }
  }

  private findFreeRun(count: number, reserved: number): number {
    const words = this.i32;
    const lastPage = this.u8.length / PAGE_BYTES - 1 - reserved;
    while (words[FIRST_FREE] + 32 < lastPage && words[BITMAP + (words[FIRST_FREE] >>> 5)] === -1)
      words[FIRST_FREE] += 32;
    let start = words[FIRST_FREE];
    let page = start;
    while (page - start < count && start + count <= lastPage) {
      const rest = words[BITMAP + (page >>> 5)] >>> (page & 31);
      const available = 32 - (page & 31);
      if (rest & 1) {
        page += Math.min(available, trailingZeros(~rest));
        start = page;
      } else {
        page += Math.min(available, trailingZeros(rest));
      }
    }
    return start + count <= lastPage ? start : 0;
  }

  private freePages(page: number): void {
    const words = this.i32;
    const count = words[PAGES + 4 * page];
    if (count === 0) return;
    this.unlink(page);
    words[PAGES + 4 * page] = 0;
    words[FIRST_FREE] = Math.min(words[FIRST_FREE], page & ~31);
    this.markPages(page, count, false);
  }

  private link(page: number, owner: Owner): void {
    const words = this.i32;
    const next = words[listOf(owner)];
    words[OWNER + 4 * page] = owner;
    words[NEXT + 4 * page] = next;
    words[PREVIOUS + 4 * page] = 0;
    words[PREVIOUS + 4 * next] = page;
    words[listOf(owner)] = page;
    words[owner === SHELF ? SHELVED_PAGES : USED_PAGES] += words[PAGES + 4 * page];
    words[PEAK_PAGES] = Math.max(words[PEAK_PAGES], words[USED_PAGES]);
  }

  /** The block keeps its link to the next one, so a walk of its list can go on. */
  private unlink(page: number): void {
    const words = this.i32;
    const owner = words[OWNER + 4 * page];
    const next = words[NEXT + 4 * page];
    const previous = words[PREVIOUS + 4 * page];
    words[previous === 0 ? listOf(owner) : NEXT + 4 * previous] = next;
    words[PREVIOUS + 4 * next] = previous;
    words[owner === SHELF ? SHELVED_PAGES : USED_PAGES] -= words[PAGES + 4 * page];
  }

  private markPages(first: number, count: number, used: boolean): void {
    for (let page = first, end = first + count; page < end; ) {
      const width = Math.min(32 - (page & 31), end - page);
      const mask = (-1 >>> (32 - width)) << (page & 31);
      if (used) this.i32[BITMAP + (page >>> 5)] |= mask;
      else this.i32[BITMAP + (page >>> 5)] &= ~mask;
      page += width;
    }
  }

  private lock(): void {
    if (this.isRetired) throw new QuernError('SESSION_CLOSED', 'the session is closed');
    for (let spins = 0; Atomics.compareExchange(this.i32, LOCK, 0, threadId + 1) !== 0; spins++) {
      if (spins > 2000) Atomics.wait(this.i32, LOCK, this.i32[LOCK] || -1, 0.05);
    }
  }

  private unlock(): void {
    Atomics.store(this.i32, LOCK, 0);
  }

  private outOfMemory(count: number): QuernError {
    const megabytes = (bytes: number): string => `${Math.ceil(bytes / 2 ** 20)} MB`;
    const needed = `out of memory: ${megabytes(count * PAGE_BYTES)} more is needed`;
    if (this.hasBudget(count)) {
      return new QuernError('OUT_OF_MEMORY', `${needed} in the ${megabytes(this.u8.length)} WebAssembly memory`);
    }
    return new QuernError('OUT_OF_MEMORY', `${needed} under the limit of ${megabytes(this.limitBytes)}`, {
      hint: 'raise memoryLimit (--memory-limit)',
    });
  }
}

function pagesFor(bytes: number): number {
  return Math.max(1, Math.ceil(bytes / PAGE_BYTES));
}

function listOf(owner: Owner): number {
  return LISTS + (owner & (LIST_COUNT - 1));
}

function trailingZeros(word: number): number {
  return word === 0 ? 32 : 31 - Math.clz32(word & -word);
}
