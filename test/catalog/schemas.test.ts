import { expect, it } from 'vitest';
import { arrays, failure, open } from '../session/harness.js';

const messageOf = async (promise) => (await failure(promise)).message;

it('keeps the tables of schemas apart, and finds them through the search path', async () => {
  const db = await open();
  await db.query('CREATE SCHEMA Sales; CREATE TABLE t AS SELECT 1 AS a; CREATE TABLE sales.t AS SELECT 2 AS a');
  await db.register('outside', [{ a: 3 }]);
  expect(await arrays(db, 'SELECT main.t.a, sales.t.a, quern.sales.t.* FROM t, quern.sales.t')).toEqual([[1, 2, 2]]);
  await db.query('USE sales; CREATE TABLE u AS FROM t; UPDATE t SET a = sales.t.a + 10');
  const query = 'SELECT current_schema(), sales.t.a, outside.a FROM t, outside, sales.u';
  expect(await arrays(db, query)).toEqual([['Sales', 12, 3]]);
  expect(await arrays(db, 'SHOW TABLES')).toEqual([['outside'], ['t'], ['u']]);
  expect(await arrays(db, 'SHOW TABLES FROM sales')).toEqual([['t'], ['u']]);
  await db.query(`SET search_path = '"$user", public, sales'`);
  expect(await arrays(db, "SELECT current_setting('search_path'), t.a, u.a FROM t, u")).toEqual([
    ['public, Sales', 1, 2],
  ]);
  await db.query('RESET search_path');
  expect(await failure(db.query('FROM u'))).toMatchObject({ code: 'UNKNOWN_TABLE', hint: 'did you mean Sales.u?' });
  expect(await messageOf(db.query('SET schema = nowhere'))).toBe('unknown schema "nowhere"');
  expect(await messageOf(db.query('CREATE TABLE nowhere.t (a INT)'))).toBe('unknown schema in "nowhere.t"');
  expect(await messageOf(db.query('CREATE SCHEMA hive'))).toMatch(/reserved/);
});

it('gives views, defaults and checks the meaning that they had for their author', async () => {
  const db = await open();
  const objects = (n) => `CREATE SEQUENCE q START ${n}; CREATE MACRO m(x) AS x + ${n}; CREATE TYPE e AS ENUM ('e${n}');
    CREATE TABLE t AS SELECT ${n} AS a; CREATE MACRO all_t() AS TABLE FROM t;`;
  await db.query(`${objects(1)} CREATE SCHEMA "my s"; USE "my s"; ${objects(100)}
    CREATE VIEW v AS SELECT m(a), 'e100'::e FROM all_t();
    CREATE TABLE d (id INT DEFAULT nextval('q') CHECK (m(id) >= 200), label TEXT DEFAULT 'e100'::e);
    USE public; INSERT INTO "my s".d DEFAULT VALUES`);
  expect(await arrays(db, 'FROM "my s".v, "my s".d')).toEqual([[200, 'e100', 100, 'e100']]);
  const qualified = `SELECT "my s".m(1), m(1), a.m(), 'e100'::"my s".e, nextval('"my s".q'), nextval('q') FROM t`;
  expect(await arrays(db, qualified)).toEqual([[101, 2, 2, 'e100', 101, 1]]);
});

it('still reads a dot after a type as a field or a method', async () => {
  const db = await open();
  expect(await arrays(db, `SELECT '{"a":1}'::JSON.a, 'a'::TEXT.upper(), 1::main.INT`)).toEqual([[1, 'A', 1]]);
});

it('drops a schema that holds anything only with CASCADE', async () => {
  const db = await open();
  await db.query(`CREATE SCHEMA s; CREATE SEQUENCE s.q; CREATE TABLE s.t (a INT); CREATE VIEW v AS FROM s.t;
    CREATE VIEW w AS FROM v; CREATE TABLE kept (id INT DEFAULT nextval('s.q'))`);
  expect(await messageOf(db.query('DROP SCHEMA s'))).toMatch(/still holds/);
  await db.query('DROP SCHEMA s CASCADE; DROP SCHEMA IF EXISTS s; INSERT INTO kept DEFAULT VALUES');
  expect([await arrays(db, 'SHOW TABLES'), await arrays(db, 'FROM kept')]).toEqual([[['kept']], [[null]]]);
  expect(await messageOf(db.query('DROP SCHEMA main'))).toMatch(/cannot be dropped/);
});

it('describes the catalog in information_schema', async () => {
  const db = await open();
  await db.register('given', [{ flag: true }]);
  await db.query(`CREATE SCHEMA s;
    CREATE TABLE s.t (id BIGINT PRIMARY KEY, code VARCHAR(3) DEFAULT 'x', price DECIMAL(9, 2) CHECK (price > 0), UNIQUE (price, code));
    CREATE UNIQUE INDEX i ON s.t (code); CREATE VIEW v AS SELECT column_name FROM information_schema.columns`);
  const listed = (columns, table) => arrays(db, `SELECT ${columns} FROM information_schema.${table}`);
  expect(await listed('schema_name', 'schemata')).toEqual([['public'], ['information_schema'], ['s']]);
  expect(await listed('table_schema, table_name, table_type', 'tables')).toEqual([
    ['public', 'given', 'BASE TABLE'],
    ['s', 't', 'BASE TABLE'],
    ['public', 'v', 'VIEW'],
  ]);
  expect(await listed('view_definition', 'views')).toEqual([['SELECT column_name FROM information_schema.columns']]);
  const facts =
    'column_name, ordinal_position, data_type, is_nullable, column_default, character_maximum_length, numeric_scale';
  expect(await listed(facts, 'columns')).toEqual([
    ['flag', 1, 'boolean', 'YES', null, null, null],
    ['id', 1, 'bigint', 'NO', null, null, 0],
    ['code', 2, 'character varying', 'YES', "'x'", 3, null],
    ['price', 3, 'numeric', 'YES', null, null, 2],
    ['column_name', 1, 'character varying', 'YES', null, null, null],
  ]);
  expect(await listed('constraint_name, constraint_type', 'table_constraints')).toEqual([
    ['t_pkey', 'PRIMARY KEY'],
    ['t_price_code_key', 'UNIQUE'],
    ['t_price_check', 'CHECK'],
  ]);
  expect(await listed('column_name, ordinal_position', 'key_column_usage')).toEqual([
    ['id', 1],
    ['price', 1],
    ['code', 2],
  ]);
  expect(await listed('check_clause', 'check_constraints')).toEqual([['(price > 0)']]);
  expect((await failure(db.query('DELETE FROM information_schema.tables'))).code).toBe('NOT_ALLOWED');
});

it('lets a column be called current_schema or current_catalog', async () => {
  const db = await open();
  await db.query('CREATE TABLE t (current_schema INT, current_catalog INT); INSERT INTO t VALUES (1, 2), (3, 4)');
  const query = 'SELECT current_schema, current_catalog, current_schema() FROM t WHERE current_schema < 3';
  expect(await arrays(db, query)).toEqual([[1, 2, 'public']]);
  expect((await db.query('SELECT current_schema, current_catalog')).rows()).toEqual([
    { current_schema: 'public', current_catalog: 'quern' },
  ]);
});
