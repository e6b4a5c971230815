import type { Path } from '../../planner/paths.js';
import type { Field } from '../../planner/types.js';
import type { FileCodec } from '../codecs/codecs.js';
import type { FileSample } from './reading.js';
import type { Source } from './source.js';

/** One file to read, on the calling thread. */
export interface InputFile {
  /** As the user would write it, for messages. */
  readonly path: string;
  readonly size: number;
  /** Changes whenever the contents do. */
  readonly version: string;
  /** When it was last written, in milliseconds since 1970, if its file system tells. */
  readonly modifiedAt?: number;
  /** Present if workers can open the file with node:fs. Otherwise they must ask the calling thread. */
  readonly localPath?: string;
  /** How the stored bytes are compressed. Only a format with `decompresses` meets one. */
  readonly compression?: FileCodec;
  /** A range of the stored bytes. It is shorter only at the file's end. */
  read(offset: number, length: number, signal?: AbortSignal): Promise<Uint8Array>;
  /** All the stored bytes. It may be called again. */
  stream(): AsyncIterable<Uint8Array>;
}

/** The user's options by name, in snake case. Values are unchecked: strings, numbers, booleans, arrays and objects. */
export type FormatOptions = Readonly<Record<string, unknown>>;

/**
 * A value that does not fit the type inferred from a sample, or whose column the sample lacked. A reader throws a
 * BAD_DATA QuernError whose `data.widen` lists such values, and their file is opened again with them in its sample.
 */
export interface Widening {
  /** The file's `path`. */
  readonly file: string;
  readonly line: number;
  readonly column: string;
  /** The column's number from 1, if fields have an order. */
  readonly field?: number;
  /** It bears on how the whole file is written, and not on a column. One of each kind is enough for a file. */
  readonly about?: 'quotes' | 'header';
  /** The value, in whatever form the format wants it back. */
  readonly text: string;
}

/** Takes the rows that cannot be read. Only a `local` reader can reach it. */
export interface RejectLog {
  /** Throws once there are too many. A row that an earlier scan added is not counted again. */
  add(row: { file: string; line: number; reason: string; text: string }): void;
}

export interface FormatContext {
  readonly widenings: readonly Widening[];
  /** How many files the table has. The more there are, the less of each is worth sampling. */
  readonly fileCount: number;
  /** Present if the user wants bad rows set aside, and the format takes the `rejects` option. */
  readonly rejects?: RejectLog;
  readonly timeZone: string;
  /** Stops a format that reads much of a file to open it. */
  readonly signal?: AbortSignal;
}

/** The rows of one file. A file with nothing in it may have no columns. */
export interface FileTable extends Source {
  /** The types come from a sample, so a scan may ask for wider ones. */
  readonly sampled?: boolean;
  /** Whether a column's reading stands whatever the rest of the file holds. */
  isFinal?(column: number): boolean;
  /** Guesses that the user should hear of. It is read again after each query. */
  readonly notices?: readonly string[];
  /**
   * The same file, read as the columns that it and the table's other files have together, as far as it can be. This
   * lets text keep its spelling. What is still narrower or missing is converted afterwards.
   */
  conform?(fields: readonly Field[]): FileTable;
  /** Whether the file is known to have no value in a column, or in the part of it at `path`. Other files then decide its type. */
  isEmpty?(column: number, path: Path): boolean;
  /** Reads what `isEmpty` needs to know of these columns, if only the rows can tell. */
  findEmpty?(columns: readonly number[]): Promise<void>;
  /** Whether a scan can give a column as the JSON that the file has, when asked for `schema.length + column`. */
  hasWritten?(column: number): boolean;
}

/**
 * Reads one file. Globs, folders, partitions, compression, and combining files by column name are done around it.
 * Built-in formats and users' own are alike.
 */
export interface Format {
  /** The value of the `format` option that chooses it. */
  readonly name: string;
  /** Lower case, without the dot. */
  readonly extensions: readonly string[];
  /** The options that it takes. Any other is refused before `open`. */
  readonly options?: readonly string[];
  /** It reads compressed files itself. Otherwise they are first decompressed into a temporary file. */
  readonly decompresses?: boolean;
  /** Whether a file with an unknown extension, which starts with these bytes, is in this format. */
  recognizes?(head: Uint8Array): boolean;
  open(file: InputFile, options: FormatOptions, context: FormatContext): FileTable | Promise<FileTable>;
  /** For a format whose types are inferred. A table of files calls it instead of `open`. */
  sample?(file: InputFile, options: FormatOptions, context: FormatContext): Promise<FileSample>;
}
