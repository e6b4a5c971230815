import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import avro from 'avsc';
import thrift from 'thrift';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { formatDatum } from '../../planner/values/index.js';
import { MessageReader } from '../../src/connectors/hive/message-reader.js';
import { flag, int16, int32, struct, structs, textMap, texts } from '../../src/connectors/hive/struct.js';
import { parseColumns } from '../../src/connectors/hive/types.js';
import { sqlTypeOf } from '../../src/formats/hive-text/layout.js';
import { datumOf } from '../../src/formats/hive-text/values.js';
import { arrays, failure, folderWith, open } from '../session/harness.js';
import { SeededRandom } from '../support/seeded-random.js';
import { hiveParquet } from './hive-parquet.js';
import { type Design, encodeReply, serveTable } from './metastore.js';

async function rowsOf(design: Design, select = '*', rest = '') {
  const db = await open({ timeZone: 'Asia/Tokyo' });
  const result = await db.query(`SELECT ${select} FROM '${await serveTable(design)}' ${rest}`);
  return result.rows({ as: 'array', text: true });
}

describe('text', () => {
  const layout = {
    columns: [],
    separators: '\x01,:;',
    escape: '\\',
    escapesLineBreaks: true,
    nullText: '\\N',
    lastTakesRest: false,
  };

  test.each([
    ['array<int>', '1,\\N,x', '[1, NULL, NULL]'],
    ['array<string>', '', '[]'],
    ['array<string>', 'a\\,b,c\\n', "['a,b', 'c\n']"],
    ['array<char(3)>', 'abcd,a  ', '[abc, a]'],
    ['map<int,array<decimal(3,1)>>', '1:1.25;2,1:9,\\N:3,4', '{1=[1.3, 2.0], 4=NULL}'],
    ['struct<a:boolean,b:date>', 'TRUE', "{'a': true, 'b': NULL}"],
    ['struct<`a,``:>`:int,b:int>', '1,2', "{'a,`:>': 1, 'b': 2}"],
    ['tinyint', '128', null],
    ['int', '-.5', '0'],
    ['int', '+007.', '7'],
    ['int', '-.', null],
    ['int', ' 1', null],
    ['bigint', '9223372036854775807.9', '9223372036854775807'],
    ['boolean', '1', null],
    ['double', ' 1.5D ', '1.5'],
    ['double', '-1e400', '-Infinity'],
    ['double', '0x1.8p1', '3'],
    ['double', '+NaN', 'NaN'],
    ['double', 'inf', null],
    ['double', 'nan', null],
    ['float', '1e39', 'Infinity'],
    ['decimal(5,2)', '1.005', '1.01'],
    ['decimal(5,2)', '999.995', null],
    ['binary', 'YWJj', '\\x616263'],
    ['binary', 'Y', '\\x59'],
    ['date', ' 2024-1-2T03:04:05Z', '2024-01-02'],
    ['date', '999-01-02', '0999-01-02'],
    ['date', '2024-01-023', null],
    ['date', '2024-02-30', null],
    ['timestamp', '1970-01-01 00:00:01.000002999', '1970-01-01 00:00:01.000002'],
    ['timestamp', '2024-01-02T03:04:05.678', '2024-01-02 03:04:05.678'],
    ['timestamp', '2024-01-02T03:04', '2024-01-02 03:04:00'],
    ['timestamp', ' 2024-1-2 3:4:5 ', '2024-01-02 03:04:05'],
    ['timestamp', '2024-01-02', '2024-01-02 00:00:00'],
    ['timestamp', '2024-01-02T03:04:05Z', null],
    ['timestamp', '2024-01-02 03:04', null],
    ['timestamp', '2024-01-02 24:00:00', null],
    ['timestamp', '2024-01-02 03:04:05.1234567891', null],
  ])('%s from %j', (written, text, expected) => {
    const [{ type }] = parseColumns('t', [{ name: 'c', type: written }]);
    const datum = datumOf(text, type, layout);
    expect(datum === null ? null : formatDatum(datum, sqlTypeOf(type))).toBe(expected);
  });

  test('a type that is not known is refused by name', () => {
    expect(() => parseColumns('t', [{ name: 'c', type: 'array<uniontype<int>>' }])).toThrow(
      /c of t has the type array<uniontype/,
    );
  });

  test('a table reads ISO timestamps, and cuts text to its length', async () => {
    const location = folderWith({ data: '2024-01-02T03:04:05\x01😀😀😀\x01a  z\n\\N\x01é\x01ab\n' });
    const columns = { t: 'timestamp', v: 'varchar(2)', c: 'char(3)' };
    expect(await rowsOf({ format: 'textfile', location, columns })).toEqual([
      ['2024-01-02 03:04:05', '😀😀', 'a'],
      [null, 'é', 'ab'],
    ]);
  });

  test.each([
    ['textinputformat.record.delimiter', '|'],
    ['hive.serialization.decode.binary.as.base64', 'false'],
  ])('the property %s is refused by name', async (name, value) => {
    const design = { location: folderWith({}), columns: { b: 'binary' }, parameters: { [name]: value } };
    expect((await failure(rowsOf({ format: 'textfile', ...design }))).message).toContain(name);
  });

  test('CR, LF and CRLF end the lines of one file', async () => {
    const location = folderWith({ data: 'header\r1\r2\n3\r\n\r\r\n4\n\r5\r' });
    const design = { location, columns: { v: 'string' }, parameters: { 'skip.header.line.count': '1' } };
    expect((await rowsOf({ format: 'textfile', ...design })).flat()).toEqual(['1', '2', '3', '', '', '4', '', '5']);
  });

  test('they do on the borders of splits and of the chunks of a stream too', async () => {
    const [split, random] = [2 ** 20, new SeededRandom(7)];
    const files = {};
    for (const [index, ends] of ['\r\n', '\r', '\n\r', '\r\r\n'].entries()) {
      // The ends start on the last byte before one border, and on the first after the next.
      let text = '';
      for (const border of [split - 1, 2 * split]) {
        while (text.length < border - 9000) text += 'x'.repeat(4000) + random.pick(['\r', '\n', '\r\n']);
        text = text.padEnd(border, 'y') + ends;
      }
      files[`plain${index}`] = `${text}z`;
    }
    const lines = Object.values<string>(files).flatMap((text) => text.split(/\r\n|\r|\n/));
    const zipped = Object.entries<string>(files).map(([name, text]) => [`${name}.gz`, gzipSync(text, { level: 1 })]);
    for (const location of [folderWith(files), folderWith(Object.fromEntries(zipped))]) {
      const lengths = await rowsOf({ format: 'textfile', location, columns: { v: 'string' } }, 'length(v)');
      expect(lengths.flat()).toEqual(lines.map((line) => String(line.length)));
    }
  });
});

describe("a file's notes on its writer", () => {
  const instants = ['2024-01-15T20:00:00Z', '2024-07-15T19:00:00Z'].map(Date.parse);
  /** The days that the Julian calendar calls 0001-01-01 and 1582-10-04, and the day after that. */
  const days = [-719_164, -141_428, -141_427];
  const notes = { 'writer.time.zone': 'America/Los_Angeles' };

  test.each([
    [notes, ['2024-01-15 12:00:00', '2024-07-15 12:00:00']],
    [{ 'writer.time.zone': 'GMT+05:30' }, ['2024-01-16 01:30:00', '2024-07-16 00:30:00']],
    [{}, ['2024-01-15 20:00:00', '2024-07-15 19:00:00']],
  ])("Parquet's INT96 with %j, in a table and by itself", async (metadata, expected) => {
    const location = folderWith({ 'data.parquet': hiveParquet('timestamp', instants, metadata) });
    const design = { format: 'parquet', location, columns: { v: 'timestamp' } } as const;
    expect((await rowsOf(design)).flat()).toEqual(expected);
    expect(await rowsOf(design, 'v', `WHERE v = '${expected[0]}'`)).toEqual([[expected[0]]]);
    const alone = await arrays(await open(), `SELECT v::VARCHAR FROM '${location}/data.parquet'`);
    expect(alone.flat()).toEqual(expected);
  });

  test("Parquet's dates from before the Gregorian calendar, and their statistics", async () => {
    const location = folderWith({ data: hiveParquet('date', days, { 'writer.date.proleptic': 'false' }) });
    const design = { format: 'parquet', location, columns: { v: 'date' } } as const;
    expect((await rowsOf(design)).flat()).toEqual(['0001-01-01', '1582-10-04', '1582-10-15']);
    expect(await rowsOf(design, 'count(*)', "WHERE v = '0001-01-01'")).toEqual([['1']]);
  });

  test("Avro's times are Hive's in a table, and stay instants in the file by itself", async () => {
    const time = { type: 'long', logicalType: 'timestamp-millis' };
    const fields = [
      { name: 't', type: time },
      { name: 'list', type: { type: 'array', items: time } },
      { name: 'd', type: { type: 'int', logicalType: 'date' } },
    ];
    const row = { t: instants[0], list: [instants[1]], d: days[0] };
    const location = folderWith({
      'data.avro': await avroFile(fields, row, { ...notes, 'writer.proleptic': 'false' }),
    });
    const columns = { t: 'timestamp', list: 'array<timestamp>', d: 'date' };
    expect(await rowsOf({ format: 'avro', location, columns })).toEqual([
      ['2024-01-15 12:00:00', "['2024-07-15 12:00:00']", '0001-01-01'],
    ]);
    const db = await open({ timeZone: 'UTC' });
    expect(await arrays(db, `SELECT t::VARCHAR FROM '${location}/data.avro'`)).toEqual([['2024-01-15 20:00:00+00']]);
  });
});

/** avsc writes no metadata of the caller's, so its header is replaced. */
async function avroFile(fields: object[], row: object, notes = {}) {
  const schema = { type: 'record', name: 'row', fields };
  const syncMarker = Buffer.alloc(16, 7);
  const encoder = new avro.streams.BlockEncoder(schema, { syncMarker });
  const whole = await buffer(encoder.end(row));
  const metadata = avro.Type.forSchema({ type: 'map', values: 'string' });
  const header = metadata.toBuffer({ 'avro.schema': JSON.stringify(schema), ...notes });
  return Buffer.concat([whole.subarray(0, 4), header, whole.subarray(whole.indexOf(syncMarker))]);
}

describe('an Avro table with a schema of its own', () => {
  const fields = [
    { name: 'ID', type: 'long' },
    { name: 'label', type: ['null', 'string'], aliases: ['oldLabel'] },
    { name: 'tags', type: { type: 'array', items: 'string' }, default: ['a'] },
    { name: 'day', type: { type: 'int', logicalType: 'date' }, default: 1 },
    { name: 'at', type: { type: 'long', logicalType: 'timestamp-millis' }, default: 1500 },
    { name: 'price', type: { type: 'bytes', logicalType: 'decimal', precision: 5, scale: 2 }, default: '\u0001\u00ff' },
  ];
  const schema = JSON.stringify({ type: 'record', name: 'row', fields });
  const tableWith = async (parameters): Promise<Design> => {
    const older = [
      { name: 'ID', type: 'int' },
      { name: 'oldLabel', type: 'string' },
    ];
    const location = folderWith({ data: await avroFile(older, { ID: 7, oldLabel: 'x' }) });
    return { format: 'avro', location, columns: { stale: 'string' }, parameters };
  };

  test.each(['literal', 'url'])('is read by its %s, though the metastore cannot read that', async (kind) => {
    const url = `file://${join(folderWith({ 'row.avsc': schema }), 'row.avsc')}`;
    const parameters = { 'avro.schema.literal': kind === 'url' ? 'none' : schema, 'avro.schema.url': url };
    expect(await rowsOf(await tableWith(parameters))).toEqual([
      ['7', 'x', '[a]', '1970-01-02', '1970-01-01 00:00:01.5', '5.11'],
    ]);
  });

  test.each([
    [{ 'avro.schema.literal': '{' }, /the Avro schema of .*damaged/],
    [{ 'avro.schema.url': '/no/such.avsc' }, /avro.schema.url of .* does not exist/],
  ])('fails with %j', async (parameters, message) => {
    expect((await failure(rowsOf(await tableWith(parameters)))).message).toMatch(message);
  });

  test('needs the file of its schema to be allowed', async () => {
    const design = await tableWith({ 'avro.schema.url': join(folderWith({ 'row.avsc': schema }), 'row.avsc') });
    const url = await serveTable(design);
    const db = await open({ allowedPaths: [url, design.location] });
    expect((await failure(db.query(`FROM '${url}'`))).code).toBe('NOT_ALLOWED');
  });
});

test("a file's struct takes the table's fields and types, at any depth", async () => {
  const location = folderWith();
  const row = "[{'B': 'ab  ', 'gone': 1, 'at': TIMESTAMPTZ '2024-01-02 03:04:05Z', 'n': 7}, NULL] AS v";
  await (await open()).write(`SELECT ${row}`, `${location}/data.parquet`);
  const columns = { v: 'array<struct<n:bigint,b:char(4),later:date,at:timestamp>>' };
  expect(await rowsOf({ format: 'parquet', location, columns })).toEqual([
    ["[{'n': 7, 'b': ab, 'later': NULL, 'at': '2024-01-02 03:04:05'}, NULL]"],
  ]);
  expect(await rowsOf({ format: 'parquet', location, columns }, 'v[1].b')).toEqual([['ab']]);
});

test.each([undefined, ['part=1']])(
  'no rejects file replaces a file of a table with the partitions %j',
  async (partitions) => {
    const [location, other] = [folderWith({ data: '1\n' }), folderWith({ 'a.csv': 'n\n1\nx\n' })];
    const url = await serveTable({ format: 'textfile', location, columns: { v: 'int' }, partitions });
    const csv = `read_csv('${other}/a.csv', types => {'n': 'INTEGER'}, rejects => '${location}/data')`;
    const error = await failure((await open()).query(`FROM '${url}', ${csv}`));
    expect(error.message).toMatch(/rejects file .* would replace the input/);
    expect(readFileSync(join(location, 'data'), 'utf8')).toBe('1\n');
  },
);

test("a table's folder can be rewritten from the table, though it has an empty file", async () => {
  const [db, location] = [await open(), folderWith({ data: '1\n', empty: '' })];
  const url = await serveTable({ format: 'textfile', location, columns: { v: 'int' } });
  await db.write(`SELECT v + 1 FROM '${url}'`, location, { mode: 'overwrite', header: false });
  expect(await arrays(db, `FROM '${url}'`)).toEqual([[2]]);
});

describe("the metastore's replies", () => {
  test('a long one is decoded once', async () => {
    const partitions = Array.from({ length: 30_000 }, (_, index) => `part=${index}`);
    const design = { location: folderWith({ data: '1\n' }), columns: { v: 'int' }, partitions };
    const reads = vi.spyOn(thrift.TBinaryProtocol.prototype, 'readString');
    onTestFinished(() => reads.mockRestore());
    expect(await rowsOf({ format: 'textfile', ...design }, '*', "WHERE part = '29999'")).toEqual([['1', '29999']]);
    expect(reads.mock.calls.length).toBeGreaterThan(partitions.length);
    expect(reads.mock.calls.length).toBeLessThan(partitions.length + 1000);
  });

  test('one is whole with its last byte, and not before', () => {
    const inner = { 1: flag(true), 2: int16(0), 3: texts(['', 'é']), 4: textMap([['k', 'v']]), 5: texts([]) };
    const message = encodeReply('method', { 0: structs([inner, { 1: struct(inner) }]), 1: int32(0) });
    const reader = new MessageReader();
    const results = [...message].map((byte) => reader.add(Buffer.of(byte)));
    expect(results.filter(Boolean)).toEqual([message]);
    expect(results.at(-1)).toBeDefined();
    expect(() => new MessageReader().add(Buffer.from('HTTP/1.1 400'))).toThrow(/not a Thrift message/);
  });
});

test('a table takes INSERT and COPY FROM, and refuses other changes without losing a row', async () => {
  const location = folderWith({ old: '1\n' });
  const { port } = new URL(await serveTable({ format: 'textfile', location, columns: { a: 'int' } }));
  const db = await open({ config: { 'hive.metastore.uris': `thrift://127.0.0.1:${port}` } });
  await db.query('CREATE TABLE own AS SELECT 1 AS a');
  for (const sql of [
    'UPDATE hive.db.t SET a = 2',
    'DELETE FROM hive.db.t WHERE a = 1',
    'DELETE FROM hive.db.t',
    'TRUNCATE own, hive.db.t',
    'MERGE INTO hive.db.t USING own USING (a) WHEN MATCHED THEN DELETE',
    'ALTER TABLE hive.db.t ADD b INT',
    'OPTIMIZE hive.db.t',
  ]) {
    expect([sql, (await failure(db.query(sql))).code]).toEqual([sql, 'UNSUPPORTED']);
  }
  expect(readdirSync(location)).toEqual(['old']);
  expect(await arrays(db, 'INSERT INTO hive.db.t VALUES (2) RETURNING a + 1')).toEqual([[3]]);
  await db.query('COPY hive.db.t FROM $1', [join(folderWith({ 'more.csv': '4\n' }), 'more.csv')]);
  expect(await arrays(db, 'SELECT a FROM hive.db.t UNION ALL FROM own ORDER BY 1')).toEqual([[1], [1], [2], [4]]);
});
