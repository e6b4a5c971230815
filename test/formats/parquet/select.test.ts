import { join } from 'node:path';
import { afterAll, describe, expect, it } from 'vitest';
import { Quern } from '../../../src/index.js';
import { SeededRandom } from '../../support/seeded-random.js';
import { scanRows } from '../files/read-files.js';
import { duckDb, open, writtenByDuckDb } from './harness.js';

const db = await Quern.open({ threads: 1 });
afterAll(() => db.close());

const ROWS = `SELECT i::INT AS id, (i * 7919 % 20011)::INT * 2 AS k, CASE WHEN i % 5003 <> 1 THEN (i * 31 % 30011)::INT END AS n,
  CASE WHEN i = 777 THEN 'NaN'::DOUBLE ELSE (i * 17 % 9973) + 0.5 END::DOUBLE AS f, 'a text of more than 32 bytes, number ' || i * 2 AS s,
  CASE WHEN i % 3 > 0 THEN md5(i::VARCHAR) END AS pad, range(i % 3)::INT[] AS l, i % 2 = 0 AS b, (i % 50 * 2)::INT AS few
  FROM range(30000) t(i)`;
const files = {
  dictionaries: await writtenByDuckDb(ROWS, 'ROW_GROUP_SIZE 2048, DICTIONARY_SIZE_LIMIT 100000'),
  deltas: await writtenByDuckDb(ROWS, 'ROW_GROUP_SIZE 20480, PARQUET_VERSION v2'),
};
const indexed = join(import.meta.dirname, '../binary/samples/page-index.parquet');

const equals = (column: number, value) => [{ column, min: value, max: value }];

describe('a scan', () => {
  it('reads the other columns only for rows that pass a rare filter', async () => {
    const source = await open(files.deltas);
    expect((await scanRows(source, { filters: equals(1, 7919 * 2) })).map(([id]) => id)).toEqual(['1', '20012']);
  });

  it('skips row groups whose Bloom filters lack a value', async () => {
    const source = await open(files.dictionaries);
    const splits = async (filters) => (await scanRows(source, { columns: [0, 5], filters })).length;
    expect(await splits(equals(8, 51))).toBe(0);
    expect(await splits(equals(8, 50))).toBe(30000);
    expect(await splits(equals(4, 'a text of more than 32 bytes, number 5001'))).toBe(0);
    expect(await splits(equals(4, 'a text of more than 32 bytes, number 5002'))).toBeGreaterThan(0);
  });

  it('skips pages by their index', async () => {
    const rows = await scanRows(await open(indexed), { filters: [{ column: 0, min: 1200, max: 1600 }] });
    expect(rows).toEqual(
      Array.from({ length: 1000 }, (_, at) => 1000 + at).map((id) => [
        `${id}`,
        id % 7 ? `${id % 10}` : null,
        `[${id % 3}]`,
      ]),
    );
  });
});

it.each(Object.entries(files))("gives DuckDB's rows for rare filters and top rows (%s)", async (_, path) => {
  const random = new SeededRandom(1);
  const some = (limit: number) => random.integer(0, limit - 1);
  const clauses = [0, 1].flatMap(() => [
    `WHERE k = ${2 * some(20011)} ORDER BY id`,
    `WHERE n IN (${some(30011)}, ${some(30011)}, 0) AND few < 90 ORDER BY id`,
    `WHERE s = 'a text of more than 32 bytes, number ${2 * some(30000)}'`,
    `WHERE id BETWEEN ${20470 + some(9)} AND 20490 ORDER BY id`,
  ]);
  clauses.push('WHERE f > 9971 ORDER BY id', "WHERE f = 'NaN'::DOUBLE", 'ORDER BY id DESC LIMIT 3 OFFSET 2');
  for (const key of ['n DESC NULLS FIRST', 'n DESC NULLS LAST', 'n NULLS FIRST', 'f DESC', 'f', 'k', 'few'])
    clauses.push(`ORDER BY ${key}, id LIMIT ${path === files.deltas ? 2 : 9}`);
  for (const clause of clauses) {
    const sql = `SELECT id, k, n, f, s, pad, l, b, few FROM '${path}' ${clause}`;
    expect((await db.query(sql)).rows(), clause).toEqual(
      (await duckDb.connection.runAndReadAll(sql)).getRowObjectsJS(),
    );
  }
});
