import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import avro from 'avsc';
import { afterAll, describe, expect, it } from 'vitest';
import { Quern } from '../../../src/index.js';
import { fileOf, folderOf, readPath } from '../files/read-files.js';

const db = await Quern.open({ threads: 1 });
afterAll(() => db.close());

const sample = (name: string) => join(import.meta.dirname, 'samples', name);
const rowsOf = async (sql: string) => (await db.query(sql)).rows().map(Object.values);

describe.each(['parquet', 'arrow'])("pyarrow's durations in %s", (extension) => {
  it('are intervals, at any depth', async () => {
    const path = sample(`durations.${extension}`);
    expect((await readPath(path)).types).toEqual(['BIGINT', 'INTERVAL', 'INTERVAL', 'MAP(VARCHAR, INTERVAL[])']);
    expect(await rowsOf(`SELECT s::VARCHAR a, ns::VARCHAR b, inside::VARCHAR c FROM '${path}'`)).toEqual([
      ['00:01:30', '-00:00:00.000001', "{k=['00:00:01.5']}"],
      [null, '02:00:00', '{}'],
    ]);
    expect(await rowsOf(`SELECT n::INT FROM '${path}' WHERE ns > INTERVAL 1 HOUR`)).toEqual([[2]]);
  });

  it('lose no nanosecond', async () => {
    const path = sample(`fine-durations.${extension}`);
    await expect(readPath(path)).rejects.toThrow('1001 nanoseconds');
    expect((await readPath(path, { duration_as_integer: true })).rows).toEqual([['1001']]);
  });
});

it("reads Arrow's extension types and runs", async () => {
  const { names, types, rows } = await readPath(sample('extensions.arrow'));
  const [id, zero] = ['01234567-89ab-cdef-0123-456789abcdef', '00000000-0000-0000-0000-000000000000'];
  expect(Object.fromEntries(names.map((name, at) => [name, [types[at], ...rows.map((row) => row[at])]]))).toEqual({
    id: ['VARCHAR', id, null, zero],
    ids: ['VARCHAR[]', `[${id}]`, `[NULL, ${zero}]`, '[]'],
    flag: ['BOOLEAN', 'false', 'true', null],
    json: ['JSON', '{"a":1}', null, '2'],
    tensor: ['INTEGER[]', '[0, 1]', '[2, 3]', '[4, 5]'],
    opaque: ['BLOB', '\\x78', null, '\\x79'],
    runs: ['VARCHAR', 'a', 'a', null],
    short_runs: ['DOUBLE', '1.5', '2.5', '2.5'],
    inner_runs: ['STRUCT(r VARCHAR)', "{'r': a}", "{'r': a}", "{'r': NULL}"],
    list_runs: ['BIGINT[]', '[1]', '[1]', '[2, 3]'],
  });
});

describe('INT96', () => {
  it('keeps nanoseconds that come after the first row group', async () => {
    expect(await readPath(sample('int96-nanos.parquet'))).toMatchObject({
      types: ['TIMESTAMP_NS'],
      rows: [['1970-01-01 00:00:00'], ['2023-11-14 22:13:20.123456789']],
    });
    const rounded = await readPath(sample('int96-nanos.parquet'), { int96_nanoseconds: false });
    expect(rounded.rows[1]).toEqual(['2023-11-14 22:13:20.123456']);
  });

  it('keeps years that nanoseconds cannot hold', async () => {
    expect((await readPath(sample('int96-distant.parquet'))).rows).toEqual([['9999-12-31 00:00:00']]);
  });
});

describe("Spark's legacy calendar", () => {
  // Spark 4.1 wrote these with both rebase modes set to LEGACY. Every other column is a cast of the text in `s`.
  it.each([
    ['spark-int96', 'America/Los_Angeles', "AT TIME ZONE 'UTC'"],
    ['spark-millis', 'Europe/Berlin', ''],
    ['spark-micros', 'UTC', ''],
  ])('is undone in %s', async (name, zone, asInstant) => {
    const from = `'${sample(`${name}.parquet`)}'`;
    const local = (value: string) => `(${value} ${asInstant}) AT TIME ZONE '${zone}' = s::TIMESTAMP`;
    const dates = 'd = s::TIMESTAMP::DATE AND l[1].d = d AND n = s::TIMESTAMP';
    expect(
      await rowsOf(`SELECT count(*)::INT FROM ${from} WHERE ${dates} AND ${local('t')} AND ${local('l[1].t')}`),
    ).toEqual([[9]]);
    expect(await rowsOf(`SELECT s FROM ${from} WHERE d = DATE '0001-01-01' AND t < '0001-01-02'`)).toEqual([
      ['0001-01-01 00:00:00'],
    ]);
  });

  it.each([
    [{ 'org.apache.spark.version': '2.4.8' }, '0001-01-01'],
    [{ 'org.apache.spark.version': '3.5.0', 'org.apache.spark.legacyDateTime': '' }, '0001-01-01'],
    [{ 'org.apache.spark.version': '3.5.0' }, '0001-12-30 BC'],
  ])('follows the notes %j in Avro', async (notes, day) => {
    const fields = [
      { name: 'd', type: { type: 'int', logicalType: 'date' } },
      { name: 't', type: { type: 'array', items: { type: 'long', logicalType: 'timestamp-millis' } } },
    ];
    const schema = { type: 'record', name: 'r', fields };
    const [days, marker] = [-719_164, Buffer.alloc(16, 7)];
    const row = avro.Type.forSchema(schema).toBuffer({ d: days, t: [days * 86_400_000] });
    const entries = Object.entries({ ...notes, 'avro.schema': JSON.stringify(schema) });
    const header = avro.Type.forSchema({ type: 'map', values: 'string' }).toBuffer(Object.fromEntries(entries));
    const bytes = Buffer.concat([
      Buffer.from('Obj\x01'),
      header,
      marker,
      Buffer.from([2, 2 * row.length]),
      row,
      marker,
    ]);
    expect(await rowsOf(`SELECT d::VARCHAR, t[1]::DATE = d FROM '${fileOf('spark.avro', bytes)}'`)).toEqual([
      [day, true],
    ]);
  });
});

it.each(['parquet', 'avro'])('writes long intervals to %s', async (extension) => {
  const path = join(folderOf({}), `spans.${extension}`);
  const spans = '(VALUES (INTERVAL 1400 HOUR), (INTERVAL 1 DAY - INTERVAL 1 HOUR), (INTERVAL 30 HOUR)) t(d)';
  await db.query(`COPY (SELECT d, [d] l FROM ${spans}) TO '${path}'`);
  expect(await rowsOf(`SELECT d::VARCHAR, epoch(l[1])::INT FROM '${path}'`)).toEqual([
    ['58 days 08:00:00', 5_040_000],
    ['23:00:00', 82_800],
    ['30:00:00', 108_000],
  ]);
});

describe.each([
  ['quern', 2],
  ['other', 1],
])('wrong NULL counts from the writer %s', (writer, runs) => {
  it.each([0, 4])('are passed over if they say %i of 4', async (claimed) => {
    const path = join(folderOf({}), 'true.parquet');
    await db.query(`COPY (FROM (VALUES (NULL), (NULL), (NULL), (7)) t(v)) TO '${path}'`);
    const bytes = readFileSync(path);
    // The statistics start with the NULL count, which is field 3, of 64 bits.
    bytes[bytes.lastIndexOf(Buffer.from([0x1c, 0x36, 6])) + 2] = 2 * claimed;
    bytes.write(writer, bytes.lastIndexOf('quern'));
    const lying = fileOf('lying.parquet', bytes);
    expect((await readPath(lying)).runs).toBe(claimed === 0 ? runs : 1);
    const counts = ['v IS NULL', 'v = 7', 'v IS NOT NULL'].map(
      (test) => `(SELECT count(*)::INT FROM '${lying}' WHERE ${test})`,
    );
    expect(await rowsOf(`SELECT ${counts}`)).toEqual([[3, 1, 1]]);
  });
});
