import { expect, test } from 'vitest';
import { CASE_FILES, readCases } from '../../sql/cases.js';
import { randomCorrelatedQuery } from '../../sql/random-subqueries.js';
import { bind, nodesOf } from './bind.js';
import { planFaults } from './check-plan.js';

test.each(CASE_FILES)('the plans of %s are well formed', async (file) => {
  // A PIVOT that lists no values, the choice of COLUMNS and the depth of unnest need an engine.
  const cases = readCases(file).filter(({ sql }) => !/\bPIVOT .* ON |COLUMNS\((?!\*)|max_depth/.test(sql));
  for (const { sql } of cases) expect(planFaults(await bind(sql)), sql).toEqual([]);
});

test('the plans of random correlated queries are well formed', async () => {
  for (let seed = 1000; seed < 1200; seed++) {
    const sql = randomCorrelatedQuery(seed);
    expect(planFaults(await bind(sql)), sql).toEqual([]);
  }
});

/** The joins, and the nodes that store rows, from the top. */
async function outline(sql) {
  const nodes = nodesOf((await bind(sql)).plan);
  return nodes.flatMap(({ kind, type }) => (kind === 'joinWithTiny' ? type : kind === 'share' ? kind : [])).join(' ');
}

test.each([
  ['EXISTS (SELECT * FROM u WHERE u.a = t.a AND c <> b)', 'semi'],
  ['NOT EXISTS (SELECT * FROM u WHERE u.a > t.a)', 'anti'],
  ['b IN (SELECT c FROM u WHERE u.a = t.a)', 'semi'],
  ['b = 1 OR b IN (SELECT c FROM u)', 'mark'],
  ['b NOT IN (SELECT c FROM u)', 'share anti anti'],
  ['b > ALL (SELECT c FROM u)', 'inner'],
  ['b > (SELECT avg(c) FROM u)', 'inner'],
  ['b > (SELECT 0.2 * avg(c) FROM u WHERE u.a = t.a)', 'left'],
  ['b = (SELECT c FROM u WHERE u.a = t.a ORDER BY day LIMIT 1)', 'left'],
  ['b > (SELECT avg(c) FROM u WHERE u.a < t.a)', 'share share left inner'],
])('WHERE %s becomes: %s', async (condition, expected) => {
  expect(await outline(`SELECT * FROM t WHERE ${condition}`)).toBe(expected);
});

test('one DISTINCT aggregate beside mergeable ones reads its input once', async () => {
  expect(await outline('SELECT count(DISTINCT a), sum(b) FROM t')).toBe('');
  expect(await outline('SELECT count(DISTINCT a), stddev(b) FROM t')).toBe('share inner');
});

test('WHERE joins the tables before a lateral subquery stores their rows', async () => {
  const { plan } = await bind('FROM t, u, LATERAL (SELECT max(c) FROM empty WHERE a < t.a + u.a) WHERE t.id = u.id');
  expect(nodesOf(plan).find(({ kind }) => kind === 'share').definition.kind).toBe('filter');
});

test('forms that repeat an operand do not double in size at each level', async () => {
  const nested = Array.from({ length: 40 }).reduce((inner, _, level) => `nullif(${inner}, ${level})`, 'a');
  expect(JSON.stringify((await bind(`SELECT ${nested} FROM t`)).plan).length).toBeLessThan(500_000);
});
