import { QuernError } from '../../../../planner/errors.js';
import { type Field, isNested, typeName } from '../../../../planner/types.js';
import { formatDatum, parseDatum, quoteValue } from '../../../../planner/values/index.js';
import { HIVE_NULL } from '../../../formats/files/partitions.js';
import { spelledType, storedType } from '../sql-types/stored-types.js';
import { momentText } from './statistics.js';

export type PartitionValues = Readonly<Record<string, string | null>>;

export function checkPartitionKey({ name, type }: Field): void {
  if (!isNested(type) && type.kind !== 'blob') return;
  const hint = 'partition by text, a number or a date';
  throw new QuernError('TYPE_MISMATCH', `cannot partition by "${name}": it is a ${typeName(type)}`, { hint });
}

/** A partition's value as the log holds it, from its text in SQL. */
export function partitionValue(text: string, { name, type }: Field): string {
  const refuse = (reason: string): QuernError =>
    new QuernError('INVALID_VALUE', `cannot write ${quoteValue(text)} in the partition column "${name}": ${reason}`);
  if (text === '') throw refuse('Delta Lake would read it back as NULL');
  const stored = storedType(type);
  const value = parseDatum(text, spelledType(type));
  if (!['date', 'timestamp', 'timestamptz'].includes(stored.kind)) return formatDatum(value, stored);
  const moment = momentText(value as number | bigint, stored);
  if (moment === undefined) throw refuse('its year is not from 1 to 9999');
  return stored.kind === 'timestamp' ? moment.replace('T', ' ') : moment;
}

/** The values that a partition's `key=value` folders stand for. */
export function valuesOfFolders(folders: readonly string[], keys: readonly Field[]): PartitionValues {
  return Object.fromEntries(
    keys.map((key, level) => {
      const text = folders[level].slice(folders[level].indexOf('=') + 1);
      return [key.name, text === HIVE_NULL ? null : partitionValue(decodeURIComponent(text), key)];
    }),
  );
}

/** Equal for all the ways in which engines spell one partition's values. */
export function partitionIdentity(values: PartitionValues, keys: readonly Field[]): string {
  return JSON.stringify(
    keys.map(({ name, type }) => {
      const text = values[name];
      return text ? formatDatum(parseDatum(text, storedType(type)), storedType(type)) : null;
    }),
  );
}
