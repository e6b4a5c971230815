import { QuernError } from '../../../planner/errors.js';
import { OLD_JOURNAL } from '../../contracts/commit-names.js';
import type { FolderMode, OutputFile, OutputFolder } from '../../contracts/file-system.js';
import { commitFiles, type StagedFile } from '../commit/commit.js';
import { recoverAround } from '../commit/recovery.js';
import { newWriteId } from '../commit/runs.js';
import { isMarker, isWritersOwn } from '../commit/survey.js';
import { checkFolderMode, checkRelativeName, nameTaken } from '../folder-modes.js';
import { type Attempt, childPath, type Multipart, type ObjectWrites } from './client.js';
import type { CallOptions, Connection } from './connection.js';
import { forEachAtOnce } from './slots.js';
import { StagedFiles } from './staged-files.js';
import { RemoteStore } from './store.js';
import { stagingName, Upload, type UploadTarget, writeController } from './upload.js';

/** S3 takes 10,000 parts of 5 MB or more, so parts double in size after each thousand. */
const FIRST_PART_BYTES = 8 * 1024 * 1024;
const PARTS_OF_ONE_SIZE = 1000;
const MAX_COPY_BYTES = 5 * 1024 ** 3;

type Complete = () => Promise<void>;

/** Writes objects as uploads that stay incomplete, and so out of sight, until the commit. */
export class ObjectOutput {
  private readonly controller: AbortController;
  private readonly run = newWriteId();
  /** Its requests are not cancelled halfway. */
  private readonly store: RemoteStore;
  private readonly pending: StagedFile[] = [];

  constructor(
    private readonly connection: Connection,
    private readonly writes: ObjectWrites,
    private readonly target: string,
    signal: AbortSignal,
  ) {
    this.controller = writeController(signal);
    this.store = new RemoteStore(connection, 'write', target);
  }

  async createFile(): Promise<OutputFile> {
    return this.upload(this.target);
  }

  async createFolder(mode: FolderMode): Promise<OutputFolder> {
    const { connection, target } = this;
    const url = connection.urlOf(target);
    const status = await this.call((attempt) => connection.client.stat(target, attempt));
    if (status?.kind === 'file') checkFolderMode(url, 'file', mode);
    const taken = new Set(status ? await this.existingNames() : []);
    checkFolderMode(url, taken.size > 0 ? 'folder' : undefined, mode);
    const files = new StagedFiles(this.controller);
    const scratch = childPath(target, stagingName(this.run));
    let hasScratch = false;
    // An old object must outlive the commit, so a new one cannot have its name.
    const freeName = (name: string): string => {
      checkRelativeName(name, url);
      if (!taken.has(name) || isMarker(name)) return name;
      if (mode === 'append') throw nameTaken(connection.urlOf(childPath(target, name)));
      return name.replace(/(?:\.[^/]*)?$/, (extensions) => `-${this.run}${extensions}`);
    };
    const stage = (name: string): OutputFile =>
      files.add(this.upload(childPath(target, name), (size, complete) => this.pending.push({ name, size, complete })));
    const removeScratch = async (): Promise<void> => {
      if (!hasScratch) return;
      const names = await this.call((attempt) => this.writes.listAll(scratch, attempt), { isCleanup: true });
      await forEachAtOnce(names, (name) => this.store.remove(childPath(scratch, name)));
    };
    return {
      createFile: async (name) => stage(freeName(name)),
      scratch: async () => {
        hasScratch = true;
        return connection.urlOf(scratch);
      },
      adopt: (from, name) =>
        this.adopt(`${scratch}/${from.slice(connection.urlOf(scratch).length + 1)}`, freeName(name), stage),
      commit: async (check) => {
        await files.finish();
        await this.commitFolder(mode, check);
        await removeScratch().catch(() => undefined);
      },
      abort: async () => {
        await files.abort();
        await removeScratch().catch(() => undefined);
      },
    };
  }

  private async adopt(from: string, name: string, stage: (name: string) => OutputFile): Promise<void> {
    const { connection, writes } = this;
    const status = await this.call((attempt) => connection.client.stat(from, attempt));
    if (!status) throw new QuernError('FILE_NOT_FOUND', `no such file: ${connection.urlOf(from)}`);
    if (writes.copy && status.size <= MAX_COPY_BYTES) {
      const to = childPath(this.target, name);
      const complete = (): Promise<void> =>
        this.call(async (attempt) => writes.copy?.(from, to, attempt), { isSlow: true });
      this.pending.push({ name, size: status.size, complete });
      return;
    }
    const file = stage(name);
    const range = { start: 0, end: status.size };
    for await (const chunk of connection.download(from, status, range, this.controller.signal)) await file.write(chunk);
    await file.commit();
  }

  /** What the folder holds, once the commits of dead writers are settled. */
  private async existingNames(): Promise<string[]> {
    const { target } = this;
    const list = (): Promise<string[]> => this.call((attempt) => this.writes.listAll(target, attempt));
    const names = await list();
    const oldJournals = names.filter((name) => OLD_JOURNAL.test(name)).map((name) => childPath(target, name));
    const hasRecovered = await recoverAround(this.store, target, oldJournals, this.controller.signal);
    return (hasRecovered ? await list() : names).filter((name) => !isWritersOwn(name));
  }

  private commitFolder(mode: FolderMode, callersCheck?: () => Promise<void>): Promise<void> {
    const { store, target, pending: files, controller } = this;
    const check = async (): Promise<void> => {
      await callersCheck?.();
      if (mode !== 'error') return;
      const names = await this.call((attempt) => this.writes.listAll(target, attempt));
      checkFolderMode(store.shown(target), names.every(isWritersOwn) ? undefined : 'folder', mode);
    };
    return commitFiles({
      store,
      target,
      mode,
      files,
      staging: stagingName(this.run),
      signal: controller.signal,
      check,
    });
  }

  /** With `defer`, the object does not appear until the function that it is given is called. */
  private upload(path: string, defer?: (size: number, complete: Complete) => void): Upload {
    const { connection, writes } = this;
    const call = <Result>(request: (attempt: Attempt) => Promise<Result>, options: CallOptions): Promise<Result> =>
      connection.call('write', path, request, options);
    const { signal } = this.controller;
    let multipart: Promise<Multipart> | undefined;
    let size = 0;
    const complete: Complete = async () => {
      const started = await multipart;
      if (started) await call((attempt) => started.complete(attempt), { isSlow: true });
      multipart = undefined;
    };
    const target: UploadTarget = {
      partBytes: (number) => writes.partBytes ?? FIRST_PART_BYTES * 2 ** Math.floor(number / PARTS_OF_ONE_SIZE),
      async send(number, part, isOnly) {
        signal.throwIfAborted();
        size += part.length;
        // This request is the commit. If it were cancelled, it might take effect all the same.
        if (isOnly && !defer) return call((attempt) => writes.put(path, part, attempt), {});
        multipart ??= call((attempt) => writes.startMultipart(path, attempt), { signal });
        const started = await multipart;
        await call((attempt) => started.send(number, part, attempt), { signal });
      },
      finish: async () => (defer ? defer(size, complete) : complete()),
      async discard() {
        const started = await multipart?.catch(() => undefined);
        multipart = undefined;
        if (started) await connection.cleanUp((attempt) => started.abort(attempt));
      },
    };
    return new Upload(target, connection.tempDir, this.controller);
  }

  private call<Result>(
    request: (attempt: Attempt) => Promise<Result>,
    options: CallOptions = { signal: this.controller.signal },
  ): Promise<Result> {
    return this.connection.call('write', this.target, request, options);
  }
}
