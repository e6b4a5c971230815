import { DuckDBInstance } from '@duckdb/node-api';
import { serve } from './serve.js';

let connection;
let isCompressed;

serve({
  async open({ duckDbSettings, duckDbMode }) {
    connection = await (await DuckDBInstance.create(':memory:', duckDbSettings)).connect();
    // Quern reads a file's footer once, when it is registered.
    await connection.run('SET parquet_metadata_cache = true');
    isCompressed = duckDbMode === 'compressed';
    if (isCompressed) await connection.run("ATTACH ':memory:' AS compressed (COMPRESS); USE compressed");
  },
  async attach(tables) {
    for (const { name, duckDbScan, load, columns = '*' } of tables) {
      await connection.run(`CREATE ${load ? 'TABLE' : 'VIEW'} ${name} AS SELECT ${columns} FROM ${duckDbScan}`);
    }
    // Tables are compressed only by a checkpoint.
    if (isCompressed) await connection.run('CHECKPOINT compressed');
  },
  query: ({ sql, duckDbSql = sql }) => connection.run(duckDbSql),
  rows: (result) => result.getRows(),
  release: (result) => result.closeSync(),
});
