import type { SqlType } from '../../../planner/types.js';
import type { Datum } from '../../../planner/values/datum.js';
import { columnReader } from '../../columns/reader.js';
import type { PartEncoder } from '../../contracts/sink.js';
import type { ThreadContext } from '../../contracts/thread.js';

export type DatumRow = readonly (Datum | null)[];

/** Gives rows of plain values, for a store's client on the calling thread to encode. */
export function createDatumEncoder(types: readonly SqlType[], { heap }: ThreadContext): PartEncoder<DatumRow[]> {
  return {
    encode({ rowCount, columns }) {
      const readers = types.map((type, index) => columnReader(heap, type, columns[index]));
      return { part: Array.from({ length: rowCount }, (_, row) => readers.map((read) => read(row))) };
    },
  };
}
