import { QuernError } from '../../../planner/errors.js';
import * as types from '../../../planner/types.js';
import type { ListedColumn } from '../../contracts/listed-table.js';
import { damagedTable } from '../folder.js';

export interface IcebergField {
  readonly id: number;
  readonly name: string;
  readonly type: IcebergType;
  readonly 'initial-default'?: unknown;
}

export interface IcebergSchema {
  readonly type: 'struct';
  readonly 'schema-id'?: number;
  readonly fields: readonly IcebergField[];
}

type IcebergType =
  | string
  | IcebergSchema
  | { readonly type: 'list'; readonly 'element-id': number; readonly element: IcebergType }
  | {
      readonly type: 'map';
      readonly 'key-id': number;
      readonly key: IcebergType;
      readonly 'value-id': number;
      readonly value: IcebergType;
    };

interface MappedField {
  readonly 'field-id'?: number;
  readonly names?: readonly string[];
  readonly fields?: readonly MappedField[];
}

/** By field id, the names that a field has in files without ids. */
export type NameMapping = ReadonlyMap<number | undefined, readonly string[]>;

const PRIMITIVE_TYPES: ReadonlyMap<string, types.SqlType> = new Map([
  ['unknown', types.NULL_TYPE],
  ['boolean', types.BOOLEAN],
  ['int', types.INTEGER],
  ['long', types.BIGINT],
  ['float', types.REAL],
  ['double', types.DOUBLE],
  ['date', types.DATE],
  ['time', types.TIME],
  ['timestamp', types.TIMESTAMP],
  ['timestamptz', types.TIMESTAMPTZ],
  ['timestamp_ns', types.TIMESTAMP_NS],
  ['timestamptz_ns', types.TIMESTAMPTZ_NS],
  ['string', types.VARCHAR],
  ['uuid', types.VARCHAR],
  ['binary', types.BLOB],
  ['variant', types.JSON_TYPE],
]);

export function parseNameMapping(json: string | undefined, table: string): NameMapping {
  const mapping = new Map<number | undefined, readonly string[]>();
  const add = (field: MappedField): void => {
    mapping.set(field['field-id'], field.names ?? []);
    field.fields?.forEach(add);
  };
  try {
    (JSON.parse(json ?? '[]') as MappedField[]).forEach(add);
  } catch (cause) {
    throw damagedTable(table, 'its name mapping cannot be read', cause);
  }
  return mapping;
}

function primitiveType(name: string): types.SqlType | undefined {
  const [, precision, scale] = /^decimal\(\s*(\d+)\s*,\s*(\d+)\s*\)$/.exec(name)?.map(Number) ?? [];
  if (precision <= types.MAX_PRECISION) return types.decimal(precision, scale);
  return /^fixed\[\s*\d+\s*\]$/.test(name) ? types.BLOB : PRIMITIVE_TYPES.get(name);
}

/** `table` is for messages. */
export function listedColumn(field: IcebergField, mapping: NameMapping, table: string): ListedColumn {
  const { id, name, type: stored, 'initial-default': initial = null } = field;
  const refuse = (what: string): QuernError =>
    new QuernError('UNSUPPORTED', `${name} in the Iceberg table ${table} has ${what}, which is not supported`);
  const inner = (part: IcebergField): ListedColumn => listedColumn(part, mapping, table);
  const column = { id, name, storedNames: mapping.get(id) ?? [] };
  if (typeof stored === 'string') {
    const type = primitiveType(stored);
    if (!type) throw refuse(`the type ${stored}`);
    if (initial === null) return { ...column, type };
    return {
      ...column,
      type,
      initial: type.kind === 'blob' ? String(initial).replace(/../g, '\\x$&') : String(initial),
    };
  }
  if (initial !== null) throw refuse(`an initial default for a ${stored.type}`);
  if (stored.type === 'list') {
    const element = inner({ id: stored['element-id'], name, type: stored.element });
    return { ...column, type: types.listOf(element.type), children: [element] };
  }
  if (stored.type === 'map') {
    const children = [
      inner({ id: stored['key-id'], name: 'key', type: stored.key }),
      inner({ id: stored['value-id'], name: 'value', type: stored.value }),
    ];
    const type = types.mapOf(children[0].type, children[1].type);
    return { ...column, type, children: [{ name, type: types.elementOf(type), storedNames: [], children }] };
  }
  if (stored.type !== 'struct' || stored.fields.length === 0) throw refuse(`the type ${JSON.stringify(stored)}`);
  const children = listedColumns(stored, mapping, table);
  return {
    ...column,
    type: types.structOf(children.map((child) => ({ name: child.name, type: child.type }))),
    children,
  };
}

/** Iceberg's names may differ only in case, and SQL's may not. */
export function listedColumns({ fields }: IcebergSchema, mapping: NameMapping, table: string): ListedColumn[] {
  const columns = fields.map((field) => listedColumn(field, mapping, table));
  return types.withDistinctNames(columns).map(({ name }, index) => ({ ...columns[index], name }));
}

/** The index of the column that has a field, and then the way to it through structs. */
export function placeOf(columns: readonly ListedColumn[], id: number): number[] | undefined {
  for (const [index, column] of columns.entries()) {
    const below =
      column.id === id ? [] : column.type.kind === 'struct' ? placeOf(column.children ?? [], id) : undefined;
    if (below) return [index, ...below];
  }
  return undefined;
}

/** The ids of the fields of the type `uuid`, which is VARCHAR in SQL but bytes in manifests. */
export function uuidFields({ fields }: IcebergSchema): number[] {
  return fields.flatMap(({ id, type }) =>
    typeof type === 'string' ? (type === 'uuid' ? [id] : []) : type.type === 'struct' ? uuidFields(type) : [],
  );
}
