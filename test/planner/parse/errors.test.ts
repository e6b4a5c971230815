import { describe, expect, it } from 'vitest';
import { QuernError } from '../../../planner/errors.js';
import { parseExpression, parseScript } from '../../../planner/parse/index.js';
import { SeededRandom } from '../../support/seeded-random.js';
import { RandomSql } from './random-sql.js';

function failureOf(sql: string) {
  try {
    parseScript(sql);
  } catch (error) {
    if (error instanceof QuernError) return error;
    throw error;
  }
  return undefined;
}

/** In `marked`, «» surround the text that the error must point at. */
function expectFailure(code: string, marked: string, words: string) {
  const error = failureOf(marked.replace(/[«»]/g, ''));
  expect(`${error?.message}; ${error?.hint}`).toContain(words);
  expect(error).toMatchObject({ code, span: { start: marked.indexOf('«'), end: marked.indexOf('»') - 1 } });
}

const repeated = (count: number, write: (index: number) => string, separator = ', ') =>
  Array.from({ length: count }, (_, index) => write(index)).join(separator);

describe('syntax errors', () => {
  it.each([
    ['«SELEC» 1', 'expected a statement'],
    ['SELECT 1 +«»', 'expected an expression, found the end of the text'],
    ['SELECT «order» FROM t', 'write it in double quotes: "order"'],
    ['SELECT a b «c» FROM t', 'missing comma'],
    ['SELECT * «FORM» t', 'is FROM missing?'],
    ['SELECT a WHERE b «FROM» t', '"FROM" is out of place'],
    ['SELECT a FROM t HAVING a «GROUP» BY b', 'the form is SELECT'],
    ['SELECT a FROM t FROM «u»', 'out of place'],
    ['SELECT a FROM t LIMIT 1 «WHERE» b', 'the order is FROM'],
    ['SELECT 1 ORDER BY 1 «UNION» SELECT 2', 'put brackets'],
    ['SELECT 1 «SELECT» 2', 'semicolon'],
    ['SELECT CASE WHEN a «END»', 'the form is CASE'],
    ['SELECT CASE WHEN a THEN b «FROM» t', 'expected WHEN, THEN, ELSE or END'],
    ['FROM a «LEFT JOIN» b WHERE p', 'no ON or USING'],
    ['FROM data«/»a.csv', 'single quotes'],
    ['SELECT a < b «<» c', 'cannot be chained'],
    ['SELECT f«(»(1); SELECT 2)', 'never closed'],
    ['SELECT 1«)»', 'closes nothing'],
    ["SELECT «'»it''s", 'string is never closed'],
    ['SELECT «/*» /* */ 1', 'comment is never closed'],
    ['SELECT «‘»a’', 'straight quotes'],
    ['SELECT «1st»', 'not a number'],
    ["SELECT «x'abc'»", 'pairs of hex digits'],
    ["SELECT E«'\\xff'»", 'not UTF-8'],
    ["SELECT E«'\\ud800'»", 'Unicode escape'],
    ['SELECT ?, «$1»', 'use one style'],
    ['SELECT «$0»', 'numbered from $1'],
    ['SELECT f(«SELECT» 1)', 'brackets of its own'],
    ['SELECT f(a => 1, «2»)', 'named arguments last'],
    ['SELECT f() OVER («ROWS 1 FOLLOWING»)', 'ends before it starts'],
    ['VALUES (1, 2), «(3)»', 'has 2 values'],
    ['CREATE TABLE t (a INT PRIMARY KEY, b INT «PRIMARY KEY»)', 'at most one primary key'],
  ])('%s', (marked, words) => expectFailure('SYNTAX_ERROR', marked, words));

  it("leaves a string's text out of the message", () => {
    expect(failureOf("SELECT 1 'secret'")?.message).toBe('expected the end of the statement, found a string');
  });

  it('answers SQL with a word lost, repeated or moved by a tree or by an error inside the text', () => {
    let failures = 0;
    for (let seed = 0; seed < 1000; seed++) {
      const random = new SeededRandom(seed);
      const words = new RandomSql(random).query(2).split(/ +/);
      words.splice(
        random.integer(0, words.length),
        random.integer(0, 2),
        ...random.several(0, 2, () => random.pick(words)),
      );
      const sql = words.join(' ');
      const error = failureOf(sql);
      if (!error) continue;
      failures++;
      expect(['SYNTAX_ERROR', 'UNSUPPORTED'], sql).toContain(error.code);
      expect(error.span.start <= error.span.end && error.span.end <= sql.length, sql).toBe(true);
    }
    expect(failures).toBeGreaterThan(500);
  });
});

describe('refusals by name', () => {
  it.each([
    ['WITH w AS («DELETE» FROM t RETURNING a) FROM w', 'DELETE inside a query'],
    ['CREATE «TRIGGER» s', 'CREATE TRIGGER'],
    ['CREATE TABLE t (a INT, «FOREIGN» KEY (a) REFERENCES u)', 'foreign key'],
    ['FROM a «POSITIONAL» JOIN b', 'POSITIONAL JOIN'],
    ['FROM t TABLESAMPLE SYSTEM (1) «REPEATABLE» (7)', 'seed'],
    ['FROM t «FOR» UPDATE', 'FOR UPDATE'],
    ['SELECT a «INTO» u FROM t', 'SELECT INTO'],
    ['SELECT a «COLLATE» "de_DE"', 'COLLATE'],
  ])('%s', (marked, words) => expectFailure('UNSUPPORTED', marked, words));
});

describe('size', () => {
  it('takes long flat lists', () => {
    expect(parseExpression(repeated(10_000, (index) => `a = ${index} AND b`, ' OR ')).operands).toHaveLength(10_000);
    expect(parseExpression(`a IN (${repeated(100_000, String)})`).items).toHaveLength(100_000);
    const [insert] = parseScript(`INSERT INTO t VALUES ${repeated(10_000, (index) => `(${index}, 'a')`)}`);
    expect(insert.query.body.rows).toHaveLength(10_000);
  });

  it('takes subqueries nested up to the limit', () => {
    expect(parseExpression(`${'(SELECT '.repeat(256)}1${')'.repeat(256)}`).kind).toBe('subquery');
  });

  it.each([
    ['brackets', `SELECT ${'('.repeat(50_000)}`, 'limit of 256 levels'],
    ['NOT', `SELECT ${'NOT '.repeat(50_000)}a`, 'limit of 256 levels'],
    ['CASE', `SELECT ${'CASE WHEN '.repeat(50_000)}`, 'limit of 256 levels'],
    ['BETWEEN', `SELECT ${'a BETWEEN '.repeat(50_000)}`, 'limit of 256 levels'],
    ['REPLACE', `SELECT ${'* REPLACE '.repeat(50_000)}`, 'limit of 256 levels'],
    ['nested joins', `FROM ${'a JOIN '.repeat(50_000)}`, 'limit of 256 levels'],
    ['a sum', `SELECT ${repeated(50_000, () => 'a', ' + ')}`, 'limit of 1000 levels'],
    ['casts', `SELECT a${'::int'.repeat(50_000)}`, 'limit of 1000 levels'],
    ['unions', repeated(2000, () => 'SELECT 1', ' UNION '), 'limit of 1000 levels'],
    ['joins', `FROM ${repeated(5000, () => 'a', ' CROSS JOIN ')}`, 'limit of 1000 levels'],
    ['columns', `SELECT ${repeated(50_000, String)}`, 'limit of 40000 parts'],
    ['text', ' '.repeat(2 ** 24 + 1), 'limit of 16777216 characters'],
  ])('names the limit on %s', (_, sql, words) => {
    expect(failureOf(sql)).toMatchObject({ code: 'LIMIT_EXCEEDED', message: expect.stringContaining(words) });
  });
});
