import { QuernError } from '../../../../planner/errors.js';
import type { FileEntry, FileSystemResolver } from '../../../contracts/file-system.js';
import type { Writable } from '../../../formats/writables/writable.js';
import type { Reporter } from '../context.js';
import { Configurable } from '../functions.js';
import type { Maker } from '../instances.js';
import type { AnyMapper, JobConf } from '../job-conf.js';

/** One map task's share of the input. It goes to the task as JSON. */
export interface InputSplit {
  readonly path?: string;
}

export interface FileSplit extends InputSplit {
  readonly path: string;
  readonly start: number;
  readonly length: number;
  readonly file: FileEntry;
}

/** Records come in batches, so that waiting is not paid for each. A batch is read to its end before the next is asked for. */
export type RecordBatches<Key = Writable, Value = Writable> =
  AsyncIterable<Iterable<readonly [Key, Value]>> | Iterable<Iterable<readonly [Key, Value]>>;

export abstract class SplitInputFormat<Key = Writable, Value = Writable> extends Configurable {
  abstract getSplits(job: JobConf, fileSystem: FileSystemResolver): readonly object[] | Promise<readonly object[]>;

  abstract createRecordReader(split: never, context: Reporter): RecordBatches<Key, Value>;
}

/** The size of a block of Hadoop's local file system. */
const SPLIT_BYTES = 32 * 1024 * 1024;
/** A file's last split may be this much longer than the others. */
const SLACK = 1.1;
const CHUNK_BYTES = 256 * 1024;

/** Finds the job's input files, and cuts them into ranges of bytes. */
export abstract class FileInputFormat<Key = Writable, Value = Writable> extends SplitInputFormat<Key, Value> {
  /** A file, a folder, a glob or a URL. */
  static addInputPath(job: JobConf, path: string): void {
    MultipleInputs.addInputPath(job, path);
  }

  /** Paths with commas between them. A comma within a glob's braces separates nothing. */
  static addInputPaths(job: JobConf, paths: string): void {
    for (const path of paths.split(/,(?![^{]*\})/)) FileInputFormat.addInputPath(job, path);
  }

  static setInputPaths(job: JobConf, ...paths: readonly string[]): void {
    job.parts.inputs = [];
    for (const list of paths) FileInputFormat.addInputPaths(job, list);
  }

  static getInputPaths(job: JobConf): string[] {
    return job.parts.inputs.map(({ path }) => path);
  }

  static setMaxInputSplitSize(job: JobConf, bytes: number): void {
    job.set('mapreduce.input.fileinputformat.split.maxsize', bytes);
  }

  static setMinInputSplitSize(job: JobConf, bytes: number): void {
    job.set('mapreduce.input.fileinputformat.split.minsize', bytes);
  }

  /** Whether a reader can find the start of a record from anywhere in the file. Hadoop presumes so, and repeats records. */
  isSplitable(_file: FileEntry, _job: JobConf): boolean {
    return false;
  }

  async getSplits(job: JobConf, fileSystem: FileSystemResolver): Promise<FileSplit[]> {
    const paths = FileInputFormat.getInputPaths(job);
    if (paths.length === 0) {
      const hint = 'call FileInputFormat.addInputPath(job, path)';
      throw new QuernError('INVALID_OPTION', 'the job has no input path', { hint });
    }
    const { findAllFiles } = await import('../../../formats/files/find-files.js');
    const most = Math.min(job.getInt('mapreduce.input.fileinputformat.split.maxsize', SPLIT_BYTES), SPLIT_BYTES);
    const length = Math.max(1, job.getInt('mapreduce.input.fileinputformat.split.minsize', 1), most);
    const splits: FileSplit[] = [];
    const { files } = await findAllFiles(paths.map((location) => ({ location, fileSystem: fileSystem(location) })));
    for (const found of files) {
      for (const { entry: file } of found) {
        if (file.kind === 'stream')
          throw new QuernError('UNSUPPORTED', `${file.path} is a pipe or a device, and a Hadoop job reads only files`);
        const step = this.isSplitable(file, job) ? length : Number.POSITIVE_INFINITY;
        let start = 0;
        for (; file.size - start > step * SLACK; start += step)
          splits.push({ path: file.path, start, length: step, file });
        splits.push({ path: file.path, start, length: file.size - start, file });
      }
    }
    return splits;
  }

  abstract override createRecordReader(split: FileSplit, context: Reporter): RecordBatches<Key, Value>;

  /** The file's bytes, from the split's start to the end of the file. */
  protected async *readBytes({ file, start }: FileSplit, context: Reporter): AsyncIterable<Uint8Array> {
    const fileSystem = context.task.host.fileSystem(file.path);
    // Each request to a server costs as much as many chunks.
    const length = fileSystem.localPath ? CHUNK_BYTES : 16 * CHUNK_BYTES;
    for (let position = start; position < file.size; position += length) {
      const bytes = await fileSystem.read(file, position, Math.min(length, file.size - position));
      for (let at = 0; at < bytes.length; at += CHUNK_BYTES) yield bytes.subarray(at, at + CHUNK_BYTES);
    }
  }
}

export const MultipleInputs = {
  /** Adds a path that has its own format, or its own mapper, as a join in the reducer needs. */
  addInputPath(job: JobConf, path: string, format?: Maker<SplitInputFormat>, mapper?: Maker<AnyMapper>): void {
    if (typeof path !== 'string' || path === '')
      throw new QuernError('INVALID_PARAMETER', 'an input path must be a string that is not empty');
    job.parts.inputs = [...job.parts.inputs, { path, format, mapper }];
  },
};
