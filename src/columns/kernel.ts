import type { Heap } from '../memory/heap.js';
import { binary } from '../wasm/compiled/columns.js';
import { loadKernel } from '../wasm/kernel.js';

/** `resize`, `packText` and `moveText` may write this far past the end of their output. */
export const OVERRUN_BYTES = 16;

/** Widths are in bytes. A validity address of 0 means that there are no NULLs. */
export interface ColumnKernel {
  countValid(validity: number, count: number): number;
  /** Whether every value of an `int128` column has a high word that only repeats its sign. */
  fitsInt64(values: number, validity: number, count: number): number;
  /** Writes two 64-bit bounds, and tells whether the values never decrease. Of wider values it reads the low word. */
  summarizeIntegers(
    values: number,
    width: number,
    validity: number,
    count: number,
    sketch: number,
    bounds: number,
  ): number;
  /** Writes two doubles. NaN, which sorts above everything, counts as infinity. */
  summarizeFloats(values: number, width: number, validity: number, count: number, sketch: number, bounds: number): void;
  sketchText(spans: number, validity: number, count: number, sketch: number): void;
  sketchWide(values: number, validity: number, count: number, sketch: number): void;
  /** Truncates or extends integers. */
  resize(source: number, from: number, signed: boolean, target: number, to: number, count: number): void;
  textBytes(spans: number, validity: number, count: number): number;
  /** Turns `spans` into `offsets`. A NULL takes no bytes. */
  packText(spans: number, validity: number, count: number, offsets: number, data: number): void;
  /** Copies the spans' bytes to `data`, and points the spans there. */
  moveText(spans: number, count: number, data: number): void;
  offsetsToSpans(offsets: number, data: number, count: number, spans: number): void;
  codesToSpans(codes: number, width: number, entries: number, count: number, spans: number): void;
  /**
   * Writes each row's 16-bit index in `entries`, adding the spans that are new. `slots` is the hash table: a power of
   * two of 16-bit words, zeroed at first. It gives the new number of entries, or -1 if that would pass `maxEntries`.
   */
  intern(
    spans: number,
    validity: number,
    count: number,
    codes: number,
    slots: number,
    slotCount: number,
    entries: number,
    entryCount: number,
    maxEntries: number,
  ): number;
}

export function columnKernel(heap: Heap): ColumnKernel {
  return loadKernel<ColumnKernel>(binary, heap.memory);
}
