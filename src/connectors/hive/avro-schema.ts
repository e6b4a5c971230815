import { text } from 'node:stream/consumers';
import { QuernError } from '../../../planner/errors.js';
import type { Field } from '../../../planner/types.js';
import { type Datum, floorDivide, parseDatum } from '../../../planner/values/index.js';
import type { Attributes, Decoder } from '../../formats/avro/scalars.js';
import { readSchema } from '../../formats/avro/schema.js';
import { namingFile } from '../../formats/binary/damage.js';
import { readBigEndian } from '../../formats/binary/values.js';
import { writerNotes } from '../../formats/binary/writer-notes.js';
import type { ConnectorContext } from '../connector.js';
import type { TableRecord } from './records.js';
import { isAvro, pathOf } from './storage.js';

export interface AvroField extends Field {
  /** The names that older files may have for it, in lower case. */
  readonly aliases: readonly string[];
  /** What it is in a file that lacks it. */
  defaultValue(): Datum | null;
}

const LITERAL = 'avro.schema.literal';
const URL_PROPERTY = 'avro.schema.url';

function propertyOf({ parameters, storage }: TableRecord, name: string): string | undefined {
  const value = parameters.get(name) ?? storage.serdeParameters.get(name);
  return value === 'none' ? undefined : value;
}

/** A default is the JSON form of the stored value: a count of days or of some unit of time, or bytes as characters. */
function defaultOf(value: unknown, { type, declared, parts = [] }: Decoder): Datum | null {
  if (value === null || value === undefined) return null;
  if (type.kind === 'list' || type.kind === 'map') {
    const items = Array.isArray(value) ? value : Object.entries(value).map(([key, value]) => ({ key, value }));
    return items.map((item) => defaultOf(item, parts[0]));
  }
  if (type.kind === 'struct')
    return type.fields.map(({ name }, index) => defaultOf((value as Attributes)[name], parts[index]));
  if (type.kind === 'json') return JSON.stringify(value);
  if (type.kind === 'blob') return Buffer.from(String(value), 'latin1');
  if (type.kind === 'decimal') return readBigEndian(Buffer.from(String(value), 'latin1'));
  if (!Number.isInteger(value) || !['date', 'time', 'timestamp'].includes(type.kind))
    return parseDatum(String(value), type);
  if (type.kind === 'date') return value as number;
  const [, unit] = /-(millis|nanos)$/.exec(String(declared?.logicalType)) ?? [];
  const count = BigInt(value as number);
  return unit === 'millis' ? count * 1000n : unit === 'nanos' ? floorDivide(count, 1000n) : count;
}

/**
 * The columns of an Avro table that has a schema of its own, which overrides those that the metastore lists. The
 * metastore is not asked to read it, since Hive 3 does that only if it was configured to.
 */
export function avroFields(label: string, record: TableRecord): AvroField[] | undefined {
  const literal = isAvro(record.storage) ? propertyOf(record, LITERAL) : undefined;
  if (literal === undefined) return undefined;
  try {
    const columns = readSchema(literal, { writer: writerNotes(() => undefined), hasHiveTypes: true });
    return columns.map(({ name, type, decoder, attributes = {} }) => ({
      name: name.toLowerCase(),
      type,
      aliases: [attributes.aliases ?? []].flat().map((alias) => String(alias).toLowerCase()),
      defaultValue: () => defaultOf(attributes.default, decoder),
    }));
  } catch (error) {
    throw namingFile(error, `the Avro schema of ${label}`);
  }
}

/** Copies into the record a schema that the table keeps in a file. */
export async function withAvroSchema(
  label: string,
  record: TableRecord,
  context: ConnectorContext,
): Promise<TableRecord> {
  const url = propertyOf(record, URL_PROPERTY);
  if (!isAvro(record.storage) || url === undefined || propertyOf(record, LITERAL) !== undefined) return record;
  // Hive looks for a bare path in its default file system, where it also keeps its tables.
  const root = url.startsWith('/') ? (/^hdfs:\/\/[^/]*/.exec(record.storage.location)?.[0] ?? '') : '';
  const path = pathOf(root + url);
  const files = context.fileSystem(path);
  const entry = await files.stat(path);
  if (!entry || entry.kind === 'folder') {
    throw new QuernError('IO_ERROR', `the file that the ${URL_PROPERTY} of ${label} names does not exist`);
  }
  const literal = await text(files.stream(entry));
  return { ...record, parameters: new Map([...record.parameters, [LITERAL, literal]]) };
}
