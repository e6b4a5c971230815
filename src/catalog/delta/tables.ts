import { QuernError } from '../../../planner/errors.js';
import type { DeltaSnapshot } from '../../lakehouse/delta/log/snapshot.js';
import type { Operation } from '../../lakehouse/delta/write/commit.js';
import { layoutOf } from '../../lakehouse/delta/write/data-files.js';
import { type Column, columnsOf, newTable, succeeding } from '../../lakehouse/delta/write/definition.js';
import { vacuum } from '../../lakehouse/delta/write/vacuum.js';
import { columnIndex } from '../names.js';
import type { Caller, TableDefinition, TableName, WritableTable } from '../provider.js';
import { commitTable, orDiscard } from './commit.js';
import { Draft } from './draft.js';
import { checkVacant, findWritable, folderAt, typed } from './locations.js';
import { rowsOf } from './rows.js';

export async function exists({ path }: TableName, caller: Caller): Promise<boolean> {
  return (await findWritable(folderAt(path[0], caller))) !== undefined;
}

export async function tableAt({ path, span }: TableName, caller: Caller): Promise<DeltaSnapshot> {
  const folder = folderAt(path[0], caller);
  const snapshot = await findWritable(folder).catch(async (error) => {
    // Looking for a log below a plain file fails on some stores.
    if ((await folder.fileSystem.stat(folder.path))?.kind !== 'file') throw error;
    return undefined;
  });
  if (snapshot) return snapshot;
  const hint =
    "make a Delta table with COPY ... TO 'folder' (format delta), or write plain files again with COPY ... TO";
  throw (await folder.fileSystem.stat(folder.path))
    ? new QuernError('UNSUPPORTED', `cannot change ${folder.path}: it is not a Delta table`, { span, hint })
    : new QuernError('FILE_NOT_FOUND', `there is no Delta table at ${folder.path}`, { span, hint });
}

/** Runs `work` on a draft, and commits what it leaves there. */
export function edit<Value>(
  base: DeltaSnapshot,
  name: Operation['name'],
  caller: Caller,
  work: (draft: Draft) => Promise<Value>,
): Promise<Value> {
  const draft = new Draft(base, caller);
  return orDiscard(draft, async () => {
    const value = await work(draft);
    await commitTable(base, draft.table, { name, isBlindAppend: name === 'WRITE' && draft.isBlindAppend }, caller);
    return value;
  });
}

export async function writable(name: TableName, caller: Caller): Promise<WritableTable> {
  const base = await tableAt(name, caller);
  const { columns, keys } = layoutOf(base);
  const { path } = base.folder;
  let wasRead = false;
  return {
    name: path,
    columns: columnsOf(base),
    partitionKeys: keys.map((position) => columns[position]),
    withRowIds() {
      wasRead = true;
      return rowsOf(base, { rowIds: true, signal: caller.signal });
    },
    write: (change) => edit(base, wasRead ? 'MERGE' : 'WRITE', caller, (draft) => draft.apply(change, path)),
    optimize: () => edit(base, 'OPTIMIZE', caller, (draft) => draft.optimize()),
  };
}

export async function vacuumTable(name: TableName, retention: number | undefined, caller: Caller): Promise<void> {
  await vacuum(await tableAt(name, caller), caller.signal, retention);
}

export async function createTable(name: TableName, definition: TableDefinition, caller: Caller): Promise<number> {
  const folder = folderAt(name.path[0], caller);
  const base = await findWritable(folder);
  if (!base) await checkVacant(folder);
  const define = (fields: readonly Column[]): DeltaSnapshot => {
    const keys = (definition.storage?.partitionedBy ?? []).map((key) => fields[columnIndex(fields, key.name)].name);
    if (new Set(keys).size < keys.length || keys.length === fields.length) {
      const message = 'PARTITIONED BY must name each column at most once, and leave one for the files';
      throw new QuernError('INVALID_QUERY', message, { span: name.span });
    }
    const table = newTable(folder, fields, keys);
    layoutOf(table);
    return base ? succeeding(base, table) : table;
  };
  const draft = new Draft(newTable(folder, []), caller);
  return orDiscard(draft, async () => {
    let count = 0;
    if ('rows' in definition) count = await draft.fill(definition.rows, (fields) => define(typed(fields)), folder.path);
    else draft.table = define(definition.fields.map((field, index) => ({ ...field, ...definition.rules[index] })));
    await commitTable(base, draft.table, { name: base ? 'REPLACE TABLE' : 'CREATE TABLE' }, caller);
    return count;
  });
}
