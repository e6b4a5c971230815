import type { SqlType } from '../../planner/types.js';
import { type Batch, plainEncoding } from '../columns/batch.js';
import type { ThreadContext } from '../contracts/thread.js';
import { SegmentReader } from './reader.js';
import { type Segment, slabsOf } from './segment.js';
import type { TableVersion } from './version.js';

/** Some flat columns of a segment in their plain layouts, with any deleted rows. It is valid until it is closed. */
export interface PlainRows extends Batch {
  close(): void;
}

/** `columns` are places in the table's schema. Each may be read as another of `types` that holds its values. */
export function readPlain(
  { storage, dictionaries }: TableVersion,
  segment: Segment,
  columns: readonly number[],
  thread: Pick<ThreadContext, 'heap' | 'owner'>,
  types?: readonly SqlType[],
): PlainRows {
  const requests = columns.map((column, place) => {
    const { index } = storage.nodes[column];
    return {
      index,
      encoding: plainEncoding(types?.[place] ?? storage.types[index]),
      dictionary: dictionaries[index]?.address,
    };
  });
  const reader = new SegmentReader(
    { columns: requests, segments: [], splitStarts: [], slabs: slabsOf([segment]) },
    thread,
  );
  return { rowCount: segment.rowCount, columns: reader.readRuns(segment.address), close: () => reader.close() };
}
