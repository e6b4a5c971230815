import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { sqlString } from '../../planner/sql-string.js';
import { type Field, typeName } from '../../planner/types.js';
import { refreshFiles, schemaOf, tblFileName } from '../files/table-files.js';
import type { Adapter, TblFile } from './adapter.js';

export function tblFile(path: string, schema: readonly Field[]): TblFile {
  return { path, columns: schema.map(({ name, type }) => ({ name, type: typeName(type) })) };
}

/** Each row as a list of SQL literals. */
function spell({ path, columns }: TblFile): string[] {
  const literal = (field: string, type: string): string =>
    type === 'DATE' ? `DATE '${field}'` : type === 'VARCHAR' ? sqlString(field) : field;
  const lines = readFileSync(path, 'utf8').split('\n').slice(0, -1);
  return lines.map((line) =>
    line
      .split('|', columns.length)
      .map((field, place) => literal(field, columns[place].type))
      .join(', '),
  );
}

/** The statements of RF1 and of RF2, for one refresh set in `folder`. Each is one transaction. */
export function refreshFunctions(adapter: Adapter, folder: string, set: number): [insert: string[], remove: string[]] {
  const [orders, lines, keys] = refreshFiles(set).map((file) =>
    tblFile(join(folder, tblFileName(file)), schemaOf(file)),
  );
  const rowsOf = (file: TblFile): string =>
    adapter.scan ? `SELECT * FROM ${adapter.scan(file)}` : `VALUES (${spell(file).join('), (')})`;
  const doomed = adapter.scan ? rowsOf(keys) : spell(keys).join(', ');
  return [
    ['BEGIN', `INSERT INTO orders ${rowsOf(orders)}`, `INSERT INTO lineitem ${rowsOf(lines)}`, 'COMMIT'],
    [
      'BEGIN',
      `DELETE FROM lineitem WHERE l_orderkey IN (${doomed})`,
      `DELETE FROM orders WHERE o_orderkey IN (${doomed})`,
      'COMMIT',
    ],
  ];
}
