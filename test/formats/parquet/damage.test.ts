import assert from 'node:assert';
import { isUtf8 } from 'node:buffer';
import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { INTEGER, VARCHAR } from '../../../planner/types.js';
import { Scratch } from '../../../src/formats/binary/scratch.js';
import { openParquet } from '../../../src/formats/parquet/open.js';
import { parquetKernel } from '../../../src/wasm/compiled/parquet.js';
import { readAll } from '../../storage/harness.js';
import { SeededRandom } from '../../support/seeded-random.js';
import { EVERY_TYPE, mutated, randomBatches, schemaOf } from '../binary/random-rows.js';
import { fileOf, scanRows, thread } from '../files/read-files.js';
import { open, readRows, written, writtenByDuckDb } from './harness.js';

const ROUNDS = Number(process.env.QUERN_FUZZ_ROUNDS ?? 250);

async function readBytes(bytes: Buffer) {
  const read = async (offset, length) => bytes.subarray(offset, offset + length);
  return readAll(await openParquet({ path: 'bad.parquet', size: bytes.length, version: '1', read }, {}));
}

function expectNamed(error) {
  if (!['BAD_DATA', 'UNSUPPORTED'].includes(error.code)) throw error;
  expect(error.message).toContain('cannot read bad.parquet');
}

function replaced(path: string, from: Uint8Array, to: Uint8Array, { inFooter }) {
  const bytes = readFileSync(path);
  const at = inFooter ? bytes.lastIndexOf(from) : bytes.indexOf(from);
  bytes.set(to, at);
  return fileOf('changed.parquet', bytes);
}

it('names a file that is cut short anywhere', async () => {
  const bytes = readFileSync(await written(schemaOf([INTEGER, VARCHAR]), [[[1, 'a']]]));
  for (let length = 0; length < bytes.length; length++) {
    await expect(readBytes(bytes.subarray(0, length))).rejects.toThrow('cannot read bad.parquet');
  }
});

it('refuses a value outside the claimed bounds, unless told not to rely on them', async () => {
  const path = await writtenByDuckDb('SELECT i::INT FROM range(1000, 1100) t(i)');
  const lying = replaced(path, Buffer.from([0x4b, 4, 0, 0]), Buffer.from([0x00, 4, 0, 0]), { inFooter: true });
  await expect(readRows(lying)).rejects.toThrow(
    /changed.parquet, column .* of row group 1: a value lies outside the bounds/,
  );
  expect(await readRows(lying, { use_statistics: false })).toEqual(await readRows(path));
});

it.each([100_002n, 100_008n])(
  'refuses a value beyond the bounds whose low half, %i, lies within them',
  async (value) => {
    const path = await writtenByDuckDb('FROM range(100_000, 100_009)', 'COMPRESSION uncompressed');
    const bytesOf = (number: bigint) => Buffer.from(BigInt64Array.of(number).buffer);
    const lying = replaced(path, bytesOf(value), bytesOf(value + 2n ** 32n), { inFooter: false });
    await expect(readRows(lying)).rejects.toThrow('a value lies outside the bounds');
  },
);

it('refuses a NULL where the statistics claim none', async () => {
  const path = await written(schemaOf([INTEGER]), [[[null], [null], [null], [7]]]);
  // The statistics start with the NULL count, which is field 3, of 64 bits.
  const lying = replaced(path, Buffer.from([0x1c, 0x36, 6]), Buffer.from([0x1c, 0x36, 0]), { inFooter: true });
  await expect(readRows(lying)).rejects.toThrow('it has a NULL');
});

it('refuses text that is not UTF-8', async () => {
  const path = await writtenByDuckDb("SELECT 'needle' || i FROM range(3) t(i)", 'COMPRESSION uncompressed');
  const broken = replaced(path, Buffer.from('needle1'), Buffer.from([0xff]), { inFooter: false });
  await expect(readRows(broken)).rejects.toThrow('not valid UTF-8');
});

it('judges UTF-8 as Node does', () => {
  const random = new SeededRandom(1);
  const edges = [
    0x41, 0x7f, 0x80, 0x8f, 0x90, 0x9f, 0xa0, 0xbf, 0xc0, 0xc1, 0xc2, 0xdf, 0xe0, 0xed, 0xef, 0xf0, 0xf4, 0xf5,
  ];
  const [text, span] = [new Scratch(thread), new Scratch(thread).reserve(8)];
  for (let round = 0; round < 50_000; round++) {
    const bytes = Uint8Array.from(random.several(1, 4, () => random.pick(edges)));
    thread.heap.u32.set([text.copyIn(bytes).start, bytes.length], span >>> 2);
    assert.equal(parquetKernel(thread.heap).areUtf8(span, 1) === 1, isUtf8(bytes), String(bytes));
  }
});

it('gives the right rows or an error when pages with checksums are damaged', async () => {
  const random = new SeededRandom(2);
  const batches = randomBatches(random, EVERY_TYPE, [30]);
  const bytes = readFileSync(await written(schemaOf(EVERY_TYPE), batches));
  const footerStart = bytes.length - 8 - bytes.readUInt32LE(bytes.length - 8);
  for (let round = 0; round < ROUNDS; round++) {
    const damaged = Buffer.concat([mutated(random, bytes.subarray(0, footerStart)), bytes.subarray(footerStart)]);
    await readBytes(damaged).then((rows) => assert.deepStrictEqual(rows, batches[0]), expectNamed);
  }
});

// Without checksums a changed value cannot be told from a true one. `readAll` still holds it to the layout.
it.each(['COMPRESSION uncompressed', 'COMPRESSION snappy', 'COMPRESSION uncompressed, PARQUET_VERSION v2'])(
  'survives any damage to a file with %s',
  async (options) => {
    const random = new SeededRandom(3);
    const query = `SELECT i * i AS a, nullif(i % 5, 2)::TINYINT AS b, 'é' || i AS c, 'v' || i % 3 AS d, i % 3 = 0 AS e,
      (i * 7)::DECIMAL(25,1) AS f, [{'g': range(i % 3)}] AS g, sqrt(i) AS h FROM range(60) t(i)`;
    const bytes = readFileSync(await writtenByDuckDb(query, options));
    for (let round = 0; round < ROUNDS; round++) {
      await readBytes(mutated(random, bytes)).then((rows) => expect(rows).toHaveLength(60), expectNamed);
    }
  },
);

it('survives any damage to a file whose pages are skipped', async () => {
  const random = new SeededRandom(4);
  const bytes = readFileSync(new URL('../binary/samples/page-index.parquet', import.meta.url));
  const filters = [{ column: 0, min: 2345, max: 2345 }];
  const rowsOf = async (stored: Buffer) => scanRows(await open(fileOf('bad.parquet', stored)), { filters });
  expect(await rowsOf(bytes)).toHaveLength(500);
  for (let round = 0; round < ROUNDS / 2; round++) {
    await rowsOf(mutated(random, bytes)).catch((error) => expect(error.message).toMatch(/^cannot read .*bad.parquet/));
  }
});
