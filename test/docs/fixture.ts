import { cpSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { Quern } from '../../src/index.js';

const SALES = `id,region,product,customer,day,zip,price,quantity,amount
1,north,pen,Ada,2024-01-02,01234,2.50,50,125.00
2,south,ink,Alan,2024-01-03,56789,7.00,1,7.00
7,north,ink,Ada,2024-05-01,01234,7.00,3,21.00
`;
const SALES_WITH_SEMICOLONS = SALES.replaceAll(',', ';');

const TEXT_FILES = {
  'package.json': '{ "type": "module" }',
  'a.csv': SALES,
  'sales.csv': SALES,
  'sales/2024.csv': SALES,
  'exports/sales.csv': SALES_WITH_SEMICOLONS,
  'export.txt': SALES_WITH_SEMICOLONS,
  'export.dat': 'day;amount\n31/01/2024;5\n',
  'log.jsonl': '{"level":"info"}\n{"level":"error"}\n',
  'report.sql': 'SELECT region, sum(amount) FROM sales GROUP BY region',
  'session.d.mts': "export function openSession(): Promise<import('quern').Quern>;",
  'session.mjs': `import { Quern } from 'quern';
    export async function openSession() {
      const db = await Quern.open();
      await db.registerDirectory('data');
      await db.register('sales', 'sales.csv');
      await db.register('people', [{ name: 'Ada', born: 1815 }, { name: 'Alan', born: 1912 }]);
      await db.register('staff', [{ id: 1, manager: null }, { id: 2, manager: 1 }]);
      return db;
    }`,
};

const QUERY_FILES = {
  'sales/2024.parquet': 'FROM sales',
  'events.avro': `SELECT '{"user":"Ada"}'::JSON AS payload`,
  'events/2024/first.jsonl.gz': 'FROM sales',
  'data/orders.tbl': 'FROM orders',
  'data/lineitem.tbl': 'FROM lineitem',
};

export function writeFile(folder: string, name: string, text: string, mode?: number) {
  mkdirSync(dirname(join(folder, name)), { recursive: true });
  writeFileSync(join(folder, name), text, { mode });
}

/** A project that has Quern installed, with `quern` in `bin`, and the files that the examples read. */
export async function makeProject(folder: string) {
  for (const [name, text] of Object.entries(TEXT_FILES)) writeFile(folder, name, text);
  await using db = await Quern.open();
  await db.registerTpch(0.001);
  await db.register('sales', join(folder, 'sales.csv'));
  for (const [name, query] of Object.entries(QUERY_FILES)) await db.write(query, join(folder, name));
  cpSync('queries', join(folder, 'queries'), { recursive: true });
  for (const [link, target] of [
    ['node_modules/quern', '.'],
    ['node_modules/apache-arrow', 'node_modules/apache-arrow'],
    ['node_modules/kysely', 'node_modules/kysely'],
    ['node_modules/@types', 'node_modules/@types'],
    ['bin/quern', 'dist/cli.cjs'],
    ['dist', 'dist'],
  ]) {
    mkdirSync(dirname(join(folder, link)), { recursive: true });
    symlinkSync(resolve(target), join(folder, link));
  }
}
