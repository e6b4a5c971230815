import { describe, expect, it } from 'vitest';
import { isReservedWord, parseExpression, parseScript, parseTypeName } from '../../../planner/parse/index.js';
import { queryShape, shapeOf } from './shape.js';

const parseOne = (sql: string) => parseScript(sql)[0];
const names = (list) => list.map(({ text }) => text);

describe("expressions beyond PostgreSQL's", () => {
  it.each([
    ['-9223372036854775808', '-9223372036854775808'],
    ['0.1234567890123456789012345678901234567', '0.1234567890123456789012345678901234567'],
    ['1_000 + 0xff + 0b11', '(+ (+ 1000 255) 3)'],
    ["X'0aFF'", "x'0aff'"],
    ["'a'\n  'b'", "'ab'"],
    [String.raw`E'\xc3\xa9\101\'\\\ud83d\ude00'`, "'éA'\\😀'"],
    ['a<-1', '(< a -1)'],
    ['a == b // 2 ** 3', '(= a (// b (^ 2 3)))'],
    ['? + ? + :name + $other', '(+ (+ (+ $1 $2) $name) $other)'],
    [':p::date IS NULL', '(is null (cast $p date))'],
    ['a = ANY(:list)', '(= any a $list)'],
    ['a IN :list', '(= any a $list)'],
    ['a NOT IN [1, 2,]', '(<> all a (list 1 2))'],
    ['a IN ()', '(in a)'],
    ["INTERVAL '90' DAY (3)", "(interval '90' day)"],
    ['INTERVAL -3 MONTHS', '(interval -3 month)'],
    ['INTERVAL (n + 1) HOUR', '(interval (+ n 1) hour)'],
    ['INTERVAL :n WEEK', '(interval $n week)'],
    ["INTERVAL '1-2' YEAR TO MONTH", "(interval '1-2' year month)"],
    ["INTERVAL '1 day'", "(cast '1 day' interval)"],
    ['interval + offset + date + left(left, 1)', '(+ (+ (+ interval offset) date) (left left 1))'],
    ['DATE :day', '(cast $day date)'],
    ["DECIMAL(9, 2) '1.5'", "(cast '1.5' decimal 9 2)"],
    ['TRY_CAST(a AS INT[])', '(try_cast a list)'],
    ['CURRENT_DATE - 1', '(- (current_date) 1)'],
    ['SUBSTRING(s FOR 2)', '(substring s 1 2)'],
    ['a[1]', '(element_at a 1)'],
    ['lag(a IGNORE NULLS) OVER w', '(lag a ignoreNulls (over w))'],
    ['lag(abs(a) IGNORE NULLS) OVER w', '(lag (abs a) ignoreNulls (over w))'],
    ['lag(a) IGNORE NULLS OVER ()', '(lag a ignoreNulls (over))'],
    ['sum(a) FILTER (b)', '(sum a (filter b))'],
    ['`a b`.größe', 'a b.größe'],
  ])('%s', (sql, shape) => expect(shapeOf(parseExpression(sql))).toBe(shape));

  it('keeps how a name was quoted', () => {
    expect(parseExpression('A."b".`c`').path.map(({ text, quote }) => [text, quote])).toEqual([
      ['A', 'none'],
      ['b', 'double'],
      ['c', 'backtick'],
    ]);
  });

  it('reads a type on its own', () => {
    expect(parseTypeName('TIMESTAMP(3) WITH TIME ZONE')).toMatchObject({ name: 'timestamptz', modifiers: [3] });
  });

  it('knows which names need quotes', () => {
    expect(['Order', 'left', 'year', '__proto__'].map(isReservedWord)).toEqual([true, true, false, false]);
  });
});

describe("queries beyond PostgreSQL's", () => {
  it.each([
    ['FROM t', '(select * (from t))'],
    ['TABLE t', '(select * (from t))'],
    ['FROM t SELECT a WHERE b', '(select a (from t) (where b))'],
    [
      '\ufeffSELECT a,\u00a0b, FROM t GROUP BY a, ORDER BY b,',
      '(query (select a b (from t) (group (set a))) (order (asc b)))',
    ],
    ['SELECT a FROM t GROUP BY ALL ORDER BY ALL DESC', '(query (select a (from t) (group all)) (order (desc *)))'],
    [
      'SELECT t.* EXCLUDE (a, b) REPLACE (c + 1 AS c) FROM t',
      '(select (t.* (exclude a b) (replace c (+ c 1))) (from t))',
    ],
    ['FROM t QUALIFY a WINDOW w AS ()', '(select * (from t) (window w (over)) (qualify a))'],
    ['FROM a SEMI JOIN b ON p LEFT ANTI JOIN c USING (k)', '(select * (from (anti (semi a b (on p)) c (using k))))'],
    ['FROM a semi, b anti', '(select * (from (as a semi) (as b anti)))'],
    ["FROM 'a.csv' x, :path", "(select * (from (as 'a.csv' x) $path))"],
    [
      "FROM read_csv('a', header => true, delim = ';', types := {'a': 'INT', b: 'DATE'})",
      "(select * (from (function (read_csv 'a' (=> header true) (=> delim ';') (=> types (list (row 'a' 'INT') (row 'b' 'DATE')))))))",
    ],
    ['FROM a UNION ALL BY NAME FROM b', '(union all byName (select * (from a)) (select * (from b)))'],
    ['(FROM t ORDER BY a) LIMIT 1', '(query (select * (from t)) (order (asc a)) (limit 1))'],
    ['(FROM t LIMIT 2) LIMIT 1', '(query (query (select * (from t)) (limit 2)) (limit 1))'],
    ['FROM t LIMIT ALL', '(select * (from t))'],
    ["SELECT 1 AS 'one'", '(select (as 1 one))'],
    ['SELECT __proto__, constructor(1) toString', '(select __proto__ (as (constructor 1) toString))'],
  ])('%s', (sql, shape) => expect(queryShape(parseOne(sql))).toBe(shape));

  it('gives nodes the place of their text', () => {
    const sql = 'SELECT 1; SELECT (a + 1) * f(b) AS c FROM t JOIN u ON p WHERE NOT q ;';
    const query = parseScript(sql)[1];
    const { items, from, where } = query.body;
    const nodes = [query, items[0], items[0].expression, items[0].expression.left, from[0], where];
    expect(nodes.map(({ span }) => sql.slice(span.start, span.end))).toEqual([
      sql.slice(10, -2),
      '(a + 1) * f(b) AS c',
      '(a + 1) * f(b)',
      'a + 1',
      't JOIN u ON p',
      'NOT q',
    ]);
    expect(items[0].text).toBe('(a + 1) * f(b)');
  });
});

describe('statements', () => {
  it('splits a script only at semicolons that are SQL', () => {
    expect(parseScript(";; SELECT ';' -- ;\n; /* ; */ SHOW TABLES;").map(({ kind }) => kind)).toEqual([
      'query',
      'showTables',
    ]);
    expect(parseScript(' -- nothing')).toEqual([]);
  });

  it('CREATE TABLE', () => {
    const table = parseOne(`CREATE TEMP TABLE IF NOT EXISTS t (
      id BIGINT PRIMARY KEY, price DECIMAL(15, 2) DEFAULT -1 NOT NULL, key TEXT NULL, CONSTRAINT c UNIQUE (price, key),)`);
    expect(table).toMatchObject({ kind: 'createTable', temporary: true, ifNotExists: true, orReplace: false });
    expect(
      table.columns.map((column) => [column.name.text, column.type.name, column.notNull, column.default?.text]),
    ).toEqual([
      ['id', 'bigint', false, undefined],
      ['price', 'decimal', true, '-1'],
      ['key', 'text', false, undefined],
    ]);
    expect(table.keys.map(({ kind, columns }) => [kind, ...names(columns)])).toEqual([
      ['primaryKey', 'id'],
      ['unique', 'price', 'key'],
    ]);
  });

  it.each([
    ['CREATE OR REPLACE TABLE t (a) AS FROM u', { kind: 'createTableAs', orReplace: true, columns: [{ text: 'a' }] }],
    ['CREATE VIEW v (a, b) AS (SELECT 1, 2)', { kind: 'createView', columns: [{ text: 'a' }, { text: 'b' }] }],
    ['CREATE UNIQUE INDEX i ON t (a DESC)', { kind: 'createIndex', unique: true, keys: [{ descending: true }] }],
    [
      'DROP VIEW IF EXISTS a, b CASCADE',
      { object: 'view', ifExists: true, cascade: true, names: [[{ text: 'a' }], [{ text: 'b' }]] },
    ],
    [
      'INSERT INTO t (a) VALUES (DEFAULT)',
      { columns: [{ text: 'a' }], query: { body: { rows: [[{ kind: 'default' }]] } } },
    ],
    ['INSERT INTO t (SELECT 1)', { columns: [], query: { body: { kind: 'select' } } }],
    ['INSERT INTO t DEFAULT VALUES', { kind: 'insert', query: undefined }],
    [
      'WITH w AS (FROM u) INSERT INTO t BY NAME FROM w',
      { byName: true, query: { with: { tables: [{ name: { text: 'w' } }] } } },
    ],
    ['DESCRIBE t', { kind: 'describe', query: { body: { from: [{ kind: 'table' }] } } }],
    ["SUMMARIZE 'a.csv'", { kind: 'summarize', query: { body: { from: [{ kind: 'file' }] } } }],
    ['EXPLAIN (SELECT 1)', { analyze: false, statement: { kind: 'query' } }],
    ['EXPLAIN ANALYZE SELECT 1', { analyze: true }],
    ['EXPLAIN (ANALYZE) SELECT 1', { analyze: true }],
    ["SET TIME ZONE 'Asia/Tokyo'", { name: { text: 'timezone' }, value: { text: 'Asia/Tokyo' } }],
    ['SET strict TO on', { name: { text: 'strict' }, value: { type: 'string', text: 'on' } }],
    ['RESET strict', { kind: 'set', value: undefined }],
  ])('%s', (sql, parts) => expect(parseOne(sql)).toMatchObject(parts));

  it('COPY', () => {
    const copy = parseOne("COPY t (a, b) TO :out WITH (FORMAT csv, HEADER, NULL '', PARTITION_BY (a, b), level = -1)");
    expect([queryShape(copy.query), shapeOf(copy.path)]).toEqual(['(select a b (from t))', '$out']);
    expect(copy.options.map(({ name, value }) => `${name.text} ${shapeOf(value)}`)).toEqual([
      "FORMAT 'csv'",
      'HEADER true',
      "NULL ''",
      "PARTITION_BY (list 'a' 'b')",
      'level -1',
    ]);
  });
});
