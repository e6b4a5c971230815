import { QuernError } from '../../../planner/errors.js';
import { type Field, sameType, withDistinctNames } from '../../../planner/types.js';
import type { FormatOptions } from '../../contracts/format.js';
import type { FileSource } from '../../formats/files/api.js';
import { choiceOption, listOption, normalizeOptions } from '../../formats/files/options.js';
import { createWriter } from '../../formats/output/choose-format.js';
import { mismatch } from '../../formats/output/existing/mismatch.js';
import { partitionPositions } from '../../formats/output/path-sink.js';
import { parquetOutputFormat } from '../../formats/parquet/format.js';
import type { AddFile } from '../../lakehouse/delta/log/actions.js';
import { parseSchema } from '../../lakehouse/delta/log/schema.js';
import type { DeltaSnapshot } from '../../lakehouse/delta/log/snapshot.js';
import { conflict } from '../../lakehouse/delta/write/commit.js';
import { type DataWrite, layoutOf } from '../../lakehouse/delta/write/data-files.js';
import { columnsOf, deltaField, newTable, withSchema } from '../../lakehouse/delta/write/definition.js';
import { checkRemovable } from '../../lakehouse/delta/write/features.js';
import type { TableFolder } from '../../lakehouse/folder.js';
import { againOnConflict } from '../conflicts.js';
import { foldCase } from '../names.js';
import type { Caller } from '../provider.js';
import { commitTable, orDiscard } from './commit.js';
import { Draft, NOWHERE, readersOf } from './draft.js';
import { checkVacant, findWritable, folderAt, typed } from './locations.js';

const MODES = ['error', 'overwrite', 'overwrite-partitions', 'append'] as const;

/** A write whose options have been checked. */
interface Copy {
  readonly folder: TableFolder;
  readonly mode: (typeof MODES)[number];
  readonly fields: readonly Field[];
  readonly partitionBy?: readonly string[];
}

const indexOf = (fields: readonly Field[], name: string): number =>
  fields.findIndex((field) => foldCase(field.name) === foldCase(name));

/** A column that keeps its name and type keeps its constraints and comment, and the table its partitioning if it can. */
function replaced(base: DeltaSnapshot, { fields, partitionBy }: Copy): DeltaSnapshot {
  checkRemovable(base);
  const [columns, old] = [columnsOf(base), parseSchema(base.metadata, base.folder.path).fields];
  const schema = fields.map((field) => {
    const index = columns.findIndex(({ name, type }) => name === field.name && sameType(type, field.type));
    return old[index] ?? deltaField(field);
  });
  const kept = base.metadata.partitionColumns.flatMap((key) => fields[indexOf(fields, key)]?.name ?? []);
  const partitionColumns = partitionBy ?? (kept.length < fields.length ? kept : []);
  const isAlike = JSON.stringify([schema, partitionColumns]) === JSON.stringify([old, base.metadata.partitionColumns]);
  return { ...(isAlike ? base : withSchema(base, schema, { partitionColumns })), files: new Map() };
}

/** The table that the new files are added to. */
function tableFor(base: DeltaSnapshot | undefined, copy: Copy): DeltaSnapshot {
  const { folder, mode, fields, partitionBy } = copy;
  if (!base) return newTable(folder, fields, partitionBy);
  if (mode === 'overwrite') return replaced(base, copy);
  if (mode === 'error') {
    const hint = 'set the mode to append or overwrite';
    throw new QuernError('ALREADY_EXISTS', `the Delta table ${folder.path} already exists`, { hint });
  }
  const columns = columnsOf(base);
  const advice = `select its columns (${columns.map(({ name }) => name).join(', ')})`;
  const extra = fields.find(({ name }) => indexOf(columns, name) < 0);
  if (extra) throw mismatch(`${folder.path} has no column "${extra.name}"`, advice);
  const missing = columns.find(({ name }) => indexOf(fields, name) < 0);
  if (missing) throw mismatch(`the result lacks the column "${missing.name}" of ${folder.path}`, advice);
  const keys = base.metadata.partitionColumns;
  if (partitionBy && foldCase(JSON.stringify(partitionBy)) !== foldCase(JSON.stringify(keys))) {
    throw mismatch(`${folder.path} is partitioned by ${keys.join(', ') || 'nothing'}`, 'leave out partition_by');
  }
  return base;
}

/** `COPY ... TO location (format delta)`. `inputs` are the files that the rows are computed from. */
export async function copyToDelta(
  location: string,
  result: readonly Field[],
  givenOptions: FormatOptions,
  inputs: readonly FileSource[],
  caller: Caller,
): Promise<DataWrite> {
  const options = normalizeOptions(givenOptions);
  const fields = typed(withDistinctNames(result));
  await createWriter({ ...parquetOutputFormat, name: 'delta' }, fields, options, ['mode', 'partition_by']);
  const named = listOption(options, 'partition_by');
  const partitionBy = named && partitionPositions(fields, named).map((position) => fields[position].name);
  const folder = folderAt(location, caller);
  const copy = { folder, mode: choiceOption(options, 'mode', MODES) ?? 'error', fields, partitionBy };

  let base = await findWritable(folder);
  if (!base) await checkVacant(folder);
  const readers = base ? readersOf(base, inputs) : [];
  for (const reader of readers) if (await reader.isStale()) throw conflict(folder.path);
  const table = tableFor(base, copy);
  const layout = layoutOf(table);

  /** Rows that were not computed from the table suit any later version of it that has the same columns. */
  const commit = async (files: readonly AddFile[], isRetry: boolean): Promise<void> => {
    if (isRetry) base = await findWritable(folder);
    const draft = new Draft(isRetry ? tableFor(base, copy) : table, caller);
    if (JSON.stringify(layoutOf(draft.table)) !== JSON.stringify(layout)) {
      throw new QuernError('ALREADY_EXISTS', `another writer gave the Delta table ${folder.path} other columns`);
    }
    await draft.add(files, { overwrites: copy.mode === 'overwrite-partitions', span: NOWHERE, name: folder.path });
    const isBlindAppend = copy.mode === 'append' && readers.length === 0;
    await commitTable(base, draft.table, { name: 'WRITE', isBlindAppend }, caller);
  };
  return {
    folder,
    layout: { ...layout, options, positions: layout.columns.map(({ name }) => indexOf(fields, name)) },
    commit: (files) =>
      orDiscard({ table, written: [...files] }, () =>
        readers.length > 0 ? commit(files, false) : againOnConflict(caller.signal, (isRetry) => commit(files, isRetry)),
      ),
  };
}
