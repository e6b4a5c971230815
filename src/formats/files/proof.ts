import { type Path, WHOLE } from '../../../planner/paths.js';
import type { Scan, ScanRequest } from '../../contracts/source.js';

/** The columns, and parts of columns, that have been read to the end without a value that changes their reading. */
export class Proof {
  private readonly proven = new Set<string>();
  private readonly running = new Map<Scan, readonly Path[]>();

  /** The same scan, which proves what it reads if it is read to its end. */
  watch(scan: Scan, { columns, paths }: ScanRequest): Scan {
    if (!scan.isComplete) return scan;
    const read = columns.flatMap((column, index) => (paths?.[index] ?? WHOLE).map((path) => [column, ...path]));
    this.running.set(scan, read);
    const close = (): void | Promise<void> => {
      this.collect();
      this.running.delete(scan);
      return scan.close?.();
    };
    return { ...scan, close };
  }

  add(path: Path): void {
    this.proven.add(String(path));
  }

  /** `path` starts with the column's index. */
  has(path: Path): boolean {
    this.collect();
    return path.some((_, last) => this.proven.has(String(path.slice(0, last + 1))));
  }

  private collect(): void {
    for (const [scan, paths] of this.running) {
      if (!scan.isComplete?.()) continue;
      for (const path of paths) this.add(path);
      this.running.delete(scan);
    }
  }
}
