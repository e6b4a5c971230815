import { readFileSync } from 'node:fs';
import * as arrow from 'apache-arrow';
import avro from 'avsc';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { columnReader, Quern } from '../../../src/index.js';
import { failure, folderWith } from '../../session/harness.js';
import { contentsOf } from './harness.js';

const WORDS = [
  '',
  'a b',
  ' a',
  'a\t',
  'Null',
  'nulls',
  'é\u00a0',
  '\u3000a',
  '😀',
  '\\',
  "it's\\",
  'a\nb',
  ...'"(),:=[]{}|;',
];

let db: Quern;
beforeAll(async () => {
  db = await Quern.open({ threads: 1, timeZone: 'UTC' });
  await db.query(
    `CREATE TABLE t AS SELECT i, i % 3 AS part,
      CASE WHEN i % 5 > 0 THEN [word, NULL, repeat('"', CASE i WHEN 7 THEN 300000 ELSE i END::INTEGER)] END AS words,
      CASE i % 4 WHEN 0 THEN [] ELSE [[9007199254740993 + i, NULL], [], NULL] END AS grid,
      CASE WHEN i % 7 > 0 THEN {'it''s': (i - 3.25)::DECIMAL(9,2), 'at': TIMESTAMP '2024-02-29 01:02:03.5', 'on': i > 3,
        'more': {'ratio': i / 3::DOUBLE, 'bytes': '\\x00ff'::BLOB, 'days': [DATE '2024-01-01', NULL]}} END AS who,
      MAP {word: [i], 'other': NULL} AS by_word, MAP {i: {'word': word}} AS by_number
    FROM (SELECT i, ($1::VARCHAR[])[i + 1] AS word FROM range(${WORDS.length}) r(i))`,
    [WORDS],
  );
});
afterAll(() => db.close());

const texts = async (sql: string) => (await db.query(sql)).rows({ as: 'array', text: true });
const typesOf = async (sql: string) => (await db.query(sql)).columns.map(({ type }) => type);

describe('nested columns', () => {
  it.each(['arrow', 'arrows', 'avro'])('keep their types and values in %s, also in partitions', async (format) => {
    const folder = `${folderWith()}/out/`;
    await db.write('FROM t', folder, { format, partitionBy: 'part' });
    const [written, given] = [`'${folder}'`, 't'].map((table) => `SELECT * EXCLUDE (part) FROM ${table} ORDER BY i`);
    expect(await typesOf(written)).toEqual(await typesOf(given));
    expect(await texts(written)).toEqual(await texts(given));
  });

  const ODD = `SELECT *, ROW(1, 'a') AS pair, ROW(i) AS single, MAP {[1]: 'NaN'::DOUBLE} AS by_list, ['{"a": 1}'::JSON, 'null'] AS json, {'j': '[1]'::JSON} AS holder,
    MAP {TIMESTAMP '2024-01-01': 1e30::HUGEINT} AS by_time, [DATE 'infinity'] AS never, [NULL] AS nothing,
    [TIMESTAMP_NS '2024-01-01 00:00:00.000000001'] AS fine, MAP {DATE '2024-01-01': 18446744073709551615::UBIGINT} AS wide FROM t`;

  it.each(['csv', 'tsv'])('are in %s what a cast to text gives', async (format) => {
    const path = `${folderWith()}/a.${format}`;
    await db.write(ODD, path);
    expect(await texts(`FROM read_csv('${path}', all_varchar => true)`)).toEqual(await texts(ODD));
  });

  it('read back from CSV with a cast', async () => {
    const path = `${folderWith()}/a.csv`;
    await db.write('FROM t', path);
    const casts = (await db.query('FROM t')).columns.map(({ name, type }) => `${name}::${type}`);
    expect(await texts(`SELECT ${casts} FROM '${path}' EXCEPT FROM t`)).toEqual([]);
  });

  it('are in JSON what to_json gives', async () => {
    const path = `${folderWith()}/a.jsonl`;
    await db.write(ODD, path);
    const lines = readFileSync(path, 'utf8').trimEnd().split('\n');
    expect(lines).toEqual((await texts(`SELECT to_json(odd) FROM (${ODD}) odd`)).flat());
    expect(lines[2]).toContain(
      `"grid":[[9007199254740995,null],[],null],"who":{"it's":-1.25,"at":"2024-02-29T01:02:03.5"`,
    );
  });

  it('are text in a SequenceFile', async () => {
    const path = `${folderWith()}/a.seq`;
    await db.write("SELECT {'a': 1}, ['x,y']", path);
    expect(await texts(`FROM '${path}'`)).toEqual([["{'a': 1}", "['x,y']"]]);
  });

  it('are read by avsc and apache-arrow', async () => {
    const [folder, sql] = [folderWith(), "SELECT [{'n': 1, 'm': MAP {'k': ['x', NULL]}}, NULL] AS v"];
    const expected = [{ v: [{ n: 1, m: { k: ['x', null] } }, null] }];
    const plain = (rows) => JSON.parse(JSON.stringify(rows));
    for (const format of ['avro', 'arrow']) await db.write(sql, `${folder}/a.${format}`);
    expect(plain(await avro.createFileDecoder(`${folder}/a.avro`).toArray())).toEqual(expected);
    expect(plain(arrow.tableFromIPC(readFileSync(`${folder}/a.arrow`)).toArray())).toEqual(expected);
    expect(plain((await (await db.query(sql)).toArrow()).toArray())).toEqual(expected);
  });

  it("reach a user's format as child columns", async () => {
    db.registerFormat({
      name: 'datums',
      extensions: ['datums'],
      createWriter: ([{ type }]) => ({
        encoder: {
          local: ({ heap }) => ({ encode: ({ columns }) => ({ part: columnReader(heap, type, columns[0])(0) }) }),
        },
        batchRows: 1,
        startFile: (emit) => ({ write: (part) => emit(Buffer.from(JSON.stringify(part))), finish: async () => {} }),
      }),
    });
    const folder = `${folderWith()}/out/`;
    await db.write("SELECT {'a': ['x', NULL]} AS v, 1 AS p", folder, { format: 'datums', partitionBy: 'p' });
    expect(readFileSync(`${folder}p=1/part-00000.datums`, 'utf8')).toBe('[["x",null]]');
  });

  it('cannot be partition keys', async () => {
    const error = await failure(db.write('FROM t', `${folderWith()}/out/`, { partitionBy: 'grid' }));
    expect(error.message).toBe('cannot partition by "grid": it is a BIGINT[][]');
  });
});

describe.each(['parquet', 'avro', 'arrow'])('an append to %s', (format) => {
  const append = (value: string, folder: string) =>
    db.write(`SELECT ${value} AS v`, folder, { format, mode: 'append' });

  it("takes the folder's nested type, or is refused", async () => {
    const folder = `${folderWith()}/out/`;
    await append("[{'a': 1.5, 'm': MAP {'k': 1}}]", folder);
    for (const value of ["[{'M': MAP {'j': 2::BIGINT}, 'a': 2}, NULL]", 'NULL']) await append(value, folder);
    expect((await texts(`FROM '${folder}' ORDER BY v`)).flat()).toEqual([
      "[{'a': 1.5, 'm': {k=1}}]",
      "[{'a': 2.0, 'm': {j=2}}, NULL]",
      null,
    ]);
    const before = contentsOf(folder);
    for (const value of ["[{'a': 1.25, 'm': NULL}]", "[{'a': 1, 'm': NULL, 'extra': 1}]", '[1]', '1'])
      expect((await failure(append(value, folder))).message).toMatch(/does not fit the column "v"/);
    expect(contentsOf(folder)).toEqual(before);
  });

  it('fills the parts that had only NULLs, and gives NULL for a missing field', async () => {
    const folder = `${folderWith()}/out/`;
    for (const value of ['NULL', "{'a': 1, 'b': NULL, 'c': []}", "{'a': 2, 'b': 'x', 'c': [{'d': 5}]}", "{'a': 3}"])
      await append(value, folder);
    expect((await texts(`FROM '${folder}' ORDER BY v`)).flat()).toEqual([
      "{'a': 1, 'b': NULL, 'c': []}",
      "{'a': 2, 'b': x, 'c': [{'d': 5}]}",
      "{'a': 3, 'b': NULL, 'c': NULL}",
      null,
    ]);
  });

  it('gives a JSON column JSON', async () => {
    const folder = `${folderWith()}/out/`;
    for (const value of ["'[1]'::JSON", "{'a': ['x']}"]) await append(value, folder);
    expect((await texts(`FROM '${folder}' ORDER BY v::VARCHAR`)).flat()).toEqual(['[1]', '{"a":["x"]}']);
  });
});
