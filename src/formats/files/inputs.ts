import { basename } from 'node:path';
import { QuernError } from '../../../planner/errors.js';
import { detectCodec, FILE_CODECS } from '../../codecs/codecs.js';
import { decompressStream } from '../../codecs/stream.js';
import type { Format, FormatOptions, InputFile } from '../../contracts/format.js';
import { changedFileError } from '../../contracts/io-errors.js';
import { ARCHIVE_HEAD_BYTES, archiveFormats } from '../archives/format.js';
import { isArchiveName } from '../archives/places.js';
import { csvFormat } from '../delimited/format.js';
import { builtInFormats } from '../formats.js';
import { textFormat } from '../text/format.js';
import { xlsxFormat } from '../xlsx/format.js';
import type { OpenContext } from './api.js';
import { readHead } from './compression.js';
import { containerFormat } from './containers.js';
import { formatByExtension, parseFileName } from './file-names.js';
import type { FoundFile } from './find-files.js';
import { inputFile } from './input-file.js';
import { mapFiles } from './map-files.js';
import { choiceOption, invalidOption, textOption } from './options.js';
import type { Spool } from './spool.js';

const HEAD_BYTES = 4096;

/** What other files start with, which would otherwise be taken for CSV. */
const FOREIGN_KINDS: readonly (readonly [RegExp, string, string])[] = [
  [/^4f5243[01]/, 'an ORC file', 'convert it to Parquet'],
];

export interface Input {
  readonly file: InputFile;
  readonly format: Format;
  /** It is a temporary copy of a member of an archive. */
  readonly isMember?: boolean;
}

function noMembers(archive: string, inside = ''): QuernError {
  const message = inside === '' ? `the archive ${archive} holds no files` : `no files match ${archive}/${inside}`;
  return new QuernError('FILE_NOT_FOUND', message, { hint: "glob('ARCHIVE/**') lists the files in an archive" });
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
      // An archive or a workbook beside other data is likely to be where that data came from.
      if (format === undefined && isArchiveName(entry.path)) return this.chosen ? 1 : 3;
      if (format === undefined) return isPart ? 5 : 0;
      if (this.chosen) return format === this.chosen ? 5 : format === xlsxFormat ? 0 : 2;
      return format === textFormat ? 2 : format === xlsxFormat ? 4 : 5;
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

  async standardInput(notices: string[]): Promise<Input[]> {
    const input = await this.identify(await this.copy(this.context.stdin ?? process.stdin, 'standard input'));
    const inputs = await this.unpacked(input, '', notices);
    if (inputs.length === 0) throw noMembers(input.file.path);
    return inputs;
  }

  /** These files, with the members of each archive in its place. */
  async files(found: readonly FoundFile[], notices: string[]): Promise<Input[]> {
    const open = async (file: FoundFile): Promise<Input[]> =>
      this.unpacked(await this.file(file), file.place?.inside ?? '', notices);
    const inputs = await mapFiles(found, open, this.context.signal);
    // As with folders, a glob may pass through archives in which it matches nothing.
    const fruitful = new Set(found.flatMap((file, index) => (inputs[index].length > 0 ? [file.place] : [])));
    const barren = found.find((file) => !fruitful.has(file.place));
    if (barren) throw noMembers(barren.entry.path, barren.place?.inside);
    return inputs.flat();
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

  private async unpacked(input: Input, inside: string, notices: string[]): Promise<Input[]> {
    if (!archiveFormats.includes(input.format)) return [input];
    const { signal } = this.context;
    const members = await (await import('../archives/unpack.js')).unpack(input, inside, {
      copy: (chunks, path) => this.copy(chunks, path),
      select: (found) => this.dataFiles(found, notices),
      signal,
    });
    return mapFiles(members, async (member) => ({ ...(await this.identify(member, true)), isMember: true }), signal);
  }

  private async copy(chunks: AsyncIterable<Uint8Array>, path: string): Promise<InputFile> {
    const copyPath = await this.spool.keep(chunks);
    const fileSystem = this.context.tempFileSystem ?? this.context.fileSystem(copyPath);
    const entry = await fileSystem.stat(copyPath);
    if (!entry) throw changedFileError(path);
    return inputFile(fileSystem, entry, path);
  }

  private async identify(stored: InputFile, isMember = false): Promise<Input> {
    const { path } = stored;
    const magic = await stored.read(0, ARCHIVE_HEAD_BYTES);
    const file = { ...stored, compression: this.compressionOf(path, magic, isMember || isArchiveName(path)) };
    const format = await this.formatOf(file, magic);
    const foreign = FOREIGN_KINDS.find(([pattern]) => pattern.test(Buffer.from(magic.subarray(0, 8)).toString('hex')));
    if (foreign && builtInFormats.includes(format)) {
      throw new QuernError('UNSUPPORTED', `${path} is ${foreign[1]}, which is not supported`, { hint: foreign[2] });
    }
    if (file.compression === undefined || format.decompresses) return { file, format };
    return { file: await this.copy(decompressStream(file.compression, file.stream(), path, 'kept'), path), format };
  }

  private async formatOf(file: InputFile, storedHead: Uint8Array): Promise<Format> {
    const byName = formatByExtension(this.formats, file.path);
    const named = this.chosen ?? (byName === textFormat && this.context.defaultColumns ? csvFormat : byName);
    if (named && !builtInFormats.includes(named)) return named;
    // `tar czf a.csv.gz` is a common slip, but not worth one more request for each file on a store.
    const looksInside = !named || (file.compression !== undefined && file.localPath !== undefined);
    const head = looksInside ? await readHead(file, HEAD_BYTES) : storedHead;
    const recognized = named ? undefined : this.formats.find((format) => format.recognizes?.(head));
    if (recognized && !builtInFormats.includes(recognized)) return recognized;
    return containerFormat(file.path, head, this.chosen) ?? named ?? recognized ?? csvFormat;
  }

  /** The option cannot be meant for both an archive and its members, so `isDetected` passes over it. */
  private compressionOf(path: string, magic: Uint8Array, isDetected: boolean): InputFile['compression'] {
    const option = choiceOption(this.options, 'compression', ['auto', 'none', ...FILE_CODECS]) ?? 'auto';
    if (option !== 'auto' && !isDetected) return option === 'none' ? undefined : option;
    const { compression } = parseFileName(path);
    // Browsers decompress downloads and keep their names, so only the contents count.
    if (compression && magic.length < (compression === 'bzip2' ? 8 : 4))
      throw new QuernError('BAD_DATA', `${path} is cut short: it is not ${compression}`);
    return detectCodec(magic);
  }
}
