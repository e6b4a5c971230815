import { readFileSync } from 'node:fs';
import { ANSWER_RULES } from '../tpch/answers/rules.js';
import { QUERY_NUMBERS, readQuery } from '../tpch/queries.js';
import { projectPath, type Settings } from './settings.js';

export interface Query {
  readonly name: string;
  readonly sql: string;
  /** The same query, where DuckDB needs another spelling. */
  readonly duckDbSql?: string;
  /** The query fixes the order of all its rows. */
  readonly ordered: boolean;
  /** The query with other parameters, for each timed run. */
  variant?(run: number): string;
  /** For a LIMIT that may cut through rows that tie: the query ordered by all its columns too. */
  withoutTies?(columnCount: number): string;
}

const FIRST_SEED = 101_120_000;

export function tpchQueries(scale: number): Query[] {
  return QUERY_NUMBERS.map((number) => ({
    name: `Q${number}`,
    sql: readQuery(projectPath('queries/tpch'), number, scale),
    variant: (run) => readQuery(projectPath('queries/tpch'), number, scale, FIRST_SEED + run),
    ordered: ANSWER_RULES[number].sortKey === undefined,
  }));
}

export const FLINK_QUERY_FILE = projectPath('queries/tpch-query10.sql');

export function flinkQuery(): Query & { readonly duckDbSql: string } {
  const sql = readFileSync(FLINK_QUERY_FILE, 'utf8').replace(/;\s*$/, '');
  return { name: 'TPCHQuery10', sql, duckDbSql: sql.replaceAll('"', "'"), ordered: false };
}

/** Each query in the file follows a line `-- name: what it tests`. */
export function namedQueries(file: 'clickstream' | 'nested'): Query[] {
  const text = readFileSync(projectPath(`bench/queries/${file}.sql`), 'utf8');
  return [...text.matchAll(/^-- ([\w-]+):.*\n([^;]+);/gm)].map(([, name, sql]) => ({
    name,
    sql,
    ordered: /ORDER BY[^()]*$/.test(sql),
  }));
}

export function isSelected({ name }: Pick<Query, 'name'>, { queries }: Settings): boolean {
  return queries?.includes(name.toLowerCase()) ?? true;
}
