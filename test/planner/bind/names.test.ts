import { describe, expect, test } from 'vitest';
import { bind, failure } from './bind.js';

const namesOf = async (sql) => (await bind(sql)).outputs.map(({ name }) => name);

test('results are named by alias, column or text', async () => {
  expect(await namesOf('SELECT REGION, amount::INTEGER, 1 + 2, amount AS "__proto__" FROM sales')).toEqual([
    'Region',
    'amount',
    '1 + 2',
    '__proto__',
  ]);
  expect(await namesOf('VALUES (1, 2)')).toEqual(['column1', 'column2']);
});

test('USING puts the joined column first, once', async () => {
  expect(await namesOf('SELECT * FROM t JOIN empty USING (a)')).toEqual(['a', 'id', 'b', 's', 'c']);
});

test('a hidden column can be named, but is no part of *', async () => {
  expect(await namesOf("SELECT *, sales.filename FROM 'sales.csv'")).toEqual(['Region', 'amount', 'filename']);
});

test('each table is asked for once, and names of WITH only where they are out of reach', async () => {
  const sql = `WITH u AS (SELECT * FROM u), w AS (SELECT * FROM u)
    SELECT (SELECT 1 FROM T, v) FROM w, t, :path, read_csv('a' || :path, Header => false), generate_series(1, 2)`;
  const { requests } = await bind(sql, { parameters: { path: '.csv' }, views: { v: 'SELECT * FROM empty' } });
  expect(requests).toMatchObject([
    { kind: 'named', path: ['u'] },
    { kind: 'named', path: ['T'] },
    { kind: 'named', path: ['v'] },
    { kind: 'file', path: '.csv' },
    { kind: 'reader', name: 'read_csv', arguments: ['a.csv'], options: new Map([['header', false]]) },
    { kind: 'named', path: ['empty'] },
  ]);
});

describe('a double-quoted word', () => {
  test.each(['region = "F"', 'region LIKE "F"', `region NOT IN ('G', "F")`])('is a string in %s', async (condition) => {
    const { plan, notices } = await bind(`SELECT 1 FROM sales WHERE ${condition}`);
    expect(JSON.stringify(plan)).toContain('"value":"F"');
    expect(notices).toMatchObject([{ message: expect.stringContaining("the string 'F'") }]);
  });

  test('is a column if one matches', async () => {
    const { plan, notices } = await bind('SELECT 1 FROM sales WHERE region = "AMOUNT"');
    expect(plan.input.predicate.right.kind).toBe('column');
    expect(notices).toEqual([]);
  });

  test.each(['"F" = s', 's <> "F"', 'a = "F"', 's || s = "F"', 's = `F`'])('is unknown in %s', async (condition) => {
    expect((await failure(`SELECT 1 FROM t WHERE ${condition}`)).code).toBe('UNKNOWN_COLUMN');
  });

  test.each([
    'SELECT 1 FROM t WHERE s = "billing_city"',
    'SELECT 1 FROM t WHERE s IN ("F", "billingCity")',
    'SELECT "id" FROM t WHERE s = "F"',
    'SELECT 1 FROM t WHERE s LIKE "5%" ORDER BY "a"',
    'SELECT 1 FROM "t" WHERE s = "F"',
    'SELECT 1 AS "One" FROM t WHERE s = "F"',
    'SELECT 1 FROM sales WHERE region = "F" OR region = "amount"',
  ])('is a name in %s', async (sql) => {
    expect((await failure(sql)).code).toBe('UNKNOWN_COLUMN');
  });

  test('is judged within its own statement or view', async () => {
    const views = { v: 'SELECT id FROM t WHERE s = "BUILDING" OR s LIKE "5%"', w: 'SELECT "s" FROM t' };
    expect((await bind('SELECT "id" FROM v', { views })).notices).toHaveLength(2);
    expect((await bind('SELECT 1 FROM w WHERE s = "F"', { views })).notices).toHaveLength(1);
  });

  test('is unknown when it looks misspelt, and in strict mode', async () => {
    expect((await failure('SELECT 1 FROM sales WHERE region = "amuont"')).hint).toBe('did you mean amount?');
    expect((await failure('SELECT 1 FROM t WHERE s = "F"', { strict: true })).hint).toContain("single quotes: 'F'");
  });
});
