import type { TableStatistics } from '../../../../planner/catalog.js';
import type { InputFile } from '../../../contracts/format.js';
import { type Footer, type FooterOptions, readFooter } from './footer.js';
import { estimateStatistics } from './statistics.js';

/** What is known of one version of a file. */
export interface Description {
  readonly footer: Footer;
  readonly statistics: TableStatistics;
  /** By leaf, once it was scanned: all its values, if they are few and every row group lists them. */
  readonly dictionaries: Map<number, readonly Uint8Array[] | undefined>;
}

/** A smaller file can be rewritten within one tick of its clock, and keep its version. Some clocks tick in two seconds. */
const MIN_KEPT_FILE_BYTES = 2 ** 20;
const SETTLED_MILLISECONDS = 3000;
/** A file counts as this many chunks more than it has. */
const CHUNKS_PER_FILE = 4;
const MAX_KEPT_CHUNKS = 100_000;

/** Those of local files, the one that was used longest ago first. */
const kept = new Map<string, Description>();
let keptChunks = 0;

export async function describeFile(file: InputFile, options: FooterOptions): Promise<Description> {
  const { localPath, version, size, modifiedAt = Number.POSITIVE_INFINITY } = file;
  const isKept =
    localPath !== undefined && (size >= MIN_KEPT_FILE_BYTES || Date.now() - modifiedAt > SETTLED_MILLISECONDS);
  const key = JSON.stringify([localPath, version, options]);
  const description = kept.get(key) ?? describe(await readFooter(file, options));
  if (isKept) keep(key, description);
  return description;
}

function describe(footer: Footer): Description {
  return { footer, statistics: estimateStatistics(footer), dictionaries: new Map() };
}

function chunkCount({ footer: { groups } }: Description): number {
  return CHUNKS_PER_FILE + groups.length * (groups[0]?.chunks.length ?? 0);
}

function keep(key: string, description: Description): void {
  if (!kept.delete(key)) keptChunks += chunkCount(description);
  kept.set(key, description);
  while (keptChunks > MAX_KEPT_CHUNKS) {
    const [[oldest, dropped]] = kept;
    kept.delete(oldest);
    keptChunks -= chunkCount(dropped);
  }
}
