import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect, it } from 'vitest';
import { BIGINT, DATE, decimal, VARCHAR } from '../../planner/types.js';
import { Quern } from '../../src/index.js';
import { bucketOf } from '../../src/lakehouse/iceberg/transforms.js';
import { arrays, failure, folderWith } from '../session/harness.js';
import { icebergTable, parquet, put, roaring, vectorFile, WRITTEN_AT } from './tables.js';

const db = await Quern.open({ threads: 1 });
afterAll(() => db.close());
const rows = (sql: string, parameters?: unknown[]) => arrays(db, sql, parameters);
const refusal = async (sql: string) => (await failure(db.query(sql))).message;
const ids = async (table: string) => (await rows(`SELECT id FROM '${table}' ORDER BY id`)).flat();

const FIELDS = [
  { id: 1, name: 'id', type: 'long' },
  { id: 2, name: 'tag', type: 'string' },
];

async function data(table: string, name: string, values: string) {
  await parquet(join(table, 'data', name), `FROM (VALUES ${values}) AS t(a, b)`, 'FIELD_IDS {a: 1, b: 2}');
}

async function positions(table: string, name: string, target: string, list: number[]) {
  const query = `SELECT '${WRITTEN_AT}/data/${target}' AS file_path, unnest([${list}])::BIGINT AS pos`;
  await parquet(join(table, 'data', name), query, 'FIELD_IDS {file_path: 2147483546, pos: 2147483545}');
}

async function plainTable(more = {}, fields: object[] = FIELDS) {
  const table = folderWith();
  await data(table, 'a.parquet', "(1, 'x')");
  await data(table, 'b.parquet', "(2, 'y')");
  const files = [1, 2].map((status, index) => ({ name: `${'ab'[index]}.parquet`, rows: 1, status }));
  await icebergTable(table, fields, files, more);
  return table;
}

it('reads a moved table from its folder or its metadata file, and refuses its files', async () => {
  const table = await plainTable();
  for (const from of [`'${table}'`, `iceberg_scan('${table}')`, `'${table}/metadata/v1.metadata.json'`])
    expect(await rows(`FROM ${from}`), from).toEqual([[1, 'x']]);
  for (const rest of ['/data', '/data/*.parquet', '/**/*.parquet'])
    expect(await refusal(`FROM '${table}${rest}'`), rest).toMatch(/belong to a table in Iceberg/);
  for (const name of ['00002-a', '00002-b'])
    copyFileSync(join(table, 'metadata/v1.metadata.json'), join(table, `metadata/${name}.metadata.json`));
  expect(await refusal(`FROM '${table}'`)).toMatch(/only a catalog knows the current version/);
});

it('keeps all 64 bits of a snapshot id', async () => {
  const table = await plainTable();
  expect(await rows(`SELECT snapshot_id::VARCHAR FROM iceberg_snapshots('${table}')`)).toEqual([['9007199254740993']]);
  expect(await rows(`SELECT id FROM '${table}' VERSION AS OF 9007199254740993`)).toEqual([[1]]);
  expect(await rows(`SELECT id FROM read_iceberg('${table}', snapshot_id => ?)`, [9007199254740993n])).toEqual([[1]]);
  expect(await refusal(`FROM '${table}' VERSION AS OF 9007199254740992`)).toMatch(/no snapshot 9007199254740992/);
});

it('applies position deletes to files that are no newer, and a vector in their place', async () => {
  const table = folderWith();
  await data(table, 'a.parquet', "(1, 'x'), (2, 'x'), (3, 'x'), (4, 'x')");
  await positions(table, 'same.parquet', 'a.parquet', [0, 2]);
  await positions(table, 'older.parquet', 'a.parquet', [1]);
  const files: Record<string, unknown>[] = [
    { name: 'a.parquet', rows: 4, sequence: 2 },
    { name: 'same.parquet', rows: 2, sequence: 2, content: 1 },
    { name: 'older.parquet', rows: 1, sequence: 1, content: 1 },
  ];
  await icebergTable(table, FIELDS, files);
  expect(await ids(table)).toEqual([2, 4]);
  expect(await rows(`SELECT count(*) FROM '${table}'`)).toEqual([[2]]);
  const vector = vectorFile(roaring([0, 2, 3]));
  put(join(table, 'data/v.puffin'), vector);
  const place = { content_offset: 1, content_size_in_bytes: vector.length - 1, file_format: 'PUFFIN' };
  files.push({
    name: 'v.puffin',
    rows: 3,
    sequence: 3,
    content: 1,
    referenced_data_file: `${WRITTEN_AT}/data/a.parquet`,
    ...place,
  });
  await icebergTable(table, FIELDS, files, { 'format-version': 3 });
  expect(await ids(table)).toEqual([2]);
});

it('applies equality deletes to older files of their partition, even by a dropped column', async () => {
  const table = folderWith();
  await data(table, 'low.parquet', "(1, 'x'), (2, 'y'), (3, NULL), (4, 'z')");
  await data(table, 'high.parquet', "(11, 'x'), (12, NULL), (13, 'y')");
  await data(table, 'new.parquet', "(5, 'x')");
  await data(table, 'by-tag.parquet', "(0, 'x'), (0, NULL)");
  await data(table, 'by-id.parquet', "(13, 'other')");
  const files = [
    { name: 'low.parquet', rows: 4, partition: 0 },
    { name: 'high.parquet', rows: 3, partition: 10 },
    { name: 'new.parquet', rows: 1, partition: 0, sequence: 2 },
    { name: 'by-tag.parquet', rows: 2, partition: 0, sequence: 2, content: 2, equality_ids: [2] },
    { name: 'by-id.parquet', rows: 1, sequence: 3, content: 2, equality_ids: [1] },
  ];
  await icebergTable(table, FIELDS, files);
  expect(await ids(table)).toEqual([2, 4, 5, 11, 12]);
  expect(await rows(`SELECT count(*) FROM '${table}'`)).toEqual([[5]]);
  const schemas = [FIELDS.slice(0, 1), FIELDS].map((fields, id) => ({ type: 'struct', 'schema-id': id, fields }));
  await icebergTable(table, [], files, { schemas });
  expect(await rows(`FROM '${table}' WHERE id < 12 ORDER BY 1`)).toEqual([[2], [4], [5], [11]]);
});

it('finds columns by a name mapping, and fills in initial defaults', async () => {
  const table = folderWith();
  await parquet(join(table, 'data/a.parquet'), "SELECT 'no' AS tag, 7 AS old_id");
  const files = [{ name: 'a.parquet', rows: 1 }];
  const fields = [FIELDS[0], { ...FIELDS[1], 'initial-default': 'none' }];
  await icebergTable(table, fields, files);
  expect(await refusal(`FROM '${table}'`)).toMatch(/has no field ids, and the table has no name mapping/);
  const mapping = JSON.stringify([{ 'field-id': 1, names: ['id', 'old_id'] }]);
  await icebergTable(table, fields, files, { properties: { 'schema.name-mapping.default': mapping } });
  expect(await rows(`FROM '${table}'`)).toEqual([[7, 'none']]);
});

it('refuses by name what it cannot read', async () => {
  expect(await refusal(`FROM '${await plainTable({ 'format-version': 4 })}'`)).toMatch(/format version 4/);
  const table = await plainTable({}, [{ id: 1, name: 'place', type: 'geometry' }]);
  expect(await refusal(`FROM '${table}'`)).toMatch(/place .* has the type geometry/);
  await icebergTable(table, FIELDS, [{ name: 'a.orc', rows: 1, file_format: 'ORC' }]);
  expect(await refusal(`FROM '${table}'`)).toMatch(/a\.orc is in ORC/);
});

it("hashes the specification's examples", () => {
  const hashes = [
    [34n, BIGINT, 2017239379],
    [1420n, decimal(9, 2), -500754589],
    [17486, DATE, -653330422],
    ['iceberg', VARCHAR, 1210000089],
  ] as const;
  for (const [value, type, hash] of hashes) expect(bucketOf(value, type, 2 ** 31)).toBe(hash & 0x7fffffff);
});
