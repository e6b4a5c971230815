import { GROUP, OTHERS, withoutGroupRights } from '../mode-bits.js';
import { type Access, folderOf, lineage, mapAtOnce, nameIn, type Store, type Tree } from './store.js';

/** How many neighbours are asked, where the files that come replace none. */
const SAMPLE_SIZE = 8;

/** What allows nobody more than any of these does. It has the first one's owner. */
function narrowest(all: readonly Access[]): Access {
  const [first] = all;
  const mode = all.reduce((common, access) => common & access.mode, first.mode);
  // An entry may deny what the mode allows, so none can simply be left out.
  if (all.some(({ acl = [] }) => acl.join() !== (first.acl ?? []).join())) {
    return { ...first, mode: mode & ~(GROUP | OTHERS), acl: [] };
  }
  return { ...first, mode: all.some(({ group }) => group !== first.group) ? withoutGroupRights(mode) : mode };
}

/** Those who cannot enter one of the folders get no rights. */
function behind(folders: readonly Access[], access: Access): Access {
  const entry = folders.reduce((common, { mode }) => common & mode, 0o011);
  const closed = (entry & OTHERS ? 0 : OTHERS) | (entry === 0 ? GROUP : 0);
  return { ...access, mode: access.mode & ~closed };
}

/** The access of the files that come into a folder, and of any folders that must be made for them. */
export interface Inherited {
  readonly file: Access;
  readonly folder: Access;
}

/** Works out the access of new output from what it replaces, or else from what it joins. Names are relative. */
export class Inheritance {
  private readonly accesses = new Map<string, Promise<Access | undefined>>();
  private readonly byFolder = new Map<string, Promise<Inherited | undefined>>();
  /** The replaced data files at any depth below each folder. */
  private readonly replacedBelow = new Map<string, string[]>();

  /** `usual` is what a new file gets by itself. */
  constructor(
    private readonly store: Store,
    private readonly tree: Tree,
    private readonly target: string,
    private readonly usual: Access,
    replaced: readonly string[],
  ) {
    for (const name of replaced.filter(isData)) {
      for (const folder of lineage(folderOf(name))) {
        const names = this.replacedBelow.get(folder) ?? [];
        names.push(name);
        this.replacedBelow.set(folder, names);
      }
    }
  }

  /** `folder` is the innermost one on the new files' way that exists. */
  below(folder: string): Promise<Inherited | undefined> {
    const inherited = this.byFolder.get(folder) ?? this.derive(folder);
    this.byFolder.set(folder, inherited);
    return inherited;
  }

  private async derive(folder: string): Promise<Inherited | undefined> {
    const replaced = this.replacedBelow.get(folder);
    const models = replaced ?? (await this.sample(folder));
    const inner = new Set(models.flatMap((name) => lineage(folderOf(name)).slice(lineage(folder).length)));
    const [files, above, beside] = await Promise.all(
      [models, lineage(folder), [...inner]].map((names) => this.accessOf(names)),
    );
    if (above.length === 0) return undefined;
    const file = behind([...above, ...beside], files.length > 0 ? narrowest(files) : this.usual);
    const made = narrowest(beside.length > 0 ? beside : above.slice(-1));
    // A file that replaces nothing keeps to the writer's umask as well.
    return {
      file: { ...file, mode: file.mode & (replaced ? 0o777 : this.usual.mode) },
      folder: behind(above, { ...made, mode: made.mode | 0o700 }),
    };
  }

  /** Some of the data files in a folder, or else in some of its partitions. */
  private async sample(folder: string): Promise<string[]> {
    const entries = (await this.store.list(this.store.child(this.target, folder))).filter(({ name }) => isData(name));
    const namesOf = (wanted: string): string[] =>
      entries
        .filter(({ kind }) => kind === wanted)
        .slice(0, SAMPLE_SIZE)
        .map(({ name }) => nameIn(folder, name));
    const files = namesOf('file');
    for (const inner of files.length > 0 ? [] : namesOf('folder')) {
      if (files.length < SAMPLE_SIZE) files.push(...(await this.sample(inner)));
    }
    return files;
  }

  private async accessOf(names: readonly string[]): Promise<Access[]> {
    const found = await mapAtOnce(names, (name) => {
      const access = this.accesses.get(name) ?? this.tree.access(this.store.child(this.target, name));
      this.accesses.set(name, access);
      return access;
    });
    return found.filter((access) => access !== undefined);
  }
}

function isData(name: string): boolean {
  return !/(?:^|\/)(?:\.|_[^=/]*(?:\/|$))/.test(name);
}
