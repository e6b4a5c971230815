import type { FileEntry } from '../contracts/file-system.js';
import type { Source } from '../contracts/source.js';
import type { FileSource } from '../formats/files/api.js';

/** A table as FROM and `register` hold it. Its types are declared, so there is nothing to widen or to tell. */
export function asFileSource(
  source: Source,
  isStale: () => Promise<boolean>,
  entries: readonly FileEntry[] = [],
  deltaTableId?: string,
): FileSource {
  const whole: FileSource = {
    schema: source.schema,
    statistics: source.statistics,
    portable: source.portable,
    scan: (request, thread) => source.scan(request, thread),
    deltaTableId,
    sampled: false,
    columnNotes: new Map(),
    files: async () => entries,
    takeNotices: () => [],
    widen: async () => undefined,
    inferFromWholeInput: async () => whole,
    isStale,
    close: async () => undefined,
  };
  return whole;
}
