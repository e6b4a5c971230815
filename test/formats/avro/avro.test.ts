import assert from 'node:assert';
import { createReadStream, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { crc32 } from 'node:zlib';
import avro from 'avsc';
import { snappyUncompress } from 'hyparquet';
import { expect, it } from 'vitest';
import { BIGINT, DATE, decimal, INTEGER, typeName, VARCHAR } from '../../../planner/types.js';
import { openAvro } from '../../../src/formats/avro/open.js';
import { openFiles } from '../../../src/formats/files/open.js';
import { readAll } from '../../storage/harness.js';
import { SeededRandom } from '../../support/seeded-random.js';
import { EVERY_TYPE, mutated, randomBatches, schemaOf } from '../binary/random-rows.js';
import { context, folderOf, readText } from '../files/read-files.js';
import { save } from '../output/harness.js';

const ROUNDS = Number(process.env.QUERN_FUZZ_ROUNDS ?? 500);

async function written(schema, batches, options = {}) {
  const path = join(folderOf({}), 'out.avro');
  await save(path, schema, batches, options);
  return path;
}

function writtenByAvsc(schema, records, options = {}) {
  const encoder = new avro.streams.BlockEncoder(schema, { syncMarker: Buffer.from('sixteen letters.'), ...options });
  for (const record of records) encoder.write(record);
  return buffer(encoder.end());
}

const exactLong = avro.types.LongType.__with({
  fromBuffer: (bytes) => bytes.readBigInt64LE(),
  toBuffer: (value) => Buffer.from(BigInt64Array.of(value).buffer),
  fromJSON: BigInt,
  toJSON: Number,
  isValid: (value) => typeof value === 'bigint',
  compare: (a, b) => Number(a - b),
});

function snappy(block, done) {
  let length = 0;
  for (let at = 0; at === 0 || block[at - 1] >= 128; at++) length += (block[at] & 127) << (7 * at);
  const bytes = Buffer.alloc(length);
  snappyUncompress(block.subarray(0, -4), bytes);
  done(crc32(bytes) === block.readUInt32BE(block.length - 4) ? null : new Error('wrong checksum'), bytes);
}

function readByAvsc(path) {
  const typeHook = (schema) => (schema === 'long' || schema.type === 'long' ? exactLong : undefined);
  const parseHook = (schema) => avro.Type.forSchema(schema, { typeHook, wrapUnions: true });
  const codecs = { ...avro.streams.BlockDecoder.defaultCodecs(), snappy };
  return createReadStream(path).pipe(new avro.streams.BlockDecoder({ parseHook, codecs })).toArray();
}

function toDatum(wrapped, { kind }) {
  if (wrapped === null) return null;
  const [value] = Object.values(wrapped);
  if (kind === 'decimal') return BigInt.asIntN(value.length * 8, BigInt(`0x${value.toString('hex')}`));
  if (kind !== 'interval') return kind === 'blob' ? new Uint8Array(value) : value;
  return { months: value.readUInt32LE(0), days: value.readUInt32LE(4), micros: BigInt(value.readUInt32LE(8)) * 1000n };
}

async function readBytes(bytes: Buffer) {
  const read = async (offset, length) => bytes.subarray(offset, offset + length);
  return readAll(await openAvro({ path: 'bad.avro', size: bytes.length, version: '1', read }));
}

function expectNamed(error) {
  if (!['BAD_DATA', 'UNSUPPORTED'].includes(error.code)) throw error;
  expect(error.message).toContain('cannot read bad.avro');
}

it.each([...Array(9).keys()])('round-trips every type, and avsc reads the same (seed %i)', async (seed) => {
  const random = new SeededRandom(seed);
  const schema = schemaOf(EVERY_TYPE);
  const batches = randomBatches(
    random,
    EVERY_TYPE,
    random.several(1, 3, () => random.integer(1, 150)),
  );
  const path = await written(schema, batches, { compression: ['deflate', 'snappy', 'none'][seed % 3] });
  const source = await openFiles(path, {}, context);
  expect(source.schema).toEqual(schema);
  assert.deepStrictEqual(await readAll(source), batches.flat());
  const records = await readByAvsc(path);
  assert.deepStrictEqual(
    records.map((record) => schema.map(({ name, type }) => toDatum(record[name], type))),
    batches.flat(),
  );
});

it('keeps names that Avro does not allow, and a file with no rows', async () => {
  const schema = ['count(*)', 'count___', '1é'].map((name) => ({ name, type: INTEGER }));
  expect(Object.keys((await readByAvsc(await written(schema, [[[1, 2, 3]]])))[0])).toEqual([
    'count____',
    'count___',
    '_1_',
  ]);
  const source = await openFiles(await written(schema, []), {}, context);
  expect([source.schema, await readAll(source)]).toEqual([schema, []]);
});

const FIELDS = {
  suit: [{ type: 'enum', name: 'Suit', symbols: ['HEARTS', 'SPADES'] }, 'SPADES', 'VARCHAR', 'SPADES'],
  again: [['Suit', 'null'], null, 'VARCHAR', null],
  at: [{ type: 'long', logicalType: 'timestamp-millis' }, -1, 'TIMESTAMPTZ', '1969-12-31 23:59:59.999+00'],
  local: [
    { type: 'long', logicalType: 'local-timestamp-nanos' },
    1999,
    'TIMESTAMP_NS',
    '1970-01-01 00:00:00.000001999',
  ],
  clock: [{ type: 'int', logicalType: 'time-millis' }, 1500, 'TIME', '00:00:01.5'],
  price: [
    { type: 'fixed', name: 'P', size: 2, logicalType: 'decimal', precision: 4, scale: 2 },
    Buffer.of(255, 133),
    'DECIMAL(4,2)',
    '-1.23',
  ],
  id: [
    { type: 'fixed', name: 'U', size: 16, logicalType: 'uuid' },
    Buffer.alloc(16, 171),
    'VARCHAR',
    'abababab-abab-abab-abab-abababababab',
  ],
  unknown: [{ type: 'int', logicalType: 'colour' }, 7, 'INTEGER', '7'],
  either: [['null', 'int', 'string'], 'x', 'JSON', '"x"'],
  tags: [
    { type: 'map', values: { type: 'array', items: ['null', 'double'] } },
    { a: [1.5, null] },
    'MAP(VARCHAR, DOUBLE[])',
    '{a=[1.5, NULL]}',
  ],
  chain: [
    { type: 'record', name: 'Link', fields: [{ name: 'next', type: ['null', 'shop.Link'] }] },
    { next: { next: null } },
    'JSON',
    '{"next":{"next":null}}',
  ],
  from: [
    {
      type: 'record',
      name: 'Place',
      fields: [
        { name: 'x', type: 'int' },
        { name: 'X', type: 'shop.Link' },
      ],
    },
    { x: 1, X: { next: null } },
    'STRUCT(x INTEGER, X_1 JSON)',
    `{'x': 1, 'X_1': '{"next":null}'}`,
  ],
  stops: [{ type: 'array', items: 'shop.Place' }, [], 'STRUCT(x INTEGER, X_1 JSON)[]', '[]'],
  nothing: [{ type: 'record', name: 'Empty', fields: [] }, {}, 'JSON', '{}'],
};
const SCHEMA = {
  type: 'record',
  name: 'shop.Row',
  fields: Object.entries(FIELDS).map(([name, [type]]) => ({ name, type })),
};
const RECORD = Object.fromEntries(Object.entries(FIELDS).map(([name, [, value]]) => [name, value]));

it('reads enums, unions, logical types and nested values that avsc wrote', async () => {
  const bytes = await writtenByAvsc(SCHEMA, [RECORD], { codec: 'deflate' });
  const { types, rows } = await readText('a.avro', bytes);
  expect([types, ...rows]).toEqual([2, 3].map((part) => Object.values(FIELDS).map((field) => field[part])));
  expect((await readText('unnamed', bytes, {}, { columns: [10, 7] })).rows).toEqual([['{"next":{"next":null}}', '7']]);
});

it('gives each block to one split', async () => {
  const values = Array.from({ length: 3000 }, (_, index) => String(index).padEnd(index === 1000 ? 2_500_000 : 700));
  const source = await readText('a.avro', await writtenByAvsc('string', values));
  expect([source.names, source.types]).toEqual([['value'], [typeName(VARCHAR)]]);
  assert.deepStrictEqual(source.rows.flat(), values);
});

it('names a file that is cut short, except between blocks where nothing can tell', async () => {
  const bytes = await writtenByAvsc('string', ['one', 'two', 'three']);
  const headerEnd = bytes.indexOf('sixteen letters.') + 16;
  for (let length = 0; length < bytes.length; length++) {
    if (length !== headerEnd)
      await expect(readBytes(bytes.subarray(0, length))).rejects.toThrow('cannot read bad.avro');
  }
});

it('gives the right rows or an error when blocks with checksums are damaged', async () => {
  const random = new SeededRandom(1);
  const columns = [BIGINT, VARCHAR, DATE, decimal(20, 2)];
  const batches = randomBatches(random, columns, [20, 20]);
  const bytes = readFileSync(await written(schemaOf(columns), batches, { compression: 'snappy' }));
  const headerEnd = bytes.indexOf(bytes.subarray(-16));
  for (let round = 0; round < ROUNDS; round++) {
    const damaged = Buffer.concat([bytes.subarray(0, headerEnd), mutated(random, bytes.subarray(headerEnd))]);
    await readBytes(damaged).then((rows) => assert.deepStrictEqual(rows, batches.flat()), expectNamed);
  }
});

it('survives any damage to a file without checksums', async () => {
  const random = new SeededRandom(2);
  const bytes = await writtenByAvsc(SCHEMA, Array(30).fill(RECORD));
  for (let round = 0; round < ROUNDS; round++) {
    await readBytes(mutated(random, bytes)).then((rows) => expect(rows).toHaveLength(30), expectNamed);
  }
});
