import { QuernError } from '../../../../planner/errors.js';
import * as types from '../../../../planner/types.js';
import { damagedTable } from '../../folder.js';
import type { Metadata, Protocol } from './actions.js';

export interface DeltaField {
  readonly name: string;
  readonly type: DeltaType;
  readonly nullable: boolean;
  readonly metadata?: Readonly<Record<string, unknown>>;
}

export interface DeltaStruct {
  readonly type: 'struct';
  readonly fields: readonly DeltaField[];
}

/** A primitive type is its name, such as `long` or `decimal(15,2)`. */
export type DeltaType =
  | string
  | DeltaStruct
  | { readonly type: 'array'; readonly elementType: DeltaType; readonly containsNull: boolean }
  | {
      readonly type: 'map';
      readonly keyType: DeltaType;
      readonly valueType: DeltaType;
      readonly valueContainsNull: boolean;
    };

export const PRIMITIVE_TYPES: ReadonlyMap<string, types.SqlType> = new Map([
  ['boolean', types.BOOLEAN],
  ['byte', types.TINYINT],
  ['short', types.SMALLINT],
  ['integer', types.INTEGER],
  ['long', types.BIGINT],
  ['float', types.REAL],
  ['double', types.DOUBLE],
  ['string', types.VARCHAR],
  ['binary', types.BLOB],
  ['date', types.DATE],
  ['timestamp', types.TIMESTAMPTZ],
  ['timestamp_ntz', types.TIMESTAMP],
  ['variant', types.JSON_TYPE],
  ['void', types.NULL_TYPE],
]);

/** `table` is the table's path, for messages. */
export function parseSchema({ schemaString }: Pick<Metadata, 'schemaString'>, table: string): DeltaStruct {
  let schema: DeltaStruct | null;
  try {
    schema = JSON.parse(schemaString);
  } catch (cause) {
    throw damagedTable(table, 'its schema is not JSON', cause);
  }
  if (!schema || !Array.isArray(schema.fields)) throw damagedTable(table, 'its schema has no fields');
  return schema;
}

/** `column` says where the type stands, for messages. */
export function sqlTypeOf(type: DeltaType, column: string): types.SqlType {
  const inner = (part: DeltaType): types.SqlType => sqlTypeOf(part, column);
  if (typeof type === 'string') {
    const [, precision, scale] = /^decimal\(\s*(\d+)\s*,\s*(\d+)\s*\)$/.exec(type)?.map(Number) ?? [];
    const known = precision <= types.MAX_PRECISION ? types.decimal(precision, scale) : PRIMITIVE_TYPES.get(type);
    if (known) return known;
  } else if (type?.type === 'array') return types.listOf(inner(type.elementType));
  else if (type?.type === 'map') return types.mapOf(inner(type.keyType), inner(type.valueType));
  else if (type?.type === 'struct' && type.fields.length > 0)
    return types.structOf(type.fields.map((field) => ({ name: field.name, type: inner(field.type) })));
  throw new QuernError('UNSUPPORTED', `${column} has the Delta type ${JSON.stringify(type)}, which is not supported`);
}

export type ColumnMapping = 'none' | 'name' | 'id';

/** How columns are found in data files. The property counts only if the protocol has the feature. */
export function columnMappingOf(protocol: Protocol, { configuration }: Metadata): ColumnMapping {
  const mode = configuration?.['delta.columnMapping.mode']?.toLowerCase() ?? 'none';
  const isSupported = protocol.minReaderVersion === 2 || protocol.readerFeatures?.includes('columnMapping');
  if (!isSupported || mode === 'none') return 'none';
  if (mode === 'name' || mode === 'id') return mode;
  throw new QuernError('UNSUPPORTED', `the Delta column mapping mode ${mode} is not supported`);
}

/** A field's name in data files, statistics and partition values. */
export function physicalName({ name, metadata }: DeltaField, mapping: ColumnMapping): string {
  return mapping === 'none' ? name : String(metadata?.['delta.columnMapping.physicalName'] ?? name);
}
