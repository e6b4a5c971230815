import { Quern } from '../../dist/index.js';
import { serve } from './serve.js';

let db;

serve({
  async open({ threads, memoryLimit, database, hasDuckDbRules }) {
    db = await Quern.open({ threads, memoryLimit, database });
    if (hasDuckDbRules) await db.query("SET integer_division = false; SET default_null_order = 'nulls_last'");
  },
  async attach(tables) {
    for (const { name, path, load, columns } of tables) {
      if (columns) {
        await db.register(`${name}_file`, path);
        await db.query(`CREATE TABLE ${name} AS SELECT ${columns} FROM ${name}_file`);
      } else {
        await db.register(name, path, { load });
      }
    }
  },
  query: ({ sql }) => db.query(sql),
  rows: (result) => result.rows({ as: 'array', bigint: true }),
});
