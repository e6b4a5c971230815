import type { OutputFile } from '../../contracts/file-system.js';
import { Background, forEachAtOnce } from './slots.js';
import { abortedWrite } from './upload.js';

const FILES_AT_ONCE = 8;

/** The files of an output folder. One that is committed finishes while the next is written, as many small ones must. */
export class StagedFiles {
  private readonly files: OutputFile[] = [];
  private readonly finishing = new Background(FILES_AT_ONCE);

  constructor(private readonly controller: AbortController) {}

  /** To abort one file is to abort the folder. */
  add(file: OutputFile): OutputFile {
    this.files.push(file);
    return {
      write: (bytes) => file.write(bytes),
      commit: () => this.finishing.start(() => file.commit()),
      abort: () => file.abort(),
    };
  }

  async finish(): Promise<void> {
    await this.finishing.finish();
    this.controller.signal.throwIfAborted();
  }

  async abort(): Promise<void> {
    this.controller.abort(abortedWrite());
    await forEachAtOnce(this.files.splice(0), (file) => file.abort());
  }
}
