import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { DATE, INTERVAL, TIMESTAMP } from '../../../planner/types.js';
import { civilFromDays, formatDatum } from '../../../planner/values/index.js';
import { quote, tableOf, useEngines } from './harness.js';

const DAY = 86_400_000_000n;
const signed = (max) => fc.integer({ min: -max, max });
const days = fc.oneof(
  signed(30_000),
  fc.integer({ min: 10_900, max: 11_100 }),
  fc.integer({ min: -300_000, max: 2_000_000 }),
);
const instants = fc.tuple(days, fc.bigInt({ min: 0n, max: DAY - 1n })).map(([day, time]) => BigInt(day) * DAY + time);
const intervals = fc.record({ months: signed(30), days: signed(45), micros: fc.bigInt({ min: -DAY, max: DAY }) });
const UNITS = ['year', 'quarter', 'month', 'week', 'day', 'hour', 'minute', 'second', 'millisecond', 'microsecond'];
const samples = fc.sample(fc.tuple(days, instants, instants, intervals, signed(400), fc.constantFrom(...UNITS)), {
  seed: 1,
  numRuns: 300,
});
const TABLE = tableOf('t', 'd DATE, a TIMESTAMP, b TIMESTAMP, i INTERVAL, n INTEGER, unit VARCHAR', [
  ...samples.map(([d, a, b, i, n, unit]) => [
    ...[
      formatDatum(d, DATE),
      formatDatum(a, TIMESTAMP),
      formatDatum(b, TIMESTAMP),
      formatDatum(i, INTERVAL).replaceAll('+', ''),
    ].map(quote),
    n,
    quote(unit),
  ]),
  new Array(6).fill('NULL'),
]);

describe('in UTC', () => {
  const { matchesDuckDb, gives, fails, rows } = useEngines(TABLE);

  describe('fields', () => {
    const DATE_FIELDS = [
      'millennium',
      'century',
      'decade',
      'year',
      'quarter',
      'month',
      'week',
      'day',
      'dow',
      'isodow',
      'doy',
      'isoyear',
      'yearweek',
    ];
    matchesDuckDb('t', [
      ...DATE_FIELDS.map((field) => `date_part('${field}', d)`),
      ...['year', 'dayofyear', 'hour', 'minute', 'second', 'millisecond', 'microsecond', 'epoch', 'epoch_us'].map(
        (name) => `${name}(a)`,
      ),
      ...['year', 'month', 'day', 'hour', 'minute', 'second', 'epoch'].map((name) => `${name}(i)`),
      'minute(CAST(a AS TIME))',
      'extract(epoch FROM d)',
      ['extract(second FROM a)', 'microsecond(a) / 1e6'],
      "date_part(CASE WHEN unit LIKE '%second' THEN 'dow' ELSE unit END, a)",
      'dayname(d) || monthname(a)',
      'last_day(a)',
    ]);
    gives([
      ["year(DATE '0001-12-31 BC')", '-1'],
      ["century(DATE '0001-12-31 BC')", '-1'],
      ["century(DATE '2000-12-31')", '20'],
      ["julian(DATE '2006-01-01')", '2453737'],
      ["year('2020-05-06')", '2020'],
    ]);
    fails([
      ["date_part('fortnight', DATE '2020-01-01')", 'INVALID_VALUE', "no field 'fortnight'"],
      ["date_part('dow', TIME '10:00')", 'INVALID_VALUE', "TIME has no field 'dow'"],
    ]);
    test('hold over the whole range of DATE', async () => {
      const series = 'range(-2147483646, 2147483647, 16843008) AS r(n)';
      const actual = await rows(
        `SELECT n, year(d), month(d), day(d) FROM (SELECT n, DATE '1970-01-01' + n AS d FROM ${series})`,
      );
      expect(actual).toHaveLength(256);
      for (const [n, ...fields] of actual) {
        const { year, month, day } = civilFromDays(n);
        expect(fields).toEqual([year > 0 ? year : year - 1, month, day]);
      }
    });
  });

  describe('units', () => {
    matchesDuckDb('t', [
      ...[...UNITS, 'decade'].flatMap((unit) => [`date_trunc('${unit}', a)`, `date_diff('${unit}', a, b)`]),
      ["date_trunc('month', d)", "date_trunc('month', d)::TIMESTAMP"],
      "date_diff('month', d, DATE '2000-02-29')",
      "date_diff('hour', d, DATE '2000-02-29')",
      'date_trunc(unit, a)',
      'date_diff(unit, a, b)',
      "time_bucket(INTERVAL '15 minutes', a)",
      "time_bucket(INTERVAL '3 days', a, b)",
      "time_bucket(INTERVAL '5 months', d)",
    ]);
    gives([
      ["date_trunc('century', DATE '2000-06-01')", '1901-01-01 00:00:00'],
      ["date_trunc('hour', INTERVAL '3 days 02:47:33')", '3 days 02:00:00'],
    ]);
    fails([["date_trunc('eon', DATE '2020-01-01')", 'INVALID_VALUE', "unknown unit 'eon'"]]);
  });

  describe('operators', () => {
    matchesDuckDb('t', [
      'd + n',
      'd - n',
      "d - DATE '2000-01-01'",
      'a + i',
      'i + d',
      'a - i',
      "d + INTERVAL '1' MONTH",
      "a - INTERVAL '1 year 2 days 3 hours'",
      'd + INTERVAL (n) DAY',
      'a + i * n',
      'a + (i - -i + i)',
      'epoch(a - b)',
      'day(a - b)',
      'CAST(a AS TIME) + i',
      'd + CAST(a AS TIME)',
      'CAST(a AS DATE)',
      'CAST(d AS TIMESTAMP)',
      'CAST(CAST(a AS VARCHAR) AS TIMESTAMP)',
      "CAST(date_trunc('second', a) AS VARCHAR)",
      "TIMESTAMP '9000-01-01' + age(a, b)",
      'make_date(year(d), month(d), 1)',
      'greatest(d, a)',
    ]);
    gives([
      ["DATE '2024-01-31' + INTERVAL '1 month'", '2024-02-29 00:00:00'],
      ["DATE '2024-01-31' + '1 day'", '2024-02-01 00:00:00'],
      ["DATE '2024-01-31' - '2024-01-01'", '30'],
      ["TIMESTAMP '2024-01-31 00:00' - '1 day'", '2024-01-30 00:00:00'],
      ["TIMESTAMP '2001-09-29 03:00' - TIMESTAMP '2001-07-27 12:00'", '63 days 15:00:00'],
      ["TIME '05:00' - TIME '03:00'", '02:00:00'],
      ["INTERVAL '1 month' * 1.5", '1 mon 15 days'],
      ["INTERVAL '1 day' / 3", '08:00:00'],
      ["age(TIMESTAMP '2001-04-10', TIMESTAMP '1957-06-13')", '43 years 9 mons 27 days'],
      ["justify_hours(INTERVAL '50 hours 10 minutes')", '2 days 02:10:00'],
      ["justify_days(INTERVAL '1 year 65 days')", '1 year 2 mons 5 days'],
      ["justify_interval(INTERVAL '1 mon -1 hour')", '29 days 23:00:00'],
      ['make_interval(1, 2, 1, 3, 4, 5, 6.5) + to_days(1)', '1 year 2 mons 11 days 04:05:06.5'],
      ['make_timestamp(2013, 7, 15, 8, 15, 23.5)', '2013-07-15 08:15:23.5'],
      ['to_timestamp(1284352323)', '2010-09-13 04:32:03+00'],
      ['epoch_ms(epoch_ms(-1500))', '-1500'],
      ["TIMESTAMP '2001-02-16 20:38:40' AT TIME ZONE 'America/Denver'", '2001-02-17 03:38:40+00'],
      ["TIMESTAMPTZ '2001-02-16 20:38:40-05' AT TIME ZONE 'America/Denver'", '2001-02-16 18:38:40'],
      ['current_date = CAST(now() AS DATE)', 'true'],
    ]);
    fails([
      ["DATE '2020-01-01' + 2147483647", 'OVERFLOW', 'DATE'],
      ["CAST(DATE '999999-01-01' AS TIMESTAMP)", 'OVERFLOW', 'TIMESTAMP'],
      ["TIMESTAMP '2020-01-01' + INTERVAL '300000 years'", 'OVERFLOW', 'TIMESTAMP'],
      ["INTERVAL '2 days' * 2000000000", 'OVERFLOW', 'out of range'],
      ["INTERVAL '1 day' / 0", 'DIVISION_BY_ZERO', 'zero'],
      ['make_date(2023, 2, 29)', 'INVALID_VALUE', 'no date 2023-2-29'],
      ["now() AT TIME ZONE 'Mars/Olympus'", 'INVALID_VALUE', 'unknown time zone'],
    ]);
    test('now is the time of the statement', async () => {
      const before = Date.now();
      const [[now]] = await rows('SELECT epoch_ms(now())');
      expect(now).toBeGreaterThanOrEqual(before);
      expect(now).toBeLessThanOrEqual(Date.now());
    });
  });

  describe('templates', () => {
    matchesDuckDb('t', [
      "strftime(a, '%Y-%m-%d %H:%M:%S.%f|%a %A %b %B|%-d %-m %y %j|%I %p %g|%U %W %w %u %G-%V|%%')",
      "strftime('%c', d)",
      "strftime(a, '%Y年%m-%d %H:%M:%S.%f')",
      ["to_char(d, 'YYYY-MM')", "strftime(d, '%Y-%m')"],
      ["to_char(a, 'DD/MM HH24:MI')", "strftime(a, '%d/%m %H:%M')"],
      "strptime(strftime(a, '%d/%b/%Y %I:%M:%S.%f %p'), '%d/%b/%Y %I:%M:%S.%f %p')",
      "strptime(strftime(d, '%G %V %u'), '%G %V %u')",
      "strptime(strftime(d, '%Y%j'), '%Y%j')",
    ]);
    const moment = "TIMESTAMP '2002-04-02 17:31:12.66'";
    gives([
      [`to_char(${moment}, 'Day, DD  HH12:MI:SS')`, 'Tuesday  , 02  05:31:12'],
      [`to_char(${moment}, 'FMDay, FMDDth FMMonth yyyy hh24:mi:ss.MS am')`, 'Tuesday, 2nd April 2002 17:31:12.660 pm'],
      [`to_char(${moment}, 'IYYY"-W"IW-ID "Q"Q MON dy DDD')`, '2002-W14-2 Q2 APR tue 092'],
      ["strftime(DATE '12345-06-07', '%Y-%m')", '12345-06'],
      ["to_char(DATE '0044-03-15 BC', 'YYYY-MM')", '0044-03'],
      ["DATE '0001-01-01' - 1", '0001-12-31 BC'],
      ["to_date('05 Dec 2000', 'DD Mon YYYY')", '2000-12-05'],
      ["to_date('2000/6', 'YYYY-MM-DD')", '2000-06-01'],
      ["to_date('20001205', 'YYYYMMDD')", '2000-12-05'],
      ["to_timestamp('2000-12-05 11:30 PM -03:30', 'YYYY-MM-DD HH:MI AM TZH:TZM')", '2000-12-06 03:00:00+00'],
      ["strptime('2020-01-01 10:00+0230', '%Y-%m-%d %H:%M%z')", '2020-01-01 07:30:00+00'],
      ["try_strptime('31/02/2020', '%d/%m/%Y')", null],
    ]);
    fails([
      ["strptime('2020-01-01x', '%Y-%m-%d')", 'INVALID_VALUE', "'x' is left over"],
      ["strptime('2020/01/01', '%Y-%m-%d')", 'INVALID_VALUE', 'expected -'],
      ["to_date('2023-02-29', 'YYYY-MM-DD')", 'INVALID_VALUE', 'no such date'],
      ["to_date('2023 5', 'YYYY WW')", 'UNSUPPORTED', 'WW'],
      ["try_strptime('1', '%Q')", 'INVALID_VALUE', 'unknown specifier %Q'],
    ]);
  });
});

describe('in New York', () => {
  const { matchesDuckDb, gives } = useEngines(TABLE, { timeZone: 'America/New_York' });
  // Steps of 97 minutes cross both changes of the clocks.
  const around = (day) => `TIMESTAMPTZ '${day} 00:00:00+00' + INTERVAL '97 minutes' * (id % 40)`;
  const zoned = `(SELECT id, CASE WHEN id < 40 THEN ${around('2024-03-09')} WHEN id < 80 THEN ${around('2024-11-02')} END AS z FROM t)`;
  matchesDuckDb(zoned, [
    'z',
    'hour(z)',
    "date_part('dow', z)",
    "date_part('timezone_hour', z)",
    "date_trunc('day', z)",
    "z + INTERVAL '1 day'",
    "z - INTERVAL '1 month'",
    'CAST(z AS DATE)',
    'CAST(CAST(z AS DATE) AS TIMESTAMPTZ)',
    "z AT TIME ZONE 'Asia/Kolkata'",
    "strftime(z, '%H:%M %z')",
  ]);
  gives([
    ["date_trunc('hour', TIMESTAMPTZ '2024-11-03 01:30:00-04')", '2024-11-03 01:00:00-04'],
    ["date_diff('day', TIMESTAMPTZ '2024-03-09 23:30', TIMESTAMPTZ '2024-03-10 00:30')", '1'],
    ["TIMESTAMPTZ '2024-03-10 04:20' - INTERVAL '1 month 3 hours'", '2024-02-10 01:20:00-05'],
    ['make_timestamptz(2024, 7, 1, 12, 0, 0)', '2024-07-01 12:00:00-04'],
  ]);
});
