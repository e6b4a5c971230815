import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

/** For each SQL type, values at its edges. */
export const TYPED_VALUES: Record<string, string[]> = {
  BOOLEAN: ['true', 'false'],
  TINYINT: ['-128', '127'],
  SMALLINT: ['-32768', '32767'],
  INTEGER: ['-2147483648', '2147483647'],
  BIGINT: ["'-9223372036854775808'", '9223372036854775807'],
  HUGEINT: [`'-${'9'.repeat(38)}'`, `'${'9'.repeat(38)}'`],
  UTINYINT: ['0', '255'],
  USMALLINT: ['0', '65535'],
  UINTEGER: ['0', '4294967295'],
  UBIGINT: ['0', "'18446744073709551615'"],
  REAL: ["'-inf'", "'nan'"],
  DOUBLE: ["'-0.0'", "'inf'"],
  'DECIMAL(5,2)': ['-999.99', '0.01'],
  'DECIMAL(38,10)': ["'-1234567890123456789012345678.0123456789'", '1'],
  VARCHAR: ["''", `'${'é😀'.repeat(40)}'`],
  BLOB: ["''", "'\\x00\\xFF'"],
  JSON: [`'{"a": [1, 2.50]}'`, "'null'"],
  UUID: ["'00000000-0000-0000-0000-000000000000'", "'ffffffff-ffff-ffff-ffff-ffffffffffff'"],
  DATE: ["'-infinity'", "'2024-02-29'"],
  TIME: ["'00:00:00'", "'23:59:59.999999'"],
  TIMESTAMP: ["'0001-01-01 00:00:00.000001'", "'infinity'"],
  TIMESTAMPTZ: ["'1969-12-31 23:59:59.999999+00'", "'2024-06-01 12:00:00+02'"],
  TIME_NS: ["'00:00:00.000000001'", "'23:59:59.999999999'"],
  TIMESTAMP_NS: ["'1969-12-31 23:59:59.999999999'", "'infinity'"],
  INTERVAL: ["'-1 year 2 days -00:00:00.000001'", "'178000000 years 2000000000 days 2000000000 hours'"],
  "ENUM('z', '', 'a')": ["'z'", "'a'"],
  'INTERVAL[]': ["['1 day'::INTERVAL, NULL]", '[]'],
  "STRUCT(\"a b\" UBIGINT, e ENUM('y', 'x'), t TIME[])": [
    "{'a b': 1, 'e': 'x', 't': ['01:02:03'::TIME]}",
    "{'a b': NULL, 'e': NULL, 't': NULL}",
  ],
  'MAP(UTINYINT, JSON)': [`MAP {200: '[1]'::JSON}`, 'MAP {}'],
};

/** Three rows: the two values of each type, and NULLs. The columns are named after their types. */
export const ALL_TYPES = [0, 1, 2]
  .map((row) => {
    const cells = Object.entries(TYPED_VALUES).map(
      ([type, values]) => `CAST(${values[row] ?? 'NULL'} AS ${type}) AS "${type.replaceAll('"', '')}"`,
    );
    return `SELECT ${row} AS id, ${cells.join(', ')}`;
  })
  .join(' UNION ALL ');

const commitPath = (table: string, version: number) =>
  join(table, '_delta_log', `${String(version).padStart(20, '0')}.json`);

export function readCommit(table: string, version: number) {
  const lines = readFileSync(commitPath(table, version), 'utf8').trim().split('\n');
  return lines.map((line) => JSON.parse(line));
}

/** Commits as another engine would. */
export function writeCommit(table: string, version: number, actions: object[]) {
  writeFileSync(commitPath(table, version), actions.map((action) => `${JSON.stringify(action)}\n`).join(''), {
    flag: 'wx',
  });
}

/** The names of the Parquet files below a folder, without checkpoints. */
export function dataFiles(folder: string) {
  return (readdirSync(folder, { recursive: true }) as string[]).filter((name) => /part-.*\.parquet$/.test(name)).sort();
}

/** How many sinks or tasks wrote a commit's files. Each has its own id, which ends their names. */
export function countWriters(table: string, version: number) {
  return new Set(readCommit(table, version).flatMap(({ add }) => add?.path.replace(/.*part-\d+/, '') ?? [])).size;
}
