import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { Quern } from '../../src/index.js';

// The expected rows are PostgreSQL 18's, wherever it has the feature. Columns are parted by | and rows by ;.

let db: Quern;

beforeAll(async () => {
  db = await Quern.open({ threads: 2, timeZone: 'Asia/Tokyo', tuning: { batchRows: 64 } });
});

afterAll(() => db.close());

async function run(sql) {
  const rows = (await db.query(sql, [], { timeout: 60_000 })).rows({ as: 'array', text: true });
  return rows.map((row) => row.join('|')).join(';');
}

const gives = (cases, prefix = 'SELECT') =>
  test.each(cases)('%s', async (sql, expected) => expect(await run(`${prefix} ${sql}`)).toBe(expected));

describe("an interval's fields", () => {
  gives([
    ["INTERVAL '1.5' YEAR, INTERVAL '1.5' MONTH, INTERVAL '-2.5' HOUR", '1 year|1 mon|-02:00:00'],
    ["INTERVAL '1 day 02:03:04.5' MINUTE, INTERVAL '1 year 2 mons 3 days' MONTH", '1 day 02:03:00|1 year 2 mons'],
    ["INTERVAL '1:30' MINUTE, INTERVAL '1:30' MINUTE TO SECOND, INTERVAL '1:30.5'", '01:30:00|00:01:30|00:01:30.5'],
    ["INTERVAL '1 day 4' HOUR, INTERVAL '-3 4' DAY TO HOUR", '1 day 04:00:00|-3 days +04:00:00'],
    ["INTERVAL '-1.235' SECOND(2), INTERVAL(1) '1.55'", '-00:00:01.24|00:00:01.6'],
    ["INTERVAL '1 2:03:04.567' DAY TO SECOND(1), CAST('90' AS INTERVAL MINUTE)", '1 day 02:03:04.6|01:30:00'],
    ["x::INTERVAL HOUR, x::INTERVAL(0) FROM (VALUES (INTERVAL '3:04:05.6')) t(x)", '03:00:00|03:04:06'],
    ["INTERVAL 2.5 HOUR, INTERVAL '1.5' WEEK, TRY_CAST('x' AS INTERVAL DAY)", '02:30:00|10 days 12:00:00|'],
  ]);

  test('hold for a column', async () => {
    await db.query("CREATE TABLE spans (a INTERVAL HOUR, b INTERVAL(1)); INSERT INTO spans VALUES ('2.5', '1.26')");
    expect(await run('FROM spans')).toBe('02:00:00|00:00:01.3');
  });

  test('are refused out of order, or if the text does not fit them', async () => {
    await expect(run("SELECT INTERVAL '1' MONTH TO DAY")).rejects.toMatchObject({ code: 'SYNTAX_ERROR' });
    await expect(run("SELECT INTERVAL '3 4' DAY TO MINUTE")).rejects.toMatchObject({ code: 'INVALID_VALUE' });
  });
});

describe('a special time', () => {
  gives([
    [
      "'epoch'::TIMESTAMPTZ, 'epoch'::TIMESTAMP, 'allballs'::TIME",
      '1970-01-01 09:00:00+09|1970-01-01 00:00:00|00:00:00',
    ],
    ["epoch(x::TIMESTAMPTZ) FROM (VALUES ('EPOCH'), ('epoch')) t(x)", '0;0'],
    ["'now' = now(), TIMESTAMP 'now' = localtimestamp, DATE 'today' = current_date", 'true|true|true'],
    ["current_date - 'yesterday', TIMESTAMPTZ 'tomorrow 10:00' - current_date::TIMESTAMPTZ", '1|1 day 10:00:00'],
  ]);
});

describe('LIMIT and OFFSET read WITH', () => {
  gives(
    [
      ['SELECT x FROM t ORDER BY x LIMIT (FROM n) OFFSET (SELECT k + 1 FROM n)', '2'],
      ['SELECT x FROM t ORDER BY x FETCH FIRST (SELECT k FROM n) ROWS WITH TIES', '1;1'],
      ['SELECT 3 UNION ALL SELECT 2 ORDER BY 1 LIMIT (SELECT k FROM n)', '2'],
      ['SELECT ARRAY(WITH m AS (SELECT 2) SELECT x FROM t ORDER BY x DESC LIMIT (FROM m))', '[3, 2]'],
      ['SELECT (WITH m AS (SELECT k) SELECT x FROM t ORDER BY x DESC LIMIT 1 OFFSET (FROM m)) FROM n', '2'],
    ],
    'WITH n(k) AS (SELECT 1), t(x) AS (VALUES (1), (2), (3), (1))',
  );
});

describe('ORDER BY in an aggregate', () => {
  const from = "FROM (VALUES (1, 1e16, 'a'), (2, 1, 'c'), (3, 1, 'b'), (4, NULL, NULL)) t(i, x, s)";
  gives([
    [`sum(x ORDER BY x)::BIGINT, sum(x ORDER BY i)::BIGINT ${from}`, '10000000000000002|10000000000000000'],
    [`sum(x ORDER BY s DESC)::BIGINT, mean(x ORDER BY x) = (1e16 + 2) / 3 ${from}`, '10000000000000002|true'],
    [`sum(x ORDER BY x) OVER (ORDER BY i ROWS 2 PRECEDING)::BIGINT ${from} QUALIFY i = 3`, '10000000000000002'],
    [`arg_min(s, x ORDER BY s), arg_min(s, x ORDER BY i), arbitrary(i ORDER BY i DESC) ${from}`, 'b|c|4'],
    ['sum(DISTINCT x ORDER BY x)::BIGINT FROM (VALUES (1e16), (0.5), (0.75), (0.5)) t(x)', '10000000000000002'],
    ['product(x ORDER BY x) FROM (VALUES (1e200), (1e200), (1e-200), (1e-200)) t(x)', '0'],
  ]);

  test('decides every bit of a sum of floats, in groups and on several threads', async () => {
    const rows = Array.from({ length: 5000 }, (_, index) => index + 1).sort(
      (a, b) => ((b * 7919) % 101) - ((a * 7919) % 101) || a - b,
    );
    const sums = [0, 0, 0];
    for (const i of rows) sums[i % 3] += (i % 7 === 0 ? 1e9 : 1) / i;
    const order = 'ORDER BY i * 7919 % 101 DESC, i';
    const series = '(SELECT i, if(i % 7 = 0, 1e9, 1e0) / i AS x FROM generate_series(1, 5000) s(i))';
    expect(await run(`SELECT sum(x ${order}) FROM ${series} GROUP BY i % 3 ORDER BY i % 3`)).toBe(sums.join(';'));
    expect(await run(`SELECT stddev(x ${order}) FROM ${series}`)).toBe(
      await run(`SELECT stddev(x ${order}) FROM (FROM ${series} ORDER BY i DESC)`),
    );
  });
});
