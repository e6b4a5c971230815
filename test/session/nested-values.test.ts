import { describe, expect, test } from 'vitest';
import { sql } from '../../src/index.js';
import { failure, open } from './harness.js';

const BIG = 9007199254740993n;

describe('nested values in rows', () => {
  test('have leaves in the forms of their own types', async () => {
    const result = await (await open()).query(`
      SELECT [{n: ${BIG}, price: 1.50, day: DATE '2024-02-29', tags: ['é', NULL], pair: (1, true)}, NULL] AS v`);
    const leaves = { n: BIG, price: '1.50', day: '2024-02-29', tags: ['é', null], pair: [1, true] };
    expect(result.rows({ bigint: true })).toEqual([{ v: [leaves, null] }]);
    expect(result.rows({ bigint: true, decimals: 'number', dates: 'date' })).toEqual([
      { v: [{ ...leaves, price: 1.5, day: new Date('2024-02-29') }, null] },
    ]);
    expect(() => result.rows()).toThrow(`${BIG} in column "v" is too large`);
  });

  test("give a map's keys as text, and __proto__ as a plain property", async () => {
    const result = await (await open()).query(`
      SELECT {'__proto__': {a: 1}}, MAP {'__proto__': {a: 1}}, MAP {${BIG}: 1}, MAP {DATE '2024-02-29': 1}, MAP {[1, 2]: 1}`);
    expect(JSON.stringify(result.rows({ as: 'array', dates: 'date' })[0])).toBe(
      `[{"__proto__":{"a":1}},{"__proto__":{"a":1}},{"${BIG}":1},{"2024-02-29":1},{"[1, 2]":1}]`,
    );
  });
});

describe('the type of nested JavaScript values', () => {
  const sparse = Array.from({ length: 30 }, (_, index) => ({ [`user${index}`]: index }));
  test.each([
    [[[1, null], [], [0.5]], 'DOUBLE[]'],
    [[{ a: 1 }, { b: [new Date(0)] }, null], 'STRUCT(a BIGINT, b TIMESTAMPTZ[])'],
    [[{ a: 1 }, { a: 'x' }], 'STRUCT(a JSON)'],
    [[[BIG, 0.5]], 'JSON[]'],
    [[{ a: 1 }, [1]], 'JSON'],
    [[new Set(['a']), new Float64Array(0)], 'VARCHAR[]'],
    [[new Map([[1, 'a']])], 'MAP(BIGINT, VARCHAR)'],
    [[new Map<unknown, number>([[1, 1]]).set('a', 2)], 'JSON'],
    [[{ '2024-01-01': 1 }, { '2024-01-02': 2 }], 'MAP(VARCHAR, BIGINT)'],
    [[{ a: 1, A: 2 }], 'MAP(VARCHAR, BIGINT)'],
    [sparse, 'MAP(VARCHAR, BIGINT)'],
  ])('%o is %s', async (values, type) => {
    const db = await open();
    await db.register(
      't',
      values.map((v) => ({ v })),
    );
    const result = await db.query('FROM t');
    expect([result.columns[0].type, result.rows({ bigint: true }).length]).toEqual([type, values.length]);
  });

  test('comes from all of an iterable, which is copied as it is read', async () => {
    const db = await open();
    async function* rows() {
      const v = JSON.parse('{"__proto__": [0]}');
      for (let index = 0; index < 17_000; index++) yield { v: Object.assign(v, { n: index }) };
      yield { v: { n: BIG, late: new Map([['k', Uint8Array.of(1)]]) } };
    }
    await db.register('t', rows());
    const result = await db.query(`SELECT count(DISTINCT v.n), max(v.n), count(v.__proto__), max(v.late) FROM t`);
    expect(result.rows({ as: 'array', bigint: true })).toEqual([[17_001n, BIG, 17_000n, { k: Uint8Array.of(1) }]]);
  });
});

describe('a nested parameter', () => {
  test('keeps its bigints, Dates and text', async () => {
    const texts = ['', 'null', ' a', "it's", 'a\\', '[,]', '"', '\n'];
    const given = { n: [BIG], at: new Date(1), m: new Map([[2n, texts]]), mixed: [1n, 'null', { a: [] }] };
    const result = await (await open()).query(sql`SELECT ${given} AS v`);
    expect(result.rows({ bigint: true, dates: 'date' })).toEqual([
      { v: { ...given, m: { 2: texts }, mixed: [1, 'null', { a: [] }] } },
    ]);
  });

  test('takes the type of its context, unless that would change it', async () => {
    const result = await (await open()).query(
      `SELECT [DATE '2024-02-29'] = $1, [1.01] = $2, MAP {'a': 1} = $3, $2::DECIMAL(3,2)[], list_sum($4)`,
      [['2024-02-29'], [1.0051], { a: 1 }, [1, 2]],
    );
    expect(result.rows({ as: 'array' })).toEqual([[true, false, true, ['1.01'], 3]]);
  });

  test('is written as it was given where JSON or text is wanted', async () => {
    const db = await open();
    await db.query('CREATE TABLE t (j JSON, s VARCHAR)');
    await db.query('INSERT INTO t VALUES ($1, $1); INSERT INTO t SELECT $1, $1', [[{ a: BIG }, { b: 2 }]]);
    const json = `[{"a":${BIG}},{"b":2}]`;
    expect((await db.query('FROM t')).rows({ as: 'array', json: 'string' }).flat()).toEqual(Array(4).fill(json));
    const result = await db.query(`SELECT $1->>1, $1->0->>'a'`, [[{ a: BIG }, { b: 2 }]]);
    expect(result.rows({ as: 'array' })).toEqual([['{"b":2}', String(BIG)]]);
  });

  test('must not contain itself', async () => {
    const loop: unknown[] = [];
    loop.push(loop, loop);
    expect((await failure((await open()).query('SELECT $1', [loop]))).message).toMatch(/\$1 .*contains itself/);
  });
});

describe("users' functions", () => {
  test('take and give nested values', async () => {
    const db = await open();
    const signature = {
      parameters: ['STRUCT(k VARCHAR, ns BIGINT[])'],
      returns: 'MAP(VARCHAR, BIGINT[])',
      bigint: true,
    };
    type Item = { k: string; ns: bigint[] };
    db.registerFunction('entry', signature, ({ k, ns }: Item) => ({ [k]: ns.map((n) => n + 1n) }));
    db.registerAggregate('entries', {
      ...signature,
      initial: () => new Map<string, bigint[]>(),
      step: (map, { k, ns }: Item) => map.set(k, ns),
    });
    const result = await db.query(
      `SELECT max(entry(s)), entries(s) FROM (VALUES ({k: 'a', ns: [${BIG}]}), ({k: 'b', ns: [1]})) t(s)`,
    );
    expect(result.rows({ as: 'array', bigint: true })).toEqual([[{ b: [2n] }, { a: [BIG], b: [1n] }]]);
  });

  test.each([
    ['STRUCT(a INTEGER)', { a: 1, b: 2 }, "has no field 'b'"],
    ['INTEGER[]', { a: 1 }, 'an object is not a valid INTEGER[]'],
    ['INTEGER[]', [1.5], "'1.5' is not a valid INTEGER"],
    ['MAP(INTEGER, INTEGER)', { 1: 1, '01': 2 }, 'must be unique'],
  ])('a %s cannot be %o', async (returns, value, message) => {
    const db = await open();
    db.registerFunction('f', { parameters: [], returns }, () => value);
    expect((await failure(db.query('SELECT f()'))).message).toContain(message);
  });

  test("have times in the session's zone", async () => {
    const db = await open({ timeZone: 'Asia/Tokyo' });
    db.registerFunction('noon', { parameters: ['TIMESTAMPTZ'], returns: 'TIMESTAMPTZ[]' }, (at: string) => [
      `${at.slice(0, 10)} 12:00`,
    ]);
    const result = await db.query(`SELECT noon('2024-01-01 20:00Z') AS v`);
    expect(result.rows({ dates: 'date' })).toEqual([{ v: [new Date('2024-01-02T03:00Z')] }]);
  });
});
