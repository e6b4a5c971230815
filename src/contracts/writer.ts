import type { Field, SqlType } from '../../planner/types.js';
import type { FormatOptions } from './format.js';
import type { PartEncoder } from './sink.js';
import type { Recipe } from './thread.js';

/** Appends to a file. Wait for one call before the next, and leave the bytes unchanged afterwards. */
export type Emit = (bytes: Uint8Array) => Promise<void>;

/** Puts one file together on the calling thread: its header, the parts in order, and its footer. */
export interface FileWriter<Part> {
  write(part: Part): Promise<void>;
  /** Called once, after the last part. There may have been none. */
  finish(): Promise<void>;
}

/** Writes rows of one schema. Partitioned output makes many files from one writer, and any part may go to any of them. */
export interface Writer<Part = unknown> {
  readonly encoder: Recipe<PartEncoder<Part>>;
  /** The most rows in a part. */
  readonly batchRows: number;
  startFile(emit: Emit): FileWriter<Part>;
}

/**
 * A format that can be written. Paths, folders, partitions, modes and making the output appear whole are done around it.
 * Built-in formats and users' own are alike.
 */
export interface OutputFormat {
  /** The value of the `format` option that chooses it. */
  readonly name: string;
  /** Lower case, without the dot. The first names the files in a folder. */
  readonly extensions: readonly string[];
  /** The options that it takes. Any other is refused. One that lists `compression` is never compressed as a whole. */
  readonly options?: readonly string[];
  /** The values of `compression` that it applies itself. Others compress the whole file. */
  readonly innerCodecs?: readonly string[];
  /** No two fields have one name, unless the format says that it `allowsRepeatedNames`. */
  createWriter(schema: readonly Field[], options: FormatOptions): Writer | Promise<Writer>;
  readonly allowsRepeatedNames?: boolean;
  /** The kinds of types that it is given as VARCHAR, at any depth. An ENUM always is. */
  readonly writesAsText?: readonly SqlType['kind'][];
}
