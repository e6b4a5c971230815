import { QuernError } from '../../../planner/errors.js';
import type { Field } from '../../../planner/types.js';
import type { Datum, NestedDatum } from '../../../planner/values/datum.js';
import { openAvro } from '../../formats/avro/open.js';
import { inputFile } from '../../formats/files/input-file.js';
import { mapFiles } from '../../formats/files/map-files.js';
import { damagedTable, entryAt, type Location } from '../folder.js';
import { visitRecords } from '../records.js';
import type { Snapshot } from './metadata.js';

export const Content = { data: 0, positionDeletes: 1, equalityDeletes: 2 } as const;
const DELETED_STATUS = 2;

/** A data file or a delete file that a snapshot has. */
export interface ManifestEntry {
  readonly content: number;
  /** As the manifest has it. */
  readonly path: string;
  readonly format: string;
  readonly size: number;
  readonly rows: number;
  readonly sequence: number;
  /** Unknown for a snapshot that has no manifest list. */
  readonly specId?: number;
  /** A value for each field of the spec. */
  readonly partition: NestedDatum;
  /** Each is a list of pairs of a field id and a value. */
  readonly lowerBounds: NestedDatum;
  readonly upperBounds: NestedDatum;
  readonly nullCounts: NestedDatum;
  readonly equalityIds: readonly number[];
  /** The only data file whose rows it deletes. */
  readonly target?: string;
  /** Where a deletion vector lies in its file. */
  readonly offset: number;
  readonly length: number;
}

/** The value for a field in one of an entry's lists of pairs. */
export function statisticOf(pairs: NestedDatum, id: number | undefined): Datum | undefined {
  return (pairs as readonly NestedDatum[]).find((pair) => pair[0] === id)?.[1] ?? undefined;
}

type Member = (name: string) => Datum | undefined;

/** Gives each record's members by name, and those of its `data_file` too. */
async function readAvro<Item>(location: Location, convert: (member: Member) => Item | undefined): Promise<Item[]> {
  const table = await openAvro(inputFile(location.fileSystem, await entryAt(location)));
  const placesIn = (fields: readonly Field[]): Map<string, number> => new Map(fields.map(({ name }, at) => [name, at]));
  const outer = placesIn(table.schema);
  const fileAt = outer.get('data_file') ?? -1;
  const fileType = table.schema[fileAt]?.type;
  const inner = placesIn(fileType?.kind === 'struct' ? fileType.fields : []);
  const items: Item[] = [];
  await visitRecords(table, { columns: [...table.schema.keys()] }, (record) => {
    const item = convert((name) => {
      const at = inner.get(name);
      return (at === undefined ? record[outer.get(name) ?? -1] : (record[fileAt] as NestedDatum)[at]) ?? undefined;
    });
    if (item !== undefined) items.push(item);
  });
  return items;
}

function listOf(datum: Datum | undefined): NestedDatum {
  return Array.isArray(datum) ? datum : [];
}

function requiredPath(member: Member, name: string, file: string): string {
  const path = member(name);
  if (typeof path !== 'string') throw damagedTable(file, `it has no ${name}`);
  if ((member('key_metadata') as Uint8Array | undefined)?.length)
    throw new QuernError('UNSUPPORTED', `${path} is encrypted, and Iceberg's encryption is not supported`);
  return path;
}

interface Manifest {
  readonly path: string;
  readonly sequence: number;
  readonly specId?: number;
}

function entryOf(member: Member, manifest: Manifest): ManifestEntry | undefined {
  if (member('status') === DELETED_STATUS) return undefined;
  return {
    content: Number(member('content') ?? Content.data),
    path: requiredPath(member, 'file_path', manifest.path),
    format: String(member('file_format')).toUpperCase(),
    size: Number(member('file_size_in_bytes')),
    rows: Number(member('record_count')),
    // A file that its manifest's own commit added has that commit's number.
    sequence: Number(member('sequence_number') ?? manifest.sequence),
    specId: manifest.specId,
    partition: listOf(member('partition')),
    lowerBounds: listOf(member('lower_bounds')),
    upperBounds: listOf(member('upper_bounds')),
    nullCounts: listOf(member('null_value_counts')),
    equalityIds: listOf(member('equality_ids')).map(Number),
    target: member('referenced_data_file') as string | undefined,
    offset: Number(member('content_offset')),
    length: Number(member('content_size_in_bytes')),
  };
}

/** The files of a snapshot, the oldest first. `place` finds a path that the metadata has. */
export async function readEntries(
  snapshot: Snapshot,
  place: (written: string) => Location,
  signal?: AbortSignal,
): Promise<ManifestEntry[]> {
  const list = snapshot['manifest-list'];
  if (snapshot['key-id'])
    throw new QuernError('UNSUPPORTED', `${list} is encrypted, and Iceberg's encryption is not supported`);
  if (!list && !snapshot.manifests)
    throw damagedTable(`the snapshot ${snapshot['snapshot-id']}`, 'it has no manifests');
  const manifests: readonly Manifest[] = list
    ? await readAvro(place(list), (member) => ({
        path: requiredPath(member, 'manifest_path', list),
        sequence: Number(member('sequence_number') ?? 0),
        specId: Number(member('partition_spec_id')),
      }))
    : (snapshot.manifests ?? []).map((path) => ({ path, sequence: 0 }));
  const read = (manifest: Manifest): Promise<ManifestEntry[]> =>
    readAvro(place(manifest.path), (member) => entryOf(member, manifest));
  return (await mapFiles(manifests, read, signal)).flat().sort((a, b) => a.sequence - b.sequence);
}
