import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { gzipSync } from 'node:zlib';
import * as arrow from 'apache-arrow';
import avro from 'avsc';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { ExecutionEnvironment, Quern } from '../../../src/index.js';
import { failure, folderWith, open } from '../../session/harness.js';
import { openDuckDb } from '../../support/duckdb.js';
import { contentsOf } from './harness.js';

let db: Quern;
let duck: Awaited<ReturnType<typeof openDuckDb>>;
beforeAll(async () => {
  [db, duck] = await Promise.all([Quern.open({ threads: 1 }), openDuckDb()]);
});
afterAll(async () => {
  duck.close();
  await db.close();
});

const texts = async (sql: string) => (await db.query(sql)).rows({ as: 'array', text: true });
const duckTexts = async (sql: string) =>
  (await duck.connection.runAndReadAll(`SELECT COLUMNS(*)::VARCHAR FROM (${sql})`)).getRows();
const newFolder = () => `${folderWith()}/out/`;

async function expectRefusal(folder: string, write: () => Promise<unknown>, message: RegExp) {
  const before = contentsOf(folder);
  expect((await failure(write())).message).toMatch(message);
  expect(contentsOf(folder)).toEqual(before);
}

describe.each(['append', 'overwrite-partitions'])('the mode %s', (mode) => {
  const ROW = "SELECT 2024 AS y, 1 AS m, 5 AS v, 'x' AS w";

  it.each([
    [{ partitionBy: 'y,m' }, {}, /is partitioned by y, m, but this write is not partitioned/],
    [{ partitionBy: 'y,m' }, { partitionBy: 'y' }, /by y, m, but this write is partitioned by y$/],
    [{ partitionBy: 'y' }, { partitionBy: 'y,m' }, /by y, but this write is partitioned by y, m/],
    [{ partitionBy: 'y,m' }, { partitionBy: 'm,y' }, /by y, m, but this write is partitioned by m, y/],
    [{}, { partitionBy: 'y' }, /is not partitioned, but/],
    [{ format: 'parquet' }, {}, /is parquet, but this write is csv/],
    [{ format: 'json' }, { format: 'jsonl' }, /is json, but this write is jsonl/],
    [{ format: 'arrow' }, { format: 'arrows' }, /is arrow, but/],
    [{ separator: ';' }, {}, /has the separator ';', not ','/],
    [{ header: false }, { header: false, separator: ';' }, /has the separator ',', not ';'/],
    [{}, { header: false }, /has a header/],
    [{ header: false }, {}, /has no header/],
  ])('refuses a folder written with %j the options %j', async (first, second, message) => {
    const folder = newFolder();
    await db.write(ROW, folder, first);
    await expectRefusal(folder, () => db.write(ROW, folder, { ...second, mode }), message);
  });

  it.each(['csv', 'jsonl', 'json', 'parquet', 'avro', 'arrow'])('matches the columns of %s by name', async (format) => {
    const folder = newFolder();
    const options = { format, partitionBy: 'k', mode };
    await db.write("SELECT 1 AS k, 1 AS id, 'a' AS Name", folder, options);
    await db.write("SELECT 'b' AS name, 2 AS K, 2 AS ID", folder, options);
    const added = await db.query(`FROM read_${format}('${folder}k=2')`);
    expect(added.rows()).toEqual([{ id: 2, Name: 'b', k: 2 }]);
    expect(added.columns.map(({ name }) => name)).toEqual(['id', 'Name', 'k']);
    await expectRefusal(folder, () => db.write('SELECT 1 AS k, 3 AS id', folder, options), /lacks the column "Name"/);
    await expectRefusal(folder, () => db.write(`SELECT *, 1 AS z FROM '${folder}'`, folder, options), /no column "z"/);
  });

  it.each([
    ['m=01', '1'],
    ['m=01', '2'],
    ['m=1', "'01'"],
    ['m=1.5', '1.50'],
    ['m=True', 'true'],
    ['m=2024-01-02', "TIMESTAMP '2024-01-02 00:00:00'"],
    ['m=NULL', 'NULL::INTEGER'],
  ])('refuses to put beside %s the value %s', async (name, value) => {
    const folder = folderWith({ [`${name}/a.csv`]: 'v\n1\n' });
    const write = () => db.write(`SELECT ${value} AS m, 2 AS v`, folder, { partitionBy: 'm', mode });
    await expectRefusal(folder, write, /has the partition m=.*, but this write would spell one/);
  });

  it("keeps a partition's own case and escapes, and its files' extension", async () => {
    const folder = folderWith({ 'Town=New%20York/m=01/a.ndjson.gz': gzipSync('{"v":1}\n'), 'README.txt': 'notes' });
    const options = { partitionBy: 'town,m', format: 'jsonl', mode };
    await db.write("SELECT 'New York' AS town, '01' AS m, 2 AS v", folder, options);
    await db.write("SELECT 'Bonn' AS town, 10 AS m, 3 AS v", folder, options);
    const kept = mode === 'append' ? [['1']] : [];
    expect(await texts(`SELECT v FROM '${folder}/Town=*/*/*.ndjson.gz' ORDER BY 1`)).toEqual([...kept, ['2'], ['3']]);
  });

  it("refuses a table that has a log, and a DataSet's sink with other keys", async () => {
    const delta = folderWith({ '_delta_log/0.json': '{}', 'a.csv': 'v\n1\n' });
    await expectRefusal(delta, () => db.write('SELECT 1 AS v', delta, { mode }), /is a Delta Lake table/);
    const folder = folderWith({ 'k=1/a.csv': 'v\n1\n' });
    const env = ExecutionEnvironment.getExecutionEnvironment(db);
    env.fromElements({ v: 1 }).output(folder, { mode });
    await expectRefusal(folder, () => env.execute(), /is partitioned by k/);
  });
});

it('overwrite-partitions looks into each partition that it replaces', async () => {
  const folder = folderWith({
    'y=1/a.csv': 'v\n1\n',
    'y=2/m=1/a.csv': 'v\n1\n',
    'y=3/old/a.csv': 'v\n1\n',
    'y=4/a.csv': 'v\n1\n',
  });
  const write = (y: number) =>
    db.write(`SELECT ${y} AS y, 2 AS v`, folder, { partitionBy: 'y', mode: 'overwrite-partitions' });
  await expectRefusal(folder, () => write(2), /partitioned by y, m/);
  await expectRefusal(folder, () => write(3), /y=3\/old, which is not a partition/);
});

it('repeats a header as it is written', async () => {
  const folder = newFolder();
  const sql = 'SELECT 0 AS "", 1 AS a, 2 AS a, 3 AS " b "';
  for (const _ of [1, 2]) await db.write(sql, folder, { mode: 'append' });
  expect(Object.values(contentsOf(folder))).toEqual(Array(2).fill('"",a,a, b \n0,1,2,3\n'));
});

it('appends to formats whose columns go by position', async () => {
  for (const options of [{ format: 'tbl' }, { header: false }, { format: 'sequencefile' }]) {
    const folder = newFolder();
    const append = (sql: string) => db.write(sql, folder, { ...options, mode: 'append' });
    await append("SELECT 1::BIGINT AS a, DATE '2024-01-01' AS b");
    await append("SELECT 2 AS c, DATE '2024-01-02' AS d");
    expect(await texts(`FROM '${folder}' ORDER BY 1`)).toEqual([
      ['1', '2024-01-01'],
      ['2', '2024-01-02'],
    ]);
    await expectRefusal(folder, () => append('SELECT 3'), /has 2 columns, not 1|has keys/);
    if (options.format === 'sequencefile') await expectRefusal(folder, () => append("SELECT 0.5, 'x'"), /not fit/);
  }
});

it('lets only one of two first appends choose the types', async () => {
  const folder = newFolder();
  const append = (value: string) => db.write(`SELECT ${value} AS v`, folder, { format: 'parquet', mode: 'append' });
  const outcomes = await Promise.allSettled([append('1.5'), append('0.125')]);
  const written = ['1.5', '0.125'].filter((_, index) => outcomes[index].status === 'fulfilled').map(Number);
  expect(written).not.toEqual([]);
  expect((await duckTexts(`FROM '${folder}*.parquet' ORDER BY v DESC`)).flat().map(Number)).toEqual(written);
});

/** The folder's first value, values that fit with their text, and values that do not. */
const CASES: [string, Record<string, string | null>, string[]][] = [
  [
    '1.5',
    { '2': '2.0', '0.50': '0.5', '0.1::DOUBLE': '0.1', NULL: null },
    ['0.125', '10', "'NaN'::DOUBLE", '1e-300::DOUBLE'],
  ],
  ['1.5::DECIMAL(30,2)', { '-1.25': '-1.25', '-7': '-7.00' }, ['0.001']],
  [
    '1',
    { '5::BIGINT': '5', '-2.00': '-2', '3::DOUBLE': '3', '-4::TINYINT': '-4', "'7'": '7' },
    ['2147483648', '1.5', "'007'", 'true'],
  ],
  ['1.5::DOUBLE', { '0.1': '0.1', '0.5::REAL': '0.5' }, ['9007199254740993', '0.12345678901234567891']],
  ['1.5::REAL', { '0.1': '0.1', '0.25::DOUBLE': '0.25' }, ['16777217', '(1 / 3::DOUBLE)', '1e300::DOUBLE']],
  [
    "DATE '2024-01-01'",
    { "TIMESTAMP '2024-01-02 00:00:00'": '2024-01-02', "'2024-01-03'": '2024-01-03' },
    ["TIMESTAMP '2024-01-02 00:00:01'", '5'],
  ],
  ["TIMESTAMP '2024-01-01 01:00:00'", { "DATE '2024-01-02'": '2024-01-02 00:00:00' }, ["TIME '01:00:00'"]],
  ["'a'", { '12': '12', "DATE '2024-01-02'": '2024-01-02' }, ["'a'::BLOB"]],
  ["'[1]'::JSON", { "'[2]'": '[2]' }, ["'oops'"]],
  ['true', { 'NULL::INTEGER': null }, ['2']],
];

it.each([
  ['y=1/data.txt', '', /is partitioned by y, but this write is not/],
  ['y=1/m=1/data', 'y', /by y, m, but this write is partitioned by y$/],
  ['y=1/rows.dat', 'y,m', /by y, but this write is partitioned by y, m/],
  ['papers/report.pdf', '', /has the folder papers, which is not a partition/],
])('overwrite-partitions spares %s, whose name tells no format', async (name, keys, message) => {
  const folder = newFolder();
  mkdirSync(dirname(folder + name), { recursive: true });
  writeFileSync(folder + name, 'v\n1\n');
  const options = { mode: 'overwrite-partitions', ...(keys && { partitionBy: keys }) };
  await expectRefusal(folder, () => db.write('SELECT 1 AS y, 1 AS m, 2 AS v', folder, options), message);
});

it('appends beside a partition that holds only a README', async () => {
  const folder = newFolder();
  mkdirSync(`${folder}y=1`, { recursive: true });
  writeFileSync(`${folder}y=1/README.md`, 'No rows this year.');
  await db.write('SELECT 2 AS y, 5 AS v', folder, { mode: 'append', partitionBy: 'y' });
  expect(await texts(`SELECT y, v FROM '${folder}'`)).toEqual([['2', '5']]);
});

describe.each(['parquet', 'avro', 'arrow'])('an append to %s', (format) => {
  it.each(CASES)('takes the type of %s', async (first, fitting, misfits) => {
    const folder = newFolder();
    const append = (value: string, id: number) =>
      db.write(`SELECT ${id} AS id, ${value} AS v`, folder, { format, mode: 'append' });
    for (const [id, value] of [first, ...Object.keys(fitting)].entries()) await append(value, id);
    for (const value of misfits) await expectRefusal(folder, () => append(value, 9), /does not fit the column "v"/);
    const expected = Object.values(fitting).map((text) => [text]);
    const sql = `SELECT v FROM '${folder}*.${format}' WHERE id > 0 ORDER BY id`;
    expect(await texts(sql)).toEqual(expected);
    if (format === 'parquet') expect(await duckTexts(sql)).toEqual(expected);
    const types = await texts(`SELECT typeof(${first})`);
    for (const name of Object.keys(contentsOf(folder)))
      expect(await texts(`SELECT typeof(v) FROM '${folder}${name}'`)).toEqual(types);
  });
});

it('converts many numbers of every size exactly, on several threads', async () => {
  const parallel = await open();
  const folder = newFolder();
  const options = { format: 'parquet', mode: 'append' };
  const stored = ['DECIMAL(38,4)', 'DECIMAL(18,1)', 'BIGINT', 'DOUBLE'];
  await parallel.write(
    `SELECT NULL::DECIMAL(38,2) AS n, ${stored.map((type, at) => `NULL::${type} AS c${at}`)}`,
    folder,
    options,
  );
  // The first batches have small numbers, and the last have more digits than a double.
  const n = '(nullif(range % 5 - 2, 0) * range * CASE WHEN range < 40000 THEN 999983 ELSE 1099511627776 END)';
  const rows = `SELECT n, n AS c0, n AS c1, n AS c2, n AS c3 FROM (SELECT ${n}::DECIMAL(30,2) AS n FROM range(45000))`;
  await parallel.write(rows, folder, options);
  const equal = `SELECT count(*) FROM '${folder}*.parquet' WHERE c0 = n AND c1 = n AND c2 = n AND c3::BIGINT = n`;
  expect(await duckTexts(equal)).toEqual([['36000']]);
  expect(await duckTexts(`SELECT sum(c2) FROM '${folder}*.parquet'`)).toEqual(
    await texts(`SELECT sum(${n}) FROM range(45000)`),
  );
});

describe("an append to another engine's folder", () => {
  it.each([
    ['UTINYINT', '1', '200', ['256', '-1']],
    ['UINTEGER', '1', '4000000000', ['4294967296']],
    ['UBIGINT', '1', '18446744073709551615', ['-1']],
    ['UUID', "'00000000-0000-0000-0000-000000000001'", "'ffffffff-0000-4000-8000-00000000000a'", ["'x'"]],
    ['TIMESTAMP_MS', "'2024-01-01'", "TIMESTAMP '2024-01-02 03:04:05.678'", ["TIMESTAMP '2024-01-02 03:04:05.6789'"]],
    ['TIMESTAMP_NS', "'2024-01-01'", "TIMESTAMP '2024-01-02 03:04:05.678901'", ["TIMESTAMP '2500-01-01 00:00:00'"]],
  ])("keeps Parquet's %s", async (type, first, value, misfits) => {
    const folder = folderWith();
    await duck.connection.run(`COPY (SELECT ${first}::${type} AS v) TO '${folder}/z.parquet'`);
    const append = (rows: string) =>
      db.write(`FROM (VALUES ${rows}) t(v)`, folder, { format: 'parquet', mode: 'append' });
    await append(`(${value}), (NULL), (${first})`);
    for (const misfit of misfits) await expectRefusal(folder, () => append(`(${misfit})`), /does not fit/);
    const found = `SELECT v FROM '${folder}/part-*.parquet' WHERE v = ${value}::${type}`;
    expect(await duckTexts(found)).toEqual([[value.replace(/^\w+ |'/g, '')]]);
    const stored = `SELECT DISTINCT type, converted_type FROM parquet_schema('${folder}/*.parquet') WHERE name = 'v'`;
    expect(await duckTexts(stored)).toHaveLength(1);
    expect(await duckTexts(`SELECT typeof(v) FROM '${folder}/part-*.parquet' LIMIT 1`)).toEqual(
      await duckTexts(`SELECT typeof(v) FROM '${folder}/z.parquet'`),
    );
    expect(await texts(`SELECT count(*) FROM '${folder}' WHERE v = ${value}`)).toEqual([['1']]);
  });

  it('is refused where a nested column has a type that is not written', async () => {
    const folder = folderWith();
    await duck.connection.run(`COPY (SELECT [uuid()] AS v) TO '${folder}/a.parquet'`);
    const write = () => db.write(`FROM '${folder}'`, folder, { format: 'parquet', mode: 'append' });
    await expectRefusal(folder, write, /"v" is nested, with UUIDs/);
  });

  it("keeps Arrow's units and unsigned integers", async () => {
    const folder = folderWith();
    const table = new arrow.Table({
      n: arrow.vectorFromArray([1], new arrow.Uint8()),
      at: arrow.vectorFromArray([1000], new arrow.TimestampSecond()),
    });
    writeFileSync(`${folder}/a.arrow`, arrow.tableToIPC(table, 'file'));
    await db.write("SELECT 200 AS n, TIMESTAMP '1970-01-01 00:00:02' AS at", folder, {
      format: 'arrow',
      mode: 'append',
    });
    const added = arrow.tableFromIPC(readFileSync(`${folder}/${Object.keys(contentsOf(folder))[1]}`));
    expect([String(added.schema), added.get(0).toJSON()]).toEqual([String(table.schema), { n: 200, at: 2000 }]);
  });

  it("keeps Avro's milliseconds", async () => {
    const folder = newFolder();
    mkdirSync(folder);
    const fields = [{ name: 'at', type: { type: 'long', logicalType: 'timestamp-millis' } }];
    const encoder = new avro.streams.BlockEncoder({ type: 'record', name: 'Event', fields } as never);
    writeFileSync(`${folder}a.avro`, Buffer.concat(await encoder.end({ at: 1 }).toArray()));
    const append = (time: string) =>
      db.write(`SELECT TIMESTAMPTZ '1970-01-01 ${time}+00' AS at`, folder, { format: 'avro', mode: 'append' });
    await append('00:00:02.5');
    await expectRefusal(folder, () => append('00:00:00.0001'), /TIMESTAMPTZ in milliseconds/);
    const added = await avro.createFileDecoder(folder + Object.keys(contentsOf(folder))[1]).toArray();
    expect(added.map(({ at }) => at)).toEqual([2500]);
  });

  it("takes Spark's .json files for lines", async () => {
    const folder = folderWith({ 'part-00000-c000.json': '{"v":1}\n', _SUCCESS: '' });
    await expectRefusal(
      folder,
      () => db.write('SELECT 2 AS v', folder, { format: 'json', mode: 'append' }),
      /is jsonl/,
    );
    await db.write('SELECT 2 AS v', folder, { format: 'jsonl', mode: 'append' });
    expect(await texts(`FROM '${folder}/*.json' ORDER BY 1`)).toEqual([['1'], ['2']]);
  });
});
