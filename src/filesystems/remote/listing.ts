import { FOLDER, type Listed } from './client.js';
import { Failure } from './failure.js';

/* An object store has keys, and folders are only a way to read them. These are the rules that all such stores share. */

/** What a store gives for a prefix. Names are relative to the prefix, and those of folders lack the last slash. */
export interface Page {
  readonly entries: readonly Listed[];
  /** Asks for the next page. */
  readonly token?: string;
  readonly isTruncated?: boolean;
}

export interface ListingOptions {
  /** Keys are cut at their next slash, and so give folders. */
  readonly isShallow: boolean;
  readonly pageSize?: number;
}

export type PageSource = (prefix: string, options: ListingOptions, token: string | undefined) => Promise<Page>;

/** Ends with the listing, or with an error if the server's pages lead nowhere. */
async function* entriesAt(source: PageSource, prefix: string, options: ListingOptions): AsyncIterable<Listed> {
  const [tokens, files] = [new Set<string>(), new Set<string>()];
  for (let asked: string | undefined; ; ) {
    const { entries, token, isTruncated = Boolean(token) } = await source(prefix, options, asked);
    const names = entries.filter(({ kind }) => kind === 'file').map(({ name }) => name);
    const repeats =
      (isTruncated && tokens.has(token ?? '')) || (names.length > 0 && names.every((name) => files.has(name)));
    if (repeats) throw new Failure('refused', 'the server repeats a page of the listing');
    yield* entries;
    if (!isTruncated) return;
    if (!token) throw new Failure('refused', 'the server cut the listing short, and gave no token for the rest');
    for (const name of names) files.add(name);
    tokens.add(token);
    asked = token;
  }
}

/** Proxies, libraries and some servers resolve `.` and `..`, so a request for such a key may reach another object. */
function checkKey(key: string): void {
  if (!/(?:^|\/)\.\.?(?:\/|$)/.test(key)) return;
  throw new Failure('refused', `the key ${key} has a part that is . or ..`, 'rename the object, or delete it');
}

export async function firstEntry(source: PageSource, prefix: string): Promise<Listed | undefined> {
  for await (const entry of entriesAt(source, prefix, { isShallow: true, pageSize: 1 })) return entry;
  return undefined;
}

/** What a folder directly holds, without the objects that only mark folders. `a//b` is in `a`, as it is on a disk. */
export async function folderEntries(source: PageSource, prefix: string): Promise<Listed[]> {
  const files: Listed[] = [];
  const folders = new Set<string>();
  for await (const entry of entriesAt(source, prefix, { isShallow: true })) {
    checkKey(prefix + entry.name);
    if (entry.kind === 'folder') folders.add(entry.name);
    else if (entry.name !== '' && !entry.name.endsWith('/')) files.push(entry);
  }
  const afterSlash = folders.delete('') ? await folderEntries(source, `${prefix}/`) : [];
  return [
    ...files.filter(({ name, size }) => size > 0 || !folders.has(name)),
    ...[...folders].map((name) => ({ ...FOLDER, name })),
    ...afterSlash.map((entry) => ({ ...entry, name: `/${entry.name}` })),
  ];
}

/** What a write may delete. An object whose key ends in a slash is never read, so it is left alone unless it is empty. */
export async function objectNames(source: PageSource, prefix: string): Promise<string[]> {
  const names: string[] = [];
  for await (const { name, kind, size } of entriesAt(source, prefix, { isShallow: false })) {
    checkKey(prefix + name);
    if (kind === 'file' && (size === 0 || !(prefix + name).endsWith('/'))) names.push(name);
  }
  return names;
}
