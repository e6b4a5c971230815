import { posix } from 'node:path';
import { QuernError } from '../../../planner/errors.js';
import type { FolderMode, OutputFile, OutputFolder } from '../../contracts/file-system.js';
import { checkFolderMode, nameTaken, replacedFolders } from '../folder-modes.js';
import { isAbandoned } from '../local-swap.js';
import { type Attempt, childPath, type Multipart, type ObjectWrites } from './client.js';
import type { CallOptions, Connection } from './connection.js';
import { isJournal, Journals, journalName, readJournal } from './journal.js';
import { forEachAtOnce } from './slots.js';
import { StagedFiles } from './staged-files.js';
import { checkRelativeName, newRunId, stagingName, Upload, type UploadTarget, writeController } from './upload.js';

/** S3 takes 10,000 parts of 5 MB or more, so parts double in size after each thousand. */
const FIRST_PART_BYTES = 8 * 1024 * 1024;
const PARTS_OF_ONE_SIZE = 1000;
const MAX_COPY_BYTES = 5 * 1024 ** 3;

type Publish = () => Promise<void>;

/** Such as `_SUCCESS`. It is not data, so it appears last and may replace its namesake. */
function isMarker(name: string): boolean {
  return /^[._]/.test(posix.basename(name));
}

/** Writes objects as uploads that stay incomplete, and so out of sight, until the commit. */
export class ObjectOutput {
  private readonly controller: AbortController;
  private readonly run = newRunId();
  private readonly journals: Journals;
  /** By name in the folder. */
  private readonly pending = new Map<string, Publish>();

  constructor(
    private readonly connection: Connection,
    private readonly writes: ObjectWrites,
    private readonly target: string,
    signal: AbortSignal,
  ) {
    this.controller = writeController(signal);
    this.journals = new Journals(connection, writes, target);
  }

  async createFile(): Promise<OutputFile> {
    return this.upload(this.target);
  }

  async createFolder(mode: FolderMode): Promise<OutputFolder> {
    const { connection, target } = this;
    const url = connection.urlOf(target);
    const status = await this.call((attempt) => connection.client.stat(target, attempt));
    if (status?.kind === 'file') checkFolderMode(url, 'file', mode);
    const taken = new Set(status ? await this.existingNames(mode) : []);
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
      files.add(
        name,
        this.upload(childPath(target, name), (publish) => this.pending.set(name, publish)),
      );
    const removeScratch = async (): Promise<void> => {
      if (!hasScratch) return;
      const names = await this.call((attempt) => this.writes.listAll(scratch, attempt), { isCleanup: true });
      await this.journals.remove(names.map((name) => `${stagingName(this.run)}/${name}`));
    };
    return {
      createFile: async (name) => stage(freeName(name)),
      scratch: async () => {
        hasScratch = true;
        return connection.urlOf(scratch);
      },
      adopt: (from, name) =>
        this.adopt(`${scratch}/${from.slice(connection.urlOf(scratch).length + 1)}`, freeName(name), stage),
      commit: async () => {
        await files.finish();
        await this.commitFolder(mode);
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
      this.pending.set(name, () => this.call(async (attempt) => writes.copy?.(from, to, attempt), { isSlow: true }));
      return;
    }
    const file = stage(name);
    const range = { start: 0, end: status.size };
    for await (const chunk of connection.download(from, status, range, this.controller.signal)) await file.write(chunk);
    await file.commit();
  }

  /** What the folder holds, once the commits of dead writers are settled. It refuses what the mode does not allow. */
  private async existingNames(mode: FolderMode): Promise<string[]> {
    const { connection, target } = this;
    const names = await this.call((attempt) => this.writes.listAll(target, attempt));
    for (const name of names.filter((name) => isJournal(name) && name !== journalName(this.run))) {
      const journal = await readJournal(connection, childPath(target, name), { signal: this.controller.signal });
      if (journal && !isAbandoned(journal)) {
        if (mode === 'append') continue;
        const hint = 'try again when it has finished, or in ten minutes if it has died';
        throw new QuernError('IO_ERROR', `another write to ${connection.urlOf(target)} is being committed`, { hint });
      }
      if (journal) await this.journals.settle(name, journal.names);
      return this.existingNames(mode);
    }
    const own = names.filter((name) => !/^\.quern-\w+\./.test(name));
    checkFolderMode(connection.urlOf(target), own.length > 0 ? 'folder' : undefined, mode);
    return own;
  }

  private async commitFolder(mode: FolderMode): Promise<void> {
    const { journals, pending } = this;
    const names = [...pending.keys()];
    const added = names.filter((name) => !isMarker(name));
    const publish = (chosen: readonly string[]): Promise<void> =>
      forEachAtOnce(chosen, async (name) => pending.get(name)?.());
    const journal = journalName(this.run);
    const ignore = (ignored: readonly string[]): Promise<void> => journals.write(journal, ignored);
    let replaced: string[];
    let written: readonly string[] = [];
    try {
      // Of two writers that commit at once, at least one sees the other's journal.
      await ignore([]);
      const existing = await this.existingNames(mode);
      const clash = existing.find((name) => pending.has(name) && !isMarker(name));
      if (clash !== undefined) throw nameTaken(this.connection.urlOf(childPath(this.target, clash)));
      const folders = new Set(replacedFolders(added, mode));
      const isReplaced = (name: string): boolean =>
        name !== '.' && (folders.has(posix.dirname(name)) || isReplaced(posix.dirname(name)));
      replaced = existing.filter(
        (name) => name !== '' && !pending.has(name) && (isReplaced(name) || folders.has(name.replace(/\/$/, ''))),
      );
      written = added;
      await ignore(added);
      await publish(added);
      this.controller.signal.throwIfAborted();
      await ignore(replaced);
    } catch (error) {
      // The last step may have taken effect unseen. If it cannot be taken back, the journal is right as it stands.
      await ignore(written)
        .then(() => journals.settle(journal, written))
        .catch(() => undefined);
      throw error;
    }
    try {
      await journals.settle(journal, replaced);
      await publish(names.filter(isMarker));
    } catch (error) {
      if (error instanceof QuernError) error.hint = 'the new files are committed, but some old ones may remain';
      throw error;
    }
  }

  /** With `defer`, the object does not appear until the function that it is given is called. */
  private upload(path: string, defer?: (publish: Publish) => void): Upload {
    const { connection, writes } = this;
    const call = <Result>(request: (attempt: Attempt) => Promise<Result>, options: CallOptions): Promise<Result> =>
      connection.call('write', path, request, options);
    const { signal } = this.controller;
    let multipart: Promise<Multipart> | undefined;
    const complete: Publish = async () => {
      const started = await multipart;
      if (started) await call((attempt) => started.complete(attempt), { isSlow: true });
      multipart = undefined;
    };
    const target: UploadTarget = {
      partBytes: (number) => writes.partBytes ?? FIRST_PART_BYTES * 2 ** Math.floor(number / PARTS_OF_ONE_SIZE),
      async send(number, part, isOnly) {
        signal.throwIfAborted();
        if (isOnly && !defer) return call((attempt) => writes.put(path, part, attempt), { signal });
        multipart ??= call((attempt) => writes.startMultipart(path, attempt), { signal });
        const started = await multipart;
        await call((attempt) => started.send(number, part, attempt), { signal });
      },
      finish: async () => (defer ? defer(complete) : complete()),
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
