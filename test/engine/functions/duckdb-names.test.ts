import { describe } from 'vitest';
import { quote, tableOf, useEngines } from './harness.js';

// The rarer functions and overloads that DuckDB has.

const TEXTS = [
  '/a/b.tar.gz',
  'a\\b/c',
  'plain',
  '',
  'e\u0301🤦🏼‍♂️🇩🇪🇫🇷x',
  'dir/',
  '🇩🇪e\u0301'.repeat(150),
  `ae${'\u0301'.repeat(300)}bc`,
  null,
];
const NUMBERS = [0, 1, -3, 25, 35, -25, 1999999, 7, 'NULL'];
const TIMES = ['2024-03-10 06:30:00.123456', '2027-01-02 23:59:59', '1969-12-29 00:00:00', '2020-11-01 05:30:00'];
const { matchesDuckDb, gives, fails } = useEngines(
  tableOf(
    't',
    's VARCHAR, n INTEGER, ts TIMESTAMP',
    TEXTS.map((text, index) => [quote(text), NUMBERS[index], quote(TIMES[index % 5] ?? null)]),
  ),
  { timeZone: 'America/St_Johns' },
);

describe('text', () => {
  matchesDuckDb('t', [
    'length_grapheme(s)',
    "left_grapheme(s, id - 3) || '|' || right_grapheme(s, 4 - id) || '|' || right_grapheme(s, 2)",
    "substring_grapheme(s, 2, 2) || '|' || substring_grapheme(s, -2) || '|' || substring_grapheme(s, 3, -1)",
    "concat_ws('|', parse_dirname(s), parse_dirpath(s), parse_dirpath(s, 'backslash'))",
    "concat_ws('|', parse_filename(s), parse_filename(s, true), parse_filename(s, 'forward_slash'))",
    "path_join('s3://bucket/x', '..', ltrim(replace(s, chr(92), '-'), '/'), './y')",
    "hive_partition_component('a b', s)",
    "concat(s GLOB '*.g?', s GLOB '[!a-d/]*', s NOT GLOB 'a\\\\*', s GLOB '[a', s ~~~ (left(s, 1) || '*'))",
    "not_ilike_escape(s, 'P$LA%', '$')",
    'bin(s) || to_hex(s) || decode(unbin(bin(s))) || hex(repeat(encode(s), 2))',
    "md5_number_lower(s) || ' ' || md5_number_upper(s)",
    "regexp_extract(s, 'A.', 'i')",
    "concat(format('{}: {}!', s, n), printf('%s=%d', s, n))",
    "concat(parse_filename(s, id > 0, 'backslash'), parse_dirname(s, CASE WHEN id = 1 THEN 'forward_slash' ELSE 'both_slash' END))",
    "printf('%05d|%-4d|%3s|%7.2f|%08.1f|%.0f|%.2f', n, n, id::VARCHAR, n / 7e0, n / 4e0, n / 70e0, n * 0.01)",
    "format('{:05d}|{:4}|{:4}|{:>3}|{:<6.2f}|{:.9f}', n, n, 'a', 'b', n / 8e0, n * 1e9)",
    'format_bytes(n) || formatReadableDecimalSize(n * 1000::BIGINT) || bar(n, 0, 40, 7)',
    "parse_formatted_bytes(id || '.5 KiB') + parse_formatted_bytes(id || 'mb')",
    "printf('%c|%#x|%*d|%.3d|%_d|%.d|%d', id + 65, id + 1, 4, n, n, n, n, n > 0)",
    "format('{:#x}|{:{}}|{:_}|{:t }', id + 1, n, 5, n, n)",
  ]);
  gives([
    ["length_grapheme(E'a\\r\\n')", '2'],
    ["'é' GLOB '?'", 'true'],
    ['(SELECT glob FROM (SELECT 1 glob))', '1'],
    ["decode('\\x61ffefbfbd'::BLOB, 'replace') || decode('\\x61ff'::BLOB, 'ignore')", 'a?\ufffda'],
    ["format('%s|%s', NULL, 1.50)", '|1.50'],
    ["hex(unhex('abc'))", '0ABC'],
    ['uuid_extract_version(uuidv7()) * 10 + uuid_extract_version(uuidv4())', '74'],
    ['uuid_extract_timestamp(uuidv7()) > ago(INTERVAL 1 HOUR)', 'true'],
    ["epoch(uuid_extract_timestamp('c232ab00-9414-11ec-b3c8-9f6bdeced846'))", '1645557742'],
  ]);
  fails([
    ["parse_filename('a', 'slash')", 'INVALID_VALUE', 'unknown path separator'],
    ["path_join('a', '/b')", 'INVALID_VALUE', 'not within'],
    ["parse_formatted_bytes('1 parsec')", 'INVALID_VALUE', 'not a size'],
    ["decode('a'::BLOB, 'guess')", 'INVALID_VALUE', 'unknown way'],
    ["format('{:zz}', 1)", 'INVALID_VALUE', 'not a valid placeholder'],
    ["format('%q', NULL)", 'INVALID_VALUE', 'unknown conversion'],
    ["assert_true(1 > 2, 'order')", 'USER_ERROR', 'order'],
  ]);
});

describe('numbers', () => {
  matchesDuckDb('t', [
    'gamma(id * 19.3 + 0.1)',
    'gamma(-id * 7 - 0.25)',
    'lgamma(n + 0.5)',
    'even(n / 10e0)',
    'round_even(n, -1)',
    'round_even(n * 0.01, 1)',
    'round_even(n / 2e0, 0)',
    ['round_even(n * 0.01, id - id + 1)', 'round_even(n * 0.01, 1)'],
    'nextafter(n::DOUBLE, 5) - n',
    'nextafter(n::REAL, 5::REAL)::DOUBLE - n',
    'signbit(n)',
    'fmod(n, 4) + fdiv(n, 4)',
    'binom(id * 9, id) + gcd(abs(n)::HUGEINT << 70, 48) + (@n)',
    'to_base(abs(n), 36, 3) || bin(n) || bin(n::HUGEINT) || hex(n::HUGEINT)',
    'xor((abs(n)::HUGEINT << 80) | id, ~(id::HUGEINT << 70)) & -5::HUGEINT',
    'bit_count((n % 100)::TINYINT) + bit_count(id::HUGEINT << 62)',
    'decimal_division(n * 0.01, -7.0) + decimal_division(n * 0.01, 1.0, 1)',
    'cast_to_type(id::VARCHAR, n) + 1',
  ]);
  fails([
    ['gamma(-1)', 'INVALID_VALUE', 'not defined'],
    ['gamma(171.7)', 'OVERFLOW', 'out of range'],
    ['binom(1000000000000, 500000000000)', 'OVERFLOW', 'out of range'],
    ['1::HUGEINT << 127', 'OVERFLOW', 'out of range'],
    ['to_base(1, 37)', 'INVALID_VALUE', 'radix'],
  ]);
});

describe('dates and times', () => {
  const zoned = 'ts::TIMESTAMPTZ';
  matchesDuckDb('t', [
    "concat_ws(' ', epoch_ns(ts), epoch_us(ts::DATE), epoch_ms(ts::TIME), nanosecond(ts), era(ts::DATE - 800000 * (id % 2)))",
    `concat_ws(' ', timezone(${zoned}), timezone_hour(${zoned}), timezone_minute(${zoned}), timezone(ts))`,
    'julian(ts)',
    "date_part(CASE WHEN id > 0 THEN 'julian' END, ts)",
    'concat(make_date(n), make_timestamp_ms(n), epoch_us(make_timestamptz(n)))',
    'ts + to_centuries(id) + to_decades(id) + to_quarters(id) + to_milliseconds(n / 4e0) + to_microseconds(n)',
    'ts + normalized_interval(to_hours(n * 31))',
    "concat(date_trunc('isoyear', ts), date_trunc('dow', ts), date_trunc('epoch', ts))",
    "concat_ws(' ', date_diff('isoyear', DATE '2021-01-03', ts), date_sub('hour', TIME '01:00', ts::TIME))",
    `date_sub('day', TIMESTAMPTZ '2024-03-09 06:15:00', ${zoned})`,
    'concat(time_bucket(INTERVAL 7 HOUR, ts::TIME), time_bucket(INTERVAL 1 HOUR, ts::TIME, INTERVAL 5 MINUTE))',
    'concat(time_bucket(INTERVAL 1 DAY, ts, INTERVAL 7 HOUR), time_bucket(INTERVAL 1 MONTH, ts::DATE, INTERVAL 20 DAY))',
    ...['1 day', '5 hours', '2 months'].map(
      (width) => `epoch(time_bucket(INTERVAL '${width}', ${zoned}, 'America/New_York'))`,
    ),
    "concat(strptime('2023 ' || id + 1 || ' 3', '%Y %U %w'), strptime(strftime(ts, '%Y %W %w'), '%Y %W %w'))",
    ...['year', 'month', 'week', 'hour', 'us'].map(
      (unit) => `date_sub('${unit}', TIMESTAMP '2021-01-31 06:30:00' + to_days(id), ts - to_days(id * 305))`,
    ),
    "concat(time_bucket(INTERVAL 5 MONTH, ts), time_bucket(INTERVAL 5 MONTH, ts::DATE, DATE '1950-03-01'))",
    'concat(time_bucket(INTERVAL 9 DAY, ts::DATE), time_bucket(INTERVAL 9 DAY, ts::DATE, INTERVAL 2 DAY))',
    'date_add(ts::TIME, INTERVAL 1 HOUR)',
  ]);
  gives([["epoch(time_bucket(INTERVAL 1 DAY, to_timestamp(100000), '1970-01-01 01:00:00+00'))", '90000']]);
  fails([
    ["date_diff('day', TIME '01:00', TIME '02:00')", 'INVALID_VALUE', 'TIME has no field'],
    ["time_bucket(INTERVAL 1 DAY, now(), 'Mars/Olympus')", 'INVALID_VALUE', 'Mars/Olympus'],
    ["epoch_ns(DATE '2300-01-01')", 'OVERFLOW', 'out of range'],
    ['to_millennia(1000000)', 'OVERFLOW', 'out of range'],
  ]);
});

describe('aggregates', () => {
  matchesDuckDb('(SELECT id % 2 AS id, id AS place, s, n, ts FROM t) GROUP BY id', [
    'sem(n)',
    'kurtosis_pop(n)',
    'kurtosis(place * place) + skewness(n)',
    'fsum(n) + favg(n)',
    'decimal_average(n * 0.1)',
    'reservoir_quantile(n, 0.7)',
    'epoch(mad(ts))',
    'bit_or(place::HUGEINT << 62) + bit_and(~(place::HUGEINT << 62)) * 3 + bit_xor(place::HUGEINT << 63)',
    "concat_ws('|', arg_max_null(s, place), arg_min_null(s, n), arg_max_nulls_last(place, n), arg_min_nulls_last(place, n + NULL) >= 0)",
    'arg_min_null(place, 1 ORDER BY place DESC)',
  ]);
  matchesDuckDb('t', ['kurtosis_pop(id * id) OVER (ORDER BY id ROWS 3 PRECEDING)']);
  matchesDuckDb('t', [
    'skewness(DISTINCT id // 2 * id // 3) OVER (ORDER BY id ROWS 6 PRECEDING)',
    'kurtosis(DISTINCT id * id // 9) OVER (ORDER BY id ROWS 6 PRECEDING)',
    'fill(CASE WHEN id IN (2, 3, 6) THEN n::DOUBLE END) OVER (ORDER BY id * id DESC)',
    'fill(CASE WHEN id IN (1, 2, 5) THEN id * 1000 END) OVER (PARTITION BY id % 2 ORDER BY nullif(id, 3))',
    "fill(CASE WHEN id IN (1, 4) THEN DATE '2024-01-01' + id * 3 END ORDER BY id) OVER ()",
  ]);
  gives([['fsum(x)', '2']], 'FROM (VALUES (1e0), (1e100), (1e0), (-1e100)) t(x)');
});
