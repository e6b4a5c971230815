import { existsSync } from 'node:fs';
import { readlink, realpath } from 'node:fs/promises';
import { basename, dirname, isAbsolute, join, resolve, sep } from 'node:path';
import { QuernError } from '../../planner/errors.js';
import type { FileSystem } from '../contracts/file-system.js';
import { isWebScheme, percentDecode, splitUrl } from '../contracts/urls.js';
import { plainPath } from './local.js';
import { SCHEMES } from './schemes.js';

const REMOTE = /^(?!file:)[a-z][a-z0-9+.-]+:\/\//i;

/** Linux gives up after this many. */
const MAX_LINKS = 40;

/** Where a path leads once its symbolic links are followed, dangling ones too. Its last parts need not exist. */
export function destinationOf(path: string): Promise<string> {
  return follow(path, []);
}

/** `detours` gets the other places where a write could end: each dangling link, and that link as node:path reads it. */
async function follow(path: string, detours: string[]): Promise<string> {
  const real = await realpath(path).catch(() => undefined);
  if (real !== undefined) return real;
  if (dirname(path) === path) return resolve(path);
  const place = join(await follow(dirname(path), detours), basename(path));
  const link = await readlink(place).catch(() => undefined);
  if (link === undefined || detours.push(place) > MAX_LINKS) return place;
  // Joining would apply a `..` in the link before the links in front of it.
  const target = isAbsolute(link) ? link : `${dirname(place)}${sep}${link}`;
  if (link.includes('..')) detours.push(await follow(resolve(target), detours));
  return follow(target, detours);
}

/** A URL without its credentials and query, or undefined if a server might read its path as leading upwards. */
function canonicalUrl(url: string): string | undefined {
  const parts = splitUrl(url);
  if (parts && SCHEMES.includes(parts.scheme) && !isWebScheme(parts.scheme)) {
    // These take `?`, `#` and `%` as they are, and Azure's have the container where others have a user.
    const { scheme, authority, path } = parts;
    if (/[/\\]\.\.(?:[/\\]|$)|[\t\r\n]/.test(percentDecode(percentDecode(path)))) return undefined;
    return `${scheme.replace(/^s3[an]$/, 's3')}://${authority}${path}`;
  }
  if (!URL.canParse(url) || /(?:\.|%2e){2}|\\|%5c|%2f|%25(?:2e|2f|5c)|[\t\r\n]/i.test(url.split('?')[0]))
    return undefined;
  const { protocol, host, pathname } = new URL(url);
  return `${protocol}//${host}${pathname}`;
}

function isWithin(root: string, place: string, separator: string): boolean {
  return (place + separator).startsWith(root.endsWith(separator) ? root : root + separator);
}

export function notAllowed(what: string): QuernError {
  return new QuernError('NOT_ALLOWED', `${what} is outside the allowed paths`, { hint: 'see the option allowedPaths' });
}

/** The folders, files and URL prefixes that a session may read and write. */
export class Confinement {
  private readonly urls: readonly string[];
  private readonly paths: Promise<readonly string[]>;

  constructor(readonly roots: readonly string[]) {
    this.urls = roots
      .filter((root) => REMOTE.test(root))
      .map((root) => {
        const url = canonicalUrl(root);
        if (url === undefined) throw new QuernError('INVALID_OPTION', 'allowedPaths has a URL that is not valid');
        return url;
      });
    const paths = roots.filter((root) => !REMOTE.test(root)).map((root) => resolve(plainPath(root)));
    this.paths = Promise.all(paths.map(destinationOf));
  }

  /** The same file system, refusing all else. A refusal does not tell whether the path exists. */
  around(inner: FileSystem): FileSystem {
    const check = (path: string, action: 'read' | 'write'): Promise<void> =>
      this.check(inner.publicPath?.(path) ?? path, action);
    const reading = async <Result>(path: string, action: () => Promise<Result>): Promise<Result> => {
      await check(path, 'read');
      return action();
    };
    const durable = inner.durable?.bind(inner);
    return {
      stat: (path) => reading(path, () => inner.stat(path)),
      list: (folder) => reading(folder, () => inner.list(folder)),
      names: inner.names && ((folder) => reading(folder, async () => (await inner.names?.(folder)) ?? [])),
      listAll: (folder) => reading(folder, async () => inner.listAll?.(folder)),
      read: (file, offset, length, signal) =>
        reading(file.storedAt ?? file.path, () => inner.read(file, offset, length, signal)),
      async *stream(file) {
        yield* await reading(file.storedAt ?? file.path, async () => inner.stream(file));
      },
      localPath: inner.localPath?.bind(inner),
      publicPath: inner.publicPath?.bind(inner),
      privatePath: inner.privatePath?.bind(inner),
      unfinishedCommits: inner.unfinishedCommits?.bind(inner),
      durable:
        durable &&
        (async (folder) => {
          const files = await durable(folder);
          const allowed = async (path: string): Promise<string> => check(path, 'write').then(() => path);
          return {
            createFile: async (path) => files.createFile(await allowed(path)),
            createIfAbsent: async (path, bytes) => files.createIfAbsent(await allowed(path), bytes),
            remove: async (path) => files.remove(await allowed(path)),
            removeEmptyFolder: async (path) => files.removeEmptyFolder(await allowed(path)),
          };
        }),
      createFile: async (path) => {
        await check(path, 'write');
        return inner.createFile(path);
      },
      createFolder: async (path, mode) => {
        await check(path, 'write');
        const folder = await inner.createFolder(path, mode);
        return {
          createFile: async (name) => {
            await check(`${path}/${name}`, 'write');
            return folder.createFile(name);
          },
          scratch: folder.scratch?.bind(folder),
          adopt:
            folder.adopt &&
            (async (from, name) => {
              await check(`${path}/${name}`, 'write');
              return folder.adopt?.(from, name);
            }),
          commit: (lastCheck) => folder.commit(lastCheck),
          abort: () => folder.abort(),
        };
      },
    };
  }

  async check(location: string, action: 'read' | 'write'): Promise<void> {
    if (REMOTE.test(location)) {
      const url = canonicalUrl(location);
      if (url === undefined || !this.urls.some((root) => isWithin(root, url, '/'))) throw notAllowed(url ?? 'the URL');
      return;
    }
    const roots = await this.paths;
    const path = plainPath(location);
    // The system applies `..` after following links and node:path before, and both readings are used.
    const readings = new Set([path, resolve(path)]);
    const link = action === 'write' ? await readlink(path).catch(() => undefined) : undefined;
    if (link !== undefined && !existsSync(path)) readings.add(resolve(dirname(path), link));
    for (const reading of readings) {
      const detours: string[] = [];
      const destination = await follow(reading, detours);
      // Output is staged beside its target, so a root itself cannot be replaced.
      const places = action === 'write' ? [...detours, destination].map((place) => dirname(place)) : [destination];
      const isInside = (place: string): boolean => roots.some((root) => isWithin(root, place, sep));
      if (detours.length > MAX_LINKS || !places.every(isInside)) throw notAllowed(path);
    }
  }
}
