import type { Field } from '../../../planner/types.js';
import type { FileSystemResolver, OutputFolder } from '../../contracts/file-system.js';
import { mapFiles } from '../../formats/files/map-files.js';
import { openOutputFolder } from '../../formats/output/path-sink.js';
import { VERBATIM } from '../../formats/output/verbatim.js';
import type { ClusterOutput } from '../cluster.js';
import type { FolderOrder, Report } from '../task/order.js';

const FILE_NUMBER = /\d{5,}(?=\.[^/]*$)/;

/**
 * A folder whose files are written by tasks. Every attempt writes into a scratch folder, and only the files of the
 * attempts that reported are moved in, just before the one commit.
 */
export class SharedFolder {
  private constructor(
    readonly order: FolderOrder,
    private readonly folder: OutputFolder,
  ) {}

  /** Checks the path and options as a local write does. Gives nothing for a single file, or storage with no scratch folder. */
  static async open(
    { path, options, check }: NonNullable<ClusterOutput['target']>,
    fields: readonly Field[],
    resolve: FileSystemResolver,
  ): Promise<SharedFolder | undefined> {
    const opened = await openOutputFolder(path, fields, options, { fileSystem: resolve, formats: [VERBATIM], check });
    if (!opened) return undefined;
    const { folder, fit } = opened;
    try {
      if (folder.scratch && folder.adopt) {
        return new SharedFolder({ path, options, fit, scratch: await folder.scratch() }, folder);
      }
    } catch (error) {
      await folder.abort();
      throw error;
    }
    await folder.abort();
    return undefined;
  }

  /** Files are numbered in the order of their tasks, which is that of the rows. One without rows stays only if it is alone. */
  async commit(reports: readonly Report[], signal: AbortSignal): Promise<void> {
    const filled = reports.filter(({ rows }) => rows > 0);
    const counts = new Map<string, number>();
    const moves = (filled.length > 0 ? filled : reports.slice(0, 1))
      .flatMap(({ files }) => files ?? [])
      .map(({ path, name }) => {
        const parent = name.slice(0, name.lastIndexOf('/') + 1);
        const number = counts.get(parent) ?? 0;
        counts.set(parent, number + 1);
        return { path, name: name.replace(FILE_NUMBER, String(number).padStart(5, '0')) };
      });
    await mapFiles(moves, async ({ path, name }) => this.folder.adopt?.(path, name), signal);
    await this.folder.commit();
  }

  abort(): Promise<void> {
    return this.folder.abort();
  }
}
