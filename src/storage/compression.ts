import { OVERRUN_BYTES } from '../columns/kernel.js';
import { Arena } from '../memory/arena.js';
import type { Heap } from '../memory/heap.js';
import { symbolsKernel } from '../wasm/compiled/symbols.js';
import type { ChunkPlan } from './chunk-plan.js';
import { slotsFor } from './dictionary.js';
import type { ChunkPlace } from './segment.js';

/*
 * Text that has no dictionary is cut into words, and each is replaced by its code in the chunk's table of symbols. As in
 * FSST, expanding is one load and one store for each code. Unlike there, the cuts depend only on the bytes beside them:
 * the table needs no training, and no look-up waits for the one before, which keeps loading fast.
 *
 * A compressed chunk is its validity bitmap, and then its text.
 */

/** A shorter text does not repay its table. */
const MIN_TEXT_BYTES = 64 * 1024;
/** Compressing takes four times the text's size meanwhile. This also keeps the kernels' counts of bits below 2^32. */
const MAX_CHUNK_BYTES = 32 * 2 ** 20;
const MAX_LIMIT_SHARE = 1 / 64;
/** Text that does not shrink to this share is not worth expanding for each scan. */
const MAX_SHARE = 0.6;
/** The attempt ends early if the text has fewer bytes than these for each symbol or code. */
const [BYTES_PER_SYMBOL, BYTES_PER_CODE] = [32, 2.5];

/** A plan that stores the same rows compressed, if that is much smaller. */
export function planCompressed(plan: ChunkPlan, rowCount: number, scratch: Arena): ChunkPlan | undefined {
  const { heap } = scratch;
  const { dataBytes: bytes = 0 } = plan;
  const offsetBytes = 4 * (rowCount + 1);
  const isTooLarge = offsetBytes + bytes > Math.min(MAX_CHUNK_BYTES, heap.limitBytes * MAX_LIMIT_SHARE);
  if (bytes < MIN_TEXT_BYTES || isTooLarge) return undefined;
  const [maxSymbols, maxCodes] = [Math.floor(bytes / BYTES_PER_SYMBOL), Math.floor(bytes / BYTES_PER_CODE)];
  const slotCount = slotsFor(maxSymbols);
  const maxBytes = Math.floor(MAX_SHARE * (offsetBytes + bytes));
  const work = new Arena(heap, scratch.owner);
  try {
    const allocate = (size: number): number => work.allocate(size + OVERRUN_BYTES);
    const [offsets, data, target] = [offsetBytes, bytes, maxBytes].map(allocate);
    plan.write(offsets, data);
    const compressedBytes = symbolsKernel(heap).compress(
      offsets,
      data,
      rowCount,
      allocate(bytes / 8),
      work.allocateZeroed(4 * slotCount),
      slotCount,
      allocate(16 * maxSymbols),
      maxSymbols,
      allocate(4 * maxCodes),
      maxCodes,
      target,
      maxBytes,
    );
    if (compressedBytes === 0) return undefined;
    const kept = scratch.copyIn(heap.bytes(target, compressedBytes));
    return { ...plan, compressedBytes, write: (_, to) => heap.u8.copyWithin(to, kept, kept + compressedBytes) };
  } finally {
    work.release();
  }
}

/** Writes the ordinary form of the compressed chunk that lies at `source` to `target`. */
export function expandChunk(
  heap: Heap,
  { rowCount, validityOffset, dataOffset }: ChunkPlace,
  source: number,
  target: number,
  reserve: (bytes: number) => number,
): void {
  const kernel = symbolsKernel(heap);
  const text = source + (validityOffset && dataOffset - validityOffset);
  heap.u8.copyWithin(target + validityOffset, source, text);
  kernel.expand(text, rowCount, reserve(16 * kernel.symbolCount(text)), target, target + dataOffset);
}
