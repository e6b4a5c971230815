import { DuckDBInstance } from '@duckdb/node-api';
import { serve } from './serve.js';

let connection;
let mode;

serve({
  async open({ duckDbSettings, duckDbMode }) {
    connection = await (await DuckDBInstance.create(':memory:', duckDbSettings)).connect();
    // Quern reads a file's footer once, when it is registered.
    await connection.run('SET parquet_metadata_cache = true');
    mode = duckDbMode;
    await connection.run(`${mode.open}; ${mode.connect}`);
  },
  async attach(tables) {
    for (const { name, duckDbScan, load, columns = '*' } of tables) {
      await connection.run(`CREATE ${load ? 'TABLE' : 'VIEW'} ${name} AS SELECT ${columns} FROM ${duckDbScan}`);
    }
    await connection.run(mode.afterLoad);
  },
  query: ({ sql, duckDbSql = sql }) => connection.run(duckDbSql),
  rows: (result) => result.getRows(),
  release: (result) => result.closeSync(),
});
