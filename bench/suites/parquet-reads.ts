import { join } from 'node:path';
import { sqlString } from '../../planner/sql-string.js';
import { duckDbCommand, ensureFolder, parquetTables } from '../data.js';
import { quernAndDuckDb, withPair } from '../engine.js';
import { timeQueries } from '../measure.js';
import type { Suite } from './suite.js';

const FILES = 2000;

export const parquetReads: Suite = {
  name: 'parquet-reads',
  description: 'Parquet in many files, in version 2 encodings, and with few of its rows wanted',
  async run(settings, report) {
    const [lineitem] = parquetTables(settings).flatMap(({ name, path }) =>
      name === 'lineitem' ? sqlString(path) : [],
    );
    const folder = ensureFolder(join(settings.data, `sf${settings.scale}-parquet-reads`), (target) => {
      const some = `SELECT l_orderkey, l_quantity, l_shipmode, l_partkey % ${FILES} AS part FROM ${lineitem} WHERE l_linenumber = 1`;
      const script = [
        `COPY (${some} ORDER BY part) TO ${sqlString(join(target, 'parts'))} (FORMAT parquet, PARTITION_BY part)`,
        `COPY (SELECT l_partkey, l_extendedprice, l_comment FROM ${lineitem}) TO ${sqlString(join(target, 'v2.parquet'))} (PARQUET_VERSION v2)`,
      ];
      return duckDbCommand(script.join(';'), settings);
    });
    const [parts, version2] = ['parts/*/*.parquet', 'v2.parquet'].map((name) => sqlString(join(folder, name)));
    const queries = Object.entries({
      'many-files': `SELECT l_shipmode, sum(l_quantity) FROM ${parts} GROUP BY l_shipmode`,
      'one-partition': `SELECT sum(l_quantity) FROM ${parts} WHERE part = 77`,
      'version-2': `SELECT sum(l_partkey), sum(l_extendedprice), max(l_comment) FROM ${version2}`,
      'top-10': `SELECT * FROM ${lineitem} ORDER BY l_extendedprice DESC, l_orderkey, l_linenumber LIMIT 10`,
      'rare-filter': `SELECT * FROM ${lineitem} WHERE l_partkey = 1234`,
    }).map(([name, sql]) => ({ name, sql, ordered: false }));
    await withPair(quernAndDuckDb(settings), async (pair) => {
      for (const engine of pair) await engine.open([]);
      await timeQueries(pair, queries, settings, report);
    });
  },
};
