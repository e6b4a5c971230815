import { basename } from 'node:path';
import { QuernError } from '../../../planner/errors.js';
import { detectCodec, FILE_CODECS } from '../../codecs/codecs.js';
import { decompressStream } from '../../codecs/stream.js';
import type { FileEntry, FileSystem } from '../../contracts/file-system.js';
import type { Format, FormatOptions, InputFile } from '../../contracts/format.js';
import { changedFileError } from '../../contracts/io-errors.js';
import { csvFormat } from '../delimited/format.js';
import { builtInFormats } from '../formats.js';
import { textFormat } from '../text/format.js';
import type { OpenContext } from './api.js';
import { readHead, takeBytes } from './compression.js';
import { formatByExtension, parseFileName } from './file-names.js';
import type { FoundFile } from './find-files.js';
import { choiceOption, invalidOption, textOption } from './options.js';
import type { Spool } from './spool.js';

const HEAD_BYTES = 4096;
const SMALL_FILE_BYTES = 128 * 1024;

/** What other files start with, which would otherwise be taken for CSV. */
const FOREIGN_KINDS: readonly (readonly [RegExp, string, string])[] = [
  [/^504b0304/, 'a zip archive or a workbook', 'unpack it, or save the sheet as CSV'],
  [/^d0cf11e0/, 'an Office document', 'save the sheet as CSV'],
  [/^4f5243[01]/, 'an ORC file', 'convert it to Parquet'],
];

export interface Input {
  readonly file: InputFile;
  readonly format: Format;
}

export function inputFile(fileSystem: FileSystem, entry: FileEntry, path = entry.path): InputFile {
  const localPath = fileSystem.localPath?.(entry.storedAt ?? entry.path);
  const read: InputFile['read'] = (offset, length, signal) => fileSystem.read(entry, offset, length, signal);
  // Opening a file takes several reads, and each is a round trip. The copy lasts until memory is next collected.
  let copy: WeakRef<Uint8Array> | undefined;
  const readCopy: InputFile['read'] = async (offset, length, signal) => {
    // Reading no bytes would ask the server nothing, and its listing may be wrong.
    const bytes =
      copy?.deref() ?? (await (entry.size > 0 ? read(0, entry.size, signal) : takeBytes(fileSystem.stream(entry), 1)));
    copy = new WeakRef(bytes);
    return Buffer.from(bytes.subarray(offset, offset + length));
  };
  return {
    path,
    size: entry.size,
    version: entry.version,
    localPath,
    read: localPath === undefined && entry.size <= SMALL_FILE_BYTES ? readCopy : read,
    stream: () => fileSystem.stream(entry),
  };
}

/** Turns paths into files that can be read again and in ranges, each with its format. */
export class InputFinder {
  private readonly formats: readonly Format[];
  private readonly chosen?: Format;

  constructor(
    private readonly options: FormatOptions,
    private readonly context: OpenContext,
    private readonly spool: Spool,
  ) {
    this.formats = [...(context.formats ?? []), ...builtInFormats];
    const name = textOption(options, 'format')?.toLowerCase();
    if (name === undefined || name === 'auto') return;
    this.chosen =
      this.formats.find((format) => format.name.toLowerCase() === name) ?? formatByExtension(this.formats, `.${name}`);
    if (!this.chosen) throw invalidOption('format', `one of ${this.formats.map((format) => format.name).join(', ')}`);
  }

  /** Leaves out what lies in a folder beside its data, such as a README, and says so in `notices`. */
  dataFiles(found: readonly FoundFile[], notices: string[]): readonly FoundFile[] {
    const rank = ({ entry }: FoundFile): number => {
      const format = formatByExtension(this.formats, entry.path);
      const isPart = /^\d*$/.test(parseFileName(entry.path).extension) && /\d/.test(basename(entry.path));
      if (format === undefined) return isPart ? 2 : 0;
      if (this.chosen) return format === this.chosen ? 2 : 1;
      return format === textFormat ? 1 : 2;
    };
    const best = found.reduce((most, file) => Math.max(most, rank(file)), 0);
    const skipped = new Set(found.filter((file) => file.inFolder && rank(file) < best));
    if (skipped.size > 0) {
      const others = skipped.size > 1 ? ` and ${skipped.size - 1} more` : '';
      notices.push(`skipped ${[...skipped][0].entry.path}${others}, unlike the data beside it: a glob reads any file`);
    }
    for (const [path, ...rest] of new Set(found.flatMap(({ passedOver }) => (passedOver ? [passedOver] : [])))) {
      const others = rest.length > 0 ? ` and ${rest.length} more` : '';
      notices.push(`skipped ${path}${others}, whose name starts with . or _: to read such a file, name it`);
    }
    return found.filter((file) => !skipped.has(file));
  }

  async standardInput(): Promise<Input> {
    return this.identify(await this.copy(this.context.stdin ?? process.stdin, 'standard input'));
  }

  async file({ entry, fileSystem }: Omit<FoundFile, 'inFolder'>): Promise<Input> {
    if (entry.kind !== 'stream') {
      try {
        return await this.identify(inputFile(fileSystem, entry));
      } catch (error) {
        // A server that decompresses a file sends more than its size, and ignores ranges.
        if (!(error instanceof QuernError && error.data?.isUnranged)) throw error;
      }
    }
    return this.identify(await this.copy(fileSystem.stream({ ...entry, kind: 'stream' }), entry.path));
  }

  private async copy(chunks: AsyncIterable<Uint8Array>, path: string): Promise<InputFile> {
    const copyPath = await this.spool.keep(chunks);
    const fileSystem = this.context.tempFileSystem ?? this.context.fileSystem(copyPath);
    const entry = await fileSystem.stat(copyPath);
    if (!entry) throw changedFileError(path);
    return inputFile(fileSystem, entry, path);
  }

  private async identify(stored: InputFile): Promise<Input> {
    const { path } = stored;
    const magic = await stored.read(0, 8);
    const file = { ...stored, compression: this.compressionOf(path, magic) };
    const format = this.chosen ?? formatByExtension(this.formats, path) ?? (await this.recognize(file));
    const foreign = FOREIGN_KINDS.find(([pattern]) => pattern.test(Buffer.from(magic).toString('hex')));
    if (foreign && builtInFormats.includes(format)) {
      throw new QuernError('UNSUPPORTED', `${path} is ${foreign[1]}, which is not supported`, { hint: foreign[2] });
    }
    if (file.compression === undefined || format.decompresses) return { file, format };
    return { file: await this.copy(decompressStream(file.compression, file.stream(), path, 'kept'), path), format };
  }

  private compressionOf(path: string, magic: Uint8Array): InputFile['compression'] {
    const option = choiceOption(this.options, 'compression', ['auto', 'none', ...FILE_CODECS]) ?? 'auto';
    if (option !== 'auto') return option === 'none' ? undefined : option;
    const { compression } = parseFileName(path);
    // Browsers decompress downloads and keep their names, so only the contents count.
    if (compression && magic.length < (compression === 'bzip2' ? 8 : 4))
      throw new QuernError('BAD_DATA', `${path} is cut short: it is not ${compression}`);
    return detectCodec(magic);
  }

  private async recognize(file: InputFile): Promise<Format> {
    const head = await readHead(file, HEAD_BYTES);
    return this.formats.find((format) => format.recognizes?.(head)) ?? csvFormat;
  }
}
