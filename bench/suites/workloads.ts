import { readdirSync, readFileSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { InvalidArgumentError } from 'commander';
import { parseScript } from '../../planner/parse/index.js';
import { parquetTable, type Table } from '../data.js';
import type { Query } from '../queries.js';
import type { Settings } from '../settings.js';
import { addMean, addWorst, againstDuckDb, againstLoadedDuckDb, repeatedRuns } from './query-suites.js';
import type { Suite } from './suite.js';

/** Somebody else's benchmark: a folder of Parquet files, and a folder of queries in DuckDB's dialect. */
export interface Workload {
  readonly name: string;
  readonly tables: string;
  readonly queries: string;
}

/** Geometric means that are aimed for, loaded and from Parquet. */
const TARGETS = { loaded: 0.5, parquet: 0.6, worst: 1.2 };
const LOADED_TARGETS: Readonly<Record<string, number>> = { clickbench: 0.45 };

export function parseWorkload(text: string, earlier: readonly Workload[] = []): Workload[] {
  const [, name, tables, queries] = /^([\w-]+)=([^,]+),(.+)$/.exec(text) ?? [];
  if (!name) throw new InvalidArgumentError('Write NAME=TABLES,QUERIES.');
  return [...earlier, { name: name.toLowerCase(), tables: resolve(tables), queries: resolve(queries) }];
}

function namesIn(folder: string, extension: string): string[] {
  const files = readdirSync(folder).filter((file) => file.endsWith(extension));
  return files.map((file) => basename(file, extension)).sort(new Intl.Collator('en', { numeric: true }).compare);
}

/** A query is named after its file, with its place if the file has several. `7.sql` is `Q7`. */
export function workloadQueries({ queries: folder }: Workload): Query[] {
  return namesIn(folder, '.sql').flatMap((file) => {
    const text = readFileSync(join(folder, `${file}.sql`), 'utf8');
    const stem = /^\d+$/.test(file) ? `Q${Number(file)}` : file;
    return parseScript(text).map((statement, place, all): Query => {
      const { start, end } = statement.span;
      const name = all.length > 1 ? `${stem}${place + 1}` : stem;
      const query = { name, sql: text.slice(start, end), ordered: false };
      if (statement.kind !== 'query' || !statement.limit) return query;
      const cut = start + query.sql.toLowerCase().lastIndexOf('limit');
      const withoutTies = (columns: number): string => {
        const places = Array.from({ length: columns }, (_, column) => column + 1);
        const lead = statement.orderBy.length > 0 ? ',' : 'ORDER BY';
        return `${text.slice(start, cut)}\n${lead} ${places} ${text.slice(cut, end)}`;
      };
      return { ...query, withoutTies };
    });
  });
}

export function workloadSuites(workload: Workload): Suite[] {
  return (['loaded', 'parquet'] as const).map((source) => {
    const label = `${workload.name}, ${source === 'loaded' ? 'loaded' : 'from Parquet'}`;
    const tables = (): Table[] =>
      namesIn(workload.tables, '.parquet').map((name) => parquetTable(name, workload.tables, source === 'loaded'));
    return {
      name: source === 'loaded' ? workload.name : `${workload.name}-parquet`,
      description: `the queries of ${label}`,
      async run(base, report) {
        const settings: Settings = { ...base, hasDuckDbRules: true };
        const compare = source === 'loaded' ? againstLoadedDuckDb : againstDuckDb;
        const ratios = await compare(tables, workloadQueries(workload), settings, report);
        addMean(
          report,
          label,
          repeatedRuns(ratios),
          (source === 'loaded' && LOADED_TARGETS[workload.name]) || TARGETS[source],
        );
        addWorst(report, label, ratios, TARGETS.worst);
      },
    };
  });
}
