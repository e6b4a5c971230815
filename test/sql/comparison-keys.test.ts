import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { jsonKey } from '../../src/engine/functions/json/order.js';
import { Quern } from '../../src/index.js';
import { SeededRandom } from '../support/seeded-random.js';

// Columns are parted by | and rows by ;.

const FIXTURE = `
  CREATE TABLE people (id INTEGER, name VARCHAR COLLATE NOCASE UNIQUE, town VARCHAR NOT NULL COLLATE NOCASE, tag VARCHAR);
  INSERT INTO people VALUES (1, 'bo', 'Oslo', 'BO'), (2, 'Al', 'OSLO', 'al'), (3, 'Émile', 'bergen', 'x'), (4, NULL, 'Bergen', 'AL');
  CREATE TABLE v (id INTEGER, j JSON, xs DOUBLE[], s STRUCT(span INTERVAL, n INTEGER));
  INSERT INTO v VALUES
    (1, '{"a":1.0,"b":2}', ['-0.0'::DOUBLE, 2], {span: INTERVAL '24 hours', n: 2}),
    (2, '{"b":2, "a":1}', [0, 2], {span: INTERVAL '1 day', n: 2}),
    (3, '10', [0, 1], {span: INTERVAL '1 day', n: 1}),
    (4, '9', [-1], {span: INTERVAL '1 hour', n: 3})`;

/** In PostgreSQL's order for JSONB. The documents of a row are equal. */
const DOCUMENTS = [
  ['[]', ' [ ] '],
  ['null'],
  ['""'],
  ['"B"', '"\\u0042"'],
  ['"a"'],
  ['"a\\u0001"'],
  ['"é"'],
  ['-1e400'],
  ['-10', '-1e1'],
  ['-1.55'],
  ['-1.5', '-1.50'],
  ['-0.001'],
  ['0', '-0', '0.00', '0e5'],
  ['0.001', '1E-3'],
  ['9'],
  ['10', '10.0'],
  ['9007199254740992'],
  ['9007199254740993'],
  ['false'],
  ['true'],
  ['[null]'],
  ['[3]'],
  ['[[]]'],
  ['[1,2]', '[1, 2.0]'],
  ['[9,9,9,9,9,9,9,9,9]'],
  ['[0,0,0,0,0,0,0,0,0,0]'],
  ['{}'],
  ['{"z":1}', '{"z":5,"z":1}'],
  ['{"b":1,"d":1}'],
  ['{"aa":1,"c":1}', '{"c":1,"aa":1}'],
];

describe.each([
  ['optimized', {}],
  ['as bound', { optimize: false }],
  ['spilled', { spill: true }],
])('%s', (_, tuning) => {
  let db: Quern;
  beforeAll(async () => {
    db = await Quern.open({ threads: 1, tuning });
    await db.query(FIXTURE);
  });
  afterAll(() => db.close());
  const run = async (sql) =>
    (await db.query(sql))
      .rows({ as: 'array', text: true })
      .map((row) => row.join('|'))
      .join(';');

  test.each(['j', 'xs', 's', '[j]'])('the rows 1 and 2 are equal in %s, and 4 and 3 come before them', async (key) => {
    const t = `WITH RECURSIVE t AS (SELECT id, ${key} AS k FROM v)`;
    const spelt = (await run(`${t} SELECT k::VARCHAR FROM t ORDER BY id`)).split(';');
    expect(spelt[0]).not.toBe(spelt[1]);
    expect(
      await run(`${t} SELECT id, rank() OVER (ORDER BY k), count(*) OVER (PARTITION BY k) FROM t ORDER BY k, id DESC`),
    ).toBe('4|1|1;3|2|1;2|3|2;1|3|2');
    expect(
      await run(`${t} SELECT sum(id), k::VARCHAR IN (SELECT k::VARCHAR FROM t) FROM t GROUP BY k ORDER BY k`),
    ).toBe('4|true;3|true;3|true');
    expect(
      await run(`${t} SELECT count(*), count(DISTINCT a.k), len(list(DISTINCT a.k)) FROM t a JOIN t b ON a.k = b.k`),
    ).toBe('6|3|3');
    expect(
      await run(
        `${t} SELECT min(k)::VARCHAR, arg_max(id, k) FILTER (id > 1), quantile_disc(k, 0.3)::VARCHAR, mode(k) = max(k) FROM t`,
      ),
    ).toBe(`${spelt[3]}|2|${spelt[2]}|true`);
    expect(await run(`${t} SELECT count(*) FROM (SELECT k FROM t EXCEPT SELECT k FROM t WHERE id = 1)`)).toBe('2');
    expect(
      await run(
        `${t}, r(k) AS (SELECT k FROM t WHERE id = 1 UNION SELECT t.k FROM r, t WHERE id < 4) SELECT k::VARCHAR FROM r ORDER BY r.k`,
      ),
    ).toBe(`${spelt[2]};${spelt[0]}`);
    expect(
      await run(
        `${t} SELECT a.k IN (b.k, NULL), hash(a.k) = hash(b.k), least(a.k, c.k) = c.k, MAP {a.k: 7}[b.k] FROM t a, t b, t c WHERE (a.id, b.id, c.id) = (1, 2, 3)`,
      ),
    ).toBe('true|true|true|7');
    expect(await run(`${t} SELECT (SELECT max(t.k::VARCHAR || left(tag, 0)) FROM people) FROM t ORDER BY id`)).toBe(
      spelt.join(';'),
    );
  });

  test.each([
    ['SELECT name FROM people ORDER BY name', 'Al;bo;Émile;'],
    ['SELECT tag FROM people ORDER BY 1 COLLATE NOCASE, id', 'al;AL;BO;x'],
    ['SELECT town FROM people ORDER BY town COLLATE "C"', 'Bergen;OSLO;Oslo;bergen'],
    ["SELECT id FROM people WHERE name IN ('AL', 'éMILE') OR name LIKE 'B%' ORDER BY id", '1;2;3'],
    [
      `SELECT name = 'al', name = 'al' COLLATE "C", name || '!' = 'AL!', tag = 'AL' FROM people WHERE id = 2`,
      'true|false|true|false',
    ],
    ['SELECT a.id, b.id FROM people a JOIN people b ON a.tag = b.name ORDER BY 1', '1|1;2|2;4|2'],
    ['SELECT lower(town), count(*) FROM people GROUP BY town ORDER BY town', 'bergen|2;oslo|2'],
    ["SELECT max(name), lower(string_agg(DISTINCT town, ',' ORDER BY town)) FROM people", 'Émile|bergen,oslo'],
    ['SELECT count(*) FROM (SELECT tag FROM people UNION SELECT name FROM people)', '5'],
    [
      "SELECT ['a'] = ['A' COLLATE NOCASE], MAP {'a': 1}['A' COLLATE NOCASE], coalesce('A', name) = 'a' FROM people LIMIT 1",
      'true|1|true',
    ],
  ])('%s', async (sql, expected) => expect(await run(sql)).toBe(expected));

  test('a unique key compares as its column does', async () => {
    await expect(run("INSERT INTO people VALUES (5, 'BO', '', '')")).rejects.toMatchObject({
      code: 'CONSTRAINT_VIOLATION',
    });
    await expect(run('CREATE TABLE n (n INTEGER COLLATE NOCASE)')).rejects.toThrow(
      'COLLATE NOCASE is for VARCHAR, not INTEGER',
    );
  });

  test('JSON orders as JSONB', async () => {
    const rows = DOCUMENTS.flatMap((equal, place) => equal.map((json) => `(${place + 1}, '${json}'::JSON)`)).reverse();
    const ranks = `SELECT place, j, dense_rank() OVER (ORDER BY j) AS found FROM (VALUES ${rows}) t(place, j)`;
    expect(await run(`SELECT j FROM (${ranks}) WHERE found <> place`)).toBe('');
  });
});

test('the kernel and JavaScript make the same key for JSON', async () => {
  const random = new SeededRandom(1);
  const some = (make: () => string) => random.several(0, random.pick([2, 3, 14]), make).join(random.pick([',', ' , ']));
  const name = () => JSON.stringify(random.pick(['', 'é', 'a', 'zz']) + random.integer(0, 300));
  const json = (depth: number): string =>
    random.weighted(
      [
        2,
        () =>
          random.pick(['', '-']) +
          random.pick(['0', '7', '120', '12345678901']) +
          random.pick(['', '.0', '.050', '.000000000007']),
      ],
      [1, () => random.pick(['null', 'true', 'false', name()])],
      [depth, () => `[${some(() => json(depth - 1))}]`],
      [depth, () => `{ ${some(() => `${name()}: ${json(depth - 1)}`)}}`],
    );
  const documents = Array.from({ length: 500 }, () => json(3));
  const db = await Quern.open({ threads: 1 });
  const result = await db.query(
    `SELECT comparison_key(j::JSON) FROM (VALUES ${documents.map((text) => `('${text}')`)}) t(j)`,
  );
  expect(result.rows({ as: 'array' }).flat()).toEqual(documents.map(jsonKey));
  await db.close();
});
