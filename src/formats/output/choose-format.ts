import { QuernError } from '../../../planner/errors.js';
import {
  type Field,
  mapLeafTypes,
  type SqlType,
  sameType,
  VARCHAR,
  withDistinctNames,
} from '../../../planner/types.js';
import type { FormatOptions } from '../../contracts/format.js';
import type { OutputFormat, Writer } from '../../contracts/writer.js';
import { choiceOption, textOption } from '../files/options.js';
import { builtInOutputFormats } from './formats.js';
import type { SpellingOptions } from './spelling-encoder.js';

export interface ChosenFormat {
  readonly format: OutputFormat;
  readonly isGzipped: boolean;
}

/** The format that the options name, or else that of the path's extension. Without either it is CSV. */
export function chooseFormat(path: string, options: FormatOptions, custom: readonly OutputFormat[] = []): ChosenFormat {
  const formats = [...custom, ...builtInOutputFormats];
  const fileName = path.toLowerCase().split(/[/\\]/).findLast(Boolean) ?? '';
  const [, stem, codec] = /^(.*?)(?:\.(gz|zst|zstd|bz2|xz|zip|lz4))?$/s.exec(fileName) as RegExpExecArray;
  if (codec && codec !== 'gz') {
    throw new QuernError('UNSUPPORTED', `cannot write .${codec} files`, { hint: 'use .gz' });
  }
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
    if (!codec) return { format, isGzipped: false };
    const hint = 'drop the .gz, and set the option compression';
    throw new QuernError('INVALID_OPTION', `a ${format.name} file is compressed on the inside`, { hint });
  }
  const compression = choiceOption(options, 'compression', ['gzip', 'none']);
  return { format, isGzipped: compression ? compression === 'gzip' : codec !== undefined };
}

/** `handled` names the options that the caller has read. Any that neither it nor the format takes is refused. */
export async function createWriter(
  format: OutputFormat,
  schema: readonly Field[],
  options: FormatOptions,
  handled: readonly string[],
): Promise<Writer> {
  const known = [...new Set(['format', 'compression', ...handled, ...(format.options ?? [])])];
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
