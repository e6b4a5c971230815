import type { FileEntry } from '../../contracts/file-system.js';
import { forEachAtOnce } from '../remote/slots.js';

export type Status = Omit<FileEntry, 'path'>;

export interface Listed extends Status {
  readonly name: string;
}

/** Who may use a file or folder. */
export interface Access {
  /** The permission bits. */
  readonly mode: number;
  readonly owner?: string;
  readonly group?: string;
  /** The entries of an access control list beyond those that the mode stands for, as `setfacl` writes them. */
  readonly acl?: readonly string[];
}

/** What a store with real folders can do besides. */
export interface Tree {
  /** It is atomic. */
  rename(from: string, to: string): Promise<void>;
  /** With its parents. It is no error if it exists. A store may ignore `mode`, which is for the folder itself. */
  makeFolder(path: string, mode?: number): Promise<void>;
  /** It does nothing if the folder is missing or holds something. */
  removeEmptyFolder(path: string): Promise<void>;
  /** Undefined if nothing is there, or the store does not tell. */
  access(path: string): Promise<Access | undefined>;
  /** As far as the user may. Where the group cannot be set, it gets no more than others do. */
  setAccess(path: string, access: Access): Promise<void>;
  /** Returns when a file's bytes or a folder's names would survive a power cut. Absent if the server sees to that. */
  sync?(path: string): Promise<void>;
  /** Gives a file a new version. Present where two files can have the same. */
  renew?(path: string): Promise<void>;
}

/** All that a commit needs of the local disk or a server. A listing must show every change that has been answered. */
export interface Store {
  /** `name` is relative, with `/` between folders. `.` is the folder itself. */
  child(folder: string, name: string): string;
  /** The folders above a path, as far as a commit in one of them may reach down to it. */
  ancestors(path: string): Promise<string[]>;
  /** The path as the user knows it. */
  shown(path: string): string;
  /** Throws if the session may not write there. */
  checkAllowed(path: string): Promise<void>;
  /** It follows symbolic links. */
  stat(path: string): Promise<Status | undefined>;
  /** Empty if the folder is missing. A symbolic link is listed as a file. */
  list(folder: string): Promise<Listed[]>;
  /** The same, but also empty if the user may not list it. */
  peek(folder: string): Promise<Listed[]>;
  /** In an object store: the names of all objects below a folder, even those that only stand for folders. */
  listAll?(folder: string): Promise<string[]>;
  /** Undefined if the file is missing. */
  read(path: string): Promise<string | undefined>;
  /** Others may see the file before it has all its text. */
  put(path: string, text: string): Promise<void>;
  /** A file, or in a tree a folder with all that it holds. It is no error if nothing is there. */
  remove(path: string): Promise<void>;
  readonly tree?: Tree;
}

export type TreeStore = Store & { readonly tree: Tree };

export async function mapAtOnce<Item, Result>(
  items: readonly Item[],
  action: (item: Item) => Promise<Result>,
): Promise<Result[]> {
  const results: Result[] = [];
  await forEachAtOnce(items.entries(), async ([index, item]) => {
    results[index] = await action(item);
  });
  return results;
}

/** The folder part of a relative name, or `.` if it has none. */
export function folderOf(name: string): string {
  return name.includes('/') ? name.slice(0, name.lastIndexOf('/')) : '.';
}

export function nameIn(folder: string, name: string): string {
  return folder === '.' ? name : `${folder}/${name}`;
}

/** A relative folder and those above it, from `.` down. */
export function lineage(folder: string): string[] {
  return folder === '.' ? ['.'] : [...lineage(folderOf(folder)), folder];
}

/** A name in a journal may have been put there by anyone who can write the folder. */
export function staysInside(name: string): boolean {
  return !name.split(/[/\\]/).includes('..');
}

/** The files at or below a path, by their names relative to it. */
export async function filesAt(store: Store, path: string): Promise<Listed[]> {
  const status = await store.stat(path);
  if (status?.kind !== 'folder') return status ? [{ ...status, name: '.' }] : [];
  const files: Listed[] = [];
  for (const child of await store.list(path)) {
    for (const file of await filesAt(store, store.child(path, child.name))) {
      files.push({ ...file, name: file.name === '.' ? child.name : `${child.name}/${file.name}` });
    }
  }
  return files;
}
