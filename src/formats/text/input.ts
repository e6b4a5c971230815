import type { InputFile } from '../../contracts/format.js';
import type { Scan } from '../../contracts/source.js';
import { type FileReference, shareFile } from '../files/shared-file.js';
import { UTF8 } from './encoding.js';
import type { TextSample } from './sample.js';

/** It is read in one call, and then parsed out of the processor's cache. */
const SPLIT_BYTES = 1024 * 1024;

/** What a reader needs to know of a text file. It can be cloned. */
export interface TextInput {
  readonly path: string;
  readonly size: number;
  readonly compression: InputFile['compression'];
  readonly encoding: string;
  readonly lineEnd: number;
  /** A carriage return by itself also ends a line, as in Hadoop. `lineEnd` is then a line feed. */
  readonly returnEndsLine?: boolean;
  /** Where the first record starts in the text, once it is decompressed and in UTF-8. */
  readonly start: number;
  /** Lines to leave out at the end. */
  readonly footerLines: number;
  /** The length of a split. Without it the text is read as one stream. */
  readonly splitBytes?: number;
}

/** The same, in a scan. */
export interface SharedText extends TextInput {
  readonly reference: FileReference;
  /** A byte for each split, which is set once that has been read to its end. */
  readonly finished: SharedArrayBuffer;
}

export interface RecordPlacement {
  readonly start: number;
  readonly footerLines?: number;
  /** Whether a reader can find the start of a record from anywhere in the text. */
  readonly splittable: boolean;
}

export function textInput(file: InputFile, { encoding, lineEnd }: TextSample, placement: RecordPlacement): TextInput {
  const { path, size, compression } = file;
  const { start, footerLines = 0, splittable } = placement;
  const isSplit = splittable && !compression && encoding === UTF8 && footerLines === 0;
  return {
    path,
    size,
    compression,
    encoding,
    lineEnd,
    start,
    footerLines,
    splitBytes: isSplit ? SPLIT_BYTES : undefined,
  };
}

export function splitCount({ size, start, splitBytes }: TextInput): number {
  return splitBytes ? Math.max(0, Math.ceil((size - start) / splitBytes)) : 1;
}

/** A bound on the records, each of which takes `recordBytes` or more with its line end. */
export function maxRecords({ size, compression, encoding }: TextInput, recordBytes: number): number | undefined {
  return !compression && encoding === UTF8 ? Math.ceil((size + 1) / recordBytes) : undefined;
}

/** The input for a scan's readers, and what else belongs in that Scan. */
export function shareText(
  file: InputFile,
  input: TextInput,
): { shared: SharedText } & Pick<Scan, 'prefetcher' | 'isComplete' | 'close'> {
  const { reference, ...sharing } = shareFile(file);
  const finished = new SharedArrayBuffer(splitCount(input));
  const isComplete = (): boolean => !new Uint8Array(finished).includes(0);
  return { shared: { ...input, reference, finished }, isComplete, ...sharing };
}
