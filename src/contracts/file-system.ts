export interface FileEntry {
  /** A path or URL that the same file system accepts. */
  readonly path: string;
  /** A `stream`, such as a pipe, has no size and can be read only once. */
  readonly kind: 'file' | 'folder' | 'stream';
  readonly size: number;
  /** Changes whenever the contents do. */
  readonly version: string;
  /** In milliseconds since 1970, if known. A folder's changes when a name in it does. */
  readonly modifiedAt?: number;
  /** The path is that of a symbolic link to what this describes. */
  readonly isLink?: boolean;
  /** Where the bytes are, while a commit that has not finished keeps the file under another name. */
  readonly storedAt?: string;
}

/** How what is stored differs from what has been committed. A local path here is absolute. */
export interface UnfinishedCommits {
  /** The paths of files that do not count. */
  readonly hidden: readonly string[];
  /** Files that count, but are not at their paths. */
  readonly restored: readonly FileEntry[];
  /** Present if a writer has died. It puts the folders in order, for other programs' sake. */
  recover?(): Promise<void>;
}

/** A file that nobody sees, and that replaces nothing, until it is committed. */
export interface OutputFile {
  /** Appends. The caller waits for one write before starting the next. */
  write(bytes: Uint8Array): Promise<void>;
  commit(): Promise<void>;
  /** Removes what was written. It may be called at any time, and more than once. */
  abort(): Promise<void>;
}

/**
 * What to do when an output folder exists. `overwrite-partitions` replaces only the folders that directly hold a new
 * file. `append` needs file names that are not taken.
 */
export type FolderMode = 'error' | 'overwrite' | 'overwrite-partitions' | 'append';

/** A tree of files that nobody sees until it is committed. */
export interface OutputFolder {
  /** `name` is relative, with `/` between folders. Commit each file before the folder. */
  createFile(name: string): Promise<OutputFile>;
  /** An absolute path or URL under which other processes may create files. They go when the folder's write ends. */
  scratch?(): Promise<string>;
  /** Takes in a committed file from under `scratch`, as if `createFile` had made it. */
  adopt?(path: string, name: string): Promise<void>;
  /** The built-in file systems run `check` when no other writer can commit. It refuses the commit by throwing. */
  commit(check?: () => Promise<void>): Promise<void>;
  abort(): Promise<void>;
}

/** What a transaction log needs of a store. What these have written survives a loss of power. Folders are made as needed. */
export interface DurableFiles {
  /** It replaces a file of that name when it is committed. */
  createFile(path: string): Promise<OutputFile>;
  /**
   * Makes a whole file in one step, unless the name is taken. Either way, the file at the path is then durable. After a
   * request that was repeated, the file that took the name may be the caller's own. After an error it may exist or not.
   */
  createIfAbsent(path: string, bytes: Uint8Array): Promise<boolean>;
  /** It is no error if no file is there. */
  remove(path: string): Promise<void>;
  /** It does nothing if the folder is missing or holds something. */
  removeEmptyFolder(path: string): Promise<void>;
}

/** The files of one URL scheme. Failures are QuernErrors that name the path. */
export interface FileSystem {
  /** Undefined if nothing is there. */
  stat(path: string): Promise<FileEntry | undefined>;
  /** What a folder directly holds, sorted by name. */
  list(folder: string): Promise<readonly FileEntry[]>;
  /** Only the names that `list` would give, in any order, where those cost less. */
  names?(folder: string): Promise<readonly string[]>;
  /** The names of all files below a folder, relative to it. Undefined where that takes a request for each folder. */
  listAll?(folder: string): Promise<readonly string[] | undefined>;
  /** Gives fewer bytes only at the file's end. It fails if the file is no longer that version. */
  read(file: FileEntry, offset: number, length: number, signal?: AbortSignal): Promise<Uint8Array>;
  stream(file: FileEntry): AsyncIterable<Uint8Array>;
  /** The absolute path by which any thread can open the file with node:fs, if there is one. */
  localPath?(path: string): string | undefined;
  /** For a file system that remembers the credentials in its URL: a path without them, as its entries have. */
  publicPath?(path: string): string;
  /** The reverse, for a path that will be resolved anew. */
  privatePath?(path: string): string;
  /**
   * The commits that reach any of these paths, or whose journals they are. `stat` and `list` show what is stored, and
   * `findFiles` corrects that with this. Undefined if no commit can be unfinished here.
   */
  unfinishedCommits?(paths: readonly string[]): Promise<UnfinishedCommits | undefined>;
  createFile(path: string): Promise<OutputFile>;
  createFolder(path: string, mode: FolderMode): Promise<OutputFolder>;
  /** For the paths below `folder`. It fails if the store cannot create a file only if it is absent. */
  durable?(folder: string): Promise<DurableFiles>;
}

/** Finds the file system of a path or URL, or refuses its scheme by name. */
export type FileSystemResolver = (path: string) => FileSystem;
