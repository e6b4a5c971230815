import { type Dictionary, ENCODING_BYTES, type Encoding, plainLayout } from '../columns/batch.js';
import type { Arena } from '../memory/arena.js';
import type { Heap } from '../memory/heap.js';
import { SegmentEncoder, type SegmentEncoderOptions } from './encoder.js';
import { SegmentReader } from './reader.js';
import { type NewSegment, type Segment, slabsOf } from './segment.js';
import type { StoredRun } from './shredding.js';

const ALWAYS_INSIDE = { text: 1, other: 1 };

/** Encodes the rows of segments anew, as one. If there are several, they must be wholly in the heap. */
export function rewriteSegments(
  segments: readonly Segment[],
  dictionaries: readonly (Dictionary | undefined)[],
  options: SegmentEncoderOptions,
  scratch: Arena,
): NewSegment {
  const columns = options.types.map((type, index) => ({
    index,
    encoding: plainLayout(type).encoding,
    dictionary: dictionaries[index]?.address,
  }));
  const addresses = segments.map((segment) => segment.address);
  const reader = new SegmentReader(
    { columns, segments: addresses, splitStarts: [0, segments.length], slabs: slabsOf(segments) },
    scratch,
  );
  try {
    const rowCount = segments.reduce((total, segment) => total + segment.rowCount, 0);
    const runs = columns.map(({ index, encoding }) => {
      const rows = segments.reduce((total, { chunks }) => total + chunks[index].rowCount, 0);
      const values = scratch.allocateZeroed((rows + 1) * ENCODING_BYTES[encoding]);
      return { values, validity: scratch.allocateZeroed(Math.ceil(rows / 8)), rowCount: 0 };
    });
    for (const address of addresses) {
      for (const [index, run] of reader.readRuns(address).entries()) {
        copyRun(scratch.heap, run, runs[index], columns[index].encoding);
        runs[index].rowCount += run.rowCount;
      }
    }
    return new SegmentEncoder({ ...options, placement: ALWAYS_INSIDE }, scratch).encodeRuns(rowCount, runs);
  } finally {
    reader.close();
  }
}

/** Copies a run to the end of another. A list's offsets go on from the last one there. */
function copyRun(
  { u8, u32 }: Heap,
  { values, validity, rowCount }: StoredRun,
  target: StoredRun,
  encoding: Encoding,
): void {
  const [start, width] = [target.rowCount, ENCODING_BYTES[encoding]];
  const end = target.values + start * width;
  if (encoding !== 'list') u8.copyWithin(end, values, values + rowCount * width);
  for (let row = 0; row < rowCount; row++) {
    if (encoding === 'list') u32[(end >>> 2) + row + 1] = u32[end >>> 2] + u32[(values >>> 2) + row + 1];
    const bit = validity ? (u8[validity + (row >>> 3)] >>> (row & 7)) & 1 : 1;
    u8[target.validity + ((start + row) >>> 3)] |= bit << ((start + row) & 7);
  }
}
