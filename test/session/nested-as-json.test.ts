import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { Quern } from '../../src/index.js';
import { failure, folderWith } from './harness.js';

const RECORDS = [
  { id: 1, tags: ['a', '"b"', '7'], sizes: [3], who: { name: 'ash' }, items: [{ sku: 'pen', n: 2 }], none: [] },
  { id: 2, tags: [], sizes: [], who: { nick: null }, items: [{ sku: 'ink', n: 1 }], none: [] },
];

let db: Quern;
beforeAll(async () => {
  db = await Quern.open({ threads: 1 });
});
afterAll(() => db.close());

async function rows(sql: string, parameters?: unknown[]) {
  const folder = folderWith({ 't.jsonl': RECORDS.map((record) => JSON.stringify(record)).join('\n') });
  return (await db.query(sql.replace('FILE', `'${join(folder, 't.jsonl')}'`), parameters)).rows({ as: 'array' });
}

describe('a query that is written for JSON', () => {
  it.each([
    "SELECT tag ->> '$', json_typeof(tag) FROM FILE, unnest(tags) t(tag)",
    "SELECT tag ->> '$', json_typeof(tag) FROM FILE, unnest(coalesce(tags, '[]')) t(tag)",
    "WITH t AS (SELECT unnest(tags) AS tag FROM FILE) SELECT tag #>> '{}', json_typeof(tag) FROM t",
    "SELECT unnest(list_transform(tags, tag -> json_extract_string(tag, '$'))), 'string' FROM FILE",
  ])('reads the elements of a list: %s', async (sql) => {
    expect(await rows(sql)).toEqual(RECORDS[0].tags.map((tag) => [tag, 'string']));
  });

  it('reads an element that is a number, and takes other text as a document', async () => {
    expect(await rows("SELECT n ->> '$', json_typeof(n) FROM FILE, unnest(sizes) t(n)")).toEqual([['3', 'number']]);
    expect(await rows(`SELECT unnest(['"a"']) ->> '$'`)).toEqual([['a']]);
  });

  it('collects the objects as the file has them', async () => {
    expect(await rows('SELECT json_object_agg(id, who) FROM FILE')).toEqual([
      [{ 1: { name: 'ash' }, 2: { nick: null } }],
    ]);
  });

  it('merges objects with ||', async () => {
    expect(await rows("SELECT who || {'k': 1} FROM FILE")).toEqual([[{ name: 'ash', k: 1 }], [{ nick: null, k: 1 }]]);
  });

  it('finds the objects that have the members of a parameter', async () => {
    expect(await rows('SELECT id FROM FILE WHERE items @> $1', [[{ sku: 'ink' }]])).toEqual([[2]]);
  });

  it('unnests a parameter of several shapes', async () => {
    expect(await rows('FROM unnest($1)', [[{ a: 1 }, { b: 2 }, 'x', null]])).toEqual([
      [{ a: 1 }],
      [{ b: 2 }],
      ['x'],
      [null],
    ]);
  });

  it("casts text with JSON's escapes", async () => {
    const words = ['a\nb', '\u0001', '\\', '"'];
    expect(await rows('SELECT $1::VARCHAR[]', [JSON.stringify(words)])).toEqual([[words]]);
  });

  it('does not turn an object with an empty key into a tuple', async () => {
    expect((await failure(rows("SELECT {'': 1}"))).message).toMatch(/needs a name/);
  });
});

describe('a part that has only NULLs', () => {
  it('has any field', async () => {
    expect(await rows('SELECT who.nick.first, item.sku FROM FILE LEFT JOIN unnest("none") t(item) ON true')).toEqual([
      [null, null],
      [null, null],
    ]);
  });

  it('takes values in a table, which refuses a field that it would lose', async () => {
    await rows('CREATE TABLE kept AS SELECT who, "none" FROM FILE LIMIT 0');
    await rows('INSERT INTO kept VALUES ($1, $2)', [{ nick: 'bo' }, ['x']]);
    const error = await failure(rows('INSERT INTO kept (who) VALUES ($1)', [{ name: 'cy', age: 3 }]));
    expect(error.message).toMatch(/no place for the field "age"/);
    expect(await rows('FROM kept')).toEqual([[{ name: null, nick: 'bo' }, ['x']]]);
  });
});

describe("a nested value's JSON", () => {
  it('is spelt with every escape, for every kind of part', async () => {
    const word = `${String.fromCharCode(...Array(128).keys())}é😀`;
    const value = `{'q"': [word, NULL, ''], 'n': [i - 0.50, NULL], 'f': [i / 4::DOUBLE, 'NaN', '-Infinity'], 'none': NULL,
      'm': MAP {word: (i, i > 0)}, 'by': MAP {[i]: DATE '2024-02-29'}, 'j': (' [' || i || '] ')::JSON, 'e': [[], NULL]}`;
    const json = JSON.stringify(word);
    const expected = `{"q\\"":[${json},null,""],"n":[0.50,null],"f":[0.25,"NaN","-Infinity"],"none":null,"m":{${json}:[1,true]},"by":{"[1]":"2024-02-29"},"j":[1],"e":[[],null]}`;
    const sql = `SELECT to_json(CASE WHEN i > 0 THEN ${value} END)::VARCHAR, to_json(word)::VARCHAR
      FROM (SELECT i, repeat($1, i::INTEGER) AS word FROM range(2) r(i)) ORDER BY i`;
    expect(await rows(sql, [word])).toEqual([
      [null, '""'],
      [expected, json],
    ]);
  });

  it("gives a map's values and a list's length", async () => {
    const sql = `SELECT m ->> 'k1', (m -> 'k0')::VARCHAR, json_array_length(CASE WHEN i > 0 THEN [i, NULL] END)
      FROM (SELECT i, MAP {'k' || i: nullif(i, 0)} AS m FROM range(2) r(i)) ORDER BY i`;
    expect(await rows(sql)).toEqual([
      [null, 'null', null],
      ['1', null, 2],
    ]);
  });
});

it('spells a value as text in a cast as in a result', async () => {
  const read = async (sql: string) => (await db.query(sql)).rows({ as: 'array', text: true });
  const values = `SELECT {'it''s': [word, NULL, ''], 'n': [i - 0.50], 'on': i > 1, 'm': MAP {[word]: ROW(i)}, 'none': NULL,
      'at': TIMESTAMP '2024-02-29' + to_days(i::INTEGER), 'j': to_json(word), 'f': (f, f::REAL)} AS v, f
    FROM unnest(['a', ' a', 'Null', 'é\u00a0', 'it''s\\', 'a,b']) WITH ORDINALITY w(word, i),
      unnest([0.1, '-0', 'NaN', '-Infinity', 1e15, -1.2345678901234567e-30, 123456789012345]::DOUBLE[]) n(f)`;
  const expected = await read(`SELECT v, f FROM (${values}) ORDER BY v`);
  expect(expected).toHaveLength(42);
  expect(await read(`SELECT v::VARCHAR AS a, f::VARCHAR AS b FROM (${values}) ORDER BY v`)).toEqual(expected);
});

describe('JSON as a nested value', () => {
  const TYPE = 'STRUCT(a INTEGER[], s VARCHAR, b BOOLEAN)[]';
  const read = async (cast: string, json: string) =>
    (await rows(`SELECT ${cast}(repeat($1, i::INTEGER)::JSON AS ${TYPE}) FROM range(1, 2) r(i)`, [json]))[0][0];
  const empty = { a: null, s: null, b: null };

  it.each([
    [' [ {"b":true, "a":[ 1 ,null,"2"] ,"s":"],"} , null ] ', [{ a: [1, null, 2], s: '],', b: true }, null]],
    [
      '[{"a":[],"s":"\\n","b":false},{"a":[1.5],"s":7,"b":1}]',
      [
        { a: [], s: '\n', b: false },
        { a: [2], s: '7', b: true },
      ],
    ],
    ['[ ]', []],
    ['null', null],
  ])('reads %s', async (json, expected) => {
    expect([await read('CAST', json), await read('TRY_CAST', json)]).toEqual([expected, expected]);
  });

  it.each([
    ['[{"s":"x"}]', [{ ...empty, s: 'x' }]],
    ['[{"a":null,"s":null,"b":null,"more":1}]', [empty]],
    ['[{"a":[3000000000],"s":null,"b":null}]', [{ ...empty, a: [null] }]],
    ['{}', null],
  ])('reads %s only in TRY_CAST', async (json, expected) => {
    expect(await read('TRY_CAST', json)).toEqual(expected);
    expect((await failure(read('CAST', json))).code).toMatch(/INVALID_VALUE|OVERFLOW/);
  });
});
