import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { inspect } from 'node:util';
import { AzureNamedKeyCredential, generateTableSas, TableClient } from '@azure/data-tables';
import { beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { formatError } from '../../src/index.js';
import { arrays, failure, folderWith, open } from '../session/harness.js';
import { SeededRandom } from '../support/seeded-random.js';
import { CuttingProxy } from './proxy.js';
import { startAzurite } from './servers/azurite.js';

let azurite;
let proxy: CuttingProxy;

const ROWS = 3500;
const url = (table: string) => `azuretable://quern/${table}`;
const connection = (key = azurite.key, port = proxy.port) =>
  `DefaultEndpointsProtocol=http;AccountName=quern;AccountKey=${key};TableEndpoint=http://127.0.0.1:${port}/quern`;
const session = (config = {}, options = {}) =>
  open({ config: { 'fs.azure.connection.string': connection(), ...config }, ...options });
const client = (table: string) =>
  TableClient.fromConnectionString(connection(azurite.key, azurite.tablePort), table, {
    allowInsecureConnection: true,
  });

async function fill(table: string, entities: object[]) {
  const tableClient = client(table);
  await tableClient.createTable();
  const keyed = entities.map((entity, n) => ({ partitionKey: 'p', rowKey: String(n).padStart(5, '0'), ...entity }));
  for (const partition of new Set(keyed.map(({ partitionKey }) => partitionKey))) {
    const own = keyed.filter(({ partitionKey }) => partitionKey === partition);
    while (own.length > 0) await tableClient.submitTransaction(own.splice(0, 100).map((entity) => ['create', entity]));
  }
  return url(table);
}

beforeAll(async () => {
  azurite = await startAzurite();
  proxy = await CuttingProxy.start(azurite.tablePort);
  await fill(
    'big',
    Array.from({ length: ROWS }, (_, n) => ({ partitionKey: `shop-${n % 7}`, n, padding: 'x'.repeat(1500) })),
  );
});

beforeEach(() => proxy.reset());

describe('reading', () => {
  test('each type is read exactly', async () => {
    const cases = [
      [-7, 'BIGINT', '-7'],
      [9223372036854775807n, 'BIGINT', '9223372036854775807'],
      [0.1, 'DOUBLE', '0.1'],
      [{ type: 'Double', value: '-Infinity' }, 'DOUBLE', '-Infinity'],
      [true, 'BOOLEAN', 'true'],
      ['naïve 😀', 'VARCHAR', 'naïve 😀'],
      [Buffer.of(0, 255), 'BLOB', '\\x00ff'],
      [
        { type: 'Guid', value: '123e4567-e89b-12d3-a456-426614174000' },
        'VARCHAR',
        '123e4567-e89b-12d3-a456-426614174000',
      ],
      [{ type: 'DateTime', value: '2024-02-29T12:00:00.1234560Z' }, 'TIMESTAMPTZ', '2024-02-29 12:00:00.123456+00'],
      [{ type: 'DateTime', value: '2024-02-29T12:00:00.1234567Z' }, 'VARCHAR', '2024-02-29T12:00:00.1234567Z'],
    ];
    const table = await fill('kinds', [Object.fromEntries(cases.map(([value], n) => [`c${n}`, value]))]);
    const result = await (await session()).query('SELECT * EXCLUDE (Timestamp) FROM $1', [table]);
    expect(result.columns.map(({ type }) => type)).toEqual(['VARCHAR', 'VARCHAR', ...cases.map(([, type]) => type)]);
    expect(result.rows({ as: 'array', text: true })).toEqual([['p', '00000', ...cases.map(([, , text]) => text)]]);
  });

  test('values and properties on a later page widen the table, even under a filter', async () => {
    const table = await fill('late', [...Array(1100).fill({ v: 1 }), { v: 5.5, surprise: 'here' }]);
    const db = await session();
    const sql = 'SELECT * EXCLUDE (Timestamp, PartitionKey) FROM $1 WHERE v > 5 AND v < 6';
    expect(await arrays(db, sql, [table])).toEqual([['01100', 5.5, 'here']]);
  });

  test.each([
    ['partitions', 'big', ROWS],
    ['one partition', 'late', 1101],
  ])('splits over %s read every entity once', async (_, table, rows) => {
    const db = await session();
    for (const splits of [1, 5]) {
      const sql = 'SELECT count(*), count(DISTINCT RowKey) FROM read_azure_table($1, splits => $2)';
      expect(await arrays(db, sql, [url(table), splits])).toEqual([[rows, rows]]);
    }
  });

  test('only the columns and rows that the query needs are sent', async () => {
    const db = await session();
    const received = async (sql: string, expected: unknown) => {
      proxy.reset();
      expect(await arrays(db, sql, [url('big')])).toEqual([[expected]]);
      return proxy.bytes.down;
    };
    const sample = await received('SELECT n FROM $1 WHERE PartitionKey = $1 UNION ALL SELECT 1', 1);
    const whole = (await received('SELECT sum(length(padding)) FROM $1', ROWS * 1500)) - sample;
    for (const [sql, expected] of [
      ['SELECT max(n) FROM $1', ROWS - 1],
      ["SELECT sum(length(padding)) FROM $1 WHERE PartitionKey = 'shop-3'", 500 * 1500],
      ['SELECT sum(length(padding)) FROM read_azure_table($1, uniform_types => true) WHERE n < 10', 15_000],
    ] as const) {
      expect((await received(sql, expected)) - sample, sql).toBeLessThan(whole / 4);
    }
  });

  test('random filters keep the rows that they keep of a loaded copy', async () => {
    const random = new SeededRandom(2);
    const texts = ['', 'a', 'B', "o'clock", "x' or RowKey ne 'y", '50% & more+', 'é', '\uff21', '😀'];
    const quoted = texts.map((text) => `'${text.replaceAll("'", "''")}'`);
    const pools = {
      s: [texts, quoted],
      i: [
        [-5, 0, 7],
        ['-5', '0', '6.5', '3000000000'],
      ],
      l: [
        [1n, 20n, 9007199254740993n],
        ['3', '20', '9007199254740992'],
      ],
      f: [
        [-1.5, 0.1, 2.5],
        ['0', '0.1', '1e300', "'NaN'"],
      ],
      b: [
        [true, false],
        ['true', 'false'],
      ],
      t: [
        [new Date(0), new Date(1)],
        ["'1970-01-01'", "'1970-01-01 00:00:00.0005'", "'1000-01-01'"],
      ],
    };
    const entity = () => ({
      partitionKey: random.pick(texts),
      ...Object.fromEntries(
        Object.entries(pools).flatMap(([key, [values]]) => (random.chance(0.2) ? [] : [[key, random.pick(values)]])),
      ),
    });
    const db = await session();
    const table = await fill('mixed', Array.from({ length: 100 }, entity));
    await db.register('copy', table, { load: true });
    await db.register('live', table, { uniformTypes: true });
    const columns = Object.entries({ ...pools, PartitionKey: pools.s });
    let kept = 0;
    for (let round = 0; round < 120; round++) {
      const [key, [, literals]] = random.pick(columns);
      const where = `WHERE ${key} ${random.pick(['=', '<', '<=', '>', '>='])} ${random.pick(literals)} ORDER BY 1`;
      const expected = await arrays(db, `SELECT RowKey FROM copy ${where}`);
      expect(await arrays(db, `SELECT RowKey FROM live ${where}`), where).toEqual(expected);
      kept += expected.length;
    }
    expect(kept).toBeGreaterThan(2000);
  });
});

describe('writing', () => {
  const keyed = (select: string) => `SELECT 'p' AS PartitionKey, ${select}`;
  const rowKeys = async (db, table: string) => (await arrays(db, 'SELECT RowKey FROM $1', [url(table)])).flat();

  test('nested values are stored as JSON, which a declared type reads back', async () => {
    const db = await session();
    const value = `{ns: [9007199254740993, NULL], m: MAP {DATE '2024-02-29': 'a' || chr(10) || '"'}}`;
    await db.write(keyed(`'1' AS RowKey, ${value} AS v`), url('nested'));
    expect((await client('nested').getEntity('p', '1')).v).toBe(
      '{"ns":[9007199254740993,null],"m":{"2024-02-29":"a\\n\\""}}',
    );
    const read = (type: string) => `SELECT v = ${value} FROM read_azure_table($1, types = 'v ${type}')`;
    expect(await arrays(db, read('STRUCT(ns BIGINT[], m MAP(DATE, VARCHAR))'), [url('nested')])).toEqual([[true]]);
    const error = await failure(db.query(read('STRUCT(ns DOUBLE[], m MAP(DATE, VARCHAR))'), [url('nested')]));
    expect(error.message).toContain('would change as DOUBLE');
  });

  test('values read back the same, and names that the client reserves are kept', async () => {
    const db = await session({ 'quern.network.retries': 0 });
    const values = `1 AS i, 9007199254740993 AS l, 2::DOUBLE AS f, 12.30 AS d, DATE '2024-02-29' AS day, NULL AS nothing,
      TIMESTAMP '2024-02-29 01:02:03.000004' AS timestamp, 'mine' AS etag, '\\x00ff'::BLOB AS b, $1 AS s`;
    const text = 'a\u2028b\r\n--changeset,"etag\\u0000":';
    await db.write(`SELECT 'o''clock é' AS shop, 7 AS id, ${values}`, url('typed'), {
      partitionKey: 'shop',
      rowKey: 'id',
      parameters: [text],
    });
    const [{ Timestamp, ...row }] = (await db.query('FROM $1', [url('typed')]))
      .rows({ text: true })
      .map(Object.entries)
      .map((entries) => Object.fromEntries(entries.map(([name, value]) => [name.replace(/_1$/, ''), value])));
    expect(Timestamp).toMatch(/^20/);
    expect(row).toEqual({
      ...{
        PartitionKey: "o'clock é",
        RowKey: '7',
        shop: "o'clock é",
        id: '7',
        i: '1',
        l: '9007199254740993',
        f: '2',
        d: '12.30',
      },
      ...{
        day: '2024-02-29 00:00:00+00',
        timestamp: '2024-02-29 01:02:03.000004+00',
        etag: 'mine',
        b: '\\x00ff',
        s: text,
      },
    });
  });

  test('modes refuse, add and replace', async () => {
    const db = await session();
    const rows = (from: number, to: number) => keyed(`'k ' || i AS RowKey FROM range(${from}, ${to}) t(i)`);
    await db.write(rows(100, 350), url('modes'));
    expect((await failure(db.write(rows(0, 1), url('modes')))).code).toBe('ALREADY_EXISTS');
    await db.write(rows(350, 400), url('modes'), { mode: 'append' });
    expect((await rowKeys(db, 'modes')).length).toBe(300);
    await db.write(rows(399, 401), url('modes'), { mode: 'overwrite' });
    expect(await rowKeys(db, 'modes')).toEqual(['k 399', 'k 400']);
  });

  test.each([
    ['i AS RowKey, 1 / (5000 - i) AS v FROM range(10, 6000) t(i)', 'DIVISION_BY_ZERO'],
    ['10 + i % 300 AS RowKey FROM range(301) t(i)', 'CONSTRAINT_VIOLATION'],
    ['300 - i AS RowKey FROM range(300) t(i)', 'CONSTRAINT_VIOLATION'],
    ['NULL AS RowKey', 'CONSTRAINT_VIOLATION'],
    ["'a/b' AS RowKey", 'INVALID_VALUE'],
    ["2 AS RowKey, repeat('x', 40000) AS v", 'INVALID_VALUE'],
    ['2 AS RowKey, 1 AS "v@odata.type"', 'INVALID_QUERY'],
    ['2 AS id', 'UNKNOWN_COLUMN'],
  ])('a failed append changes nothing: %s', async (select, code) => {
    const tempDir = folderWith();
    const db = await session({}, { tempDir });
    await db.write(keyed('1 AS RowKey'), url('kept'), { mode: 'overwrite' });
    expect((await failure(db.write(keyed(select), url('kept'), { mode: 'append' }))).code).toBe(code);
    expect([await rowKeys(db, 'kept'), readdirSync(tempDir)]).toEqual([['1'], []]);
  });

  test('the command line takes its credentials from the environment', () => {
    const env = { ...process.env, AZURE_STORAGE_CONNECTION_STRING: connection(azurite.key, azurite.tablePort) };
    const quern = (...args: string[]) =>
      execFileSync(process.execPath, ['dist/cli.cjs', 'query', ...args], { env, encoding: 'utf8', timeout: 60_000 });
    quern(
      '--tpch',
      '0.01',
      'FROM nation',
      '--output',
      `${url('nation')},partition_key=n_regionkey,row_key=n_nationkey`,
    );
    expect(quern('--table', `n=${url('nation')}`, "SELECT n_name FROM n WHERE RowKey = '7'")).toBe('n_name\nGERMANY\n');
  });
});

describe('faults', () => {
  const IMPATIENT = { 'quern.network.retries': 1, 'quern.network.timeout': '3s' };
  const MANY = "SELECT i % 3 AS PartitionKey, i AS RowKey, repeat('x', 500) AS v FROM range(900) t(i)";

  test('a page that is cut is read again', async () => {
    proxy.reset({ direction: 'down', afterBytes: 2_500_000, times: 2 });
    const sql = 'SELECT count(DISTINCT n), sum(length(padding)) FROM read_azure_table($1, splits => 1)';
    expect(await arrays(await session(), sql, [url('big')])).toEqual([[ROWS, ROWS * 1500]]);
    expect(proxy.cuts).toBe(2);
  });

  test.each([
    ['up', 30_000],
    ['down', 10_000],
  ] as const)('a write that is cut on its way %s stores each row once', async (direction, afterBytes) => {
    const db = await session();
    proxy.reset({ direction, afterBytes, times: 3 });
    await db.write(MANY, url(`cut${direction}`));
    expect(proxy.cuts).toBe(3);
    expect(await arrays(db, 'SELECT count(*) FROM $1', [url(`cut${direction}`)])).toEqual([[900]]);
  });

  test('a new table that cannot be filled is removed', async () => {
    const db = await session(IMPATIENT);
    proxy.reset({ direction: 'up', afterBytes: 30_000, times: 1000 });
    expect((await failure(db.write(MANY, url('never')))).code).toBe('IO_ERROR');
    expect((await failure(db.query('FROM $1', [url('never')]))).code).toBe('UNKNOWN_TABLE');
  });

  test('a silent server is given up on', async () => {
    proxy.reset({ direction: 'down', afterBytes: 5000, times: 1000, stall: true });
    const error = await failure((await session(IMPATIENT)).query('FROM $1', [url('big')]));
    expect([error.message, proxy.cuts]).toEqual([`cannot read ${url('big')}: no answer came in 3000 ms`, 2]);
  });

  test('a signature is enough, and no message or plan shows it or a key', async () => {
    const sign = (key: string) =>
      generateTableSas('kinds', new AzureNamedKeyCredential('quern', key), { permissions: { query: true } });
    const wrongKey = Buffer.from('not the key of this account').toString('base64');
    const db = await session({ 'fs.azure.connection.string': connection(wrongKey) });
    const signed = (key: string) => `SELECT count(*) FROM '${url('kinds')}?${sign(key)}'`;
    expect(await arrays(db, signed(azurite.key))).toEqual([[1]]);
    expect(await db.explain(signed(azurite.key))).not.toContain('sig');
    for (const sql of [`FROM '${url('kinds')}'`, signed(wrongKey), `COPY (${MANY}) TO '${url('kinds')}'`]) {
      const error = await failure(db.query(sql));
      expect(error.message).toMatch(/answered 403/);
      expect(inspect(error, { depth: 9 }) + formatError(error)).not.toMatch(new RegExp(`sig=|SharedKey|${wrongKey}`));
    }
  });

  test('allowedPaths holds', async () => {
    const db = await session({}, { allowedPaths: [url('kinds')] });
    expect(await arrays(db, 'SELECT count(*) FROM $1', [url('kinds')])).toEqual([[1]]);
    expect((await failure(db.query('FROM $1', [url('kinds2')]))).code).toBe('NOT_ALLOWED');
    expect((await failure(db.write(MANY, url('other')))).code).toBe('NOT_ALLOWED');
  });
});
