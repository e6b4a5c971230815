import { BSON, Decimal128, Long } from 'mongodb';
import { describe, expect, test } from 'vitest';
import { BIGINT, DATE, DOUBLE, decimal, INTEGER, typeName, VARCHAR } from '../../planner/types.js';
import { evidenceIn, typeOf } from '../../planner/values/evidence.js';
import { canonicalNumber } from '../../planner/values/from-javascript.js';
import { Instant, valueJson } from '../../planner/values/javascript.js';
import { WideDecimal } from '../../planner/values/wide-decimal.js';
import { AzureTable } from '../../src/connectors/azure-tables/client.js';
import { conditionsOf } from '../../src/connectors/azure-tables/filter.js';
import { storedTableName } from '../../src/connectors/index.js';
import { parseAddress } from '../../src/connectors/mongodb/address.js';
import { pageOf } from '../../src/connectors/mongodb/bson.js';
import { declaredConverter } from '../../src/connectors/records/declared.js';
import { failure, open } from '../session/harness.js';
import { listen } from '../support/http-servers.js';
import { SeededRandom } from '../support/seeded-random.js';

describe('values without a schema', () => {
  test.each([
    [[1n, 2n ** 62n], 'BIGINT'],
    [[1n, 0.5], 'DOUBLE'],
    [[2n ** 53n + 1n, 0.5], 'JSON'],
    [[1n, new WideDecimal(125n, 2)], 'DECIMAL(38,2)'],
    [[10n ** 18n, new WideDecimal(1n, 20)], 'JSON'],
    [[0.5, new WideDecimal(5n, 1)], 'JSON'],
    [['1', 1n], 'JSON'],
    [[undefined], 'NULL'],
  ])('%o is %s', (cells, type) => {
    expect(typeName(typeOf(evidenceIn(cells, 'doubles')))).toBe(type);
  });

  test.each([
    [1.5, INTEGER],
    [2 ** 60, BIGINT],
    [2n ** 53n + 1n, DOUBLE],
    ['1.005', decimal(9, 2)],
    [new Instant(1000n), DATE],
  ])('a declared type refuses to change %o', (cell, type) => {
    expect(() => declaredConverter(type)(cell)).toThrow(/would change|not a valid/);
  });

  test("random Decimal128 values are those that the driver's library wrote", () => {
    const random = new SeededRandom(3);
    for (let round = 0; round < 500; round++) {
      const digits = random.several(1, 34, () => random.integer(0, 9)).join('');
      const text = `${random.pick(['', '-'])}${digits}e${random.pick([random.integer(-45, 45), random.integer(-6000, 6000)])}`;
      const document = Buffer.from(BSON.serialize({ v: Decimal128.fromString(text), after: Long.fromNumber(7) }));
      const page = pageOf('test', [document]);
      expect(canonicalNumber(valueJson(page.cellsOf('v')[0] ?? '')), text).toBe(canonicalNumber(text));
      expect(page.cellsOf('after')).toEqual([7n]);
    }
  });

  test('a field that is repeated, or text that is not UTF-8, is an error that names the document', () => {
    const damaged = (from: string, to: string) =>
      Buffer.from(
        Buffer.from(BSON.serialize({ _id: 7, aa: 'xy', bb: 1 }))
          .toString('latin1')
          .replace(from, to),
        'latin1',
      );
    expect(() => pageOf('c', [damaged('bb', 'aa')])).toThrow('c: the document with _id 7 has two fields named "aa"');
    expect(() => pageOf('c', [damaged('xy', 'x\xff')])).toThrow(
      'c: the document with _id 7 has text that is not UTF-8',
    );
  });
});

describe('URLs and filters', () => {
  test("a collection's name may have dots, and nothing that is shown has the password", () => {
    const url = 'mongodb+srv://me:pass%2Fword@cluster.example/shop.system.a%20b?w=1';
    expect(parseAddress(url)).toMatchObject({
      uri: 'mongodb+srv://me:pass%2Fword@cluster.example/shop?w=1',
      collection: 'system.a b',
      label: 'mongodb+srv://cluster.example/shop.system.a%20b',
    });
    expect(storedTableName('mongodb://me:pass/word@host/shop.orders?w=1')).toBe('orders');
  });

  test('an OData filter quotes its text, and leaves out a name that is not plain', () => {
    const keys = ['s', 'a eq 1 or b', 'true'];
    const restrictions = keys.map((key) => ({ key, type: VARCHAR, min: "x' or 'y", max: "x' or 'y" }));
    expect(conditionsOf(restrictions, new Map(keys.map((key) => [key, 'String'])))).toEqual(["s eq 'x'' or ''y'"]);
  });

  test.each([
    ["FROM 'mongodb://host'", /must be mongodb:/],
    ["FROM read_mongodb('a.csv')", /takes a URL/],
    ["FROM read_mongodb('mongodb://host/a.b', header => true)", /no option header/],
    ["FROM 'azuretable://account/readings'", /no credentials/],
    ['FROM hive.shop.sales', /no Hive metastore is configured/],
    ['FROM hive.shop."a/b"', /a Hive table is/],
    ['CREATE TABLE t (a INTEGER) STORED AS PARQUET', /hive.database.table/],
    ['INSERT OVERWRITE t VALUES (1)', /hive.database.table/],
    ["CREATE TABLE hive.a.b (a INTEGER) ROW FORMAT SERDE 'x'", /ROW FORMAT/],
  ])('%s fails before any connection', async (sql, message) => {
    expect((await failure((await open()).query(sql))).message).toMatch(message);
  });
});

test.each([[['a']], [['a', 'b']]])('Azure continuation tokens that go round %j are an error', async (tokens) => {
  let requests = 0;
  const { origin } = await listen((_, response) => {
    const next = { 'x-ms-continuation-NextPartitionKey': tokens[requests++ % tokens.length] };
    response.writeHead(200, { 'content-type': 'application/json', ...(requests < 20 && next) }).end('{"value":[]}');
  });
  const policy = { timeoutMilliseconds: 30_000, retries: 0 };
  const table = await AzureTable.open({
    label: 'readings',
    account: 'acct',
    table: 'readings',
    endpoint: origin,
    key: 'a2V5',
    policy,
  });
  expect((await failure(table.first({}))).message).toBe(
    'cannot read readings: the service repeats a continuation token',
  );
  expect(requests).toBe(tokens.length + 1);
});
