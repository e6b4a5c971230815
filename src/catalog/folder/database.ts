import { internalError, QuernError } from '../../../planner/errors.js';
import type { FileSystemResolver } from '../../contracts/file-system.js';
import { remoteScheme } from '../../contracts/urls.js';
import { mapFiles } from '../../formats/files/map-files.js';
import type { Action } from '../../lakehouse/delta/log/actions.js';
import { LOG_FOLDER } from '../../lakehouse/delta/log/listing.js';
import { applyCommits, type DeltaSnapshot } from '../../lakehouse/delta/log/snapshot.js';
import { checkpointIfDue, commitBetween, publish } from '../../lakehouse/delta/write/commit.js';
import { succeeding } from '../../lakehouse/delta/write/definition.js';
import { mayHaveCommitted } from '../../lakehouse/delta/write/durable.js';
import { damagedTable, locate, namesIn, type TableFolder, tableFolder } from '../../lakehouse/folder.js';
import { isConflict } from '../conflicts.js';
import type { Database, NewTable } from '../database.js';
import { decodeObject, encodeObject } from '../encoding.js';
import { type CatalogObject, type CatalogState, keyOf } from '../objects.js';
import type { Caller } from '../provider.js';
import type { Table } from '../tables.js';
import { CatalogLog, type CatalogVersion, type StoredObject } from './log.js';
import { folderNameOf } from './names.js';
import { FolderTable } from './table.js';
import { TableLog } from './table-log.js';

/*
 * A commit has three steps, each on the disk before the next starts: the data files, the next catalog file, and the Delta
 * commits. The second is what commits, and it holds the text of the third. Whoever finds the third step missing does
 * without it or makes it, and nobody writes a further catalog file before it is done.
 */

/** What a commit does to the Delta table in one folder. */
interface DeltaChange {
  readonly name: string;
  readonly before?: DeltaSnapshot;
  readonly actions: readonly Action[];
  readonly table?: FolderTable;
}

interface Decoded {
  readonly stored: StoredObject;
  readonly object: CatalogObject;
  readonly log?: TableLog;
}

function tablesOf(state: CatalogState): FolderTable[] {
  return [...state.values()].flatMap(({ definition }) => (definition instanceof FolderTable ? [definition] : []));
}

class FolderDatabase implements Database {
  state: CatalogState = new Map();
  private current: CatalogVersion;
  /** The last version whose three steps are known to be on the disk. */
  private settled = -1;
  /** By the name of their folder. */
  private logs = new Map<string, TableLog>();
  /** By the text that they were made from. */
  private decoded = new Map<string, Decoded>();
  /** The folders of new tables that are not committed yet, until their `staged` files are let go. */
  private readonly reserved = new Set<string>();

  constructor(
    private readonly root: TableFolder,
    private readonly log: CatalogLog,
    first: CatalogVersion,
  ) {
    this.current = first;
    this.take(first);
  }

  async refresh(): Promise<void> {
    // Looking at the tables first tells another engine's commits from those that a later catalog file has.
    const moved = await mapFiles([...this.logs.values()], async (log) => ((await log.hasMoved()) ? [log] : []));
    const latest = (await this.log.latest(this.current)) as CatalogVersion;
    const stale = new Set(moved.flat());
    if (latest.version > this.current.version) this.take(latest, stale);
    else if (stale.size > 0) this.take(this.current, stale);
  }

  /** Finishes the commit of a writer that died, for other engines' sake. Reading does not need it, so it may fail. */
  async recover(): Promise<void> {
    try {
      if ((await mapFiles([...this.logs.values()], (log) => log.isPublished())).includes(false)) await this.settle();
    } catch (error) {
      if (!(error instanceof QuernError)) throw error;
    }
  }

  async createTable(table: NewTable, caller: Caller): Promise<FolderTable> {
    const { createFolderTable, isVacant } = await import('./create.js');
    const { replaces } = table;
    if (replaces instanceof FolderTable)
      return createFolderTable(replaces.folder, this.folderOf(replaces.folder), table, caller);
    for (let number = 1; ; number++) {
      const name = `${folderNameOf(table)}${number > 1 ? `-${number}` : ''}`;
      const isFree = this.logs.has(name) || (await isVacant(this.folderOf(name)));
      if (!isFree || this.reserved.has(name) || tablesOf(this.state).some(({ folder }) => folder === name)) continue;
      this.reserved.add(name);
      const letGo = (): void => void this.reserved.delete(name);
      try {
        const created = await createFolderTable(name, this.folderOf(name), table, caller);
        created.staged[0].onReleased = letGo;
        return created;
      } catch (error) {
        letGo();
        throw error;
      }
    }
  }

  async commit(next: (latest: CatalogState) => CatalogState, { heap }: Caller): Promise<void> {
    for (;;) {
      await this.catchUp();
      const { current, state, logs, decoded } = this;
      const wanted = next(state);
      const changes = await this.changesBetween(state, wanted, logs);
      const known = new Map([...decoded.values()].map(({ object, stored }) => [object, stored]));
      const objects = [...wanted.values()].map((object) => known.get(object) ?? this.encode(object));
      if (changes.length === 0 && JSON.stringify(objects) === JSON.stringify(current.file.objects)) return;
      const committed = await this.append(current, objects, changes);
      if (!committed) continue;
      if (committed.version > this.current.version) this.take(committed);
      const snapshots = await this.publishOwn(committed, changes);
      for (const snapshot of snapshots) await checkpointIfDue(snapshot, heap);
      return;
    }
  }

  /** Without a table it covers them all, those that were dropped too, and the old catalog files. */
  async vacuum(table: Table | undefined, retention: number | undefined, signal: AbortSignal): Promise<void> {
    const { vacuum } = await import('../../lakehouse/delta/write/vacuum.js');
    await this.catchUp();
    for (const [name, log] of this.logs) {
      if (!table || (table instanceof FolderTable && table.folder === name))
        await vacuum(await log.loadWhole(), signal, retention);
    }
    if (!table) await this.log.vacuum(this.current.version);
  }

  async close(): Promise<void> {}

  private folderOf(name: string): TableFolder {
    return { ...this.root, ...locate(this.root, name) };
  }

  /** Makes a version the state. Objects that have not changed stay the same objects. `stale` logs are read again. */
  private take(version: CatalogVersion, stale: ReadonlySet<TableLog> = new Set()): void {
    const { objects, versions, commits } = version.file;
    const logs = new Map<string, TableLog>();
    for (const [name, number] of Object.entries(versions)) {
      const old = this.logs.get(name);
      const isCurrent = async (): Promise<boolean> =>
        (await this.log.latest(this.current))?.file.versions[name] === number;
      const commit = Object.hasOwn(commits, name) ? commits[name] : undefined;
      const isKept = old?.version === number && !stale.has(old);
      logs.set(name, isKept ? old : new TableLog(this.folderOf(name), number, commit, isCurrent, old));
    }
    const decoded = new Map<string, Decoded>();
    for (const stored of objects) {
      const text = JSON.stringify(stored);
      const log = stored.folder === undefined ? undefined : logs.get(stored.folder);
      const old = this.decoded.get(text);
      decoded.set(text, old && old.log === log ? old : { stored, log, object: this.decode(stored, log) });
    }
    this.state = new Map([...decoded.values()].map(({ object }) => [keyOf(object), object]));
    [this.current, this.logs, this.decoded] = [version, logs, decoded];
  }

  /** What could not be read back must never be committed. */
  private encode(object: CatalogObject): StoredObject {
    const { definition } = object;
    if (definition.kind === 'table' && !(definition instanceof FolderTable))
      throw internalError('a table of the database is not in its folder');
    const stored = {
      object: encodeObject(object),
      ...(definition instanceof FolderTable && { folder: definition.folder }),
    };
    decodeObject(JSON.parse(JSON.stringify(stored.object)), () => definition as Table);
    return stored;
  }

  private decode({ object, folder }: StoredObject, log: TableLog | undefined): CatalogObject {
    const damaged = (cause?: unknown): QuernError =>
      damagedTable(this.root.path, `its catalog's entry for ${JSON.stringify(object?.name)} is not valid`, cause);
    let decoded: CatalogObject;
    try {
      decoded = decodeObject(object, (columns) => {
        if (!log || !folder) throw damaged();
        return new FolderTable(folder, columns, () => log.load());
      });
      keyOf(decoded);
    } catch (cause) {
      throw damaged(cause);
    }
    return decoded;
  }

  /** Afterwards the state is the latest, and all of its commit is on the disk. */
  private async catchUp(): Promise<void> {
    for (await this.refresh(); this.settled < this.current.version; await this.refresh()) await this.settle();
  }

  private async settle(): Promise<void> {
    const { current } = this;
    const { versions, commits } = current.file;
    await this.log.secure(current);
    for (const [name, actions] of Object.entries(commits)) {
      // A commit that lost to another engine's is void, and its writer has been told.
      await publish(this.folderOf(name), versions[name], actions).catch((error: unknown) => {
        if (!isConflict(error)) throw error;
      });
    }
    this.settled = Math.max(this.settled, current.version);
  }

  /** A dropped table loses its files, and its log goes on if a later table takes its folder. */
  private async changesBetween(
    state: CatalogState,
    wanted: CatalogState,
    logs: ReadonlyMap<string, TableLog>,
  ): Promise<DeltaChange[]> {
    const [old, tables] = [state, wanted].map((each) => new Map(tablesOf(each).map((table) => [table.folder, table])));
    if (tables.size < tablesOf(wanted).length) {
      throw new QuernError('CONFLICT', "another writer has taken a new table's folder", { hint: 'run it again' });
    }
    const changes: DeltaChange[] = [];
    for (const name of new Set([...old.keys(), ...tables.keys()])) {
      const table = tables.get(name);
      if (table && !table.operation && old.has(name)) continue;
      const before = await logs.get(name)?.loadWhole();
      const own = table ? await table.load() : { ...(before as DeltaSnapshot), files: new Map() };
      const after = before ? succeeding(before, own) : own;
      const actions = commitBetween(before, after, { name: table?.operation ?? 'DELETE' });
      if (actions.length > 0) changes.push({ name, before, actions, table });
    }
    return changes;
  }

  /** Gives nothing if another process has committed first. */
  private async append(
    current: CatalogVersion,
    objects: readonly StoredObject[],
    changes: readonly DeltaChange[],
  ): Promise<CatalogVersion | undefined> {
    const versions = { ...current.file.versions };
    for (const { name, before } of changes) versions[name] = (before?.version ?? -1) + 1;
    const commits = Object.fromEntries(changes.map(({ name, actions }) => [name, actions]));
    const added = changes.flatMap(({ actions }) => actions.flatMap(({ add }) => add?.path ?? []));
    const staged = changes.flatMap(({ table }) => table?.staged ?? []);
    const spare = (paths: ReadonlySet<string> | undefined): void => {
      for (const files of staged) files.committed = paths;
    };
    spare(new Set(added));
    try {
      const committed = await this.log.append(current.version + 1, { objects, versions, commits });
      if (!committed) spare(undefined);
      return committed;
    } catch (error) {
      if (!mayHaveCommitted(error)) spare(undefined);
      throw error;
    }
  }

  /** The commit stands even if its Delta commits cannot be written now, as when the disk is full. */
  private async publishOwn(committed: CatalogVersion, changes: readonly DeltaChange[]): Promise<DeltaSnapshot[]> {
    const published: DeltaSnapshot[] = [];
    const lost: string[] = [];
    for (const { name, before, actions } of changes) {
      const [folder, version] = [this.folderOf(name), committed.file.versions[name]];
      try {
        const snapshot = applyCommits(before ?? { folder }, await publish(folder, version, actions));
        const log = this.logs.get(name);
        if (log?.version === version) log.snapshot ??= snapshot;
        published.push(snapshot);
      } catch (error) {
        if (isConflict(error)) lost.push(folder.path);
        else if (!(error instanceof QuernError)) throw error;
      }
    }
    if (lost.length > 0) {
      const message = `another engine changed ${lost.join(' and ')} during the commit, so the changes to that table were not made`;
      throw new QuernError('IO_ERROR', message, { hint: "other engines should only read a database's tables" });
    }
    if (published.length === changes.length) this.settled = Math.max(this.settled, committed.version);
    return published;
  }
}

/** Opens a database folder, and makes it if need be. */
export async function openDatabase(location: string, resolve: FileSystemResolver): Promise<Database> {
  const given = tableFolder(location, resolve);
  // The program may change its working directory later.
  const root = {
    ...given,
    path: (remoteScheme(location) ? undefined : given.fileSystem.localPath?.(location)) ?? given.path,
  };
  const log = new CatalogLog(root);
  let latest = await log.latest();
  if (!latest && (await namesIn(locate(root, LOG_FOLDER))).length > 0) {
    const hint = "a database is the folder that holds tables; read one table with FROM 'its path'";
    throw new QuernError('INVALID_OPTION', `${root.path} is a Delta table, not a database`, { hint });
  }
  while (!latest) latest = (await log.append(0, { objects: [], versions: {}, commits: {} })) ?? (await log.latest());
  const database = new FolderDatabase(root, log, latest);
  await database.recover();
  return database;
}
