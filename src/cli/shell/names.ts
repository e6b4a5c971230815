import { isReservedWord, spellName } from '../../../planner/parse/index.js';
import type { CancelOptions } from '../../session/options.js';
import type { Queryable } from '../../session/queryable.js';

export interface ColumnDescription {
  readonly column_name: string;
  readonly column_type: string;
  readonly null: 'YES' | 'NO';
  readonly key: 'PRI' | 'UNI' | null;
}

/** A name as SQL must spell it. */
export function spell(name: string): string {
  return /^[\p{L}_][\p{L}\p{N}_]*$/u.test(name) && !isReservedWord(name) ? name : `"${name.replaceAll('"', '""')}"`;
}

export async function tableNames(db: Queryable, control?: CancelOptions): Promise<string[]> {
  return (await db.query<{ name: string }>('SHOW TABLES', [], control)).rows().map(({ name }) => name);
}

export async function describeTable(
  db: Queryable,
  path: readonly string[],
  control: CancelOptions,
): Promise<ColumnDescription[]> {
  return (await db.query<ColumnDescription>(`DESCRIBE FROM ${path.map(spellName).join('.')}`, [], control)).rows();
}

export async function describeFile(db: Queryable, path: string, control: CancelOptions): Promise<ColumnDescription[]> {
  return (await db.query<ColumnDescription>('DESCRIBE FROM $1', [path], control)).rows();
}
