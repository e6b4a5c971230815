import type { Restriction } from '../../../../planner/bind/environment.js';
import { type Field, type SqlType, someType, typeName } from '../../../../planner/types.js';
import { damagedTable, type TableFolder } from '../../folder.js';
import type { Metadata, Protocol } from '../log/actions.js';
import { type DeltaField, type DeltaType, PRIMITIVE_TYPES, parseSchema, sqlTypeOf } from '../log/schema.js';
import { applyCommits, type DeltaSnapshot } from '../log/snapshot.js';
import { sqlField, storedType, typeMetadata } from '../sql-types/stored-types.js';
import { writerFeatures } from './features.js';

/** What UUID, VARCHAR(n) and their like demand of a value. */
const RESTRICTION_KEY = 'quern.restriction';
const NO_ZONE = 'timestampNtz';
/** The oldest protocol that has NOT NULL. Every engine reads and writes it. */
const PLAIN_PROTOCOL: Protocol = { minReaderVersion: 1, minWriterVersion: 2 };

export interface Column extends Field {
  readonly notNull?: boolean;
  readonly restriction?: Restriction;
}

function deltaType(stored: SqlType): DeltaType {
  switch (stored.kind) {
    case 'list':
      return { type: 'array', elementType: deltaType(stored.element), containsNull: true };
    case 'map':
      return {
        type: 'map',
        keyType: deltaType(stored.key),
        valueType: deltaType(stored.value),
        valueContainsNull: true,
      };
    case 'struct':
      return { type: 'struct', fields: stored.fields.map(deltaField) };
    default:
      return [...PRIMITIVE_TYPES].find(([, { kind }]) => kind === stored.kind)?.[0] ?? typeName(stored).toLowerCase();
  }
}

export function deltaField({ name, type, notNull, restriction }: Column): DeltaField {
  const metadata = { ...typeMetadata(type), ...(restriction && { [RESTRICTION_KEY]: JSON.stringify(restriction) }) };
  return { name, type: deltaType(storedType(type)), nullable: !notNull, metadata };
}

function restrictionIn(text: unknown, table: string): Restriction | undefined {
  try {
    return text === undefined ? undefined : JSON.parse(text as string);
  } catch (cause) {
    throw damagedTable(table, `a column's ${RESTRICTION_KEY} is not JSON`, cause);
  }
}

/** The table's columns, in their SQL types. */
export function columnsOf({ metadata, folder }: DeltaSnapshot): Column[] {
  return parseSchema(metadata, folder.path).fields.map(({ name, type, nullable, metadata: own }) => ({
    ...sqlField({ name, type: sqlTypeOf(type, `the column "${name}"`) }, own),
    notNull: nullable === false,
    restriction: restrictionIn(own?.[RESTRICTION_KEY], folder.path),
  }));
}

/** The protocol, raised if these fields need that. It is never lowered. */
function protocolFor(fields: readonly DeltaField[], protocol: Protocol): Protocol {
  const isNeeded = fields.some(({ name, type }) => someType(sqlTypeOf(type, name), ({ kind }) => kind === 'timestamp'));
  if (!isNeeded || protocol.readerFeatures?.includes(NO_ZONE)) return protocol;
  const readerFeatures = protocol.readerFeatures ?? (protocol.minReaderVersion === 2 ? ['columnMapping'] : []);
  return {
    minReaderVersion: 3,
    minWriterVersion: 7,
    readerFeatures: [...readerFeatures, NO_ZONE],
    writerFeatures: [...writerFeatures(protocol), NO_ZONE],
  };
}

/** The same version of the table under another schema, with the same files. */
export function withSchema(
  snapshot: DeltaSnapshot,
  fields: readonly DeltaField[],
  changes: Partial<Metadata> = {},
): DeltaSnapshot {
  const metadata = { ...snapshot.metadata, schemaString: JSON.stringify({ type: 'struct', fields }), ...changes };
  return { ...snapshot, metadata, protocol: protocolFor(fields, snapshot.protocol) };
}

/** A table before its first commit, whose version is -1. */
export function newTable(
  folder: TableFolder,
  columns: readonly Column[],
  partitionColumns: readonly string[] = [],
  configuration: Metadata['configuration'] = {},
): DeltaSnapshot {
  const metaData: Metadata = {
    id: crypto.randomUUID(),
    format: { provider: 'parquet', options: {} },
    schemaString: '',
    partitionColumns,
    configuration,
    createdTime: Date.now(),
  };
  const empty = applyCommits({ folder }, [[{ protocol: PLAIN_PROTOCOL }, { metaData }]], -1);
  return withSchema(empty, columns.map(deltaField));
}

/** `table`, as the next contents of `earlier`: it keeps that one's identity, properties and protocol. */
export function succeeding(earlier: DeltaSnapshot, table: DeltaSnapshot): DeltaSnapshot {
  if (earlier.metadata.id === table.metadata.id) return table;
  const { fields } = parseSchema(table.metadata, table.folder.path);
  const { partitionColumns } = table.metadata;
  return withSchema({ ...earlier, files: table.files }, fields, { partitionColumns });
}
