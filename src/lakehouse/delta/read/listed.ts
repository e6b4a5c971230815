import { QuernError } from '../../../../planner/errors.js';
import { BLOB, childTypes, elementOf, isInteger, type MapType, type SqlType } from '../../../../planner/types.js';
import { formatDatum, parseDatum } from '../../../../planner/values/index.js';
import type { ListedColumn, ListedFile, PositionDeletes } from '../../../contracts/listed-table.js';
import { percentDecode } from '../../../contracts/urls.js';
import { formatUuid } from '../../../formats/binary/values.js';
import { damagedTable } from '../../folder.js';
import { decodeZ85 } from '../../scan/deletion-vector.js';
import type { AddFile, DeletionVector } from '../log/actions.js';
import {
  columnMappingOf,
  type DeltaField,
  type DeltaType,
  parseSchema,
  physicalName,
  sqlTypeOf,
} from '../log/schema.js';
import type { DeltaSnapshot } from '../log/snapshot.js';
import { sqlField, storedType } from '../sql-types/stored-types.js';

export type DeltaTable = Pick<DeltaSnapshot, 'folder' | 'protocol' | 'metadata'>;

const UUID_LETTERS = 20;
/** A file of deletion vectors starts with a byte for its format. */
const FIRST_VECTOR_OFFSET = 1;

/** Each has one stored name, which the log's statistics and partition values use too. */
export function listedColumns({ folder, protocol, metadata }: DeltaTable): ListedColumn[] {
  const mapping = columnMappingOf(protocol, metadata);
  const part = (name: string, stored: DeltaType, place: string): ListedColumn => {
    const column = { name, type: sqlTypeOf(stored, place), storedNames: [name] };
    if (typeof stored === 'string') return column;
    if (stored.type === 'struct') return { ...column, children: stored.fields.map((inner) => field(inner, place)) };
    if (stored.type === 'array') return { ...column, children: [part(name, stored.elementType, place)] };
    const children = [part('key', stored.keyType, place), part('value', stored.valueType, place)];
    return { ...column, children: [{ name, type: elementOf(column.type as MapType), storedNames: [], children }] };
  };
  const field = (own: DeltaField, place: string): ListedColumn => ({
    ...part(own.name, own.type, place),
    storedNames: [physicalName(own, mapping)],
    ...(mapping === 'id' && { id: Number(own.metadata?.['delta.columnMapping.id']) }),
  });
  return parseSchema(metadata, folder.path).fields.map((own) => {
    const stored = field(own, `column ${own.name} of ${folder.path}`);
    return withType(stored, sqlField(stored, own.metadata).type);
  });
}

/** The same column under the SQL type that its stored type stands for. */
function withType(column: ListedColumn, type: SqlType, name = column.name): ListedColumn {
  if (type === column.type) return { ...column, name };
  const names = type.kind === 'struct' ? type.fields.map((inner) => inner.name) : [];
  const children = column.children?.map((child, index) => withType(child, childTypes(type)[index], names[index]));
  return { ...column, name, type, ...(children && { children }) };
}

function positionDeletes(vector: DeletionVector, table: string): PositionDeletes {
  const { storageType, pathOrInlineDv: text, sizeInBytes: size, cardinality: count } = vector;
  if (storageType === 'i') return { kind: 'inline', text, count };
  const stored = { kind: 'vector', offset: vector.offset ?? FIRST_VECTOR_OFFSET, size, count } as const;
  if (storageType === 'p') return { ...stored, path: percentDecode(text) };
  if (storageType !== 'u')
    throw new QuernError('UNSUPPORTED', `${table} has a deletion vector of the storage type ${storageType}`);
  const uuid = text.length < UUID_LETTERS ? undefined : decodeZ85(text.slice(-UUID_LETTERS));
  if (!uuid) throw damagedTable(table, `the deletion vector ${text} has no UUID`);
  const prefix = text.slice(0, -UUID_LETTERS);
  return { ...stored, path: `${prefix && `${prefix}/`}deletion_vector_${formatUuid(Buffer.from(uuid))}.bin` };
}

/** Parsing all of a file's statistics would take most of the time that opening a large table does. */
function rowCount(stats: string | null | undefined): number | undefined {
  if (!stats) return undefined;
  let rows: unknown = Number(/^\{\s*"numRecords"\s*:\s*(\d+)\s*[,}]/.exec(stats)?.[1]);
  try {
    if (Number.isNaN(rows)) rows = JSON.parse(stats).numRecords;
  } catch {
    return undefined;
  }
  return Number.isSafeInteger(rows) && (rows as number) >= 0 ? (rows as number) : undefined;
}

/** A partition's value as `parseDatum` reads it. */
function partitionText(text: string, type: SqlType): string {
  if (type.kind === 'blob') return formatDatum(new TextEncoder().encode(text), BLOB);
  const stored = storedType(type);
  return stored.kind === 'bigint' && !isInteger(type) ? formatDatum(parseDatum(text, stored), type) : text;
}

export function listedFiles(
  table: DeltaTable,
  columns: readonly ListedColumn[],
  files: readonly AddFile[],
): ListedFile[] {
  const { path: folder } = table.folder;
  const partitions = (table.metadata.partitionColumns ?? []).map((key) => {
    const index = columns.findIndex(({ name }) => name.toLowerCase() === key.toLowerCase());
    if (index < 0) throw damagedTable(folder, `it is partitioned by ${key}, which is not among its columns`);
    return { index, name: columns[index].storedNames[0], type: columns[index].type };
  });
  const paths = new Set<string>();
  return files.map((file): ListedFile => {
    const values: Record<number, string | null> = {};
    const given = file.partitionValues ?? {};
    for (const { index, name, type } of partitions) {
      const key = Object.hasOwn(given, name)
        ? name
        : Object.keys(given).find((own) => own.toLowerCase() === name.toLowerCase());
      // The protocol reads an empty value as NULL, whatever its type.
      const text = (key !== undefined && given[key]) || null;
      values[index] = text && partitionText(text, type);
    }
    const path = percentDecode(file.path);
    if (paths.size === paths.add(path).size) throw damagedTable(folder, `its log lists ${path} twice`);
    const listed = { path, size: file.size, rows: rowCount(file.stats), values };
    return file.deletionVector
      ? { ...listed, positionDeletes: [positionDeletes(file.deletionVector, folder)] }
      : listed;
  });
}
