import { QuernError } from '../../../planner/errors.js';
import { JOURNAL_FOLDER } from '../../contracts/commit-names.js';
import { isAlive } from './runs.js';
import { folderOf, mapAtOnce, nameIn, type Status, type Store, staysInside } from './store.js';

/*
 * No store changes several files in one step. So while a commit runs, a hidden folder in its target says which files
 * count. Each file in that folder is written once:
 *
 *   RUN.TIME.claim   The run wants the folder to itself, and was alive at that time.
 *   RUN.plan         The files that it adds and replaces. It changes nothing before this file is there.
 *                    In a tree it is written as RUN.0.draft, and renamed.
 *   RUN.done         It is committed. Creating this empty file is the one step that decides.
 *
 * Without `done` the old files count, and with it the new ones. Readers work that out and need to change nothing.
 */

export interface PlannedFile {
  /** Relative to the target. */
  readonly name: string;
  readonly size?: number;
  /** Absent where it cannot be known beforehand. */
  readonly version?: string;
}

export interface Plan {
  readonly added: readonly PlannedFile[];
  readonly replaced: readonly PlannedFile[];
  /** The folders that the commit makes, and those that go with the replaced files. */
  readonly newFolders: readonly string[];
  readonly oldFolders: readonly string[];
  /** The hidden folder in the target that holds the writer's staged files. */
  readonly staging: string;
  /** The run's first claim. If that has another version, the folder was copied, and so have all its files. */
  readonly witness: PlannedFile;
}

/** What one run has in a journal folder. */
export interface Journal {
  readonly folder: string;
  readonly run: string;
  readonly claims: readonly string[];
  readonly hasPlan: boolean;
  readonly isDone: boolean;
  readonly isAlive: boolean;
}

export interface SetAside {
  readonly name: string;
  readonly storedAs: string;
}

/** How a folder differs from what it should hold. */
export interface Discrepancy {
  /** Files that are there but do not count. */
  readonly surplus: readonly string[];
  /** Files that count, but lie under a hidden name. */
  readonly setAside: readonly SetAside[];
}

const JOURNAL_FILE = /^(\w+-\w+-\d+-\w*-\w+)\.(?:(\w+)\.(?:claim|draft)|plan|done)$/;

export function journalPath(store: Store, folder: string, name: string): string {
  return store.child(folder, `${JOURNAL_FOLDER}/${name}`);
}

/** A user may be allowed some files and not the folders above them, so only a writer's own folder must be listed. */
export async function journalsIn(store: Store, folder: string, how: 'peek' | 'list' = 'peek'): Promise<Journal[]> {
  const listed = await store[how](store.child(folder, JOURNAL_FOLDER));
  const files = listed.map(({ name }) => JOURNAL_FILE.exec(name)).filter((match) => match !== null);
  const has = (wanted: string): boolean => files.some(([name]) => name === wanted);
  return [...new Set(files.map(([, run]) => run))].map((run) => {
    const claims = files.filter(([, owner, time]) => owner === run && time);
    const renewedAt = Math.max(0, ...claims.map(([, , time]) => Number.parseInt(time, 36)));
    return {
      folder,
      run,
      claims: claims.map(([name]) => name),
      hasPlan: has(`${run}.plan`),
      isDone: has(`${run}.done`),
      isAlive: isAlive(run, renewedAt),
    };
  });
}

/** Undefined if it is gone. */
export async function readPlan(store: Store, { folder, run }: Journal): Promise<Plan | undefined> {
  const path = journalPath(store, folder, `${run}.plan`);
  const text = await store.read(path);
  if (text === undefined) return undefined;
  try {
    return checked(JSON.parse(text));
  } catch (cause) {
    const hint = 'without it, nothing tells which files count: restore the folder, or sort them out and delete it';
    throw new QuernError('IO_ERROR', `the journal ${store.shown(path)} is damaged`, { hint, cause });
  }
}

function checked(plan: Plan): Plan {
  const files = [...plan.added, ...plan.replaced, plan.witness].map(({ name }) => name);
  const isSound = [...files, ...plan.newFolders, ...plan.oldFolders].every(staysInside);
  if (isSound && /^\.quern-[\w-]+\.tmp$/.test(plan.staging)) return plan;
  throw new Error('it names a file outside its folder');
}

/** In a tree, a replaced file waits in its own folder, and so behind the same permissions. No glob of data matches it. */
export function asideName(run: string, name: string, index: number): string {
  return nameIn(folderOf(name), `.quern-${run.slice(run.lastIndexOf('-') + 1)}-${index}.old`);
}

/** Looks at what a commit has done so far. A file that someone else has put under one of its names is not its own. */
export async function discrepancyOf(
  store: Store,
  { folder, run, isDone }: Pick<Journal, 'folder' | 'run' | 'isDone'>,
  { added, replaced, witness }: Plan,
): Promise<Discrepancy> {
  const statusOf = (name: string): Promise<Status | undefined> => store.stat(store.child(folder, name));
  const witnessed = await store.stat(journalPath(store, folder, witness.name));
  const isCopy = witnessed !== undefined && witnessed.version !== witness.version;
  const present = async (files: readonly PlannedFile[]): Promise<string[]> => {
    const found = await mapAtOnce(files, async ({ name, size, version }) => {
      if (size === undefined && !store.tree) return [name];
      const status = await statusOf(name);
      const isSame = status?.kind === 'file' && status.size === size;
      return isSame && (isCopy || !version || status.version === version) ? [name] : [];
    });
    return found.flat();
  };
  if (!store.tree) return { surplus: await present(isDone ? replaced : added), setAside: [] };

  const places = replaced.map(({ name }, index) => ({ name, storedAs: asideName(run, name, index) }));
  if (isDone) return { surplus: places.map(({ storedAs }) => storedAs), setAside: [] };
  const folders = [...new Set(places.map(({ name }) => folderOf(name)))];
  const listings = await mapAtOnce(folders, async (inner) =>
    (await store.list(store.child(folder, inner))).map(({ name }) => nameIn(inner, name)),
  );
  const there = new Set(listings.flat());
  const unmoved = new Set(places.filter(({ storedAs }) => !there.has(storedAs)).map(({ name }) => name));
  return {
    surplus: await present(added.filter(({ name }) => !unmoved.has(name))),
    setAside: places.filter(({ name }) => !unmoved.has(name)),
  };
}
