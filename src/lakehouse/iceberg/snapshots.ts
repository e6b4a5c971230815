import { QuernError } from '../../../planner/errors.js';
import type { FormatOptions } from '../../contracts/format.js';
import { invalidOption } from '../../formats/files/options.js';
import { damagedTable } from '../folder.js';
import { instantOption, tooEarly } from '../table-options.js';
import type { Snapshot, SnapshotId, TableMetadata } from './metadata.js';
import type { IcebergSchema } from './schema.js';

/** Those after the first of each are other engines' names for it. */
const ID_OPTIONS = ['snapshot_id', 'snapshot_from_id', 'version'];
const TIME_OPTIONS = ['timestamp', 'snapshot_from_timestamp'];
export const SNAPSHOT_OPTIONS = [...ID_OPTIONS, ...TIME_OPTIONS, 'ref'];

export function schemasOf({ schemas, schema }: TableMetadata): readonly IcebergSchema[] {
  return schemas ?? (schema ? [schema] : []);
}

/** The snapshot that the options ask for, if the table has any, and the schema that it is read with. */
export function chooseSnapshot(
  metadata: TableMetadata,
  options: FormatOptions,
  table: string,
  timeZone?: string,
): { readonly snapshot?: Snapshot; readonly schema: IcebergSchema } {
  const label = `the Iceberg table ${table}`;
  const find = (id: SnapshotId): Snapshot | undefined =>
    metadata.snapshots?.find((snapshot) => String(snapshot['snapshot-id']) === String(id));
  const schemaWith = (id = metadata['current-schema-id']): IcebergSchema => {
    const schemas = schemasOf(metadata);
    const schema = schemas.find((each) => id === undefined || (each['schema-id'] ?? 0) === id);
    if (!schema || !Array.isArray(schema.fields)) throw damagedTable(table, `it lacks its schema ${id ?? 0}`);
    return schema;
  };
  const earlier = (id: SnapshotId, hasOwnSchema = true): { snapshot: Snapshot; schema: IcebergSchema } => {
    const snapshot = find(id);
    const hint = 'iceberg_snapshots lists those that have not expired';
    if (!snapshot) throw new QuernError('INVALID_OPTION', `${label} has no snapshot ${id}`, { hint });
    return { snapshot, schema: schemaWith(hasOwnSchema ? snapshot['schema-id'] : undefined) };
  };

  const name = SNAPSHOT_OPTIONS.find((each) => options[each] !== undefined);
  if (name === undefined) {
    const current = metadata['current-snapshot-id'] ?? -1;
    const snapshot = find(current);
    if (!snapshot && current !== -1) throw damagedTable(table, `it lacks its current snapshot ${current}`);
    return { snapshot, schema: schemaWith() };
  }
  if (TIME_OPTIONS.includes(name)) {
    const instant = instantOption(options, name, timeZone) ?? 0;
    // The log has what was current at each time. The list of snapshots also has branches, and what was rolled back.
    const log = metadata['snapshot-log'] ?? [];
    const entry = log.findLast((each) => each['timestamp-ms'] <= instant);
    if (!entry) throw tooEarly(label, log[0]?.['timestamp-ms']);
    return earlier(entry['snapshot-id']);
  }
  const value = options[name];
  if (typeof value === 'number' && !Number.isSafeInteger(value))
    throw invalidOption(name, 'a bigint or a string, since a number cannot hold all its digits');
  const text = String(value);
  if (name !== 'ref' && /^-?\d+$/.test(text)) return earlier(text);
  const ref = metadata.refs && Object.hasOwn(metadata.refs, text) ? metadata.refs[text] : undefined;
  if (!ref) throw new QuernError('INVALID_OPTION', `${label} has no branch or tag ${text}`);
  return earlier(ref['snapshot-id'], ref.type === 'tag');
}
