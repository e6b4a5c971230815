import { posix } from 'node:path';
import { QuernError } from '../../../planner/errors.js';
import { childOf } from '../../formats/files/listing-pass.js';
import { ICEBERG_METADATA_FILE } from '../../formats/files/table-folders.js';
import { parseExactJson } from '../exact-json.js';
import {
  damagedTable,
  entryAt,
  isAbsolute,
  type Location,
  locate,
  namesIn,
  readBytes,
  readText,
  type TableFolder,
} from '../folder.js';
import type { IcebergSchema } from './schema.js';

/** A snapshot's id has 64 bits, so most are given as text. Compare them as text. */
export type SnapshotId = string | number;

export interface Snapshot {
  readonly 'snapshot-id': SnapshotId;
  readonly 'parent-snapshot-id'?: SnapshotId | null;
  readonly 'sequence-number'?: number;
  readonly 'timestamp-ms': number;
  readonly 'manifest-list'?: string;
  /** Version 1 may list these in place of a manifest list. */
  readonly manifests?: readonly string[];
  readonly summary?: Readonly<Record<string, string>>;
  readonly 'schema-id'?: number;
  readonly 'key-id'?: string;
}

export interface PartitionField {
  readonly 'source-id'?: number;
  readonly transform: string;
}

/** A metadata file, with the fields that reading needs. Version 1 may have only `schema` and `partition-spec`. */
export interface TableMetadata {
  readonly 'format-version': number;
  readonly location: string;
  readonly schema?: IcebergSchema;
  readonly schemas?: readonly IcebergSchema[];
  readonly 'current-schema-id'?: number;
  readonly 'partition-spec'?: readonly PartitionField[];
  readonly 'partition-specs'?: readonly { readonly 'spec-id': number; readonly fields: readonly PartitionField[] }[];
  readonly properties?: Readonly<Record<string, string>>;
  readonly 'current-snapshot-id'?: SnapshotId | null;
  readonly snapshots?: readonly Snapshot[];
  readonly 'snapshot-log'?: readonly { readonly 'snapshot-id': SnapshotId; readonly 'timestamp-ms': number }[];
  readonly refs?: Readonly<Record<string, { readonly 'snapshot-id': SnapshotId; readonly type: string }>>;
}

const MAX_FORMAT_VERSION = 3;
const METADATA_FOLDER = 'metadata';
const VERSION_HINT = 'version-hint.text';
const GZIP_FIRST_BYTE = 0x1f;

/** Of `v7.metadata.json`, or of `00007-<uuid>.metadata.json`. */
function numberOf(name: string): number {
  return Number(/^v?(\d+)[.-]/.exec(name)?.[1] ?? -1);
}

/** The metadata file that a path means: itself, or else the latest one of the table in that folder. */
export async function findMetadataFile(named: TableFolder): Promise<Location> {
  if (ICEBERG_METADATA_FILE.test(named.path) || named.path.endsWith('.json')) return named;
  const { path, fileSystem } = locate(named, METADATA_FOLDER);
  const file = (name: string): Location => ({ path: childOf(path, name), fileSystem });
  const all = await namesIn({ path, fileSystem });
  const names = all.filter((name) => ICEBERG_METADATA_FILE.test(name) && !name.startsWith('.'));
  if (names.length === 0)
    throw new QuernError('FILE_NOT_FOUND', `${named.path} is not an Iceberg table: it has no metadata/*.metadata.json`);
  const hint = all.includes(VERSION_HINT) ? (await readText(file(VERSION_HINT))).trim() : '';
  const isHinted = (name: string): boolean =>
    /^\d+$/.test(hint) ? numberOf(name) === Number(hint) : name === hint || name.startsWith(`${hint}.`);
  // A file named v<N> is committed by being there, and the hint is written only afterwards.
  const hinted = names.filter((name) => isHinted(name) && !/^v\d+\./.test(name));
  const highest = names.reduce((most, name) => Math.max(most, numberOf(name)), -1);
  const latest = hinted.length > 0 ? hinted : names.filter((name) => numberOf(name) === highest);
  const firsts = names.filter((name) => numberOf(name) === 0);
  // Numbers start again when a table is dropped and made anew in the same folder.
  const rivals = latest.length === 1 && hinted.length === 0 && firsts.length > 1 ? firsts : latest;
  if (rivals.length === 1) return file(latest[0]);
  const message = `only a catalog knows the current version of the Iceberg table ${named.path}: it has both ${rivals[0]} and ${rivals[1]}`;
  throw new QuernError('AMBIGUOUS_NAME', message, { hint: 'name the current metadata file in place of the folder' });
}

async function readJson(location: Location): Promise<string> {
  const bytes = await readBytes(location);
  if (bytes[0] !== GZIP_FIRST_BYTE) return new TextDecoder().decode(bytes);
  const { decompressStream } = await import('../../codecs/stream.js');
  const decoder = new TextDecoder();
  let text = '';
  for await (const chunk of decompressStream(
    'gzip',
    location.fileSystem.stream(await entryAt(location)),
    location.path,
  ))
    text += decoder.decode(chunk, { stream: true });
  return text;
}

export async function readMetadata(location: Location): Promise<TableMetadata> {
  const { path } = location;
  const text = await readJson(location);
  let metadata: TableMetadata | null;
  try {
    metadata = parseExactJson(text) as TableMetadata | null;
  } catch (cause) {
    throw damagedTable(path, 'it is not JSON', cause);
  }
  const version = metadata?.['format-version'];
  if (!metadata || typeof version !== 'number' || typeof metadata.location !== 'string')
    throw damagedTable(path, 'it is not the metadata of an Iceberg table');
  if (version <= MAX_FORMAT_VERSION) return metadata;
  throw new QuernError('UNSUPPORTED', `${path} has Iceberg format version ${version}, which is not supported`);
}

/** The same for the several ways to write one place. */
function plain(path: string): string {
  return path
    .replace(/^file:(?:\/\/)?|^(?:\.\/)+/i, '')
    .replace(/^s3[an]:/i, 's3:')
    .replace(/\/+$/, '');
}

/**
 * Iceberg's paths are absolute. If the table keeps its metadata under its own location, then what lay under that location
 * lies under the folder where the metadata was found, even if the table was moved or copied.
 */
export function tablePlaces(
  named: TableFolder,
  file: Location,
  metadata: TableMetadata,
): { readonly folder: TableFolder; pathOf(written: string): string } {
  const [, above] = /^(.*?)[/\\]?(?<=^|[/\\])metadata[/\\][^/\\]*$/s.exec(file.path) ?? [];
  const root = `${plain(metadata.location)}/`;
  const elsewhere = metadata.properties?.['write.metadata.path'];
  const isMovable =
    above !== undefined && (elsewhere === undefined || plain(elsewhere) === `${root}${METADATA_FOLDER}`);
  return {
    folder: { ...named, path: (above ?? file.path.replace(/[/\\]?[^/\\]*$/, '')) || '.' },
    pathOf(written) {
      const path = plain(written);
      if (isMovable && path.startsWith(root)) return path.slice(root.length).replace(/^\/+/, '');
      // A writer that was given a relative location wrote all its paths from its own working folder.
      return isMovable && !isAbsolute(root) && !isAbsolute(path) ? posix.relative(root, path) : written;
    },
  };
}
