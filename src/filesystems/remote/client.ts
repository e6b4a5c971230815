import type { FileEntry } from '../../contracts/file-system.js';
import type { UrlParts } from '../../contracts/urls.js';
import type { Access } from '../commit/store.js';
import type { Confinement } from '../confined.js';
import type { Configuration } from '../hadoop/configuration.js';
import type { Part } from './part.js';

/*
 * What a URL scheme supplies. Each method makes one try, and throws what its library throws. Timeouts, retries,
 * resuming, committing and the wording of errors are done around it. Paths start with a slash, and only the root's
 * ends with one.
 */

export interface Attempt {
  /** Aborted when the server has been silent for too long, or nobody waits for the answer. */
  readonly signal: AbortSignal;
  /** How many tries came before, any of which may have taken effect. */
  readonly retry: number;
  /** Says that bytes are still moving. */
  progress(): void;
}

export type Status = Omit<FileEntry, 'path'>;

export interface Listed extends Status {
  readonly name: string;
}

export interface ByteRange {
  readonly start: number;
  /** Exclusive. It is infinite for a `stream`. */
  readonly end: number;
}

/** An object whose parts stay out of sight until it is completed. Parts are numbered from 1, and may overlap in time. */
export interface Multipart {
  send(number: number, part: Part, attempt: Attempt): Promise<void>;
  complete(attempt: Attempt): Promise<void>;
  abort(attempt: Attempt): Promise<void>;
}

/** A store of objects: it has no folders and cannot rename. */
export interface ObjectWrites {
  readonly kind: 'objects';
  /** Present if all the parts of an upload but the last must have one size. */
  readonly partBytes?: number;
  put(path: string, part: Part, attempt: Attempt): Promise<void>;
  /** Gives false if the name is taken. */
  putIfAbsent?(path: string, part: Part, attempt: Attempt): Promise<boolean>;
  startMultipart(path: string, attempt: Attempt): Promise<Multipart>;
  copy?(from: string, to: string, attempt: Attempt): Promise<void>;
  /** The names of all the objects below a folder, relative to it. */
  listAll(folder: string, attempt: Attempt): Promise<string[]>;
  /** It is no error if nothing is there. */
  remove(path: string, attempt: Attempt): Promise<void>;
}

/** A tree of folders, in which renaming is atomic. */
export interface TreeWrites {
  readonly kind: 'tree';
  /** Present if a file may be sent in parts, and these joined. */
  readonly joining?: {
    partBytes(path: string): number;
    join(first: string, others: readonly string[], attempt: Attempt): Promise<void>;
  };
  put(path: string, part: Part, attempt: Attempt): Promise<void>;
  /** With its parents. It is no error if it exists. */
  makeFolder(path: string, attempt: Attempt): Promise<void>;
  /** A file that is at `to` is replaced. */
  rename(from: string, to: string, attempt: Attempt): Promise<void>;
  /** Gives false if it did not rename, as when `to` is taken. */
  renameIfAbsent?(from: string, to: string, attempt: Attempt): Promise<boolean>;
  /** With all that it holds. It is no error if nothing is there. */
  remove(path: string, attempt: Attempt): Promise<void>;
  /** It does nothing if the folder is missing or holds something. */
  removeEmptyFolder(path: string, attempt: Attempt): Promise<void>;
  /** Undefined if nothing is there, or the server does not tell. */
  access(path: string, attempt: Attempt): Promise<Access | undefined>;
  setAccess(path: string, access: Access, attempt: Attempt): Promise<void>;
}

export interface Client {
  /** How many requests may be under way at once. */
  readonly concurrency: number;
  /** Text that must not reach a message, besides what the URL holds. */
  readonly secrets?: readonly (string | undefined)[];
  /** `download` fails on another version of the file. Otherwise `stat` is asked afterwards. */
  readonly checksVersion: boolean;
  stat(path: string, attempt: Attempt): Promise<Status | undefined>;
  /** In an object store a name may start with slashes: the key `a//b` is `/b` in the folder `a`. */
  list(folder: string, attempt: Attempt): Promise<Listed[]>;
  /** It starts where the range does, and may give more. It must give all that there is beyond the file's size. */
  download(path: string, file: Status, range: ByteRange, attempt: Attempt): AsyncIterable<Uint8Array>;
  /** Absent if it is read-only. */
  readonly writes?: ObjectWrites | TreeWrites;
}

export interface ClientContext {
  /** The server's part of the URL. Its path is empty. */
  readonly url: UrlParts;
  readonly configuration: Configuration;
  readonly confinement?: Confinement;
}

export const FOLDER: Status = { kind: 'folder', size: 0, version: '' };

export function childPath(folder: string, name: string): string {
  return name === '.' ? folder : `${folder.replace(/\/$/, '')}/${name}`;
}
