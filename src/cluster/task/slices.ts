import type { Scan, ScanFilters, ScanRequest, Source } from '../../contracts/source.js';
import { createReader } from '../../formats/files/union-reader.js';

/**
 * The part of a source that one task reads, as fractions of the whole, and the filters that every task knows of. Splits
 * are numbered after filters have pruned them, so tasks that divide a scan between them must use no others, such as the
 * bounds of a join's keys.
 */
export interface Slice extends ScanFilters {
  readonly from: number;
  readonly to: number;
}

export function withFiltersOf({ filters, fieldFilters }: Slice, request: ScanRequest): ScanRequest {
  return { ...request, filters, fieldFilters };
}

/** The same fraction always gives the same split, so neighbours' runs meet exactly. */
export function sliceScan(scan: Scan, from: number, to: number): Scan {
  const [first, end] = [from, to].map((fraction) => Math.round(fraction * scan.splitCount));
  return {
    ...scan,
    splitCount: end - first,
    reader: {
      async local(thread) {
        const reader = await createReader(scan.reader, thread);
        return { read: (split) => reader.read(first + split), close: () => reader.close?.() };
      },
    },
  };
}

export function sliceSource(source: Source, slice: Slice): Source {
  const { from, to } = slice;
  return {
    schema: source.schema,
    statistics: { ...source.statistics, rows: Math.ceil(source.statistics.rows * (to - from)) },
    scan: async (request, thread) => sliceScan(await source.scan(withFiltersOf(slice, request), thread), from, to),
  };
}
