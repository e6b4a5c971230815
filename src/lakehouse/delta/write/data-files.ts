import { type Field, sameType } from '../../../../planner/types.js';
import type { OutputFile, OutputFolder } from '../../../contracts/file-system.js';
import type { FormatOptions, InputFile } from '../../../contracts/format.js';
import type { Sink } from '../../../contracts/sink.js';
import type { OutputFormat, Writer } from '../../../contracts/writer.js';
import { writerOf } from '../../../formats/output/choose-format.js';
import type { FittingOptions } from '../../../formats/output/existing/fitting-encoder.js';
import type { PartitionedPart } from '../../../formats/output/partition-encoder.js';
import { PartitionedSink } from '../../../formats/output/partitioned-sink.js';
import { readFooter } from '../../../formats/parquet/footer/footer.js';
import { parquetOutputFormat } from '../../../formats/parquet/format.js';
import { damagedTable, locate, type TableFolder } from '../../folder.js';
import type { AddFile } from '../log/actions.js';
import type { DeltaSnapshot } from '../log/snapshot.js';
import { storedType } from '../sql-types/stored-types.js';
import { columnsOf } from './definition.js';
import { durableFiles } from './durable.js';
import { checkPartitionKey, valuesOfFolders } from './partition-values.js';
import { targetFileBytes } from './properties.js';
import { fileStatistics } from './statistics.js';

/** How to write a table's data files. It is plain data, for a cluster's tasks. */
export interface DataLayout {
  /** The table's columns, in their SQL types. */
  readonly columns: readonly Field[];
  /** The positions of the partition columns. */
  readonly keys: readonly number[];
  readonly targetBytes: number;
  /** For each column, its position in the rows that are given, if that is not its own. */
  readonly positions?: readonly number[];
  /** For the Parquet writer. */
  readonly options?: FormatOptions;
}

/** A write of data files, by a sink of this process or by a cluster's tasks. */
export interface DataWrite {
  readonly folder: TableFolder;
  readonly layout: DataLayout;
  /** Takes the files once they are on the disk. If it fails, they are its to remove. */
  commit(files: readonly AddFile[]): void | Promise<void>;
}

export function layoutOf(snapshot: DeltaSnapshot): DataLayout {
  const columns = columnsOf(snapshot).map(({ name, type }) => ({ name, type }));
  const keys = snapshot.metadata.partitionColumns.map((key) => {
    const position = columns.findIndex(({ name }) => name.toLowerCase() === key.toLowerCase());
    if (position < 0) throw damagedTable(snapshot.folder.path, `its partition column "${key}" is not in its schema`);
    checkPartitionKey(columns[position]);
    return position;
  });
  return { columns, keys, targetBytes: targetFileBytes(snapshot) };
}

const MAX_NAME_BYTES = 200;

const asStored = ({ name, type }: Field): Field => ({ name, type: storedType(type) });

const DATA_FORMAT: OutputFormat = {
  ...parquetOutputFormat,
  writesAsText: ['interval'],
  createWriter: (schema, options) => parquetOutputFormat.createWriter(schema.map(asStored), options),
};

/** A file of which only the end is at hand. That holds the footer, and the rest reads as zeros. */
function fileEnding(path: string, size: number, end: Uint8Array): InputFile {
  const read = async (offset: number, length: number): Promise<Uint8Array> => {
    const bytes = new Uint8Array(length);
    const from = offset - (size - end.length);
    bytes.set(end.subarray(Math.max(from, 0), from + length), Math.max(-from, 0));
    return bytes;
  };
  return { path, size, version: '', read, async *stream() {} };
}

/**
 * A folder's name with all but letters, digits and `_.=-` escaped: delta-rs fails to remove a file whose path has a space.
 * The log has the partition's values, so a long name can be cut.
 */
function plainName(hiveName: string): string {
  const escaped = (character: string): string =>
    [...new TextEncoder().encode(character)]
      .map((byte) => `%${byte.toString(16).toUpperCase().padStart(2, '0')}`)
      .join('');
  const name = hiveName.replace(/[^\w.=%-]/gu, escaped);
  return name.length > MAX_NAME_BYTES ? `${name.slice(0, MAX_NAME_BYTES).replace(/%/g, '_')}=` : name;
}

/** A name in the log is a URI. */
function uriOf(name: string): string {
  return name.replaceAll('%', '%25');
}

/** Removes files that no commit names, as far as it can. VACUUM removes any that stay. */
export async function discardFiles(folder: TableFolder, files: readonly Pick<AddFile, 'path'>[]): Promise<void> {
  if (files.length === 0) return;
  const durable = await durableFiles(folder);
  for (const { path } of files) {
    await durable.remove(locate(folder, decodeURIComponent(path)).path).catch(() => undefined);
  }
}

/** Files go straight to their places, under names that no other write has. No reader looks at them until a commit names them. */
async function outputFolder({ folder, layout, commit }: DataWrite): Promise<OutputFolder> {
  const written: AddFile[] = [];
  const durable = await durableFiles(folder);
  const keys = layout.keys.map((position) => layout.columns[position]);
  const stored = layout.columns.filter((_, position) => !layout.keys.includes(position)).map(asStored);
  const open = new Set<OutputFile>();
  const started: { path: string }[] = [];
  const createFile = async (given: string): Promise<OutputFile> => {
    const parts = given.split('/').filter(Boolean);
    const partitionValues = valuesOfFolders(parts, keys);
    const name = parts.map(plainName).join('/');
    const output = await durable.createFile(locate(folder, name).path);
    const path = uriOf(name);
    open.add(output);
    started.push({ path });
    let size = 0;
    let last: Uint8Array = new Uint8Array();
    return {
      write(bytes) {
        size += bytes.length;
        last = bytes;
        return output.write(bytes);
      },
      async commit() {
        await output.commit();
        open.delete(output);
        const footer = await readFooter(fileEnding(name, size, last), { binaryAsString: false, useStatistics: true });
        const stats = fileStatistics(footer, stored);
        written.push({ path, partitionValues, size, modificationTime: Date.now(), dataChange: true, stats });
      },
      abort: () => output.abort(),
    };
  };
  return {
    createFile,
    async commit() {
      started.length = 0;
      await commit(written);
    },
    async abort() {
      for (const output of open) await output.abort();
      await discardFiles(folder, started.splice(0));
    },
  };
}

/** Puts the given rows in the order and the types of the table's columns, if they are not so. Nothing is rounded or cut. */
function fitted(encoder: Writer['encoder'], given: readonly Field[], layout: DataLayout): Writer['encoder'] {
  const columns = layout.columns.map((field, index) => {
    const position = layout.positions?.[index] ?? index;
    return { position, from: given[position].type, field };
  });
  const fits = columns.every(({ position, from, field }, index) => position === index && sameType(from, field.type));
  return fits ? encoder : { name: 'fitting', options: { inner: encoder, columns } satisfies FittingOptions };
}

export async function openDataSink(write: DataWrite, given: readonly Field[]): Promise<Sink> {
  const { layout } = write;
  const { columns, keys, targetBytes, options = {} } = layout;
  const stored = columns.filter((_, position) => !keys.includes(position));
  const writer = await writerOf(DATA_FORMAT, stored, options);
  const id = crypto.randomUUID();
  let count = 0;
  // VACUUM tells files apart by their names alone, so the numbers go on across partitions.
  const fileName = (): string => `part-${String(count++).padStart(5, '0')}-${id}.parquet`;
  const output = await outputFolder(write);
  const files = new PartitionedSink(output, writer, { schema: columns, keys }, fileName, targetBytes);
  const { encoder, batchRows } = keys.length > 0 ? files : writer;
  return {
    encoder: fitted(encoder, given, layout),
    batchRows,
    write: (part) => files.write(keys.length > 0 ? (part as PartitionedPart) : [{ folder: '', part }]),
    commit: () => files.commit(),
    abort: () => files.abort(),
  };
}
