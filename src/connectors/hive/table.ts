import { QuernError } from '../../../planner/errors.js';
import type { Field } from '../../../planner/types.js';
import { type HiveColumn, sqlTypeOf } from '../../formats/hive-text/layout.js';
import type { TableAddress } from './address.js';
import { type AvroField, avroFields } from './avro-schema.js';
import type { TableRecord } from './records.js';
import { providerOf, withSparkSchema } from './spark-schema.js';
import { checkKind, layoutOf } from './storage.js';
import { parseColumns } from './types.js';

/** A table that Quern can read. */
export interface HiveTable {
  readonly label: string;
  readonly record: TableRecord;
  /** The columns in its files, and then its partition keys. */
  readonly columns: readonly HiveColumn[];
  readonly schema: readonly Field[];
  readonly storedCount: number;
  /** The columns in its files, if it has an Avro schema of its own. */
  readonly avro?: readonly AvroField[];
}

export function unknownTable({ label, database }: TableAddress): QuernError {
  return new QuernError('UNKNOWN_TABLE', `unknown table "${label}"`, {
    hint: `SHOW TABLES FROM hive.${database} lists the tables`,
  });
}

/** Refuses by name what cannot be read. */
export function describeTable(label: string, given: TableRecord): HiveTable {
  checkKind(label, given);
  const record = providerOf(given) ? withSparkSchema(label, given) : given;
  const avro = avroFields(label, record);
  const stored =
    avro?.map(({ name, type }): HiveColumn => ({ name, type: { kind: 'scalar', type } })) ??
    parseColumns(label, record.storage.columns);
  layoutOf(label, record, record.storage, stored);
  const columns = [...stored, ...parseColumns(label, record.partitionKeys)];
  const schema = columns.map(({ name, type }) => ({ name, type: sqlTypeOf(type) }));
  return { label, record, columns, schema, storedCount: stored.length, avro };
}
