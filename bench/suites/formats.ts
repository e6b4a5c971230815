import { join } from 'node:path';
import { sqlString } from '../../planner/sql-string.js';
import { typeName } from '../../planner/types.js';
import { findDifference } from '../../tpch/answers/compare.js';
import { TPCH_SCHEMAS } from '../../tpch/schema.js';
import { duckDbCommand, ensureFolder, readCsv, type Table, tblTables } from '../data.js';
import { type Pair, quernAndDuckDb, withPair } from '../engine.js';
import { geometricMean, inScratchFolder, interleave, runAndCompare } from '../measure.js';
import type { Query } from '../queries.js';
import { median, ratioOf, type SuiteReport } from '../report.js';
import type { Settings } from '../settings.js';
import type { Suite } from './suite.js';

/** One way to store lineitem. */
interface Layout {
  readonly name: string;
  readonly extension: string;
  /** Options of COPY, which both engines take. */
  readonly options?: string;
  /** Slow layouts hold a fifth of the rows. */
  readonly isSlow?: boolean;
  /** Quern does not write it, or DuckDB takes many seconds to. */
  readonly isReadOnly?: boolean;
  /** Present where it is not the usual one. */
  readonly readTarget?: number;
}

const USUAL_TARGET = 1.5;
/** Of the benchmark's scale. */
const SHARE = 0.2;

const parquet = (name: string, options: string, more?: Partial<Layout>): Layout => ({
  name: `Parquet ${name}`,
  extension: 'parquet',
  options,
  ...more,
});
const text = (extension: string, more?: Partial<Layout>): Layout => ({
  name: extension,
  extension,
  isSlow: true,
  ...more,
});

const SHARED: readonly Layout[] = [
  parquet('plain', "compression 'uncompressed'"),
  parquet('snappy', "compression 'snappy'"),
  parquet('zstd', "compression 'zstd'", { readTarget: 1 }),
  parquet('lz4', "compression 'lz4'"),
  parquet('gzip', "compression 'gzip'", { isSlow: true }),
  parquet('brotli', "compression 'brotli'", { isSlow: true, isReadOnly: true }),
  parquet('v2', "parquet_version 'v2'", { isReadOnly: true }),
  parquet('7 parts', 'partition_by (l_shipmode)', { extension: '' }),
  parquet('350 parts', 'partition_by (l_quantity, l_linenumber)', { extension: '' }),
  text('csv'),
  text('csv.gz'),
  text('csv.zst', { readTarget: 1 }),
  text('jsonl'),
  text('jsonl.zst'),
];

/** DuckDB needs an extension for these, so they have a time and no ratio. */
const OURS_ALONE: readonly Layout[] = [
  ...['deflate', 'snappy', 'zstd'].map((codec) => ['avro', codec]),
  ...['none', 'lz4', 'zstd'].map((codec) => ['arrow', codec]),
  ['csv', 'lz4'],
].map(([extension, codec]) => ({
  name: `${extension} ${codec}`,
  extension,
  options: `compression '${codec}'`,
  isSlow: true,
}));

/** It needs every value of every column, and does little else. */
const SUMMARY = TPCH_SCHEMAS.lineitem
  .map(({ name, type }) => {
    if (type.kind === 'varchar') return `sum(length(${name}))::BIGINT`;
    return type.kind === 'date' ? `sum(${name} - DATE '1990-01-01')::BIGINT` : `sum(${name}::DOUBLE)`;
  })
  .join(', ');

const queryOf = (sql: string, duckDbSql?: string): Query => ({ name: sql, sql, duckDbSql, ordered: false });
const summaryOf = (from: string): string => `SELECT ${SUMMARY} FROM ${from}`;

function pathOf({ name, extension }: Layout, folder: string, prefix = ''): string {
  return join(folder, `${prefix}${name.replace(/\W/g, '-')}${extension && `.${extension}`}`);
}

function copy({ isSlow, extension, options }: Layout, path: string): string {
  const all = [...(extension ? [] : ["format 'parquet'"]), ...(options ? [options] : [])];
  return `COPY ${isSlow ? 'few' : 'lineitem'} TO ${sqlString(path)}${all.length > 0 ? ` (${all.join(', ')})` : ''}`;
}

/** As elsewhere, DuckDB is told the dialect and the types of text. */
function duckDbScan({ extension }: Layout, path: string): string {
  const fields = TPCH_SCHEMAS.lineitem;
  if (extension.startsWith('csv')) return readCsv(path, fields, `delim = ',', quote = '"', header = true`);
  if (!extension.startsWith('jsonl')) return `read_parquet(${sqlString(extension ? path : `${path}/**/*.parquet`)})`;
  const columns = fields.map(({ name, type }) => `${name}: '${typeName(type)}'`);
  return `read_ndjson(${sqlString(path)}, columns = {${columns.join(', ')}})`;
}

class Sweep {
  private readonly ratios = { read: [] as (number | undefined)[], write: [] as (number | undefined)[] };
  private files = 0;

  constructor(
    private readonly pair: Pair,
    private readonly runs: number,
    private readonly settings: Settings,
    private readonly report: SuiteReport,
  ) {}

  /** Both read the file that DuckDB wrote. */
  read(layout: Layout, folder: string): Promise<void> {
    return this.compare('read', layout, async () => {
      const path = pathOf(layout, folder);
      await this.pair[0].attach([{ name: `t${++this.files}`, path, duckDbScan: '', load: false }]);
      const query = queryOf(summaryOf(`t${this.files}`), summaryOf(duckDbScan(layout, path)));
      await runAndCompare(this.pair, query);
      return interleave(this.runs, (side) => this.pair[side].run(query));
    });
  }

  /** DuckDB reads back what Quern wrote. */
  write(layout: Layout): Promise<void> {
    return this.compare('write', layout, () =>
      inScratchFolder(this.settings, async (folder) => {
        const path = this.newPath(layout, folder);
        await this.pair[0].run(queryOf(copy(layout, path)));
        await this.checkRows(1, layout, duckDbScan(layout, path));
        return interleave(this.runs, (side) =>
          this.pair[side].run(queryOf(copy(layout, this.newPath(layout, folder)))),
        );
      }),
    );
  }

  async timeAlone(layout: Layout, folder: string): Promise<void> {
    const [quern] = this.pair;
    const path = this.newPath(layout, folder);
    const times = { write: [] as number[], read: [] as number[] };
    try {
      for (let run = 0; run < Math.min(this.runs, 2); run++) {
        times.write.push(await quern.run(queryOf(copy(layout, path))));
        times.read.push(await this.checkRows(0, layout, sqlString(path)));
      }
    } catch (error) {
      this.report.addFailure(layout.name, error);
      return;
    }
    for (const [way, values] of Object.entries(times))
      this.report.addFigure({ name: `Formats: ${way} ${layout.name}`, value: median(values), unit: 'ms' });
  }

  summarize(): void {
    for (const [way, ratios] of Object.entries(this.ratios)) {
      const name = `Formats, ${way}: geometric mean of ${ratios.length}`;
      this.report.addFigure({ name, value: geometricMean(ratios), unit: 'ratio', atMost: 1 });
    }
  }

  private newPath(layout: Layout, folder: string): string {
    return pathOf(layout, folder, `${++this.files}-`);
  }

  /** Gives the time that reading them took. */
  private async checkRows(side: 0 | 1, { isSlow }: Layout, scan: string): Promise<number> {
    const time = await this.pair[side].run(queryOf(summaryOf(scan)));
    const rows = await this.pair[side].rows();
    await this.pair[1].run(queryOf(summaryOf(isSlow ? 'few' : 'lineitem')));
    const difference = findDifference(rows, await this.pair[1].rows(), false);
    if (difference) throw new Error(`the rows that were written differ: ${difference}`);
    return time;
  }

  private async compare(
    way: 'read' | 'write',
    layout: Layout,
    time: () => Promise<[number[], number[]]>,
  ): Promise<void> {
    const name = `${way} ${layout.name}`;
    let value: number | undefined;
    try {
      value = ratioOf(this.report.addTiming(name, ...(await time())));
    } catch (error) {
      this.report.addFailure(name, error);
    }
    this.ratios[way].push(value);
    const atMost = (way === 'read' && layout.readTarget) || USUAL_TARGET;
    this.report.addFigure({ name: `Formats: ${name}`, value, unit: 'ratio', atMost });
  }
}

function storedLayouts(settings: Settings): string {
  const scale = Number((settings.scale * SHARE).toPrecision(6));
  return ensureFolder(join(settings.data, `sf${scale}-formats`), (target) => {
    const [{ duckDbScan: source }] = tblTables({ ...settings, scale }, ['lineitem']);
    const statements = [
      `CREATE TABLE lineitem AS FROM ${source}`,
      'CREATE TABLE few AS FROM lineitem LIMIT 20%',
      ...['lineitem', 'few'].map((name) => `COPY ${name} TO ${sqlString(join(target, `${name}.parquet`))}`),
      ...SHARED.map((layout) => copy(layout, pathOf(layout, target))),
    ];
    return duckDbCommand(statements.join(';'), settings);
  });
}

export const formats: Suite = {
  name: 'formats',
  description: 'lineitem read and written in each format, codec and encoding',
  async run(settings, report) {
    const folder = storedLayouts(settings);
    const tables = ['lineitem', 'few'].map((name): Table => {
      const path = join(folder, `${name}.parquet`);
      return { name, path, duckDbScan: `read_parquet(${sqlString(path)})`, load: true };
    });
    await withPair(quernAndDuckDb(settings), async (pair) => {
      for (const engine of pair) await engine.open(tables);
      const sweep = new Sweep(pair, Math.min(settings.runs, 3), settings, report);
      for (const layout of SHARED) await sweep.read(layout, folder);
      for (const layout of SHARED) if (!layout.isReadOnly) await sweep.write(layout);
      for (const layout of OURS_ALONE) await inScratchFolder(settings, (scratch) => sweep.timeAlone(layout, scratch));
      sweep.summarize();
    });
  },
};
