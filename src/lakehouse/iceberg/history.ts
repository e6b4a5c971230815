import { BIGINT, BOOLEAN, JSON_TYPE, TIMESTAMPTZ, VARCHAR } from '../../../planner/types.js';
import type { FormatOptions } from '../../contracts/format.js';
import type { FileSource } from '../../formats/files/api.js';
import { listing } from '../../formats/listing.js';
import { asFileSource } from '../file-source.js';
import type { TableFolder } from '../folder.js';
import { checkOptions, micros } from '../table-options.js';
import { findMetadataFile, readMetadata, type Snapshot, type SnapshotId } from './metadata.js';

function idOf(id: SnapshotId | null | undefined): bigint | null {
  return id === undefined || id === null ? null : BigInt(id);
}

/** A row for each snapshot that has not expired, the latest first. */
export async function openSnapshots(named: TableFolder, options: FormatOptions): Promise<FileSource> {
  checkOptions(options, 'iceberg_snapshots', [], []);
  const { snapshots = [], 'current-snapshot-id': current } = await readMetadata(await findMetadataFile(named));
  const source = listing<Snapshot>(
    [
      ['snapshot_id', BIGINT, (snapshot) => idOf(snapshot['snapshot-id'])],
      ['parent_id', BIGINT, (snapshot) => idOf(snapshot['parent-snapshot-id'])],
      ['sequence_number', BIGINT, (snapshot) => BigInt(snapshot['sequence-number'] ?? 0)],
      ['timestamp', TIMESTAMPTZ, (snapshot) => micros(snapshot['timestamp-ms'])],
      ['operation', VARCHAR, ({ summary }) => summary?.operation],
      ['summary', JSON_TYPE, ({ summary }) => summary && JSON.stringify(summary)],
      ['is_current', BOOLEAN, (snapshot) => idOf(snapshot['snapshot-id']) === idOf(current)],
    ],
    snapshots.toSorted((a, b) => a['timestamp-ms'] - b['timestamp-ms']).reverse(),
  );
  return asFileSource(source, async () => true);
}
