import type { FileSystem } from '../contracts/file-system.js';
import { joinUrl, splitUrl, type UrlParts, withoutCredentials } from '../contracts/urls.js';

/** The file system of a URL, whose code is loaded when it is first used. It keeps the URL's credentials to itself. */
export function deferredFileSystem(url: UrlParts, open: () => Promise<FileSystem>): FileSystem {
  let opening: Promise<FileSystem> | undefined;
  let opened: FileSystem | undefined;
  const inner = async (): Promise<FileSystem> => {
    opening ??= open();
    opened = await opening;
    return opened;
  };
  const privatePath = (path: string): string =>
    splitUrl(path) ? joinUrl({ ...url, path: splitUrl(path)?.path ?? '' }) : path;
  return {
    stat: async (path) => (await inner()).stat(path),
    list: async (folder) => (await inner()).list(folder),
    listAll: async (folder) => (await inner()).listAll?.(folder),
    read: async (file, offset, length, signal) => (await inner()).read(file, offset, length, signal),
    async *stream(file) {
      yield* (await inner()).stream(file);
    },
    localPath: (path) => opened?.localPath?.(path),
    publicPath: withoutCredentials,
    privatePath,
    unfinishedCommits: async (paths) => (await inner()).unfinishedCommits?.(paths),
    createFile: async (path) => (await inner()).createFile(path),
    durable: async (folder) => ((await inner()) as Required<FileSystem>).durable(folder),
    async createFolder(path, mode) {
      const { scratch, adopt, ...folder } = await (await inner()).createFolder(path, mode);
      // Names cannot be added to a URL that ends in a signature.
      if (!scratch || !adopt || url.query) return folder;
      return {
        ...folder,
        scratch: async () => privatePath(await scratch()),
        adopt: (from, name) => adopt(withoutCredentials(from), name),
      };
    },
  };
}
