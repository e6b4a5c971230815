import type { Footer, RowGroup } from './footer/footer.js';
import type { ColumnScan } from './read/reader.js';

// In a folder of small files, setting up each file's scan would take longer than reading it. So the files of one schema
// that have a single row group share their layouts, and a thread reads them all with one reader.

/** Small files of one schema. */
export interface Family {
  readonly groups: RowGroup[];
  /** By what is asked of them. */
  readonly scans: Map<string, readonly ColumnScan[]>;
}

const families = new WeakMap<object, Map<object, Family>>();

/** `footerOf` gives nothing for a peer in another format. */
export function familiesOf(
  peers: readonly object[],
  footerOf: (peer: object) => Footer | undefined,
): ReadonlyMap<object, Family> {
  const known = families.get(peers);
  if (known) return known;
  const bySchema = new Map<Footer['columns'], Family>();
  const byPeer = new Map<object, Family>();
  for (const peer of peers) {
    const footer = footerOf(peer);
    if (footer?.groups.length !== 1) continue;
    const family: Family = bySchema.get(footer.columns) ?? { groups: [], scans: new Map() };
    family.groups.push(footer.groups[0]);
    bySchema.set(footer.columns, family);
    byPeer.set(peer, family);
  }
  families.set(peers, byPeer);
  return byPeer;
}
