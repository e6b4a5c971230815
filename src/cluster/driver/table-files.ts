import type { DataWrite } from '../../lakehouse/delta/write/data-files.js';
import type { DataFileOrder, Report } from '../task/order.js';

/**
 * A Delta table whose data files are written by tasks. Each attempt writes under names of its own, and the commit names
 * only the files of the attempts that reported. VACUUM removes the others.
 */
export class SharedTable {
  readonly order: DataFileOrder;

  constructor(private readonly write: DataWrite) {
    const { path, fileSystem } = write.folder;
    this.order = { path: fileSystem.localPath?.(path) ?? fileSystem.privatePath?.(path) ?? path, layout: write.layout };
  }

  async commit(reports: readonly Report[]): Promise<void> {
    await this.write.commit(reports.flatMap(({ dataFiles }) => dataFiles ?? []));
  }

  async abort(): Promise<void> {}
}
