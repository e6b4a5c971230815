import { commonType, matchChildren } from '../../../../planner/coercion.js';
import { QuernError } from '../../../../planner/errors.js';
import {
  childTypes,
  type Field,
  listOf,
  mapOf,
  NULL_TYPE,
  type SqlType,
  sameType,
  structOf,
  typeName,
} from '../../../../planner/types.js';
import type { FileCodec } from '../../../codecs/codecs.js';
import type { FormatOptions, InputFile } from '../../../contracts/format.js';
import type { OutputFormat } from '../../../contracts/writer.js';
import { type StoredField, sqlTypeOf } from '../../binary/stored-field.js';
import { readHead } from '../../files/compression.js';
import { parseFileName } from '../../files/file-names.js';
import { type Input, InputFinder } from '../../files/inputs.js';
import { mapFiles } from '../../files/map-files.js';
import { Spool } from '../../files/spool.js';
import { builtInOutputFormats } from '../formats.js';
import { keysOfNames } from './column-keys.js';
import { type FileColumns, INSPECTORS } from './file-columns.js';
import { mismatch } from './mismatch.js';
import type { DataFile, Survey } from './survey.js';

/** How many of a folder's files are opened. */
const SAMPLED_FILES = 4;
const JSON_HEAD_BYTES = 1024;

/** How one of the folder's columns is made from the result's. */
export interface FittedColumn {
  readonly position: number;
  readonly from: SqlType;
  readonly field: StoredField;
}

/** What makes new files like those that a folder has. It is plain data, for a cluster's tasks. */
export interface Fit {
  readonly extension?: string;
  /** What compresses each whole file. */
  readonly codec?: FileCodec;
  /** Options for the writer. */
  readonly options?: FormatOptions;
  readonly columns?: readonly FittedColumn[];
}

export interface NewFiles {
  readonly format: OutputFormat;
  readonly options: FormatOptions;
  /** The columns that go into files, and those that go into the names of folders. */
  readonly stored: readonly Field[];
  readonly keys: readonly Field[];
}

function otherFormat(path: string, theirs: string, { name }: OutputFormat): QuernError {
  const isWritable = builtInOutputFormats.some((format) => format.name === theirs);
  const advice = isWritable ? `set the format to ${theirs}` : 'write to another folder';
  return mismatch(`${path} is ${theirs}, but this write is ${name}`, advice);
}

/** Files with no extension, and those named `.json`, have to be opened to tell. */
function checkExtension(path: string, format: OutputFormat): void {
  const { extension } = parseFileName(path);
  const isUnnamed = /^\d*$/.test(extension) && builtInOutputFormats.includes(format);
  if (isUnnamed || format.extensions.includes(extension) || (extension === 'json' && format.name === 'jsonl')) return;
  const theirs = builtInOutputFormats.find(({ extensions }) => extensions.includes(extension))?.name;
  throw otherFormat(path, theirs ?? (extension ? `.${extension}` : 'of another format'), format);
}

/** Spark gives the extension `.json` to files with an object on each line. */
async function jsonLayout(file: InputFile): Promise<string> {
  return (await readHead(file, JSON_HEAD_BYTES)).toString().trimStart().startsWith('[') ? 'json' : 'jsonl';
}

async function checkContents({ file, format: reader }: Input, format: OutputFormat): Promise<void> {
  const theirs = reader.name === 'json' ? await jsonLayout(file) : reader.name;
  const family = (name: string): string => name.replace(/^(?:tsv|tbl)$/, 'csv').replace('arrows', 'arrow');
  if (family(theirs) !== family(format.name)) throw otherFormat(file.path, theirs, format);
}

async function inspect(
  survey: Survey,
  files: readonly DataFile[],
  { format, stored, options }: NewFiles,
): Promise<FileColumns[]> {
  const inspector = builtInOutputFormats.includes(format) ? INSPECTORS[format.name] : undefined;
  if (!inspector) return [];
  const { fileSystem } = survey;
  const filled = files.filter(({ entry }) => entry.size > 0);
  const places = Array.from({ length: SAMPLED_FILES }, (_, index) =>
    Math.round((index * (filled.length - 1)) / (SAMPLED_FILES - 1)),
  );
  const spool = new Spool();
  const finder = new InputFinder({}, { fileSystem: () => fileSystem }, spool);
  try {
    return await mapFiles(
      [...new Set(places)].flatMap((place) => filled[place] ?? []),
      ({ entry }) =>
        survey.reading(entry, async () => {
          const input = await finder.file({ entry, fileSystem });
          await checkContents(input, format);
          return inspector(input.file, stored, options);
        }),
    );
  } finally {
    await spool.close();
  }
}

/** Where the folder's files differ, a column has the type that a query of them sees. */
function merged(earlier: StoredField, later: StoredField): StoredField {
  const [a, b] = [sqlTypeOf(earlier), sqlTypeOf(later)];
  if (earlier.unwritable || b.kind === 'null') return earlier;
  if (later.unwritable || a.kind === 'null') return { ...later, name: earlier.name };
  if (sameType(a, b) && earlier.standsFor?.variant === later.standsFor?.variant) return earlier;
  const type = commonType(a, b);
  if (type) return { name: earlier.name, type };
  return { ...earlier, unwritable: `${typeName(a)} in some files and ${typeName(b)} in others` };
}

/** Where a folder has only NULLs or empty lists, and so no type, the new files keep the type that they are given. */
function completed(theirs: SqlType, own: SqlType): SqlType {
  if (theirs.kind === 'null') return own;
  if (theirs.kind === 'list' && own.kind === 'list') return listOf(completed(theirs.element, own.element));
  if (theirs.kind === 'map' && own.kind === 'map')
    return mapOf(completed(theirs.key, own.key), completed(theirs.value, own.value));
  const sources = own.kind === 'struct' ? matchChildren(own, theirs) : undefined;
  if (theirs.kind !== 'struct' || !sources) return theirs;
  const given = childTypes(own);
  return structOf(
    theirs.fields.map(({ name, type }, index) => ({ name, type: completed(type, given[sources[index]] ?? NULL_TYPE) })),
  );
}

/** Columns are matched by name, in any case and order. */
function matchColumns(
  path: string,
  found: readonly FileColumns[],
  { stored, keys }: NewFiles,
): FittedColumn[] | undefined {
  const own = keysOfNames(stored.map(({ name }) => name));
  const theirs = new Map<string, StoredField>();
  for (const { columns } of found) {
    const columnKeys = keysOfNames(columns.map((column) => (typeof column === 'string' ? column : column.name)));
    for (const [index, key] of columnKeys.entries()) {
      const column = columns[index];
      const field =
        typeof column === 'string' ? { name: column, type: stored[own.indexOf(key)]?.type ?? NULL_TYPE } : column;
      theirs.set(key, merged(theirs.get(key) ?? field, field));
    }
  }
  // Some writers keep a partition's key in its files too. Readers take it from the path where it is missing.
  for (const key of keysOfNames(keys.map(({ name }) => name))) theirs.delete(key);
  if (theirs.size === 0) return undefined;
  const advice = `select its columns (${[...theirs.values()].map(({ name }) => name).join(', ')})`;
  const extra = own.findIndex((key) => !theirs.has(key));
  if (extra >= 0) throw mismatch(`${path} has no column "${stored[extra].name}"`, advice);
  return [...theirs].map(([key, field]) => {
    const position = own.indexOf(key);
    if (position < 0) throw mismatch(`the result lacks the column "${field.name}" of ${path}`, advice);
    if (field.unwritable) {
      const message = `cannot add to ${path}: its column "${field.name}" is ${field.unwritable}, which Quern does not write`;
      throw new QuernError('UNSUPPORTED', message, { hint: 'write to another folder' });
    }
    const from = stored[position].type;
    return { position, from, field: { ...field, type: completed(field.type, from) } };
  });
}

/** Throws unless new files can be made like these, which are some of the folder's. */
export async function fitTo(survey: Survey, files: readonly DataFile[], write: NewFiles): Promise<Fit> {
  for (const { entry } of files) checkExtension(entry.path, write.format);
  const found = await inspect(survey, files, write);
  // A glob that finds the folder's files should find the new ones too.
  const names = files.map(({ entry }) => parseFileName(entry.path));
  const extension = names.find((name) => !/^\d*$/.test(name.extension))?.extension;
  const isShared = names.every(({ compression }) => compression === names[0].compression);
  const isInherited = isShared && !write.options.compression && !write.format.options?.includes('compression');
  const codec = isInherited ? names[0]?.compression : undefined;
  return { extension, codec, options: found[0]?.options, columns: matchColumns(survey.root.path, found, write) };
}
