import { type Path, WHOLE } from '../../../../planner/paths.js';
import type { Field, SqlType } from '../../../../planner/types.js';
import type { Datum, NestedDatum } from '../../../../planner/values/datum.js';
import { datumToJson } from '../../../../planner/values/json.js';
import { percentDecode } from '../../../contracts/urls.js';
import { inputFile } from '../../../formats/files/input-file.js';
import { mapFiles } from '../../../formats/files/map-files.js';
import { openParquet } from '../../../formats/parquet/open.js';
import { entryAt, isAbsolute, type Location, locate, readText, type TableFolder } from '../../folder.js';
import { visitRecords } from '../../records.js';
import { type Action, parseActions } from './actions.js';
import { type Checkpoint, logFile } from './listing.js';

const ACTION_COLUMNS = ['add', 'remove', 'metaData', 'protocol', 'txn', 'domainMetadata', 'sidecar'];
/**
 * The first repeats `partitionValues`. A tombstone needs neither of the others, and delta-rs writes a damaged column for
 * its partition values where one is NULL.
 */
const UNREAD_FIELDS = ['add.partitionValues_parsed', 'remove.partitionValues', 'remove.extendedFileMetadata'];
/** A checkpoint may have statistics only in this form. */
const TYPED_STATISTICS = 'stats_parsed';

/** The value that a commit's JSON would have. */
function jsonValue(datum: Datum | null, type: SqlType): unknown {
  if (typeof datum !== 'object' || datum === null) return typeof datum === 'bigint' ? Number(datum) : datum;
  const parts = datum as NestedDatum;
  if (type.kind === 'list') return parts.map((part) => jsonValue(part, type.element));
  if (type.kind === 'map') return Object.fromEntries(parts as Iterable<[string, string | null]>);
  return type.kind === 'struct' ? jsonObject(parts, type.fields) : null;
}

function jsonObject(parts: NestedDatum, fields: readonly Field[]): Record<string, unknown> {
  const object: Record<string, unknown> = {};
  for (let index = 0; index < fields.length; index++) {
    const part = parts[index];
    if (part === null) continue;
    const { name, type } = fields[index];
    if (name === TYPED_STATISTICS) object.stats ??= datumToJson(part, type, 'UTC');
    else object[name] = jsonValue(part, type);
  }
  return object;
}

function readPaths({ name, type }: Field): readonly Path[] {
  if (type.kind !== 'struct') return WHOLE;
  return type.fields.flatMap((field, at) => (UNREAD_FIELDS.includes(`${name}.${field.name}`) ? [] : [[at]]));
}

async function readPart(location: Location): Promise<Action[]> {
  if (location.path.endsWith('.json')) return parseActions(await readText(location), location.path);
  const file = inputFile(location.fileSystem, await entryAt(location));
  const table = await openParquet(file, { binary_as_string: true, int96_nanoseconds: false });
  const columns = table.schema.flatMap(({ name }, column) => (ACTION_COLUMNS.includes(name) ? [column] : []));
  const fields = columns.map((column) => table.schema[column]);
  const actions: Action[] = [];
  await visitRecords(table, { columns, paths: fields.map(readPaths) }, (row) => actions.push(jsonObject(row, fields)));
  return actions;
}

/** The actions of all its parts and sidecars. */
export async function readCheckpoint(folder: TableFolder, { names }: Checkpoint): Promise<Action[]> {
  const actions = (await mapFiles(names, (name) => readPart(logFile(folder, name)))).flat();
  const sidecars = actions.flatMap(({ sidecar }) => (sidecar ? [percentDecode(sidecar.path)] : []));
  // A sidecar always lies in the table's own log, so only its name counts, and a table that was moved still opens.
  const place = (path: string): Location =>
    isAbsolute(path) && !path.includes('/_sidecars/')
      ? locate(folder, path)
      : logFile(folder, `_sidecars/${path.replace(/^.*\/_sidecars\//s, '')}`);
  return actions.concat((await mapFiles(sidecars, (path) => readPart(place(path)))).flat());
}
