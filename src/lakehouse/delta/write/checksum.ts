import { readText, type TableFolder } from '../../folder.js';
import type { Action } from '../log/actions.js';
import { logFile, logName } from '../log/listing.js';
import { applyCommits, type DeltaSnapshot } from '../log/snapshot.js';
import { durableFiles } from './durable.js';

/*
 * The protocol's version checksum file may list all of a table's files. It is JSON, so a small table opens from it much
 * sooner than from a checkpoint. It has no tombstones.
 */

const MAX_LISTED_FILES = 50;

export async function writeChecksum(snapshot: DeltaSnapshot): Promise<void> {
  const { folder, version, metadata, protocol } = snapshot;
  if (snapshot.files.size > MAX_LISTED_FILES) return;
  const allFiles = [...snapshot.files.values()].map((file) => ({ ...file, dataChange: false }));
  const checksum = {
    tableSizeBytes: allFiles.reduce((sum, { size }) => sum + size, 0),
    numFiles: allFiles.length,
    numMetadata: 1,
    numProtocol: 1,
    setTransactions: [...snapshot.transactions.values()],
    domainMetadata: [...snapshot.domains.values()],
    metadata,
    protocol,
    allFiles,
  };
  const { path } = logFile(folder, logName(version, 'crc'));
  await (await durableFiles(folder)).createIfAbsent(path, new TextEncoder().encode(JSON.stringify(checksum)));
}

/** The snapshot without its tombstones, if the version has a whole checksum file. The log itself serves otherwise. */
export async function readChecksum(folder: TableFolder, version: number): Promise<DeltaSnapshot | undefined> {
  try {
    const text = await readText(logFile(folder, logName(version, 'crc')));
    const { numFiles, allFiles, metadata, protocol, setTransactions, domainMetadata } = JSON.parse(text);
    if (allFiles.length !== numFiles) return undefined;
    const each = (kind: keyof Action, items: unknown[]): Action[] => items.map((item) => ({ [kind]: item }));
    const actions = [
      ...each('add', allFiles),
      ...each('txn', setTransactions),
      ...each('domainMetadata', domainMetadata),
    ];
    return applyCommits({ folder }, [[{ protocol }, { metaData: metadata }, ...actions]], version);
  } catch {
    return undefined;
  }
}
