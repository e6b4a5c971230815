import { createHash } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { INTERVAL, TIME, TIMESTAMP, TIMESTAMPTZ } from '../../../planner/types.js';
import { formatDatum, instantToLocal, localToInstant, parseDatum } from '../../../planner/values/index.js';
import { quote, tableOf, useEngines } from './harness.js';

// Inline code and kernels, on seeded values, beside DuckDB, Node's libraries, or the JavaScript that takes their rare values.

let seed = 20_260_102;
function random() {
  seed = (seed * 48_271) % 2_147_483_647;
  return seed / 2_147_483_647;
}
const below = (limit) => Math.floor(random() * limit);
const pick = (items) => items[below(items.length)];
const many = (count, make) => Array.from({ length: count }, make);
const padded = (limit) => String(below(limit)).padStart(2, '0');

const ZONE = 'Australia/Lord_Howe';
const CHANGES_OF_OFFSET = [1_712_415_600, 1_728_142_200, 1_711_846_800, 1_729_990_800];

function micros() {
  if (random() < 0.4) return BigInt(pick(CHANGES_OF_OFFSET) + pick([0, -1, 1800, -1800, 37_800, 39_600])) * 1_000_000n;
  return BigInt(below(6e9) - 2e9) * 1_000_000n + BigInt(pick([0, 500_000, below(1e6)]));
}

function json(depth) {
  const kind = random();
  if (depth === 0 || kind < 0.25)
    return pick(['1', '1.0', '2.5', '-7', 'null', 'true', '"a"', '"x\\n\\u00e9\\ud83d\\ude00"']);
  if (kind < 0.5) return `[ ${many(below(4), () => json(depth - 1)).join(' ,')}]`;
  const keys = ['b', 'a', 'ab', 'é'].filter(() => random() < 0.6);
  return `{${keys.map((key) => ` "${key}" : ${json(depth - 1)}`)}}`;
}

const text = () => many(pick([0, 1, 2, 3, 17, 55, 56, 64, 130]), () => pick([..."abcXYZ 019'-_.*%+/é東"])).join('');
const clock = () => `${padded(25)}:${padded(61)}:${padded(61)}${pick(['', '.5', '.123456', '.1234567'])}`;

const ROWS = many(150, () => ({
  t: micros(),
  x: pick([random(), 100 * random(), 1 + (random() - 0.5) * 1e-9, 10 ** (60 * random() - 30)]),
  y: 8 * (random() - 0.5),
  h: (BigInt(below(2 ** 30) - 2 ** 29) << BigInt(below(90))) + BigInt(below(3)),
  k: below(24) - 8,
  s: text(),
  j: json(3),
  p: json(2),
  iso: `2024-${padded(14)}-${padded(32)}${pick([' ', 'T'])}${clock()}${pick(['', 'Z', '+05', '-0330', '+05:30'])}`,
  stamp: `${below(33)} ${pick(['May', 'feb', 'SEP'])} ${padded(100)} ${padded(14)}:${padded(61)} ${pick(['am', 'PM'])}`,
  span: `${['year', 'mons', 'week', 'days', 'hour']
    .filter(() => random() < 0.5)
    .map((unit) => `${below(400)} ${unit} `)
    .join('')}${clock()}`,
}));
const COLUMNS =
  't BIGINT, x DOUBLE, y DOUBLE, h HUGEINT, k INTEGER, s VARCHAR, j JSON, p JSON, iso VARCHAR, stamp VARCHAR, span VARCHAR';

const { rows, matchesDuckDb } = useEngines(
  tableOf(
    'seeded',
    COLUMNS,
    ROWS.map((row) => Object.values(row).map((value) => quote(String(value)))),
  ),
  { timeZone: ZONE },
);
const column = async (expression) =>
  (await rows(`SELECT ${expression} FROM seeded ORDER BY id`)).map(([value]) => value);

/** The same value, which the compiler cannot take for a constant. */
const hidden = (literal) => `CASE WHEN id >= k - 100 THEN ${literal} END`;

function orNull(compute) {
  try {
    return compute();
  } catch {
    return null;
  }
}

matchesDuckDb('seeded', [
  'h::DOUBLE',
  'h::VARCHAR::HUGEINT',
  'h >> abs(k)',
  'lcm(k, t % 100000)',
  'factorial(abs(k) * 2)',
  'nextafter(y, k)',
  'gamma(y * 5)',
  'lgamma(x + 3)',
  's[k]',
  's[k:id % 7 + 1]',
  'repeat(s, k)',
  'url_encode(s)',
  'bin(s)',
  'strip_accents(s)',
  'left_grapheme(s, k)',
  "printf('%x|%,d|%f|%10.3f|%X', t, t, y, y * 1000, abs(k))",
  "format('{:,} {:x} {:,.2f}', t, abs(k), y * 1e6)",
  ...['month', 'day', 'hour'].map((field) => `${field}(age(make_timestamp(t), make_timestamp(t // 3)))`),
  'json_keys(j)',
  'json_array_length(j)',
  "json_extract_string(j, ['$.a.a.a', '$[0].a.b'])",
  "json_type(j, '$[*]')",
  "('[' || k || ', null, ' || t || ']')::BIGINT[]",
]);

test.each(['md5', 'sha1', 'sha256'])('%s is that of Node', async (name) => {
  expect(await column(`${name}(s)`)).toEqual(ROWS.map(({ s }) => createHash(name).update(s).digest('hex')));
});

test.each(['hex', 'base64'] as const)('%s is that of Node, and reads back', async (name) => {
  expect(await column(`encode(encode(s), '${name}')`)).toEqual(ROWS.map(({ s }) => Buffer.from(s).toString(name)));
  expect(await column(`decode(decode(encode(encode(s), '${name}'), '${name}'))`)).toEqual(ROWS.map(({ s }) => s));
});

test.each([
  ['ln(x)', ({ x }) => Math.log(x)],
  ['log2(x)', ({ x }) => Math.log2(x)],
  ['log10(x)', ({ x }) => Math.log10(x)],
  ['exp(y * 100)', ({ y }) => Math.exp(y * 100)],
  ['power(x, y)', ({ x, y }) => x ** y],
])('%s is within a last place of Math', async (expression, expected) => {
  const errors = (await column(expression)).map((value, id) => Math.abs(value / expected(ROWS[id]) - 1));
  expect(Math.max(...errors)).toBeLessThanOrEqual(2 * Number.EPSILON);
});

test('powers and logarithms that a double holds are exact', async () => {
  const exact =
    "power(10, n) = ('1e' || n)::DOUBLE AND log10(('1e' || n)::DOUBLE) = n AND log2(power(2, 40 * n)) = 40 * n";
  expect(await rows(`SELECT n FROM range(-22, 23) r (n) WHERE NOT (${exact})`)).toEqual([]);
});

describe('dates and times', () => {
  test.each([
    ['make_timestamptz(t)', ({ t }) => formatDatum(t, TIMESTAMPTZ, ZONE)],
    ['make_timestamp(t)::TIMESTAMPTZ', ({ t }) => formatDatum(localToInstant(t, ZONE), TIMESTAMPTZ, ZONE)],
    [
      "timezone('Europe/London', make_timestamptz(t))",
      ({ t }) => formatDatum(instantToLocal(t, 'Europe/London'), TIMESTAMP),
    ],
    [
      'to_months(k) + to_days(-k) + to_microseconds(t)',
      ({ k, t }) => formatDatum({ months: k, days: 0 - k, micros: t }, INTERVAL),
    ],
    ['try(iso::TIMESTAMPTZ)', ({ iso }) => formatDatum(parseDatum(iso, TIMESTAMPTZ, ZONE), TIMESTAMPTZ, ZONE)],
    ['TRY_CAST(s AS TIMESTAMP)', ({ s }) => formatDatum(parseDatum(s, TIMESTAMP), TIMESTAMP)],
    ["TRY_CAST(['Epoch', 'inf', 'may 5 2024'][id % 3 + 1] AS DATE) IS NULL", () => 'false'],
    ['try(iso::TIMESTAMP)', ({ iso }) => formatDatum(parseDatum(iso, TIMESTAMP), TIMESTAMP)],
    ['try(substr(iso, 12)::TIME)', ({ iso }) => formatDatum(parseDatum(iso.slice(11), TIME), TIME)],
    ['try(span::INTERVAL)', ({ span }) => formatDatum(parseDatum(span, INTERVAL), INTERVAL)],
  ])('%s is what the planner makes of it', async (expression, expected) => {
    expect(await column(`(${expression})::VARCHAR`)).toEqual(ROWS.map((row) => orNull(() => expected(row))));
  });
});

test.each([
  ['strftime(make_timestamptz(t), ?)', '%y %-m %b %B %e %a %A %u %j %V %I %p %M %S %g %f %z'],
  ['to_char(make_timestamp(t), ?)', 'YYYY Mon FMMonth RM Q DDth Dy DAY DDD IW HH12 a.m. MS'],
  ['try_strptime(stamp, ?)', '%d %b %y %I:%M %p'],
  ['try(to_timestamp(stamp, ?))', 'DD Mon YY HH:MI AM'],
  ['date_trunc(?, make_timestamptz(t))', 'day'],
  ['date_trunc(?, make_timestamptz(t))', 'hour'],
  ['json_extract_string(j::VARCHAR, ?)', '$.a'],
  ['json_set(j, ?, p)', '$.a[0].b'],
  ['json_insert(j, ?, p)', '$[1]'],
  ['json_replace(j, ?, p)', '$.b.a'],
  ['json_remove(j, ?)', '$.ab'],
])('%s gives the same whether or not %s is a constant', async (call, literal) => {
  const [inline, onHost] = [quote(literal), hidden(quote(literal))].map(
    (argument) => `${call.replace('?', () => argument)}::VARCHAR`,
  );
  const expected = await column(onHost);
  expect(new Set(expected).size).toBeGreaterThan(10);
  expect(await column(inline)).toEqual(expected);
});

test.each([
  'json(?)',
  'json_pretty(?)',
  'json_normalize(?)',
  'json_strip_nulls(?)',
  'json_merge_patch(?, p)',
  'json_deep_merge(?, p)',
  'json_merge_patch_diff(?, p)',
  'json_contains(?, p)',
  '(? @> p)',
])('%s gives the same for a document that is too long for the kernels', async (call) => {
  const onFew = (document) => rows(`SELECT ${call.replace('?', document)} FROM seeded WHERE id < 60 ORDER BY id`);
  const spaced = "(regexp_replace(j::VARCHAR, '^([[{])', '\\1' || repeat(' ', 66000)))::JSON";
  expect(await onFew('j')).toEqual(await onFew(spaced));
});

test('json_valid agrees with JSON.parse on damaged documents', async () => {
  const isValid = (document) => orNull(() => [JSON.parse(document)]) !== null;
  const damaged = ROWS.map(({ j }, id) => [...j].toSpliced(id % 9, 1).join(''));
  expect(await column('json_valid(left(j::VARCHAR, id % 9) || substr(j::VARCHAR, id % 9 + 2))')).toEqual(
    damaged.map(isValid),
  );
  expect(await rows("SELECT json_valid('[NaN]'), json_valid('-Infinity'), json_valid('')")).toEqual([
    [false, false, false],
  ]);
});

test('json_object writes what JSON.stringify does', async () => {
  const expected = ROWS.map(({ s, k }) => JSON.stringify({ [`k${s}`]: k, list: [`"${s}\n`, null] }));
  expect(await column(`json_object('k' || s, k, 'list', json_array('"' || s || chr(10), NULL))::VARCHAR`)).toEqual(
    expected,
  );
});

test('UUIDs differ, have their version, and version 7 has the time', async () => {
  const before = Date.now();
  const made = await rows(
    'SELECT *, epoch_ms(uuid_extract_timestamp(later)) FROM (SELECT uuid(), uuidv7() AS later FROM range(600))',
  );
  expect(new Set(made.flatMap((row) => row.slice(0, 2))).size).toBe(1200);
  for (const [four, seven, time] of made) {
    expect(`${four} ${seven}`).toMatch(
      /^[\da-f]{8}-[\da-f]{4}-4[\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12} .{14}7.{3}-[89ab]/,
    );
    expect(time >= before && time <= Date.now()).toBe(true);
  }
});
