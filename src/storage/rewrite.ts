import type { SqlType } from '../../planner/types.js';
import { type Batch, type Dictionary, ENCODING_BYTES, plainEncoding } from '../columns/batch.js';
import type { Arena } from '../memory/arena.js';
import { SegmentEncoder, type SegmentEncoderOptions } from './encoder.js';
import { SegmentReader } from './reader.js';
import { type NewSegment, type Segment, slabsOf } from './segment.js';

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
    encoding: plainEncoding(type),
    dictionary: dictionaries[index]?.address,
  }));
  const addresses = segments.map((segment) => segment.address);
  const reader = new SegmentReader(
    { columns, segments: addresses, splitStarts: [0, segments.length], slabs: slabsOf(segments) },
    scratch,
  );
  try {
    const rowCount = segments.reduce((total, segment) => total + segment.rowCount, 0);
    const batch = concatenate(reader.read(0), options.types, rowCount, scratch);
    return new SegmentEncoder({ ...options, placement: ALWAYS_INSIDE }, scratch).encode(batch).part;
  } finally {
    reader.close();
  }
}

function concatenate(batches: Iterable<Batch>, types: readonly SqlType[], rowCount: number, arena: Arena): Batch {
  const { u8 } = arena.heap;
  const widths = types.map((type) => ENCODING_BYTES[plainEncoding(type)]);
  const columns = widths.map((width) => ({
    values: arena.allocate(rowCount * width),
    validity: arena.allocateZeroed(Math.ceil(rowCount / 8)),
  }));
  let start = 0;
  for (const batch of batches) {
    batch.columns.forEach(({ values, validity }, column) => {
      const target = columns[column];
      u8.copyWithin(target.values + start * widths[column], values, values + batch.rowCount * widths[column]);
      for (let row = 0; row < batch.rowCount; row++) {
        const bit = validity ? (u8[validity + (row >>> 3)] >>> (row & 7)) & 1 : 1;
        u8[target.validity + ((start + row) >>> 3)] |= bit << ((start + row) & 7);
      }
    });
    start += batch.rowCount;
  }
  return { rowCount, columns };
}
