import { describe, expect, test } from 'vitest';
import { tableOf, useEngines } from './harness.js';

const { rows, matchesDuckDb, gives, fails } = useEngines(
  tableOf('texts', 's VARCHAR, n INTEGER', [
    ["'b,a,é,a'", 2],
    ["'a'", -2],
    ["''", 0],
    ["'c,b'", 9],
    ['NULL', 1],
    ["'b'", 'NULL'],
  ]) +
    tableOf('lists', 'ints INTEGER[], words VARCHAR[], lists INTEGER[][], structs STRUCT(a INTEGER, b VARCHAR)[]', [
      [
        '[3, 1, NULL, 3]',
        "['b', 'a', NULL, 'a text of more than one block']",
        '[[10], NULL, [2], [10]]',
        "[{a: 1, b: 'x'}, NULL, {a: 1, b: 'x'}, {a: 0, b: NULL}]",
      ],
      ['[]', '[]', '[]', '[]'],
      ['NULL', 'NULL', 'NULL', 'NULL'],
      [`[${Array.from({ length: 40 }, (_, index) => (index * 17) % 23)}]`, "['z']", '[[NULL]]', '[NULL]'],
    ]),
);
const LIST = "string_split(s, ',')";
const joined = (list: string) => `concat('<', nullif(array_to_string(${list}, '|'), ''), '>')`;

describe('lists', () => {
  matchesDuckDb('texts', [
    `list_contains(${LIST}, 'a')`,
    `contains(${LIST}, 'b,a')`,
    'list_contains([1, n], 2.0)',
    `list_position(${LIST}, 'a')`,
    'list_position([1, n], NULL)',
    `${LIST} && ['a', 'x']`,
    `${LIST} @> ['a', 'b']`,
    '[n] <@ [1, 2]',
    joined(`list_sort(${LIST})`),
    joined("list_sort([10, n, 9], 'DESC')"),
    joined(`list_sort(list_distinct(${LIST}))`),
    joined(`list_reverse(${LIST})`),
    joined(`${LIST}[n: 3]`),
    joined(`${LIST}[: n]`),
    joined(`list_append(${LIST}, 'z')`),
    joined(`list_prepend('z', ${LIST})`),
    joined(`list_transform(${LIST}, lambda s: upper(s) || id)`),
    [joined(`list_filter(${LIST}, x -> x > 'a' OR n < 0)`), joined(`list_filter(${LIST}, lambda x: x > 'a' OR n < 0)`)],
    joined('list_transform([n, 1, NULL], lambda x: list_sum(list_filter([x, 5], lambda y: y > x)))'),
    `list_last(${LIST}) || list_unique(${LIST})`,
    "s.replace('a', 'x').upper() || texts.s.length()",
    's[n]',
    's[n:]',
    's[2: n]',
    'list_sum([n, 1]) + list_max([n, 1])',
    joined("regexp_extract_all(s, '([ab]),', 1)"),
  ]);
  gives([
    ["list_contains('[1.5, 2]'::JSON, 2)", 'true'],
    ["list_contains('[1.5]'::JSON, 2)", 'false'],
    ['array_remove([1, NULL, 2, 1], 1)', '[NULL, 2]'],
    ['array_remove([1, NULL], NULL)', '[1]'],
    ["('{1, 20}'::INTEGER[])[2] + 1", '21'],
    ['\'["a"]\'::TEXT[] || ARRAY[]::TEXT[]', '[a]'],
    ["['a', 'b'] && '{b,c}'", 'true'],
    ["(SELECT coalesce(array_agg(n), '{}') FROM texts WHERE false)", '[]'],
    ["regexp_match('a1 b2', '([a-z])(\\d)(x)?')", '[a, 1, NULL]'],
    ["(regexp_match('a12', '\\d+'))[1]", '12'],
    ["regexp_match('a', 'b')", null],
  ]);
  fails([
    ["'{a}'::INTEGER[]", 'INVALID_VALUE', "'a'"],
    ["list_contains('{}'::JSON, 1)", 'INVALID_VALUE', 'not a list'],
    ["list_sort([1], 'up')", 'INVALID_VALUE', 'ASC'],
    ["[1] || 'a'::VARCHAR", 'TYPE_MISMATCH', '||'],
    ["list_aggregate([1], 'summ')", 'UNKNOWN_FUNCTION', 'summ'],
    ['list_distance([1], [1, 2])', 'INVALID_VALUE', 'same length'],
    ['list_distance([1], [NULL])', 'INVALID_VALUE', 'NULL'],
    ['[1][1:1:0]', 'INVALID_VALUE', 'zero'],
    ['list_sum(range(1000000000000))', 'LIMIT_EXCEEDED', 'at most'],
    ['repeat([1, 2, 3], 6148914691236517206)', 'LIMIT_EXCEEDED', 'at most'],
    ['max(1, 0)', 'INVALID_VALUE', 'from 1 to'],
    ["regexp_extract('a', '(a)(b)', ['x', 'X'])", 'INVALID_QUERY', 'must differ'],
    ['true && false', 'TYPE_MISMATCH', '&&'],
  ]);
});

describe.each(['ints', 'words', 'lists', 'structs'])('lists of %s', (column) => {
  const together = (calls) => `(${calls.join(', ')})`.replaceAll('$', column);
  matchesDuckDb('lists', [
    together([
      'list_sort($)',
      "list_sort($, 'DESC', 'NULLS LAST')",
      'list_select($, list_grade_up($))',
      'list_reverse($)',
    ]),
    together([
      'list_sort(list_distinct($))',
      'list_unique($)',
      'list_sort(list_intersect($, $[2:]))',
      '$ && $[2:3]',
      '$[2:] @> $',
    ]),
    together([
      '$[-2:]',
      '$[3:1:-2]',
      'array_pop_back($)',
      'list_where($, [true, false, true])',
      'list_resize($, 2, $[1])',
    ]),
    together([
      '$ || $',
      'list_prepend($[2], $)',
      'flatten([$, $])',
      'list_zip($, ints)',
      'repeat($, 2)',
      'list_position($, $[3])',
    ]),
    together([
      'list_min($)',
      'list_count($)',
      "list_aggregate($, 'last')",
      'list_histogram($)',
      "list_aggregate($, 'max', 2)",
    ]),
    together(['list($) OVER (ORDER BY id ROWS 1 PRECEDING)', 'max($, 2) OVER (ORDER BY id ROWS 2 PRECEDING)']),
  ]);
});

describe('other functions of lists', () => {
  matchesDuckDb('texts', [
    'range(n, 5, 2)',
    'list_sum(generate_series(1, n))',
    "range(DATE '2020-01-30', DATE '2020-02-01' + n, INTERVAL 1 DAY)",
    'list_cosine_similarity([1, id], [2, 1])',
    '[1, id] <-> [3, 1]',
    'list_dot_product([1, id], [3, 2])',
    'list_sum([true, n > 0])',
    'list_mad([n, 1.5::DOUBLE, NULL, 7, id])',
    ...["'ASC', 'NULLS FIRST'", "'DESC', 'NULLS LAST'"].map(
      (order) =>
        `md5(list_sort([nullif((x * 7919) % 601, 5) * 30000000000000 * id - 70000 for x in range(700)], ${order})::VARCHAR)`,
    ),
    `concat_ws('-', ${LIST}, n)`,
    'concat([n], [], NULL, [1])',
    "regexp_extract(s, '(.),(.)', ['p', 'q'])",
    "regexp_extract_all(s, '(.),(.)', ['p', 'q'])",
    "strptime(if(n > 0, '2020-01-02', '03/04/2021'), ['%Y-%m-%d', '%d/%m/%Y'])",
    "date_part(['year', 'day'], DATE '2020-01-01' + n)",
    "parse_path('/' || replace(s, ',', '/'))",
  ]);
  gives([
    ['list_grade_up([2, 1, 2, 1])', '[2, 4, 1, 3]'],
    ['list_distinct([3, 1, NULL, 3])', '[3, 1]'],
    ['list_reverse_sort([1, NULL, 2])', '[2, 1, NULL]'],
    ["'abcde'[5:1:-2]", 'eca'],
    ['array_cross_product([1, 0, 0], [0, 1, 0]) = [0, 0, 1]', 'true'],
    ['list_unique([[0::DOUBLE], [-(0::DOUBLE)]])', '1'],
    [`list_sort(['10'::JSON, '9'::JSON])`, '[9, 10]'],
    [`list_max(['10'::JSON, '9'::JSON])`, '10'],
    [`contains('["ab"]'::JSON, 'a')`, 'false'],
    [`array_to_string(('["a", "b", 1]'::JSON)[2:], '-')`, 'b-1'],
    [`list_append('[1]'::JSON, 'z')`, '[1,"z"]'],
    [`'[1.5, 2]'::JSON && [2]`, 'true'],
    [`len('[1, [2, 3]]'::JSON)`, '2'],
    [`'{"a":1}'::JSON || '{"b":2}'::JSON`, '{"a":1,"b":2}'],
  ]);
  gives(
    [['list((a, b) ORDER BY a)', '[(1, 7), (2, 8), (3, 7), (NULL, 8)]']],
    'FROM (SELECT unnest([[1, 2], [3]], recursive := true) a, unnest([7, 8]) b)',
  );
});

test('list_sort follows default_null_order', async () => {
  await rows("SET default_null_order = 'NULLS_FIRST'");
  expect(await rows('SELECT list_sort([2, NULL, 1])')).toEqual([[[null, 1, 2]]]);
  await rows('RESET default_null_order');
});

describe('aggregates that give lists and maps', () => {
  matchesDuckDb(
    '(SELECT i % 3 AS id, i, (i * 37) % 101 AS n, nullif(i % 7, 0) AS few FROM range(300) t(i)) GROUP BY id',
    [
      'list(n ORDER BY few DESC NULLS LAST, i)',
      "list({n: n, s: ['x' || few]} ORDER BY i) FILTER (WHERE n > 90)",
      ['list(DISTINCT few)', 'list(DISTINCT few ORDER BY few)'],
      "list(DISTINCT ['x' || few] ORDER BY ['x' || few] DESC)",
      "string_agg(DISTINCT few::VARCHAR, '|' ORDER BY few::VARCHAR DESC)",
      '(max(n, 3), min([n], 20), max(DISTINCT few, 2), arg_max(i, n, 4), arg_min(few, n, 200))',
      '(histogram(few), histogram(n, [50, 10]), histogram_exact(few, [2, 3]), approx_top_k(least(few, 4), 1))',
      'entropy([few])',
      'quantile_disc(n, list_transform([1, 3], lambda x: x * 0.25))',
      '(min([n, i]), max({a: few, b: i}), first([i] ORDER BY n), mode([least(few, 3)]), count(DISTINCT [few]))',
    ],
  );
  gives(
    [
      [
        "(len(list(DISTINCT j)), mode(j), max(j, 1), json_array_length(json_agg(DISTINCT j)), cardinality(histogram(j))) = (2, '9'::JSON, ['10'::JSON], 2, 2)",
        'true',
      ],
    ],
    "FROM (VALUES ('10'::JSON), ('9'::JSON), ('9.0'::JSON)) v(j)",
  );
});

describe("PostgreSQL's JSON operators", () => {
  gives([
    [`'{"a":[{"b":"x"}]}'::JSONB #>> '{a,0,b}'`, 'x'],
    [`'{"a":[{"b":"x"}]}'::JSONB #> ARRAY['a', '-1']`, '{"b":"x"}'],
    [`'"x"'::JSONB #>> '{}'`, 'x'],
    [`'{"a":1}'::JSONB #>> '{b}'`, null],
    [`'{"a":{"b":1,"c":[1,2]},"d":0}'::JSONB @> '{"a":{"c":[2.0]}}'`, 'true'],
    [`'{"a":{"b":1}}'::JSONB @> '{"b":1}'`, 'false'],
    [`'{"a":[1]}'::JSONB @> '{"a":1}'`, 'false'],
    [`'["a",1]'::JSONB @> '"a"'`, 'true'],
    [`'[1,[2]]'::JSONB @> '[2]'`, 'false'],
    [`'["1"]'::JSONB @> '[1]'`, 'false'],
    [`'[9007199254740993]'::JSONB @> '[9007199254740992]'`, 'false'],
    [`'{}' <@ '{"a":null}'::JSONB`, 'true'],
    [`'{"a":null}'::JSONB ? 'a' AND '["b"]'::JSONB ? 'b' AND NOT '{"x":"c"}'::JSONB ? 'c'`, 'true'],
    ["to_json({'a': 1, b: ['x']})", '{"a":1,"b":["x"]}'],
    [
      '(SELECT json_agg(t ORDER BY id) FROM (VALUES (1), (2)) k(id) LEFT JOIN (SELECT 1 AS n) t ON n = id)',
      '[{"n":1},null]',
    ],
    ["(SELECT row_to_json(t.*) FROM (SELECT 1 AS n, 'x' AS s) t)", '{"n":1,"s":"x"}'],
  ]);
});
