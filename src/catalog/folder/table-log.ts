import { QuernError } from '../../../planner/errors.js';
import type { Action } from '../../lakehouse/delta/log/actions.js';
import { listLog, logFile, logName } from '../../lakehouse/delta/log/listing.js';
import { loadSnapshot, readCommit } from '../../lakehouse/delta/log/load.js';
import { applyCommits, type DeltaSnapshot } from '../../lakehouse/delta/log/snapshot.js';
import { readChecksum } from '../../lakehouse/delta/write/checksum.js';
import type { TableFolder } from '../../lakehouse/folder.js';

/** One table's Delta log, at the version that a catalog file gives it. It is read when first needed. */
export class TableLog {
  /** There once it has been read. It may be later than `version`, if another engine has written to the table. */
  snapshot?: DeltaSnapshot;
  private known?: DeltaSnapshot;
  /** It was read from a checksum file. */
  private lacksTombstones: boolean;
  private loading?: Promise<DeltaSnapshot>;

  constructor(
    readonly folder: TableFolder,
    readonly version: number,
    /** The commit of that version, if the log may still lack it. */
    private readonly commit: readonly Action[] | undefined,
    /** Whether the latest catalog file still gives it this version. */
    private readonly isCurrent: () => Promise<boolean>,
    /** The log of an earlier version, to start from. */
    earlier?: TableLog,
  ) {
    this.known = earlier?.snapshot ?? earlier?.known;
    this.lacksTombstones = earlier?.lacksTombstones ?? false;
  }

  async load(): Promise<DeltaSnapshot> {
    if (this.snapshot) return this.snapshot;
    this.loading ??= this.read().finally(() => {
      this.loading = undefined;
    });
    const snapshot = await this.loading;
    this.snapshot ??= snapshot;
    this.known = undefined;
    return this.snapshot;
  }

  /** The same with its tombstones, which checkpoints and VACUUM need, and queries do not. */
  async loadWhole(): Promise<DeltaSnapshot> {
    const snapshot = await this.load();
    if (!this.lacksTombstones) return this.snapshot as DeltaSnapshot;
    const { tombstones } = await loadSnapshot(this.folder, { version: snapshot.version });
    this.snapshot = { ...snapshot, tombstones };
    this.lacksTombstones = false;
    return this.snapshot;
  }

  /** Whether the log has a commit after the one that was read. */
  async hasMoved(): Promise<boolean> {
    if (!this.snapshot) return false;
    const { fileSystem, path } = logFile(this.folder, logName(this.snapshot.version + 1, 'json'));
    return (await fileSystem.stat(path)) !== undefined;
  }

  async isPublished(): Promise<boolean> {
    if (!this.commit) return true;
    const found = await readCommit(this.folder, this.version);
    return found?.[0].commitInfo?.txnId === this.commit[0].commitInfo?.txnId;
  }

  private async read(): Promise<DeltaSnapshot> {
    const { folder, commit } = this;
    const listing = await listLog(folder);
    // A catalog file comes before its Delta commits, so later commits that no catalog file has are another engine's.
    const version = listing.latest > this.version && (await this.isCurrent()) ? listing.latest : this.version;
    const start = this.known ? undefined : listing.checkpoints.findLast((each) => each.version <= version);
    const summary = start && (await readChecksum(folder, start.version));
    this.lacksTombstones ||= summary !== undefined;
    const known = summary ?? this.known;
    if (listing.latest >= version) return loadSnapshot(folder, { version, listing, known });
    if (!commit || listing.latest < version - 1) {
      const message = `the database needs version ${version} of the Delta table ${folder.path}, which its log lacks`;
      throw new QuernError('BAD_DATA', message);
    }
    return applyCommits(version === 0 ? { folder } : await loadSnapshot(folder, { listing, known }), [commit]);
  }
}
