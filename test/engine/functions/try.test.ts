import { expect, test } from 'vitest';
import { Quern } from '../../../src/index.js';
import { tableOf, useEngines } from './harness.js';

const { rows, matchesDuckDb, gives, fails } = useEngines(
  tableOf('t', 'n INTEGER, s VARCHAR', [
    [0, "'12'"],
    [2, "'x'"],
    [-3, "'2024-02-30'"],
    [2147483647, "'2024-02-29'"],
    ['NULL', 'NULL'],
  ]),
);

matchesDuckDb('t', [
  'try(n + n)',
  'try(s::INTEGER + n)',
  'try(s::DATE)',
  "try(coalesce(hex(chr(n + 65)), 'none'))",
  "try(strptime(s, '%Y-%m-%d') IS NULL)",
  'coalesce(try(try(s::INTEGER) * n), try(n * n), -1)',
  "try(CASE WHEN n = 2 THEN 'x'::INTEGER ELSE n END)",
  'try(s::INTEGER > 5) AND n >= 0',
]);

gives([
  ['try(1 / 0)', null],
  ['try(ln(0))', null],
  ["try(DATE '2024-13-01')", null],
  ["try(error('no'))", null],
  ["typeof(try('x'::INTEGER))", 'INTEGER'],
]);

gives(
  [
    ['sum(try(6 / n))', '1'],
    ['try(1 / min(abs(n)))', null],
  ],
  'FROM t',
);

fails(
  [
    ['try(6 / n), 6 / n', 'DIVISION_BY_ZERO', 'division by zero'],
    ['try(sum(6 / n))', 'DIVISION_BY_ZERO', 'division by zero'],
    ["try(date_trunc('fortnight', now() + to_days(id)))", 'INVALID_VALUE', 'unknown unit'],
    ["try(strptime(s, '%Q'))", 'INVALID_VALUE', 'unknown specifier'],
    ["try(regexp_matches(s, 'a', 'z'))", 'INVALID_VALUE', 'unknown regular expression option'],
    ["try(parse_filename(s, 'slash'))", 'INVALID_VALUE', 'unknown path separator'],
    ['try(missing)', 'UNKNOWN_COLUMN', 'missing'],
    ['try(repeat(s, 1000000000))', 'LIMIT_EXCEEDED', '256 MB'],
  ],
  'FROM t',
);
fails([['try(q)', 'DIVISION_BY_ZERO', 'division by zero']], 'FROM (SELECT 6 / n AS q FROM t)');

test('covers an operand that is computed once for several uses', async () => {
  const long = `6 / n${' + id - id'.repeat(20)}`;
  const expected = [[null], [-1], [-2], [0], [-1]];
  expect(await rows(`SELECT try(coalesce(nullif(${long}, 3), -1)) FROM t ORDER BY id`)).toEqual(expected);
});

test("covers a user's function", async () => {
  const db = await Quern.open({ threads: 1 });
  db.registerFunction('strict', { parameters: ['VARCHAR'], returns: 'DOUBLE' }, (text) => JSON.parse(text));
  const result = await db.query("SELECT try(strict(s)) FROM (VALUES ('1.5'), ('{')) t(s)");
  await db.close();
  expect(result.rows({ as: 'array' })).toEqual([[1.5], [null]]);
});
