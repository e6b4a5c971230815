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

/** A smaller file's footer takes no time to parse, and the file can be rewritten within one tick of its clock. */
const MIN_KEPT_FILE_BYTES = 2 ** 20;
const MAX_KEPT_CHUNKS = 50_000;
const MAX_KEPT_FILES = 256;

/** Those of local files, the one that was used longest ago first. */
const kept = new Map<string, Description>();

export async function describeFile(file: InputFile, options: FooterOptions): Promise<Description> {
  const key = JSON.stringify([file.localPath, file.version, options]);
  const description = kept.get(key) ?? describe(await readFooter(file, options));
  if (file.localPath !== undefined && file.size >= MIN_KEPT_FILE_BYTES) keep(key, description);
  return description;
}

function describe(footer: Footer): Description {
  return { footer, statistics: estimateStatistics(footer), dictionaries: new Map() };
}

function chunkCount({ footer: { groups } }: Description): number {
  return groups.length * (groups[0]?.chunks.length ?? 0);
}

function keep(key: string, description: Description): void {
  kept.delete(key);
  kept.set(key, description);
  let chunks = [...kept.values()].reduce((total, each) => total + chunkCount(each), 0);
  for (const [oldest, dropped] of kept) {
    if (chunks <= MAX_KEPT_CHUNKS && kept.size <= MAX_KEPT_FILES) return;
    kept.delete(oldest);
    chunks -= chunkCount(dropped);
  }
}
