import { Writable } from 'node:stream';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { BIGINT, DATE, DOUBLE, decimal, INTEGER, JSON_TYPE, TIMESTAMP, VARCHAR } from '../../../planner/types.js';
import { formatDatum, formatIso } from '../../../planner/values/index.js';
import { openStreamSink } from '../../../src/formats/output/stream-sink.js';
import { feed, SAMPLE_SCHEMA, SAMPLES, sampleRows } from '../../storage/harness.js';
import { print } from './harness.js';

const PEOPLE = [
  { name: 'id', type: INTEGER },
  { name: 'name', type: VARCHAR },
];
const names = (...texts) => [texts.map((text, index) => [index, text])];

describe('csv', () => {
  test('keeps NULL apart from the empty string, and quotes only where it must', async () => {
    expect(await print(PEOPLE, names(null, '', 'a b', 'a,b', 'say "x"', 'a\nb', 'a\rb', '#1', 'é\t'))).toBe(
      'id,name\n0,\n1,""\n2,a b\n3,"a,b"\n4,"say ""x"""\n5,"a\nb"\n6,"a\rb"\n7,"#1"\n8,é\t\n',
    );
  });

  test.each([
    [{ header: false, null: 'NA' }, '0,NA\n1,"NA"\n2,a;b\n'],
    [{ header: 'false', null: '1' }, '0,1\n"1",NA\n2,a;b\n'],
    [{ delimiter: ';', quote: "'", newline: '\\r\\n' }, "id;name\r\n0;\r\n1;NA\r\n2;'a;b'\r\n"],
    [{ forceQuote: true, bom: true }, '\ufeff"id","name"\n"0",\n"1","NA"\n"2","a;b"\n'],
    [{ format: 'tsv' }, 'id\tname\n0\t\n1\tNA\n2\ta;b\n'],
    [{ format: 'tbl' }, '0||\n1|NA|\n2|a;b|\n'],
  ])('with %j', async (options, expected) => {
    expect(await print(PEOPLE, names(null, 'NA', 'a;b'), options)).toBe(expected);
  });

  test('quotes a value other than text that holds the separator', async () => {
    expect(await print([{ name: 'at', type: TIMESTAMP }], [[[0n]]], { separator: ' ' })).toBe(
      'at\n"1970-01-01 00:00:00"\n',
    );
  });

  test('guards text and headings against spreadsheets, but not negative numbers', async () => {
    const schema = [{ name: '=n', type: DOUBLE }, PEOPLE[1]];
    const rows = ['=1+1', '+1', '-1', '@a', '\t=', 'a=b'].map((text) => [-1, text]);
    expect(await print(schema, [rows], { escapeFormulas: true })).toBe(
      `"'=n",name\n-1,"'=1+1"\n-1,"'+1"\n-1,"'-1"\n-1,"'@a"\n-1,"'\t="\n-1,a=b\n`,
    );
  });

  test('writes values larger than its buffer', async () => {
    const [first, second] = ['"'.repeat(300_000), 'x'.repeat(1_500_000)];
    expect(await print(PEOPLE, names('a', first, second))).toBe(`id,name\n0,a\n1,"${first}${first}"\n2,${second}\n`);
  });

  test.each([
    [{ separator: '||' }, /separator must be one ASCII character/],
    [{ quote: ',' }, /quote must be different/],
    [{ null: 'a,b' }, /null must be text without/],
    [{ newline: ';' }, /newline must be/],
    [{ headr: true }, /unknown option "headr"/],
    [{ format: 'ods' }, /cannot write the format "ods"/],
  ])('refuses %j', (options, message) => expect(print(PEOPLE, [], options)).rejects.toThrow(message));
});

test.each(['a|b', 'a\nb'])('tbl refuses %j, which it cannot quote', (text) =>
  expect(print(PEOPLE, names(text), { format: 'tbl' })).rejects.toThrow(/column "name" holds/),
);

describe('json', () => {
  test('is one array, however many batches there are', async () => {
    expect(await print(PEOPLE, [], { format: 'json' })).toBe('[]\n');
    expect(await print(PEOPLE, [[[1, null]], [[2, 'b']]], { format: 'json' })).toBe(
      '[\n{"id":1,"name":null},\n{"id":2,"name":"b"}\n]\n',
    );
  });

  test('has exact numbers, embeds JSON on one line, and tells repeated names apart', async () => {
    const types = [decimal(38, 2), DOUBLE, JSON_TYPE];
    const schema = types.map((type, index) => ({ name: index < 2 ? 'a"' : 'a"_1', type }));
    expect(await print(schema, [[[10n ** 30n + 1n, Number.NaN, '{\n"k": 1}']]], { format: 'jsonl' })).toBe(
      '{"a\\"":10000000000000000000000000000.01,"a\\"_2":"NaN","a\\"_1":{ "k": 1}}\n',
    );
  });

  test('is valid for every type', async () => {
    const rows = JSON.parse(await print(SAMPLE_SCHEMA, [sampleRows(9)], { format: 'json' }));
    const expected = sampleRows(9).map((row) => row.map((value) => value === null));
    expect(rows.map((row) => Object.values(row).map((value) => value === null))).toEqual(expected);
  });

  test('any text parses back', async () => {
    const texts = fc.sample(fc.string({ unit: 'binary', maxLength: 40 }), { seed: 1, numRuns: 300 });
    texts.push(...fc.sample(fc.string({ unit: 'binary-ascii', size: 'medium' }), { seed: 2, numRuns: 300 }));
    expect(JSON.parse(await print(PEOPLE, names(...texts), { format: 'json' })).map(({ name }) => name)).toEqual(texts);
  });
});

const sample = (min: bigint, max: bigint) => fc.sample(fc.bigInt({ min, max }), { seed: 3, numRuns: 2000 });
const powers = Array.from({ length: 19 }, (_, exponent) => 10n ** BigInt(exponent)).flatMap((n) => [n, n - 1n, -n]);

test.each([
  ...SAMPLES.filter(([{ kind }]) => !['null', 'varchar', 'json'].includes(kind)),
  [BIGINT, [...powers, ...sample(-(2n ** 63n), 2n ** 63n - 1n)]],
  [decimal(38, 38), powers],
  [decimal(38, 3), powers],
  [DATE, sample(-719_162n, 2_932_896n).map(Number)],
  [DATE, [-719_163, 2_932_897]],
  [TIMESTAMP, [-86_400_000_000n, 500_000n, ...sample(-62_135_596_800_000_000n, 253_402_300_799_999_999n)]],
  [TIMESTAMP, [-(2n ** 62n)]],
])('spells %j as a cast to text does', async (type, values) => {
  const [schema, rows] = [[{ name: 'v', type }], [values.map((value) => [value])]];
  expect(await print(schema, rows, { header: false })).toBe(values.map((v) => `${formatDatum(v, type)}\n`).join(''));
  expect((await print(schema, rows, { format: 'jsonl' })).replace(/"|\\(?=\\)/g, '')).toBe(
    values.map((value) => `{v:${formatIso(value, type)}}\n`).join(''),
  );
});

describe('a stream', () => {
  test('holds the query back until it has taken a part', async () => {
    const waiting = [];
    const sink = await openStreamSink(new Writable({ write: (_, __, done) => waiting.push(done) }), PEOPLE, {});
    const writing = Promise.resolve(sink.write([Buffer.from('1,a\n')])).then(() => 'written');
    expect(await Promise.race([writing, new Promise((resolve) => setImmediate(resolve, 'waiting'))])).toBe('waiting');
    waiting[0]();
    expect(await writing).toBe('written');
  });

  test('that fails gives an error with its cause', async () => {
    const cause = Object.assign(new Error('broken pipe'), { code: 'EPIPE' });
    const sink = await openStreamSink(new Writable({ write: (_, __, done) => done(cause) }), PEOPLE, {});
    await expect(feed(sink, [INTEGER, VARCHAR], names('a'))).rejects.toMatchObject({ code: 'IO_ERROR', cause });
  });
});
