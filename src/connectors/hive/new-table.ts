import { resolve } from 'node:path';
import { QuernError } from '../../../planner/errors.js';
import { type Field, isNested, typeName } from '../../../planner/types.js';
import { remoteScheme, withoutCredentials } from '../../contracts/urls.js';
import { localUser } from '../../filesystems/hadoop/name-nodes.js';
import type { ConnectorContext } from '../connector.js';
import { namedColumn } from '../records/rows.js';
import type { TableAddress } from './address.js';
import type { Metastore } from './metastore.js';
import type { TableRecord } from './records.js';
import { newStorage, pathOf, storedAs } from './storage.js';
import { columnRecord } from './types.js';

export interface TableDesign {
  /** With the partition keys. */
  readonly fields: readonly Field[];
  readonly partitionBy: readonly string[];
  /** Parquet by default. */
  readonly format?: string;
  /** Makes it an external table, whose files stay when it is dropped. */
  readonly location?: string;
}

export async function ownerName({ configuration }: ConnectorContext): Promise<string> {
  return localUser(await configuration());
}

/** A location as the metastore is to keep it. */
export function qualified(location: string): string {
  if (withoutCredentials(location) !== location) {
    throw new QuernError(
      'INVALID_OPTION',
      "a table's location cannot hold credentials, since the metastore shows it to all",
    );
  }
  return remoteScheme(location) ? pathOf(location) : `file:${resolve(pathOf(location))}`;
}

/** What the metastore is to be told of a table that does not exist yet. */
export async function designTable(
  address: TableAddress,
  design: TableDesign,
  metastore: Metastore,
  context: ConnectorContext,
): Promise<TableRecord> {
  const { fields, partitionBy, format = 'parquet' } = design;
  const repeated = [fields.map(({ name }) => name), partitionBy].flatMap((names) =>
    names.map((name) => name.toLowerCase()).filter((name, index, all) => all.indexOf(name) < index),
  );
  if (repeated.length > 0) throw new QuernError('ALREADY_EXISTS', `column "${repeated[0]}" is named twice`);
  const keys = partitionBy.map((name) => namedColumn(fields, name, 'partition_by'));
  const stored = fields.filter((field) => !keys.includes(field));
  if (stored.length === 0)
    throw new QuernError('INVALID_QUERY', 'every column is a partition key, which leaves none for the files');
  const unfit = keys.find(({ type }) => type.kind === 'blob' || isNested(type));
  if (unfit)
    throw new QuernError('UNSUPPORTED', `the ${typeName(unfit.type)} column ${unfit.name} cannot be a partition key`);
  const isExternal = design.location !== undefined;
  const home = await metastore.databaseLocation();
  const location =
    design.location === undefined ? `${home.replace(/\/$/, '')}/${address.table}` : qualified(design.location);
  await context.checkAllowed?.(pathOf(location));
  return {
    kind: isExternal ? 'EXTERNAL_TABLE' : 'MANAGED_TABLE',
    storage: newStorage(storedAs(format), stored.map(columnRecord), location),
    partitionKeys: keys.map(columnRecord),
    parameters: new Map(isExternal ? [['EXTERNAL', 'TRUE']] : []),
  };
}
