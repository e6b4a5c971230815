import type { FileTable } from '../../contracts/format.js';
import type { Scan, ScanRequest } from '../../contracts/source.js';
import type { ThreadContext } from '../../contracts/thread.js';
import { mapFiles } from '../../formats/files/map-files.js';
import type { Member } from '../../formats/files/union.js';
import { scanUnion } from '../../formats/files/union-scan.js';
import { Arena } from '../../memory/arena.js';
import type { TableSplit } from './reader.js';
import type { FileShare } from './scan.js';
import { shareLayouts } from './shared-layouts.js';
import type { TableFiles } from './table-files.js';

/** Scans data files as the table's columns, with their deleted rows, and tells which rows each split has. */
export async function scanFiles(
  files: TableFiles,
  shares: readonly FileShare[],
  request: ScanRequest,
  thread: ThreadContext,
): Promise<{ readonly scan: Scan; readonly splits: readonly TableSplit[] }> {
  const opened = await mapFiles(shares, ({ index }) => files.open(index));
  const arena = new Arena(thread.heap, thread.owner);
  try {
    const agreed = await shareLayouts(opened, request.columns, arena, thread);
    const splits: TableSplit[] = [];
    const members = opened.map((file, place): Member => {
      const { index, from, to } = shares[place];
      const { schema, statistics, footer } = file.table;
      const [first, end] = [from, to].map((fraction) => Math.round(fraction * footer.groups.length));
      const share = to - from < 1 ? file.table.withGroups(footer.groups.slice(first, end)) : file.table;
      // The union scans its members in their order, and numbers their splits in that order.
      const scan: FileTable['scan'] = async (own) => {
        const ofFile = await share.scan({ ...own, keepsRowGroups: request.keepsRowGroups }, thread, agreed.get(file));
        for (const { firstRow, rows } of ofFile.groups)
          splits.push({ file: index, firstRow, rows, stored: splits.length });
        return ofFile;
      };
      return { ...file, table: { schema, statistics, scan } };
    });
    const scan = await scanUnion({ schema: files.table.columns, members }, request, thread);
    const close = async (): Promise<void> => {
      await scan.close?.();
      arena.release();
    };
    return { scan: { ...scan, close }, splits };
  } catch (error) {
    arena.release();
    throw error;
  }
}
