import { QuernError } from '../../../planner/errors.js';
import {
  type Field,
  mapLeafTypes,
  type SqlType,
  sameType,
  VARCHAR,
  withDistinctNames,
} from '../../../planner/types.js';
import type { Compression } from '../../codecs/blocks.js';
import type { FileCodec } from '../../codecs/codecs.js';
import type { FormatOptions } from '../../contracts/format.js';
import type { OutputFormat, Writer } from '../../contracts/writer.js';
import { withoutCodec } from '../files/file-names.js';
import { textOption } from '../files/options.js';
import { compressionOption } from './compression-option.js';
import { builtInOutputFormats } from './formats.js';
import type { SpellingOptions } from './spelling-encoder.js';

export interface ChosenFormat {
  readonly format: OutputFormat;
  /** Of the whole file. */
  readonly compression?: Compression<FileCodec>;
}

const WHOLE_FILE_CODECS = { gzip: 'gzip', zstd: 'zstd', lz4: 'lz4' } as const;

/** The format that the options name, or else that of the path's extension. Without either it is CSV. */
export function chooseFormat(path: string, options: FormatOptions, custom: readonly OutputFormat[] = []): ChosenFormat {
  const formats = [...custom, ...builtInOutputFormats];
  const fileName = path.toLowerCase().split(/[/\\]/).findLast(Boolean) ?? '';
  const [stem, codec] = withoutCodec(fileName);
  if (stem.endsWith('.zip'))
    throw new QuernError('UNSUPPORTED', 'cannot write .zip files', { hint: 'use .gz or .zst' });
  const named = textOption(options, 'format')?.toLowerCase();
  const wanted = named ?? /.\.([^.]+)$/s.exec(stem)?.[1] ?? 'csv';
  const format =
    formats.find(({ name }) => name === named) ?? formats.find(({ extensions }) => extensions.includes(wanted));
  if (!format) {
    const problem = named
      ? `cannot write the format "${named}"`
      : `cannot tell the format of ${path} from its extension`;
    const hint = `set the format to one of ${formats.map(({ name }) => name).join(', ')}`;
    throw new QuernError('INVALID_OPTION', problem, { hint });
  }
  if (format.options?.includes('compression')) {
    if (!codec) return { format };
    const hint = `drop the ${fileName.slice(stem.length)}, and set the option compression`;
    throw new QuernError('INVALID_OPTION', `a ${format.name} file is compressed on the inside`, { hint });
  }
  const compression = compressionOption<FileCodec>(options, WHOLE_FILE_CODECS, codec);
  return !codec && compression && format.innerCodecs?.includes(compression.name) ? { format } : { format, compression };
}

/** `handled` names the options that the caller has read. Any that neither it nor the format takes is refused. */
export async function createWriter(
  format: OutputFormat,
  schema: readonly Field[],
  options: FormatOptions,
  handled: readonly string[],
): Promise<Writer> {
  const known = [...new Set(['format', 'compression', 'compression_level', ...handled, ...(format.options ?? [])])];
  const unknown = Object.keys(options).find((name) => !known.includes(name));
  if (unknown !== undefined) {
    const hint = `the options are ${known.sort().join(', ')}`;
    throw new QuernError('INVALID_OPTION', `unknown option "${unknown}" for writing ${format.name}`, { hint });
  }
  return writerOf(format, format.allowsRepeatedNames ? schema : withDistinctNames(schema), options);
}

/** The format's writer, behind a step that makes text of the values that it has no type for. */
export async function writerOf(
  format: OutputFormat,
  schema: readonly Field[],
  options: FormatOptions,
): Promise<Writer> {
  const stored = (leaf: SqlType): SqlType =>
    leaf.kind === 'enum' || format.writesAsText?.includes(leaf.kind) ? VARCHAR : leaf;
  const columns = schema.map(({ type }) => ({ from: type, to: mapLeafTypes(type, stored) }));
  const writer = await format.createWriter(
    schema.map((field, index) => ({ ...field, type: columns[index].to })),
    options,
  );
  if (columns.every(({ from, to }) => sameType(from, to))) return writer;
  const spelling: SpellingOptions = { inner: writer.encoder, columns };
  return {
    batchRows: writer.batchRows,
    startFile: (emit) => writer.startFile(emit),
    encoder:
      'local' in writer.encoder
        ? { local: async (thread) => (await import('./spelling-encoder.js')).createSpellingEncoder(spelling, thread) }
        : { name: 'spelling', options: spelling },
  };
}
