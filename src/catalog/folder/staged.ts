import type { AddFile } from '../../lakehouse/delta/log/actions.js';
import type { TableFolder } from '../../lakehouse/folder.js';

/** The data files that one statement wrote. Private tables share them, and the last to let go removes those that no commit names. */
export class StagedFiles {
  /** The paths of those that a commit names, or may come to. */
  committed?: ReadonlySet<string>;
  onReleased?: () => void;
  private holders = 1;

  constructor(
    private readonly folder: TableFolder,
    readonly files: readonly AddFile[],
  ) {}

  retain(): StagedFiles {
    this.holders++;
    return this;
  }

  async release(): Promise<void> {
    if (--this.holders > 0) return;
    this.onReleased?.();
    const { discardFiles } = await import('../../lakehouse/delta/write/data-files.js');
    await discardFiles(
      this.folder,
      this.files.filter(({ path }) => !this.committed?.has(path)),
    );
  }
}
