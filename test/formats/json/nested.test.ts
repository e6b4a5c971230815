import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { folderWith, open } from '../../session/harness.js';
import { readText } from '../files/read-files.js';

const lines = (...values) => values.map((value) => `{"v":${value}}`).join('\n');
/** A file whose one odd value lies outside every sample. */
const withLate = (usual, late) => {
  const padded = `${usual}${' '.repeat(100)}`;
  return lines(...Array(2000).fill(padded), late, ...Array(2500).fill(padded));
};

async function texts(files, sql, options = {}) {
  const folder = folderWith(files);
  const result = await (await open(options)).query(sql.replaceAll('FILES', `'${join(folder, '*.jsonl')}'`));
  return result.rows({ as: 'array', text: true });
}

describe('the shapes of JSON', () => {
  it.each([
    [['[9007199254740993]', '[]', 'null'], 'BIGINT[]', ['[9007199254740993]', '[]', null]],
    [['[[0.10], null, [ ]]'], 'DECIMAL(18,2)[][]', ['[[0.10], NULL, []]']],
    [
      ['{"a":{"d":"2024-01-31"}}', '{"b":["x\\u00e9"], "a":null}'],
      'STRUCT(a STRUCT(d DATE), b VARCHAR[])',
      ["{'a': {'d': 2024-01-31}, 'b': NULL}", "{'a': NULL, 'b': [xé]}"],
    ],
    [['{"a":[1],"a":[2,3]}'], 'STRUCT(a BIGINT[])', ["{'a': [2, 3]}"]],
    [['{"a":1}', '{"a":[1]}'], 'STRUCT(a JSON)', ["{'a': 1}", "{'a': '[1]'}"]],
    [['[1]', '{"a": 1}'], 'JSON', ['[1]', '{"a":1}']],
    [['{"17":1,"18":2,"\\u00317":3}', '{}'], 'MAP(VARCHAR, BIGINT)', ['{17=3, 18=2}', '{}']],
    [['{"a":1,"A":2}'], 'MAP(VARCHAR, BIGINT)', ['{a=1, A=2}']],
    [['[NaN, 1.5]'], 'DOUBLE[]', ['[NaN, 1.5]']],
  ])('%j are a %s', async (values, type, expected) => {
    const { types, rows } = await readText('t.jsonl', lines(...values));
    expect([types, rows.flat()]).toEqual([[type], expected]);
  });

  it('include maps, where each object has a few of many keys', async () => {
    const { types, rows } = await readText('t.jsonl', lines(...Array.from({ length: 50 }, (_, n) => `{"u${n}":${n}}`)));
    expect([types, rows[49]]).toEqual([['MAP(VARCHAR, BIGINT)'], ['{u49=49}']]);
  });

  it.each([
    ['[1]', '[1, 2.5]', 'DECIMAL(18,1)[]', '[1.0, 2.5]'],
    ['[]', '[[true]]', 'BOOLEAN[][]', '[[true]]'],
    ['[{"a":{"b":1}}]', '[{"a":{"c":"x"}}]', 'STRUCT(a STRUCT(b BIGINT, c VARCHAR))[]', "[{'a': {'b': NULL, 'c': x}}]"],
    ['{"a":"x"}', '{"a":1}', 'STRUCT(a JSON)', "{'a': 1}"],
    ['{"a":1}', '{"A":1}', 'MAP(VARCHAR, BIGINT)', '{A=1}'],
    ['{}', '{"a":1}', 'STRUCT(a BIGINT)', "{'a': 1}"],
    ['{"a":1}', '[1]', 'JSON', '[1]'],
    ['[1]', '"x"', 'JSON', '"x"'],
  ])('widen from %s for a late %s', async (usual, late, type, value) => {
    const { runs, types, rows } = await readText('t.jsonl', withLate(usual, late));
    expect([runs, types, rows[2000], rows.length]).toEqual([2, [type], [value], 4501]);
  });

  it('widen for a field that a query names, or that the optimizer would not read', async () => {
    const files = { 't.jsonl': withLate('{"n":1,"s":"x"}', '{"n":1.5,"s":"y","late":7}') };
    expect(await texts(files, 'SELECT sum(v.late) FROM FILES')).toEqual([['7']]);
    const wider = { 't.jsonl': withLate('{"n":1,"s":"x"}', '{"n":1.5,"s":"y"}') };
    expect(await texts(wider, "SELECT count(*) FROM FILES WHERE v.n = 1.5 OR v.s = 'z'")).toEqual([['1']]);
  });

  it('hold lists that outgrow a batch', async () => {
    const files = { 't.jsonl': lines('[{"a":[1]}]', `[${Array(20_000).fill('{"a":[1,2],"b":0}')}]`) };
    expect(await texts(files, 'SELECT count(*), sum(x.a[2]) FROM FILES, unnest(v) t(x)')).toEqual([['20001', '40000']]);
  });

  it('can be declared', async () => {
    const text = '{"s":{"A":"5","other":1},"m":{"1":2},"j":[1, {"k": 2}]}';
    const columns = 's STRUCT(a DECIMAL(9,2), b DATE), m MAP(INTEGER, DOUBLE), j JSON';
    expect((await readText('t.jsonl', text, { columns })).rows).toEqual([
      ["{'a': 5.00, 'b': NULL}", '{1=2}', '[1,{"k":2}]'],
    ]);
    const csv = 'l,s\n"[1, NULL]","{""a"": [""x, y""]}"\n,{a: []}\n';
    expect((await readText('t.csv', csv, { types: 'l INTEGER[], s STRUCT(a VARCHAR[])' })).rows).toEqual([
      ['[1, NULL]', "{'a': ['x, y']}"],
      [null, "{'a': []}"],
    ]);
  });

  it.each([
    ['STRUCT(a INTEGER)[]', '[{"a":1}]', '[{"a":1},{"a":"x"}]', "column v[].a: 'x' is not a valid INTEGER"],
    ['INTEGER[]', '[1]', '{"a":1}', 'is not a valid INTEGER[]'],
    ['MAP(INTEGER, INTEGER)', '{"1":1}', '{"1":1,"01":2}', 'has a key that is empty or repeated'],
  ])('refuse what a declared %s does not hold, or set it aside', async (type, good, bad, message) => {
    const [text, columns] = [lines(good, bad, good), { v: type }];
    await expect(readText('t.jsonl', text, { columns })).rejects.toMatchObject({
      line: 2,
      message: expect.stringContaining(message),
    });
    const { rows } = await readText('t.jsonl', text, { columns, max_rejects: 1 });
    expect(rows).toEqual((await readText('t.jsonl', lines(good, good), { columns })).rows);
  });

  it('keep every value', async () => {
    const optional = (value) => fc.option(value, { freq: 4 });
    const item = fc.record({ n: optional(fc.integer()), s: fc.array(optional(fc.stringMatching(/^x[ -~]*$/))) });
    const values = fc.array(fc.array(optional(item)), { minLength: 1 });
    const db = await open();
    await fc.assert(
      fc.asyncProperty(values, async (lists) => {
        const text = JSON.stringify(
          lists.map((v) => ({ v })),
          null,
          1,
        );
        const { rows } = await db
          .query('FROM $1', [join(folderWith({ 't.json': text }), 't.json')])
          .then((result) => ({ rows: result.rows() }));
        expect(JSON.stringify(rows, null, 1)).toBe(text);
      }),
      { seed: 4, numRuns: 20 },
    );
  });
});

describe('JSON operators on a nested column of a JSON file', () => {
  const files = {
    'a.jsonl': lines('{"total":9.5,"at":"2024-01-01T10:00:00Z","items":[{"n":1,"s":"a\\tb"},{"s":"c"}]}'),
    'b.jsonl': lines('{"total":100.25,"coupon":null,"items":[]}'),
  };

  it.each([
    [
      "SELECT v ->> 'total', v ->> 'at', v ? 'coupon', v.total FROM FILES",
      [
        ['9.5', '2024-01-01T10:00:00Z', 'false', '9.50'],
        ['100.25', null, 'true', '100.25'],
      ],
    ],
    [
      "SELECT x ? 'n', x::JSON, x.s FROM FILES, unnest(v.items) t(x)",
      [
        ['true', '{"n":1,"s":"a\\tb"}', 'a\tb'],
        ['false', '{"s":"c"}', 'c'],
      ],
    ],
    [
      'SELECT json_keys(w) FROM (SELECT v AS w FROM FILES UNION ALL SELECT v FROM FILES) ORDER BY w.total DESC LIMIT 1',
      [['[total, coupon, items]']],
    ],
    [
      `SELECT v.items @> '[{"s":"c"}]', v.items = '[{"n":1,"s":"a\\tb"},{"s":"c"}]', v = '{"other":1}' FROM FILES`,
      [
        ['true', 'true', 'false'],
        ['false', 'false', 'false'],
      ],
    ],
    [
      "SELECT (SELECT count(*) FROM unnest(v.items) t(x) WHERE NOT x ? 'n'), (SELECT string_agg((v ->> 'total') || x.s[-1], '') FROM unnest(v.items) t(x)) FROM FILES ORDER BY v.total",
      [
        ['1', '9.5b9.5c'],
        ['0', null],
      ],
    ],
  ])('see what the file has: %s', async (sql, expected) => {
    for (const optimize of [true, false]) expect(await texts(files, sql, { tuning: { optimize } })).toEqual(expected);
  });

  it('keep apart equal values that a subquery runs for', async () => {
    const twins = { 't.jsonl': lines('[{"a":1}]', '[{"a":1,"b":null}]', '[{"a":1}]') };
    const sql = "SELECT v::JSON, x ? 'b' FROM FILES LEFT JOIN unnest(v) t(x) ON true ORDER BY 2";
    expect(await texts(twins, sql)).toEqual([
      ['[{"a":1}]', 'false'],
      ['[{"a":1}]', 'false'],
      ['[{"a":1,"b":null}]', 'true'],
    ]);
  });
});
