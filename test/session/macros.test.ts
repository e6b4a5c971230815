import { describe, expect, it } from 'vitest';
import { ExecutionEnvironment } from '../../src/index.js';
import { arrays, failure, folderWith, open } from './harness.js';

async function withTable(script = '') {
  const db = await open();
  await db.query(`CREATE TABLE t AS FROM (VALUES (1, 10, 'x'), (2, 20, 'y'), (3, NULL, 'x')) v (a, b, c); ${script}`);
  return db;
}

describe('a scalar macro', () => {
  it('takes default and named arguments', async () => {
    const db = await withTable('CREATE FUNCTION f(a, b := 2 + 3) AS a * 10 + b');
    const result = await db.query('SELECT F(1), f(1, 2), f(1, b := 3), f(b => 4, a => 1), f(:p)', { p: 2 });
    expect(result.rows({ as: 'array' })).toEqual([[15, 12, 13, 14, 25]]);
    expect(result.columns[0].name).toBe('F(1)');
    expect(await arrays(db, 'SELECT f(b, a) FROM t ORDER BY f')).toEqual([[101], [202], [null]]);
    for (const call of ['f()', 'f(1, 2, 3)', 'f(1, a := 2)', 'f(1, z := 2)']) {
      expect((await failure(db.query(`SELECT ${call}`))).hint).toBe('write f(a, b := ...)');
    }
  });

  it('is chosen among overloads by the number and the types of its arguments', async () => {
    const db = await withTable(`
      CREATE MACRO total(a) AS total(a, 100), (a, b) AS a + b;
      CREATE MACRO kind(v BIGINT) AS 'whole', (v VARCHAR) AS 'text', (v) AS 'other';
      CREATE MACRO half(v DOUBLE) AS v / 2`);
    expect(await arrays(db, 'SELECT total(a), kind(a), kind(c), kind(1.5), half(a) FROM t WHERE a = 1')).toEqual([
      [101, 'whole', 'text', 'other', 0.5],
    ]);
    expect((await failure(db.query('SELECT half(c) FROM t'))).message).toBe('there is no macro half(VARCHAR)');
  });

  it("keeps an argument's names apart from those of its body", async () => {
    const db = await withTable(`
      CREATE MACRO smaller(x) AS (SELECT count(*) FROM t WHERE t.a < x);
      CREATE MACRO twice(a) AS smaller(a) + smaller(a + 1);
      CREATE MACRO shifted(l, n) AS list_transform(l, lambda a: a + n)[1];
      CREATE MACRO hidden(l, x) AS list_transform(l, lambda x: x + 1)[1]`);
    expect(await arrays(db, 'SELECT smaller(a), smaller(t.a), twice(a) FROM t ORDER BY a')).toEqual([
      [0, 0, 1],
      [1, 1, 3],
      [2, 2, 5],
    ]);
    const lambdas = 'SELECT shifted([10], a)::INTEGER, hidden([10], a)::INTEGER FROM t WHERE a = 3';
    expect(await arrays(db, lambdas)).toEqual([[13, 11]]);
  });

  it("never reads its caller's columns", async () => {
    const db = await withTable('CREATE TABLE u (b INTEGER); CREATE MACRO top() AS (SELECT max(b) FROM u)');
    await db.query('CREATE OR REPLACE TABLE u (other INTEGER)');
    expect((await failure(db.query('SELECT top() FROM t'))).code).toBe('UNKNOWN_COLUMN');
  });

  it('can aggregate, also over a window, and can be grouped by', async () => {
    const db = await withTable('CREATE MACRO spread(x) AS max(x) - min(x); CREATE MACRO odd(x) AS x % 2 = 1');
    expect(await arrays(db, 'SELECT odd(a), spread(a), odd(sum(a)) FROM t GROUP BY odd(a) ORDER BY 1')).toEqual([
      [false, 0, false],
      [true, 2, false],
    ]);
    expect(await arrays(db, 'SELECT spread(a) OVER (PARTITION BY c) FROM t ORDER BY a')).toEqual([[2], [0], [2]]);
    const named = 'SELECT spread(a) OVER w FROM t WINDOW w AS (ORDER BY a) ORDER BY spread(a) OVER w DESC';
    expect(await arrays(db, named)).toEqual([[2], [1], [0]]);
    expect(await arrays(db, 'PIVOT (SELECT a, c FROM t) ON c USING spread(a)')).toEqual([[2, 0]]);
    expect((await failure(db.query('SELECT spread(sum(a)) FROM t'))).code).toBe('INVALID_QUERY');
    expect((await failure(db.query('SELECT odd(a) OVER () FROM t'))).message).toMatch(/does not take OVER/);
  });

  it('serves views, defaults and DataSets, as it is defined when they run', async () => {
    const db = await withTable(`
      CREATE MACRO m(x) AS x + 1; CREATE VIEW v AS SELECT m(a) FROM t WHERE a = 1;
      CREATE TABLE d (n INTEGER DEFAULT m(1)); CREATE OR REPLACE MACRO m(x) AS x + 5; INSERT INTO d DEFAULT VALUES`);
    expect(await arrays(db, 'FROM v, d')).toEqual([[6, 6]]);
    const env = ExecutionEnvironment.getExecutionEnvironment(db);
    expect(await env.sql('SELECT m(a) AS n FROM t').filter('m(n) = 13').collect()).toEqual([{ n: 8 }]);
  });

  it("hides a built-in function, but not from the session's own checks", async () => {
    const db = await withTable('CREATE MACRO min(x) AS 42');
    expect(await arrays(db, 'SELECT min(1), "min" FROM (SUMMARIZE t) LIMIT 1')).toEqual([[42, '1']]);
    expect(await arrays(db, 'DROP MACRO min; DROP FUNCTION IF EXISTS min; SELECT min(a) FROM t')).toEqual([[1]]);
  });
});

describe('a table macro', () => {
  it('takes constants, and the columns of the tables on its left', async () => {
    const db = await withTable('CREATE MACRO upto(n, step := 1) AS TABLE SELECT a * step AS a FROM t WHERE a <= n');
    expect(await arrays(db, 'SELECT upto.a FROM upto(2, step := 10)')).toEqual([[10], [20]]);
    expect(await arrays(db, 'SELECT t.a, sum(k) FROM t, upto(a) AS u (k) GROUP BY ALL ORDER BY 1')).toEqual([
      [1, 1],
      [2, 3],
      [3, 6],
    ]);
  });

  it('takes paths and the names of tables', async () => {
    const folder = folderWith({ 'a.csv': 'n\n1\n', 'b.csv': 'n\n2\n' });
    const db = await withTable(`
      CREATE MACRO total(paths) AS TABLE SELECT sum(n) FROM read_csv(paths);
      CREATE MACRO size(name) AS TABLE SELECT count(*) FROM query_table(name)`);
    expect(await arrays(db, 'FROM total([$1, $2])', [`${folder}/a.csv`, `${folder}/b.csv`])).toEqual([[3]]);
    expect(await arrays(db, "WITH w AS (SELECT 1) FROM size('main.t'), size(w) AS other")).toEqual([[3, 1]]);
  });

  it('can share its name with a scalar macro', async () => {
    const db = await withTable('CREATE MACRO m(x) AS x + 1; CREATE MACRO m(x) AS TABLE SELECT m(x)');
    expect(await arrays(db, 'FROM m(m(1))')).toEqual([[3]]);
    expect(await arrays(db, 'DROP MACRO TABLE m; SELECT m(1)')).toEqual([[2]]);
    expect((await failure(db.query('FROM m(1)'))).code).toBe('UNKNOWN_FUNCTION');
  });
});

it('refuses a macro that cannot work, and keeps the old one', async () => {
  const db = await withTable('CREATE MACRO f(x) AS x; CREATE MACRO g(x) AS f(x)');
  for (const [sql, message] of [
    ['CREATE MACRO f(x) AS 1', /already exists/],
    ['CREATE MACRO r(x) AS r(x - 1)', /r calls itself/],
    ['CREATE OR REPLACE MACRO f(x) AS g(x)', /f calls itself/],
    ['CREATE MACRO r(x) AS TABLE FROM r(x)', /r calls itself/],
    ['CREATE MACRO r(x) AS x + a', /unknown column "a"/],
    ['CREATE MACRO r(x) AS nothing(x)', /unknown function/],
    ['CREATE MACRO r(x) AS $1', /cannot have parameters/],
    ['CREATE MACRO r(x, X) AS x', /named twice/],
    ['CREATE MACRO r(x := 1, y) AS x', /no default follows/],
    ['CREATE MACRO r(x, y := x) AS x', /cannot read a column/],
    ['CREATE MACRO r(x) AS 1, (y) AS 2', /same parameters/],
    ['SELECT f(DISTINCT 1)', /does not take DISTINCT/],
    ['DROP MACRO f, missing', /unknown macro "missing"/],
  ]) {
    expect((await failure(db.query(sql))).message, sql).toMatch(message);
  }
  expect(await arrays(db, 'CREATE MACRO IF NOT EXISTS f(x) AS 0; SELECT g(7)')).toEqual([[7]]);
});

it('stops an expansion that doubles with each call, or that comes back to its view', async () => {
  const db = await withTable(`
    CREATE MACRO double(x) AS x + x; CREATE MACRO m() AS TABLE SELECT 1;
    CREATE VIEW v AS FROM m(); CREATE OR REPLACE MACRO m() AS TABLE FROM (DESCRIBE v)`);
  const nested = `SELECT ${'double('.repeat(40)}a${')'.repeat(40)} FROM t`;
  expect((await failure(db.query(nested))).code).toBe('LIMIT_EXCEEDED');
  expect((await failure(db.query('FROM v'))).message).toMatch(/refers to itself/);
});
