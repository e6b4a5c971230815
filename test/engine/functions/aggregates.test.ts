import fc from 'fast-check';
import { describe } from 'vitest';
import { quote, tableOf, useEngines } from './harness.js';

const maybe = (values) => fc.option(values, { freq: 6 });
const samples = fc.sample(
  fc.tuple(
    fc.nat(7),
    maybe(fc.integer({ min: -5000, max: 5000 })),
    maybe(fc.nat(999)),
    maybe(fc.string({ unit: fc.constantFrom('a', 'é', '😀'), maxLength: 30 })),
  ),
  { seed: 1, numRuns: 400 },
);
const TABLE = tableOf('raw', 'g INTEGER, x INTEGER, y DECIMAL(6,1), s VARCHAR', [
  ...samples.map(([g, x, y, s]) => [g, x ?? 'NULL', y === null ? 'NULL' : y / 10, quote(s)]),
  [8, 'NULL', 'NULL', 'NULL'],
  [9, 1, 2, "'only'"],
]);
const GROUPS = '(SELECT g AS id, id AS position, x, y, s FROM raw) GROUP BY id';

// Tiny batches on two threads make every group merge partial states.
describe.each([{ threads: 1 }, { threads: 2, tuning: { batchRows: 16 } }])('with %j', (options) => {
  const { matchesDuckDb } = useEngines(TABLE, options);
  matchesDuckDb(GROUPS, [
    ...['var_samp', 'var_pop', 'stddev', 'stddev_pop', 'bit_and', 'bit_or', 'bit_xor'].map((name) => `${name}(x)`),
    ...['covar_samp', 'covar_pop', 'regr_avgx', 'regr_avgy', 'regr_count', 'regr_sxx', 'regr_syy', 'regr_sxy'].map(
      (name) => `${name}(y, x)`,
    ),
    ...['corr', 'regr_slope', 'regr_intercept', 'regr_r2'].map(
      (name) => `CASE WHEN count(*) > 1 THEN ${name}(y, x) END`,
    ),
    'bool_and(x > -4950)',
    'bool_or(x > 4900)',
    'count_if(x > 0)',
    ['epoch(sum(to_hours(x)))', 'sum(x) * 3600'],
    'product(y + 1)',
    'arg_min(s, x * 1000 + position)',
    'arg_max(y, s || position)',
    'first(s ORDER BY position)',
    'last(x ORDER BY position)',
    'any_value(y ORDER BY position DESC)',
    'any_value(id || 1)',
    'median(x)',
    'median(s)',
    ['median(y)', 'median(y::DECIMAL(7,2))'],
    'quantile_cont(x, 0.3)',
    'quantile_disc(y, 0.25)',
    'percentile_disc(0.3) WITHIN GROUP (ORDER BY s)',
    'percentile_cont(0.2) WITHIN GROUP (ORDER BY x DESC)',
    "string_agg(s, '|' ORDER BY position)",
    "string_agg(DISTINCT left(s, 1), ',' ORDER BY left(s, 1) DESC)",
    'array_agg(x ORDER BY position)',
  ]);
});

describe('edge cases', () => {
  const { gives, fails } = useEngines();
  const FROM = "FROM (VALUES (1, NULL), (2, 'b'), (3, 'a'), (4, 'b'), (5, 'a'), (6, NULL)) AS t(n, s)";
  gives(
    [
      ['var_samp(n + 1e12)', '3.5'],
      ['corr(n, 1)', null],
      ['regr_r2(1, n)', '1'],
      ["sum(INTERVAL '1 month 1 day 1 second' * n)", '1 year 9 mons 21 days 00:00:21'],
      ["avg(INTERVAL '1 month 1 day 1 second' * n)", '3 mons 18 days 12:00:03.5'],
      ["repeat('*', sum(n::BIGINT) - 18)", '***'],
      ['first(s)', null],
      ['any_value(s)', 'b'],
      ['last(n)', '6'],
      ['arg_max(s, n)', 'a'],
      ['mode(s)', 'a'],
      ['mode() WITHIN GROUP (ORDER BY s DESC)', 'b'],
      ['percentile_disc(0.5) WITHIN GROUP (ORDER BY n)', '3'],
      ['percentile_disc(0.5) WITHIN GROUP (ORDER BY n DESC)', '4'],
      ["median(DATE '2020-01-01' + n)", '2020-01-04 12:00:00'],
      ["median(INTERVAL '1 day' * n)", '3 days 12:00:00'],
      ['json_object_agg(n, s) FILTER (WHERE n < 3)', '{"1":null,"2":"b"}'],
      ...['stddev(n)', 'bool_and(TRUE)', 'first(n)', 'median(n)', 'mode(n)', 'string_agg(s)', 'array_agg(n)'].map(
        (call) => [`${call} FILTER (WHERE n > 9)`, null],
      ),
    ],
    FROM,
  );
  fails(
    [
      ['quantile_cont(n, 2)', 'INVALID_VALUE', 'from 0 to 1'],
      ['quantile_cont(n, n / 10.0)', 'INVALID_VALUE', 'the same in every row'],
    ],
    FROM,
  );
});
