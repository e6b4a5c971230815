import { existsSync } from 'node:fs';
import { readlink, realpath } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { JOURNAL_FOLDER, OLD_SWAP } from '../contracts/commit-names.js';
import type { UnfinishedCommits } from '../contracts/file-system.js';
import type { Store } from './commit/store.js';

/** Follows symbolic links, so that a link survives a write, even while what it leads to is away. */
export async function realTarget(path: string): Promise<string> {
  const real = await realpath(path).catch(() => undefined);
  if (real !== undefined) return real;
  const place = resolve(path);
  if (dirname(place) === place) return place;
  const within = join(await realTarget(dirname(place)), basename(place));
  const link = await readlink(within).catch(() => undefined);
  return link === undefined ? within : resolve(dirname(within), link);
}

/** The folders in which Quern 0.1 was swapping any of these when it was killed. */
export function oldSwapsOf(folders: Iterable<string>): string[] {
  return [...folders].map((folder) => join(dirname(folder), `.quern-${basename(folder)}.swap`)).filter(existsSync);
}

/** Journals lie in real folders, and a reader may have come by symbolic links. The answer is in the reader's paths. */
export async function unfinishedLocalCommits(store: Store, paths: readonly string[]): Promise<UnfinishedCommits> {
  const routes = await Promise.all(paths.map(async (path) => ({ seen: resolve(path), real: await realTarget(path) })));
  const reals = new Set(routes.map(({ real }) => real));
  // The folders of a thousand partitions have the same ancestors.
  const kin = new Map([...reals].map((real) => [`${dirname(real)} ${basename(real).includes('=')}`, real]));
  const above = await Promise.all([...kin.values()].map((real) => store.ancestors(real)));
  const folders = new Set([...reals, ...above.flat()]);
  const swaps = [...reals].filter((real) => OLD_SWAP.test(basename(real)));
  const places = [...folders]
    .filter((folder) => existsSync(join(folder, JOURNAL_FOLDER)))
    .concat(swaps, oldSwapsOf(folders));
  if (places.length === 0) return { hidden: [], restored: [] };

  const found = await (await import('./commit/unfinished.js')).unfinishedCommits(store, places);
  const byReal = new Map<string, string[]>();
  for (const { seen, real } of routes) byReal.set(real, [...(byReal.get(real) ?? []), seen]);
  const asSeen = (path: string): string[] => {
    const own = byReal.get(path) ?? [];
    if (dirname(path) === path) return own;
    return [...new Set([...own, ...asSeen(dirname(path)).map((folder) => join(folder, basename(path)))])];
  };
  return {
    ...found,
    hidden: found.hidden.flatMap(asSeen),
    restored: found.restored.flatMap((entry) => asSeen(entry.path).map((path) => ({ ...entry, path }))),
  };
}
