import { execFileSync, spawnSync } from 'node:child_process';
import { inspect } from 'node:util';
import { Binary, BSONRegExp, Decimal128, Double, Long, MinKey, ObjectId, Timestamp, UUID } from 'mongodb';
import { afterAll, beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { formatError } from '../../src/index.js';
import { arrays, failure, open } from '../session/harness.js';
import { SeededRandom } from '../support/seeded-random.js';
import { CuttingProxy } from './proxy.js';
import { startMongo } from './servers/mongodb.js';

let mongo;
let client;
let proxy: CuttingProxy;

const IMPATIENT = { config: { 'quern.network.retries': 2, 'quern.network.timeout': '2s' } };
const ROWS = 80_000;
const collection = (name: string) => client.db('shop').collection(name);
const direct = (name: string) => mongo.url(`shop.${name}`);
const proxied = (name: string) => mongo.url(`shop.${name}`, { port: proxy.port });
const names = async () => (await client.db('shop').listCollections().toArray()).map(({ name }) => name);
const staged = async () => (await names()).filter((name) => name.startsWith('_quern'));
const decimal = (text: string) => Decimal128.fromString(text);
const ID = '65a1b2c3d4e5f60718293a4b';

async function fill(name: string, documents: object[]) {
  await collection(name).insertMany(documents);
  return direct(name);
}

/** Documents that the sample does not reach come between two runs of the usual one. */
function hidden(usual: object, ...rare: object[]) {
  const run = Array(1100).fill(usual);
  return [...run, ...rare, ...run].map((document, _id) => ({ _id, ...document }));
}

async function typed(db, sql: string, parameters: unknown[]) {
  const result = await db.query(sql, parameters);
  return { types: result.columns.map(({ type }) => type), rows: result.rows({ as: 'array', text: true }) };
}

beforeAll(async () => {
  mongo = await startMongo();
  client = await mongo.connect();
  proxy = await CuttingProxy.start(mongo.port);
  await fill(
    'big',
    Array.from({ length: ROWS }, (_, n) => ({ _id: n, n, group: `g${n % 100}`, padding: 'x'.repeat(200) })),
  );
});

beforeEach(() => proxy.reset());
afterAll(() => client?.close());

describe('types', () => {
  test('each BSON type is read exactly', async () => {
    const cases = [
      [new ObjectId(ID), 'VARCHAR', ID],
      [7, 'BIGINT', '7'],
      [Long.fromString('9223372036854775807'), 'BIGINT', '9223372036854775807'],
      [new Double(0.1), 'DOUBLE', '0.1'],
      [decimal('-12.30'), 'DECIMAL(38,2)', '-12.30'],
      [decimal('9999999999999999999999999999999999'), 'DECIMAL(38,0)', '9999999999999999999999999999999999'],
      [decimal('1.5E+3'), 'DECIMAL(38,0)', '1500'],
      [decimal('1E+6000'), 'JSON', '1e6000'],
      [decimal('-Infinity'), 'JSON', '"-Infinity"'],
      ['naïve 😀\0', 'VARCHAR', 'naïve 😀\0'],
      [true, 'BOOLEAN', 'true'],
      [new Date('1969-07-20T20:17:40.123Z'), 'TIMESTAMPTZ', '1969-07-20 20:17:40.123+00'],
      [new Binary(Buffer.of(0, 255)), 'BLOB', '\\x00ff'],
      [new UUID('123e4567-e89b-12d3-a456-426614174000'), 'VARCHAR', '123e4567-e89b-12d3-a456-426614174000'],
      [
        new Map().set('b', [Long.fromString('9007199254740993'), null]).set('1', 1),
        'STRUCT(b BIGINT[], "1" BIGINT)',
        "{'b': [9007199254740993, NULL], '1': 1}",
      ],
      [new BSONRegExp('^a', 'i'), 'JSON', '{"$regularExpression":{"pattern":"^a","options":"i"}}'],
      [new Timestamp({ t: 5, i: 6 }), 'JSON', '{"$timestamp":{"t":5,"i":6}}'],
      [new MinKey(), 'JSON', '{"$minKey":1}'],
    ];
    const url = await fill('kinds', [Object.fromEntries(cases.map(([value], n) => [n ? `c${n}` : '_id', value]))]);
    const { types, rows } = await typed(await open(), 'FROM $1', [url]);
    expect(types).toEqual(cases.map(([, type]) => type));
    expect(rows).toEqual([cases.map(([, , text]) => text)]);
  });

  test.each([
    ['a fraction', 1, 2.5, 'DOUBLE', '2.5'],
    ['a longer decimal', decimal('1.5'), decimal('0.125'), 'DECIMAL(38,3)', '0.125'],
    ['an integer that a double would round', 1.5, Long.fromString('9007199254740993'), 'JSON', '9007199254740993'],
    ['text among numbers', 1, '007', 'JSON', '"007"'],
    ['an array', 1, [1, 2], 'JSON', '[1,2]'],
    ['a fraction in an array', [1], [2.5], 'DOUBLE[]', '[2.5]'],
    ['a first element', [], ['x'], 'VARCHAR[]', '[x]'],
    ['a nested field', { a: 1 }, { b: 'x' }, 'STRUCT(a BIGINT, b VARCHAR)', "{'a': NULL, 'b': x}"],
    ['a name in another case', { a: 1 }, { A: 2 }, 'MAP(VARCHAR, BIGINT)', '{A=2}'],
    ['text under a key that is data', { 2024: 1 }, { 2025: 'x' }, 'MAP(VARCHAR, JSON)', `{2025='"x"'}`],
    ['an array among documents', { a: 1 }, [1], 'JSON', '[1]'],
    ['a first value', null, 'x', 'VARCHAR', 'x'],
  ])('%s beyond the sample widens its column', async (name, usual, rare, type, text) => {
    const url = await fill(name, hidden({ v: usual }, { v: rare }));
    const { types, rows } = await typed(await open(), 'SELECT v FROM $1', [url.replaceAll(' ', '%20')]);
    expect([types, rows.length, rows[1100]]).toEqual([[type], 2201, [text]]);
  });

  test.each(['v.late', "v['late']", "v->>'late'", "json_extract_string(v, '$.late')"])(
    'a nested field beyond the sample is found by %s',
    async (field) => {
      await collection('late').deleteMany();
      const url = await fill('late', hidden({ v: { a: 1 } }, { v: { a: 1, late: 'here' } }));
      expect(await arrays(await open(), `SELECT max(${field}) FROM $1`, [url])).toEqual([['here']]);
    },
  );

  test('a declared struct drops no field', async () => {
    const url = await fill('declared-struct', [{ _id: 1, v: { a: 1, b: 2 } }]);
    const error = await failure((await open()).query(`FROM read_mongodb($1, types = 'v STRUCT(a INTEGER)')`, [url]));
    expect(error.message).toMatch(/_id 1: .* has no field 'b'/);
  });

  test('a field beyond the sample is found by a star, by a partial star and by name', async () => {
    const url = await fill('rare', hidden({ a: 1, b: 2 }, { a: 1, b: 2, surprise: 'here' }));
    const db = await open();
    expect((await arrays(db, 'FROM $1', [url]))[1100]).toEqual([1100, 1, 2, 'here']);
    expect((await arrays(db, 'SELECT * EXCLUDE (a) FROM $1', [url]))[1100]).toEqual([1100, 2, 'here']);
    expect(await arrays(db, 'SELECT count(surprise) FROM $1', [url])).toEqual([[1]]);
  });

  test('a stream has its final types from the first batch', async () => {
    await collection('big')
      .aggregate([{ $project: { n: { $cond: [{ $eq: ['$n', 70_000] }, 0.5, '$n'] } } }, { $out: 'late' }])
      .toArray();
    let sum = 0;
    for await (const batch of (await open()).stream('SELECT n FROM $1', [direct('late')])) {
      expect(batch.columns[0].type).toBe('DOUBLE');
      for (const { n } of batch.rows()) sum += n as number;
    }
    expect(sum).toBe((ROWS * (ROWS - 1)) / 2 - 70_000 + 0.5);
  });

  test('a declared type converts values, and refuses one that it would change', async () => {
    const url = await fill('declared', [
      { _id: 1, Price: 0.1, day: new Date('2024-02-29'), n: '5' },
      { _id: 2, Price: decimal('0.25'), day: '2024-03-01', n: new Double(5) },
    ]);
    const db = await open();
    const from = (columns: string) => `FROM read_mongodb($1, columns => '${columns}')`;
    expect(
      await arrays(db, `${from('price DECIMAL(9,2), day DATE, n INTEGER')} WHERE n = 5 AND price >= 0.1`, [url]),
    ).toEqual([
      ['0.10', '2024-02-29', 5],
      ['0.25', '2024-03-01', 5],
    ]);
    expect(await arrays(db, `${from('price DECIMAL(9,2)')} WHERE price <= 0.1`, [url])).toEqual([['0.10']]);
    expect((await failure(db.query(from('price DECIMAL(9,1)'), [url]))).message).toMatch(
      /"Price" of the document with _id 2: '0.25' would change as DECIMAL\(9,1\)/,
    );
  });

  test('an empty collection has no rows, and a missing one is an error', async () => {
    await client.db('shop').createCollection('empty');
    const db = await open();
    expect(await arrays(db, 'SELECT count(*) FROM $1', [direct('empty')])).toEqual([[0]]);
    expect((await failure(db.query('FROM $1', [direct('absent')]))).code).toBe('UNKNOWN_TABLE');
  });
});

describe('pushing down', () => {
  test('only the columns and rows that the query needs are sent', async () => {
    const db = await open();
    const received = async (sql: string, expected: unknown) => {
      proxy.reset();
      expect(await arrays(db, sql, [proxied('big')])).toEqual([[expected]]);
      return proxy.bytes.down;
    };
    const whole = await received('SELECT sum(length(padding)) FROM $1', ROWS * 200);
    expect(await received('SELECT max(n) FROM $1', ROWS - 1)).toBeLessThan(whole / 4);
    expect(await received(`SELECT sum(length(padding)) FROM $1 WHERE "group" = 'g7'`, ROWS * 2)).toBeLessThan(
      whole / 10,
    );
    expect(await received('SELECT sum(length(padding)) FROM $1 WHERE n BETWEEN 10 AND 19', 2000)).toBeLessThan(
      whole / 10,
    );
  });

  test('a look-up uses an index', async () => {
    await collection('big').createIndex({ group: 1 });
    await client.db('shop').command({ profile: 2 });
    const db = await open();
    expect(await arrays(db, `SELECT count(n) FROM $1 WHERE "group" = 'g7'`, [direct('big')])).toEqual([[800]]);
    const range = "SELECT count(*) FROM read_mongodb($1, types => '_id BIGINT') WHERE _id BETWEEN 5 AND 9";
    expect(await arrays(db, range, [direct('big')])).toEqual([[5]]);
    await client.db('shop').command({ profile: 0 });
    const reads = await collection('system.profile').find({ ns: 'shop.big' }).toArray();
    expect(reads.reduce((sum, { docsExamined = 0 }) => sum + docsExamined, 0)).toBeLessThan(ROWS / 10);
  });

  test('random filters keep the rows that they keep of a loaded copy', async () => {
    const random = new SeededRandom(1);
    const ids = ['00', '7f', 'ff'].map((start) => start.repeat(12));
    const pools = {
      i: [
        [-1, 0, 5, Long.fromString('9007199254740993')],
        ['-1', '0', '5', '4.5', '9007199254740992', '9007199254740993'],
      ],
      f: [
        [Number.NaN, -Infinity, Infinity, -0, 0.1, 3],
        ["'NaN'", "'Infinity'", '0', '0.1', '3'],
      ],
      d: [
        [decimal('0.10'), decimal('-2.5'), 3, decimal('1E+30')],
        ['0.1', '0.105', '-2.5', '3'],
      ],
      s: [
        ['', 'a', 'B', '$s', '\uffff', '😀', ids[1], new ObjectId(ids[0]), new ObjectId(ids[2]), new UUID()],
        ["''", "'a'", "'$s'", "'\uffff'", ...ids.map((id) => `'${id}'`)],
      ],
      b: [
        [true, false],
        ['true', 'false'],
      ],
      t: [
        [new Date(-1), new Date(0), new Date(1)],
        ["'1970-01-01'", "'1970-01-01 00:00:00.0005'", "'1969-12-31 23:59:59.9995'"],
      ],
    };
    const document = () =>
      Object.fromEntries(
        Object.entries(pools).flatMap(([key, [values]]) =>
          random.chance(0.1) ? [] : [[key, random.pick([...values, null])]],
        ),
      );
    const url = await fill('mixed', Array.from({ length: 300 }, document));
    const db = await open();
    await db.register('copy', url, { load: true });
    let kept = 0;
    for (let round = 0; round < 100; round++) {
      const terms = random.several(1, 2, () => {
        const [key, [, literals]] = random.pick(Object.entries(pools));
        return `${key} ${random.pick(['=', '<', '<=', '>', '>='])} ${random.pick(literals)}`;
      });
      const where = `WHERE ${terms.join(' AND ')} ORDER BY 1`;
      const expected = await arrays(db, `SELECT _id FROM copy ${where}`);
      expect(await arrays(db, `SELECT _id FROM $1 ${where}`, [url]), where).toEqual(expected);
      kept += expected.length;
    }
    expect(kept).toBeGreaterThan(2000);
  });

  test.each([
    ['integers', 1, 5.5, 'v > 5 AND v < 6'],
    ['either', 1, 5.5, 'v = 5.5 OR v = 3'],
    ['decimals', decimal('1.50'), decimal('1.505'), 'v = 1.505 OR v = 3'],
  ])('a filter on %s does not hide a value that the type lacks', async (name, usual, rare, filter) => {
    const url = await fill(`hiding-${name}`, hidden({ v: usual }, { v: rare }));
    expect(await arrays(await open(), `SELECT _id FROM $1 WHERE ${filter}`, [url])).toEqual([[1100]]);
  });

  test("a collection's collation does not change how text compares", async () => {
    await client.db('shop').createCollection('collated', { collation: { locale: 'en', strength: 2 } });
    const url = await fill('collated', [{ v: 'a' }, { v: 'Z' }]);
    expect(await arrays(await open(), "SELECT v FROM $1 WHERE v < 'a'", [url])).toEqual([['Z']]);
  });

  test('odd field names are only names', async () => {
    const odd = new Map(Object.entries({ _id: 1, a: { b: 2 }, 'a.b': 1, $where: 'x', A: 3, 'prénom é': 4 })).set(
      '__proto__',
      5,
    );
    await client.db('shop').command({ insert: 'odd', documents: [odd] });
    const sql = `SELECT "a.b", "$where", a_1, "prénom é", __proto__ FROM $1 WHERE "a.b" = 1 AND "$where" = 'x' AND __proto__ = 5`;
    expect(await arrays(await open(), sql, [direct('odd')])).toEqual([[1, 'x', 3, 4, 5]]);
  });
});

describe('splits and pages', () => {
  test('worker threads read every document once, in the order of the ids', async () => {
    const rows = await arrays(await open(), 'SELECT n FROM $1', [direct('big')]);
    expect(rows.flat()).toEqual([...Array(ROWS).keys()]);
  });

  test('ids of different types are split without loss', async () => {
    const idOf = (n: number) =>
      [n, `$s${n}`, new ObjectId(), new Date(n), new Map().set('2', n % 7).set('1', n), n + 0.5][n % 6];
    const documents = Array.from({ length: 600 }, (_, n) => ({ _id: idOf(n), n }));
    const sql = 'SELECT count(*), count(DISTINCT n) FROM read_mongodb($1, splits => 40)';
    expect(await arrays(await open(), sql, [await fill('ids', documents)])).toEqual([[600, 600]]);
  });

  test('a view may repeat ids', async () => {
    const pipeline = [{ $limit: 5000 }, { $project: { k: [1, 2, 3] } }, { $unwind: '$k' }];
    await client.db('shop').createCollection('unwound', { viewOn: 'big', pipeline });
    expect(await arrays(await open(), 'SELECT sum(k) FROM $1 WHERE k > 1', [direct('unwound')])).toEqual([[25_000]]);
  });

  test('a registered collection shows later changes', async () => {
    const db = await open();
    await db.register('growing', await fill('growing', [{ _id: 1 }]));
    await collection('growing').insertOne({ _id: 2, extra: 'new' });
    expect(await arrays(db, 'FROM growing')).toEqual([
      [1, null],
      [2, 'new'],
    ]);
  });
});

describe('writing', () => {
  const copy = (db, sql: string, url: string, options = '') => db.query(`COPY (${sql}) TO $1 ${options}`, [url]);

  test('values arrive as their BSON types, and none is taken for an operator', async () => {
    const db = await open();
    const json =
      '{"$gt": 1, "_bsontype": "Long", "big": 9007199254740993, "long": 0.12345678901234567890, "half": 0.5}';
    const sql = `SELECT '${ID}' AS _id, 1 AS i, 2::BIGINT AS l, 2::DOUBLE AS f, 12.30 AS d, DATE '2024-02-29' AS day, '$i' AS s,
      NULL AS nothing, '\\x00ff'::BLOB AS b, TIME '12:00:01' AS t, '${json}'::JSON AS j, 1 AS "$set", 2 AS "a.b"`;
    for (const mode of ['error', 'overwrite', 'append']) {
      if (mode === 'append') await collection('typed').deleteMany();
      await copy(db, sql, direct('typed'), `(object_ids _id, mode '${mode}')`);
      const [stored] = await collection('typed').find({}, { promoteValues: false }).toArray();
      expect(inspect(stored, { breakLength: Infinity, compact: true })).toBe(
        `{ _id: new ObjectId('${ID}'), i: new Int32(1), l: new Long('2'), f: new Double(2), d: new Decimal128('12.30'), ` +
          "day: 2024-02-29T00:00:00.000Z, s: '$i', nothing: null, b: Binary.createFromBase64('AP8=', 0), t: '12:00:01', " +
          "j: { '$gt': new Int32(1), _bsontype: 'Long', big: new Long('9007199254740993'), " +
          "long: new Decimal128('0.12345678901234567890'), half: new Double(0.5) }, '$set': new Int32(1), 'a.b': new Int32(2) }",
      );
    }
  });

  test('nested values keep the types of their leaves', async () => {
    const db = await open();
    const sql = `SELECT 1 AS _id, [{n: 9007199254740993, d: 1.50::DECIMAL(38,2), at: TIMESTAMPTZ '2024-02-29 12:00Z'}, NULL] AS xs,
      MAP {'2024': [2::DOUBLE], '1999': []} AS m, {'$gt': '\\x00'::BLOB} AS s`;
    await copy(db, sql, direct('nested'));
    const [{ xs }] = await collection('nested').find({}, { promoteValues: false }).toArray();
    expect(xs).toEqual([
      { n: Long.fromString('9007199254740993'), d: decimal('1.50'), at: new Date('2024-02-29T12:00Z') },
      null,
    ]);
    expect(await typed(db, 'SELECT xs, m, s FROM $1', [direct('nested')])).toEqual(
      await typed(db, `SELECT xs, m, s FROM (${sql})`, []),
    );
  });

  test('TPC-H gives the same answer after a round trip', async () => {
    const db = await open();
    await db.registerTpch(0.01);
    await db.write('FROM lineitem', direct('lineitem'));
    const sql = (from: string) =>
      `SELECT l_returnflag, sum(l_extendedprice * (1 - l_discount)), count(*) FROM ${from}
       WHERE l_shipdate >= DATE '1994-01-01' AND l_discount BETWEEN 0.05 AND 0.07 GROUP BY 1 ORDER BY 1`;
    expect(await arrays(db, sql('$1'), [direct('lineitem')])).toEqual(await arrays(db, sql('lineitem')));
  });

  test('modes refuse, add and replace, and an index stays', async () => {
    const db = await open();
    const url = await fill('modes', [{ _id: 1 }]);
    await collection('modes').createIndex({ v: 1 });
    expect((await failure(copy(db, 'SELECT 2 AS _id', url))).code).toBe('ALREADY_EXISTS');
    await db.query('COPY (SELECT _id + 1 AS _id FROM $1) TO $1 (mode append)', [url]);
    expect(await arrays(db, 'FROM $1', [url])).toEqual([[1], [2]]);
    await copy(db, 'SELECT 3 AS _id', url, '(mode overwrite)');
    expect(await arrays(db, 'FROM $1', [url])).toEqual([[3]]);
    expect(await collection('modes').indexExists('v_1')).toBe(true);
    expect(await staged()).toEqual([]);
  });

  test.each([
    ['SELECT 1 / (50000 - i) AS v FROM range(60000) t(i)', 'DIVISION_BY_ZERO'],
    ['SELECT 10 + i % 9000 AS _id FROM range(9001) t(i)', 'CONSTRAINT_VIOLATION'],
    ['SELECT 5000 - i AS _id FROM range(5000) t(i)', 'CONSTRAINT_VIOLATION'],
    ["SELECT TIMESTAMP '2024-01-01 00:00:00.0001' AS v", 'INVALID_VALUE'],
    ['SELECT 12345678901234567890123456789012345678 AS v', 'INVALID_VALUE'],
    ["SELECT repeat('x', 17000000) AS v", 'LIMIT_EXCEEDED'],
  ])('a failed append changes nothing: %s', async (sql, code) => {
    await collection('kept').replaceOne({ _id: 1 }, {}, { upsert: true });
    expect((await failure(copy(await open(), sql, direct('kept'), '(mode append)'))).code).toBe(code);
    expect(await collection('kept').find().toArray()).toEqual([{ _id: 1 }]);
    expect(await staged()).toEqual([]);
  });

  test('the command line reads with --table, writes with --output, and ends', () => {
    const quern = (...args: string[]) =>
      execFileSync(process.execPath, ['dist/cli.cjs', 'query', ...args], { encoding: 'utf8', timeout: 60_000 });
    quern(
      '--table',
      `big=${direct('big')}`,
      'SELECT "group", count(*) AS n FROM big GROUP BY 1',
      '--output',
      direct('groups'),
    );
    expect(quern('--table', `g=${direct('groups')},splits=3`, 'SELECT count(*) AS groups, sum(n) AS n FROM g')).toBe(
      `groups,n\n100,${ROWS}\n`,
    );
  });
});

describe('faults', () => {
  test('a read that is cut goes on where it stopped', async () => {
    proxy.reset({ direction: 'down', afterBytes: 2_500_000, times: 3 });
    const sql = 'SELECT count(*), count(DISTINCT n), sum(length(padding)) FROM $1';
    expect(await arrays(await open(), sql, [proxied('big')])).toEqual([[ROWS, ROWS, ROWS * 200]]);
    expect(proxy.cuts).toBe(3);
  });

  test('retries are bounded', async () => {
    proxy.reset({ direction: 'down', afterBytes: 100_000, times: 1000 });
    const error = await failure((await open(IMPATIENT)).query('FROM $1', [proxied('big')]));
    expect([error.code, proxy.cuts]).toEqual(['IO_ERROR', 3]);
  });

  test.each([
    ['up', 300_000],
    ['down', 1200],
  ] as const)('a write that is cut on its way %s stores each row once', async (direction, afterBytes) => {
    const db = await open();
    proxy.reset({ direction, afterBytes, times: 2 });
    await db.write('SELECT i FROM range(200000) t(i)', proxied(`cut-${direction}`));
    expect(proxy.cuts).toBe(2);
    expect(await arrays(db, 'SELECT count(*), count(DISTINCT i) FROM $1', [direct(`cut-${direction}`)])).toEqual([
      [200_000, 200_000],
    ]);
  });

  test('a write that keeps being cut leaves nothing', async () => {
    proxy.reset({ direction: 'up', afterBytes: 50_000, times: 1000 });
    expect((await failure((await open()).write('SELECT i FROM range(20000) t(i)', proxied('never')))).code).toBe(
      'IO_ERROR',
    );
    expect([...(await staged()), ...(await names()).filter((name) => name === 'never')]).toEqual([]);
  });

  test("a silent server is given up on, and does not hold up a query's own timeout", async () => {
    const db = await open(IMPATIENT);
    proxy.reset({ direction: 'down', afterBytes: 100_000, times: 1000, stall: true });
    expect((await failure(db.query('FROM $1', [proxied('big')]))).message).toMatch(/timed out/);
    proxy.reset({ direction: 'down', afterBytes: 2_000_000, times: 1000, stall: true });
    const forever = `${proxied('big')}&socketTimeoutMS=0`;
    expect((await failure(db.query('FROM $1', [forever], { timeout: '3s' }))).code).toBe('TIMEOUT');
  });

  test('no message or plan shows a password', async () => {
    const db = await open();
    const wrong = mongo.url('shop.big', { password: 'hunter2hunter2' });
    const urls = [
      wrong,
      `${wrong}&noSuchOption=1`,
      wrong.replace('hunter2', 'hunter2/@'),
      wrong.replace('/shop.big', ''),
    ];
    for (const url of urls) {
      for (const sql of [`FROM '${url}'`, `COPY (SELECT 1) TO '${url}'`]) {
        const error = await failure(db.query(sql));
        expect(inspect(error, { depth: 9 }) + formatError(error)).not.toContain('hunter2');
      }
    }
    expect((await failure(db.query('FROM $1', [wrong]))).message).toMatch(/shop.big: Authentication failed/);
    const { stderr, status } = spawnSync(
      process.execPath,
      ['dist/cli.cjs', 'query', '--table', `t=${wrong}`, 'FROM t'],
      { encoding: 'utf8' },
    );
    expect([status, stderr.includes('hunter2')]).toEqual([1, false]);
    const plan = await db.explain(`SELECT n FROM '${direct('big')}'`);
    expect(plan).toContain('big');
    expect(plan).not.toContain('w0rd');
  });

  test('a user who may read one collection can', async () => {
    const privileges = [{ resource: { db: 'shop', collection: 'big' }, actions: ['find'] }];
    await client.db('admin').command({ createRole: 'narrow', privileges, roles: [] });
    await client.db('admin').command({ createUser: 'narrow', pwd: 'secret', roles: ['narrow'] });
    const url = mongo.url('shop.big', { user: 'narrow', password: 'secret' });
    expect(await arrays(await open(), 'SELECT n FROM $1 WHERE n = 5', [url])).toEqual([[5]]);
  });

  test('allowedPaths and readOnly hold', async () => {
    const db = await open({ allowedPaths: [`mongodb://127.0.0.1:${mongo.port}/shop`] });
    expect(await arrays(db, 'SELECT n FROM $1 LIMIT 1', [direct('big')])).toEqual([[0]]);
    const refused = [
      mongo.url('shop2.big'),
      proxied('big'),
      direct('big').replace('/shop', `,127.0.0.1:${proxy.port}/shop`),
      `${direct('big')}&tlsCAFile=package.json`,
      `${direct('big')}&proxyHost=127.0.0.1&proxyPort=${proxy.port}`,
    ];
    for (const url of refused) {
      expect((await failure(db.query('FROM $1', [url]))).code).toBe('NOT_ALLOWED');
      expect((await failure(db.write('SELECT 1', url))).code).toBe('NOT_ALLOWED');
    }
    expect(proxy.bytes.up).toBe(0);
    expect((await failure(db.query('COPY (SELECT 1) TO $1', [direct('x')], { readOnly: true }))).code).toBe(
      'NOT_ALLOWED',
    );
  });
});
