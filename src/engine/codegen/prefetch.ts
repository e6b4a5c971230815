import { ZEROED_BYTES } from '../../memory/heap.js';
import { type I32, i32 } from '../../wasm/terms.js';
import type { RowField } from './row-format.js';
import type { Site } from './site.js';

/** A table of more bytes than this does not stay in a core's own cache. */
export const CACHE_BYTES = 512 * 1024;

/**
 * Brings rows of a hash table, and their keys' text, into the cache ahead of a loop that branches on them. WebAssembly
 * has no prefetch, but in a loop without branches the processor overlaps plain loads. `rowAt` may give 0 for no row:
 * the heap starts with zeros.
 */
export function prefetchRows(site: Site, count: I32, keys: readonly RowField[], rowAt: (index: I32) => I32): void {
  const { code } = site;
  const texts = keys.filter(({ encoding, offset }) => encoding === 'spans' && offset < ZEROED_BYTES - 4);
  const touched = code.variable(i32(0));
  code.forRange(0, count, (index) => {
    const row = code.let(rowAt(index));
    code.set(
      touched,
      texts.reduce((all, { offset }) => all.bitOr(row.loadI32(offset).loadU8()), touched.bitOr(row.loadU8())),
    );
  });
  // The store keeps the loads from being optimized away.
  code.store('int32', site.slot(4), touched);
}
