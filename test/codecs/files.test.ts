import { readdirSync, readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { loadCompressor } from '../../src/codecs/blocks.js';
import { detectCodec } from '../../src/codecs/codecs.js';
import { decompressStream } from '../../src/codecs/stream.js';
import { ByteBuffer } from '../../src/memory/byte-buffer.js';
import { arrays, failure, folderWith, open } from '../session/harness.js';
import { openDuckDb } from '../support/duckdb.js';
import { SeededRandom } from '../support/seeded-random.js';
import { describeWithPrograms, piped } from './programs.js';
import { randomBytes } from './samples.js';

const NOISE = randomBytes(new SeededRandom(3), 300_000);
const ROWS = "SELECT i, 'row ' || (i * i % 1009) AS text FROM range(3000) t(i)";
const EXPECTED = Array.from({ length: 3000 }, (_, i) => [i, `row ${(i * i) % 1009}`]);
const CSV = `i,text\n${EXPECTED.map((row) => `${row}\n`).join('')}`;
const EXTENSIONS = { gzip: 'gz', zstd: 'zst', bzip2: 'bz2', xz: 'xz', lz4: 'lz4' };
const PROGRAMS = Object.keys(EXTENSIONS);

async function expand(bytes: Uint8Array, step = 50_000, name = detectCodec(bytes)) {
  async function* chunks() {
    for (let at = 0; at < bytes.length; at += step) yield bytes.subarray(at, at + step);
  }
  const pieces = [];
  for await (const piece of decompressStream(name, chunks(), 'some.file')) pieces.push(piece);
  return Buffer.concat(pieces);
}

describeWithPrograms('files of the real programs', () => {
  it.each([
    'zstd -1',
    'zstd --long=27 --no-check',
    'bzip2 -1',
    'xz -0',
    'xz -0 --check=crc32 --block-size=50000',
    'xz -0 --check=none',
    'lz4',
    'lz4 -B4 -BD -BX',
    'lz4 -9 -B4 --no-frame-crc',
  ])('reads those of %s', async (command) => {
    expect((await expand(piped(command, NOISE))).equals(NOISE)).toBe(true);
  });

  it.each(PROGRAMS)('reads several of %s as one, however the bytes arrive', async (program) => {
    const joined = Buffer.concat(['one\n', '', 'two\n'].map((text) => piped(program, text)));
    for (const step of [1, 7, 1000]) expect(String(await expand(joined, step))).toBe('one\ntwo\n');
    expect((await expand(piped(program, ''))).length).toBe(0);
  });

  it.each(['zstd', 'lz4'] as const)('passes over skippable frames of %s', async (name) => {
    const skipped = Buffer.from('5a2a4d1803000000010203', 'hex');
    const bytes = Buffer.concat([skipped, piped(name, 'a'), skipped, piped(name, 'b'), skipped]);
    expect(String(await expand(bytes, 5, name))).toBe('ab');
    expect((await failure(expand(bytes.subarray(0, -1), 5, name))).code).toBe('BAD_DATA');
  });

  it.each(PROGRAMS)('refuses one of %s that is cut anywhere, changed, or has a hole', async (program) => {
    const text = CSV.slice(0, 150);
    const whole = piped(program, text);
    const refusal = { code: 'BAD_DATA', message: expect.stringContaining('some.file is damaged or cut short') };
    const twice = Buffer.concat([whole, whole]);
    for (let end = 0; end < twice.length; end++)
      if (end !== whole.length)
        expect(await failure(expand(twice.subarray(0, end), 999, program))).toMatchObject(refusal);
    for (let at = 0; at < whole.length; at++) {
      const outcome = await expand(whole.with(at, whole[at] ^ 16), 999, program).then(String, (error) => error);
      if (outcome !== text) expect(outcome.file).toBe('some.file');
    }
    for (const step of [whole.length, 999])
      expect(await failure(expand(Buffer.from(twice).fill(0, whole.length, whole.length + 20), step))).toMatchObject(
        refusal,
      );
  });

  it('names what it cannot read', async () => {
    const folder = folderWith(
      Object.fromEntries(EXPECTED.slice(0, 99).map(([i]) => [`${i}`, CSV.slice(i * 99, i * 99 + 400)])),
    );
    const samples = readdirSync(folder).map((name) => `${folder}/${name}`);
    piped(`zstd --train-legacy --maxdict=999 ${samples.join(' ')} -o ${folder}/words`, '');
    for (const [command, reason] of [
      [`zstd -D ${folder}/words`, 'zstd data that needs a dictionary is not supported'],
      ['zstd --long=28', 'its zstd window is over the limit of 128 MB'],
      ['xz -0 --check=sha256', 'xz data with a SHA-256 check or an added filter is not supported'],
      ['lz4 -l', "LZ4's legacy format is not supported"],
    ])
      expect((await failure(expand(piped(command, CSV)))).message).toBe(`cannot read some.file: ${reason}`);
  });

  it.each(PROGRAMS)('queries CSV and JSON of %s, with or without its extension', async (program) => {
    const json = EXPECTED.map(([i, text]) => `${JSON.stringify({ i, text })}\n`).join('');
    const csv = piped(`${program} -1`, CSV);
    const files = {
      [`a.csv.${EXTENSIONS[program]}`]: csv,
      bare: csv,
      [`a.jsonl.${EXTENSIONS[program]}`]: piped(`${program} -1`, json),
    };
    const [db, folder] = [await open(), folderWith({ ...files, 'cut.csv': csv.subarray(0, -3) })];
    for (const name of Object.keys(files)) expect(await arrays(db, `FROM '${folder}/${name}'`)).toEqual(EXPECTED);
    expect((await failure(db.query(`FROM '${folder}/cut.csv'`))).message).toContain('cut.csv is damaged or cut short');
  });

  it.each([
    ['bzip2', 'bzip2'],
    ['xz', 'xz -0'],
    ['zstandard', 'zstd'],
  ])('reads Avro blocks of %s', async (codec, command) => {
    const file = new ByteBuffer();
    const addSized = (bytes: Uint8Array) => [file.addZigzag(bytes.length), file.addBytes(bytes)];
    const schema = JSON.stringify({ type: 'record', name: 'row', fields: [{ name: 'n', type: 'int' }] });
    file.addBytes(Buffer.from('Obj\x01\x04'));
    for (const text of ['avro.schema', schema, 'avro.codec', codec, '']) addSized(Buffer.from(text));
    file.addBytes(Buffer.alloc(16, 9));
    file.addZigzag(3);
    addSized(piped(command, Uint8Array.of(2, 4, 6)));
    file.addBytes(Buffer.alloc(16, 9));
    const whole = file.take();
    const [db, folder] = [
      await open(),
      folderWith({ 'a.avro': whole, 'b.avro': whole.with(-19, whole.at(-19) ^ 255) }),
    ];
    expect(await arrays(db, `FROM '${folder}/a.avro'`)).toEqual([[1], [2], [3]]);
    expect((await failure(db.query(`FROM '${folder}/b.avro'`))).message).toMatch(/b\.avro.*data is damaged/);
  });

  it.each(['zstd', 'lz4'] as const)('writes what %s reads, with a checksum', async (name) => {
    const { compress } = await loadCompressor({ name });
    for (const length of [0, 1, 12, 13, 31, 32, 47, NOISE.length])
      expect(piped(`${name} -d`, compress(NOISE.subarray(0, length))).equals(NOISE.subarray(0, length))).toBe(true);
    const frame = compress(Buffer.from('one'));
    expect((await failure(expand(frame.with(Buffer.from(frame).indexOf('one'), 0)))).message).toContain('checksum');

    const [db, folder] = [await open(), folderWith()];
    await db.query(`COPY (${ROWS}) TO '${folder}/a.csv.${EXTENSIONS[name]}'`);
    expect(String(piped(`${name} -d`, readFileSync(`${folder}/a.csv.${EXTENSIONS[name]}`)))).toBe(CSV);
  });
});

describe('compressed output', () => {
  it.each(['parquet', 'avro', 'arrow', 'jsonl', 'csv'])('of %s takes zstd, and its level', async (extension) => {
    const [db, folder] = [await open(), folderWith()];
    const sizes = [];
    for (const options of ["'none'", "'zstd', compression_level 1", "'zstd', compression_level 16"]) {
      const path = `${folder}/${sizes.length}.${extension}`;
      await db.query(`COPY (${ROWS}) TO '${path}' (compression ${options})`);
      expect(await arrays(db, `FROM '${path}'`)).toEqual(EXPECTED);
      sizes.push(readFileSync(path).length);
    }
    expect(sizes[1]).toBeLessThan(sizes[0] / 1.5);
    expect(sizes[2]).not.toBe(sizes[1]);
  });

  it('is read by DuckDB', async () => {
    const [db, duck, folder] = [await open(), await openDuckDb(), folderWith()];
    for (const [name, codec] of [
      ['a.parquet', 'zstd'],
      ['b.parquet', 'lz4'],
      ['c.csv.zst', 'zstd'],
    ]) {
      await db.query(`COPY (${ROWS}) TO '${folder}/${name}' (compression '${codec}')`);
      const rows = await duck.connection.runAndReadAll(`SELECT i::INT, text FROM '${folder}/${name}'`);
      expect(rows.getRows()).toEqual(EXPECTED);
    }
    duck.close();
  });

  it('is compressed like the files of the folder that it is added to', async () => {
    const [db, folder] = [await open(), folderWith()];
    await db.query(`COPY (SELECT 1 AS a) TO '${folder}/t/' (compression 'zstd')`);
    await db.query(`COPY (SELECT 2 AS a) TO '${folder}/t/' (mode 'append')`);
    expect(await arrays(db, `FROM '${folder}/t/*.csv.zst' ORDER BY a`)).toEqual([[1], [2]]);
  });

  it.each([
    ['a.csv.bz2', '', 'cannot compress with bzip2'],
    ['a.avro', "(compression 'xz')", 'cannot compress with xz'],
    ['a.parquet.zst', '', 'compressed on the inside'],
    ['a.csv.zst', '(compression_level 23)', 'must be from 1 to 22 for zstd'],
    ['a.parquet', '(compression_level 3)', "'snappy' has no levels"],
    ['a.csv', '(compression_level 3)', "'none' has no levels"],
  ])('%s %s is refused', async (name, options, message) => {
    const folder = folderWith();
    expect(
      (await failure((await open()).query(`COPY (SELECT 1) TO '${folder}/${name}' ${options}`))).message,
    ).toContain(message);
    expect(readdirSync(folder)).toEqual([]);
  });
});
