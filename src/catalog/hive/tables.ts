import { bindTypeName, optionValue } from '../../../planner/bind/index.js';
import { QuernError } from '../../../planner/errors.js';
import type * as syntax from '../../../planner/parse/syntax.js';
import type { Field } from '../../../planner/types.js';
import { formatDatum, parseDatum } from '../../../planner/values/index.js';
import type { ConnectorContext } from '../../connectors/connector.js';
import { addressOf, type TableAddress } from '../../connectors/hive/address.js';
import { Metastore } from '../../connectors/hive/metastore.js';
import { designTable, ownerName, type TableDesign } from '../../connectors/hive/new-table.js';
import { partitionName } from '../../connectors/hive/partition-names.js';
import { type HiveWrite, openHiveSink } from '../../connectors/hive/sink.js';
import { pathOf } from '../../connectors/hive/storage.js';
import { describeTable, unknownTable } from '../../connectors/hive/table.js';
import { HIVE_NULL } from '../../formats/files/partitions.js';
import { columnIndex, type PlacedPath } from '../names.js';
import type { Caller, RowFeed, TableDefinition, WritableTable } from '../provider.js';
import { hiveUrl } from './provider.js';

/* What the Hive provider asks of the metastore. */

interface Target {
  readonly address: TableAddress;
  readonly store: ConnectorContext;
}

async function targetOf({ path }: PlacedPath, caller: Caller, kind: 'table' | 'database' = 'table'): Promise<Target> {
  const store = caller.connectorContext();
  return { address: await addressOf(hiveUrl(path), store, kind), store };
}

function ask<Result>({ address, store }: Target, work: (metastore: Metastore) => Promise<Result>): Promise<Result> {
  return Metastore.use(address, store.signal, work);
}

export async function tableNames(database: PlacedPath, caller: Caller): Promise<readonly string[]> {
  return ask(await targetOf(database, caller, 'database'), (metastore) => metastore.tableNames());
}

export async function exists(name: PlacedPath, caller: Caller): Promise<boolean> {
  return Boolean(await ask(await targetOf(name, caller), (metastore) => metastore.table()));
}

export async function dropTables(names: readonly PlacedPath[], ifExists: boolean, caller: Caller): Promise<void> {
  const found: Target[] = [];
  for (const name of names) {
    const target = await targetOf(name, caller);
    const table = await ask(target, (metastore) => metastore.table());
    if (!table && !ifExists) throw unknownTable(target.address);
    if (!table) continue;
    if (table.storage.location) await target.store.checkAllowed?.(pathOf(table.storage.location));
    found.push(target);
  }
  for (const target of found) await ask(target, (metastore) => metastore.dropTable());
}

function designOf(
  { parameters }: Caller,
  storage: syntax.TableStorage | undefined,
  fields: readonly Field[],
): TableDesign {
  const keys = storage?.partitionedBy ?? [];
  const declared = keys.flatMap(({ name, type }) => (type ? { name: name.text, type: bindTypeName(type) } : []));
  const all = [...fields, ...declared];
  const location = storage?.location && optionValue(storage.location, parameters);
  if (location !== undefined && typeof location !== 'string') {
    throw new QuernError('INVALID_PARAMETER', 'the location must be a string', { span: storage?.location?.span });
  }
  const partitionBy = keys.map(({ name }) => all[columnIndex(all, name)].name);
  return { fields: all, partitionBy, format: storage?.format?.text, location };
}

/** Runs a query into a table, and gives the number of rows. */
async function write(
  { address, store }: Target,
  rows: RowFeed,
  writeFor: (fields: readonly Field[]) => HiveWrite,
): Promise<number> {
  let rowCount = 0;
  const onRows = (count: number): void => {
    rowCount += count;
  };
  await rows((fields) => {
    rowCount = 0;
    return openHiveSink(address, { ...writeFor(fields), onRows }, store);
  });
  return rowCount;
}

export async function createTable(name: PlacedPath, definition: TableDefinition, caller: Caller): Promise<number> {
  const target = await targetOf(name, caller);
  const { storage } = definition;
  if ('rows' in definition) {
    return write(target, definition.rows, (fields) => ({ ...designOf(caller, storage, fields), mode: 'error' }));
  }
  const design = designOf(caller, storage, definition.fields);
  await ask(target, async (metastore) => {
    const table = await designTable(target.address, design, metastore, target.store);
    await metastore.createTable(table, await ownerName(target.store));
  });
  return 0;
}

export async function writable(name: PlacedPath, caller: Caller): Promise<WritableTable> {
  const target = await targetOf(name, caller);
  const record = await ask(target, (metastore) => metastore.table());
  if (!record) throw unknownTable(target.address);
  const { label, schema, storedCount } = describeTable(target.address.label, record);
  const partitionKeys = schema.slice(storedCount);
  return {
    name: label,
    columns: schema,
    partitionKeys,
    write({ added, overwrites, partition: values }) {
      const texts = values?.map((value, index) => {
        const { type } = partitionKeys[index];
        return value === null || value === '' ? HIVE_NULL : formatDatum(parseDatum(String(value), type), type);
      });
      const partition = texts && partitionName(partitionKeys, texts);
      const mode = overwrites ? 'overwrite-partitions' : 'append';
      return write(target, added, (fields) => ({ fields, partitionBy: [], mode, partition }));
    },
  };
}
