import { QuernError } from '../../../planner/errors.js';
import type { Action } from '../../lakehouse/delta/log/actions.js';
import { logName } from '../../lakehouse/delta/log/listing.js';
import { claim, durableFiles } from '../../lakehouse/delta/write/durable.js';
import { STAGED_NAME } from '../../lakehouse/delta/write/vacuum.js';
import { damagedTable, type Location, locate, namesIn, readText, type TableFolder } from '../../lakehouse/folder.js';
import type { EncodedObject } from '../encoding.js';
import { CATALOG_FOLDER, isFolderName } from './names.js';

const FORMAT_VERSION = 1;
/** A writer looks for later versions just before it commits, so none can be this far behind. */
const KEPT_MILLISECONDS = 7 * 24 * 60 * 60 * 1000;

export interface StoredObject {
  readonly object: EncodedObject;
  /** For a table. */
  readonly folder?: string;
}

/** One version of a database, whole. docs/database.md describes it. */
export interface CatalogFile {
  readonly formatVersion: number;
  /** Tells this commit from every other. */
  readonly id: string;
  readonly objects: readonly StoredObject[];
  /** The version of the Delta table in each folder. That of a dropped table is here too. */
  readonly versions: Readonly<Record<string, number>>;
  /** By folder: the Delta commits that are part of this one. The tables' logs get them afterwards. */
  readonly commits: Readonly<Record<string, readonly Action[]>>;
}

export interface CatalogVersion {
  readonly version: number;
  readonly text: string;
  readonly file: CatalogFile;
}

function parseCatalog(text: string, path: string): CatalogFile {
  let file: CatalogFile | null;
  try {
    file = JSON.parse(text);
  } catch (cause) {
    throw damagedTable(path, 'it is not JSON', cause);
  }
  if (file && file.formatVersion > FORMAT_VERSION) {
    const message = `${path} has the database format ${file.formatVersion}, but this release of Quern reads only format ${FORMAT_VERSION}`;
    throw new QuernError('UNSUPPORTED', message, { hint: 'upgrade Quern' });
  }
  if (file?.formatVersion !== FORMAT_VERSION || !Array.isArray(file.objects) || !file.versions || !file.commits)
    throw damagedTable(path, 'it is not a catalog file');
  const { objects, versions, commits } = file;
  const named = [...objects.flatMap((stored) => stored?.folder ?? []), ...Object.keys(commits)];
  const isCommit = (actions: readonly Action[]): boolean =>
    Array.isArray(actions) && actions.length > 0 && actions.every((action) => action instanceof Object);
  const isSound = Object.entries(versions).every(([name, version]) => isFolderName(name) && Number.isInteger(version));
  if (!isSound || !named.every((name) => Object.hasOwn(versions, name)) || !Object.values(commits).every(isCommit))
    throw damagedTable(path, 'it names a table without a valid folder and version');
  return file;
}

/** The numbered versions of a database's catalog file. Making the next one is what commits. */
export class CatalogLog {
  constructor(private readonly root: TableFolder) {}

  /** The latest version, which is `known` itself if nobody has committed since. A folder with no catalog gives nothing. */
  async latest(known?: CatalogVersion): Promise<CatalogVersion | undefined> {
    // Old versions are removed from the lowest up. So if the next is missing and this one is still there, it is the latest.
    if (known && !(await this.has(known.version + 1)) && (await this.has(known.version))) return known;
    const [version] = (await this.versions()).slice(-1);
    if (known && !(version >= known.version)) throw damagedTable(this.root.path, 'its latest catalog file has gone');
    if (version === undefined) return undefined;
    const location = this.locate(version);
    const text = await readText(location);
    return { version, text, file: parseCatalog(text, location.path) };
  }

  /** Gives nothing if another commit has taken the version. */
  async append(
    version: number,
    contents: Omit<CatalogFile, 'formatVersion' | 'id'>,
  ): Promise<CatalogVersion | undefined> {
    const file = { formatVersion: FORMAT_VERSION, id: crypto.randomUUID(), ...contents };
    const text = `${JSON.stringify(file)}\n`;
    return (await claim(this.locate(version), text)) === text ? { version, text, file } : undefined;
  }

  /** Makes sure that a version is on the disk. Its writer may have died, or may not have got so far. */
  async secure({ version, text }: CatalogVersion): Promise<void> {
    await claim(this.locate(version), text);
  }

  /** Removes the versions before `current` that are old, and what dead writers have left. */
  async vacuum(current: number): Promise<void> {
    const durable = await durableFiles(this.root);
    const isOld = ({ modifiedAt = Infinity }): boolean => modifiedAt < Date.now() - KEPT_MILLISECONDS;
    const entries = await this.root.fileSystem.list(locate(this.root, CATALOG_FOLDER).path);
    const name = (path: string): string => path.replace(/^.*[/\\]/s, '');
    const versions = entries.filter(
      ({ path }) => /^\d{20}\.json$/.test(name(path)) && name(path) < logName(current, 'json'),
    );
    const firstKept = versions.findIndex((entry) => !isOld(entry));
    const staged = entries.filter(
      (entry) => entry.kind === 'file' && STAGED_NAME.test(name(entry.path)) && isOld(entry),
    );
    for (const { path } of [...(firstKept < 0 ? versions : versions.slice(0, firstKept)), ...staged])
      await durable.remove(path);
  }

  private locate(version: number): Location {
    return locate(this.root, `${CATALOG_FOLDER}/${logName(version, 'json')}`);
  }

  private async has(version: number): Promise<boolean> {
    const { fileSystem, path } = this.locate(version);
    return (await fileSystem.stat(path)) !== undefined;
  }

  private async versions(): Promise<number[]> {
    const names = await namesIn(locate(this.root, CATALOG_FOLDER));
    return names
      .flatMap((name) => (/^\d{20}\.json$/.test(name) ? [Number.parseInt(name, 10)] : []))
      .sort((a, b) => a - b);
  }
}
