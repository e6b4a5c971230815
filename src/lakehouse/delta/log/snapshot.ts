import { damagedTable, type TableFolder } from '../../folder.js';
import {
  type Action,
  type AddFile,
  type AppTransaction,
  type DomainMetadata,
  fileKey,
  type Metadata,
  type Protocol,
  type RemoveFile,
} from './actions.js';
import { checkReadable } from './protocol.js';

/** A Delta table at one version. It never changes. */
export interface DeltaSnapshot {
  readonly folder: TableFolder;
  readonly version: number;
  readonly protocol: Protocol;
  readonly metadata: Metadata;
  /** By `fileKey`, in the order that they were added. */
  readonly files: ReadonlyMap<string, AddFile>;
  readonly tombstones: ReadonlyMap<string, RemoveFile>;
  /** By `appId`. */
  readonly transactions: ReadonlyMap<string, AppTransaction>;
  /** By `domain`, without those that were removed. */
  readonly domains: ReadonlyMap<string, DomainMetadata>;
}

/** What a table's first commit, or a checkpoint, is applied to. */
export type SnapshotBase = Pick<DeltaSnapshot, 'folder'> & Partial<DeltaSnapshot>;

/** The snapshot after some commits, each given as its actions. It costs one copy of the list of files. */
export function applyCommits(
  base: SnapshotBase,
  commits: readonly (readonly Action[])[],
  version: number = (base.version ?? -1) + commits.length,
): DeltaSnapshot {
  let { folder, protocol, metadata } = base;
  const files = new Map(base.files);
  const tombstones = new Map(base.tombstones);
  const transactions = new Map(base.transactions);
  const domains = new Map(base.domains);
  for (const actions of commits) {
    // The order within a commit means nothing, so a file that it both removes and adds stays.
    for (const { remove } of actions) {
      if (!remove) continue;
      const key = fileKey(remove);
      files.delete(key);
      tombstones.set(key, remove);
    }
    for (const action of actions) {
      const { add, txn, domainMetadata } = action;
      if (add) {
        const key = fileKey(add);
        files.set(key, add);
        tombstones.delete(key);
      }
      if (txn) transactions.set(txn.appId, txn);
      if (domainMetadata?.removed) domains.delete(domainMetadata.domain);
      else if (domainMetadata) domains.set(domainMetadata.domain, domainMetadata);
      protocol = action.protocol ?? protocol;
      metadata = action.metaData ?? metadata;
    }
  }
  if (!protocol) throw damagedTable(folder.path, 'its Delta log has no protocol');
  checkReadable(protocol, folder.path);
  if (!metadata) throw damagedTable(folder.path, 'its Delta log has no metadata');
  return { folder, version, protocol, metadata, files, tombstones, transactions, domains };
}
