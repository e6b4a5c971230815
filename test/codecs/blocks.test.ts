import { snappyUncompress } from 'hyparquet';
import { describe, expect, it } from 'vitest';
import { loadCompressor, loadDecompressor } from '../../src/codecs/blocks.js';
import { CODECS, type CodecName } from '../../src/codecs/codecs.js';
import { Scratch } from '../../src/formats/binary/scratch.js';
import { GUIDE_PART } from '../../src/wasm/layouts/snappy.js';
import { mutated } from '../formats/binary/random-rows.js';
import { thread } from '../formats/files/read-files.js';
import { SeededRandom } from '../support/seeded-random.js';
import { randomBytes } from './samples.js';

const { heap } = thread;
const [input, output] = [new Scratch(thread), new Scratch(thread)];
const WRITTEN = (Object.keys(CODECS) as CodecName[]).filter((name) => !CODECS[name].isReadOnly);
const random = new SeededRandom(1);
const SAMPLES = [...Array(40).keys(), 1000, 65535, 65536, 65537, 140_000].map((length) => randomBytes(random, length));

describe.each(WRITTEN)('%s', (name) => {
  it('round-trips, in a heap and outside', async () => {
    const [{ compress, compressIn }, { decompress, decompressIn }] = [
      await loadCompressor({ name }),
      await loadDecompressor(name),
    ];
    for (const bytes of SAMPLES) {
      expect(bytes.equals(decompress(compress(bytes)))).toBe(true);
      const stored = input.copyIn(compressIn(heap, input.copyIn(bytes), output).slice());
      const { start, end } = decompressIn(heap, stored, bytes.length, output);
      expect(bytes.equals(heap.bytes(start, end - start))).toBe(true);
    }
    expect(compress(Buffer.alloc(10_000, 'abc')).length).toBeLessThan(520);
  });

  it('refuses a block that is cut, or does not have its length', async () => {
    const [{ compress }, { decompress, decompressIn }] = [await loadCompressor({ name }), await loadDecompressor(name)];
    const block = compress(SAMPLES[40]);
    const cuts = [0, 1, 9, block.length >> 1, block.length - 4, block.length - 1].map((end) => [
      block.subarray(0, end),
      1000,
    ]);
    for (const [bytes, length] of [...cuts, [block, 999], [block, 1001]]) {
      const damage = expect.objectContaining({ code: 'BAD_DATA', message: expect.stringContaining('data is damaged') });
      expect(() => decompress(bytes, length)).toThrow(damage);
      expect(() => decompressIn(heap, input.copyIn(bytes), length, output)).toThrow(damage);
    }
    expect(() => decompress(block, 2 ** 30 + 1)).toThrow('more than the limit of 1 GB or 100 times its size');
  });
});

it('Snappy agrees with another decoder', async () => {
  const { compress } = await loadCompressor({ name: 'snappy' });
  for (const bytes of SAMPLES.slice(1)) {
    const expanded = Buffer.alloc(bytes.length);
    snappyUncompress(compress(bytes), expanded);
    expect(expanded.equals(bytes)).toBe(true);
  }
});

it('Snappy follows a copy with a four-byte distance', async () => {
  const { decompress } = await loadDecompressor('snappy');
  expect(Buffer.from(decompress(Uint8Array.of(7, 1 << 2, 97, 98, (4 << 2) | 3, 2, 0, 0, 0))).toString()).toBe(
    'abababa',
  );
});

it.each([
  ['snappy', 'a copy from before the start', [5, 0, 97, 1, 2]],
  ['snappy', 'a copy from no distance', [5, 0, 97, 1, 0]],
  ['snappy', 'a literal past the input', [5, 4 << 2, 97]],
  ['snappy', 'a literal of 2^32 bytes', [5, 63 << 2, 255, 255, 255, 255, 97]],
  ['snappy', 'too little output', [2, 0, 97]],
  ['snappy', 'too much output', [4, 0, 97, 1, 1]],
  ['snappy', 'a length that the input cannot give', [255, 255, 255, 255, 15, 0, 97]],
  ['lz4-block', 'a match from before the start', [0x10, 97, 2, 0, 0]],
  ['lz4-block', 'a match from no distance', [0x10, 97, 0, 0, 0]],
  ['lz4-block', 'a literal past the input', [0x20, 97]],
  ['lz4-block', 'a length without an end', [0xf0, 255, 255]],
  ['lz4-block', 'a match at the end', [0x10, 97, 1, 0]],
] as const)('%s refuses %s', async (name, _, bytes) => {
  const { decompress } = await loadDecompressor(name);
  expect(() => decompress(Uint8Array.from(bytes))).toThrow(`${CODECS[name].title} data is damaged`);
});

it.each(['snappy', 'lz4-block'] as const)(
  '%s writes nothing outside its block when the input is damaged',
  async (name) => {
    const [{ compress }, { decompressIn }] = [await loadCompressor({ name }), await loadDecompressor(name)];
    const random = new SeededRandom(2);
    const fence = Buffer.alloc(64 * 1024, 0xa5);
    const area = heap.allocate(thread.owner, 3 * fence.length);
    // The decoder's own scratch space and its overrun.
    const [start, slack] = [area + 1024, (name === 'snappy' ? 5 * GUIDE_PART : 0) + 64];
    let refusals = 0;
    for (let round = 0; round < 500; round++) {
      const bytes = randomBytes(random, random.integer(20, random.pick([500, 12_000])));
      heap.bytes(area, fence.length).set(fence);
      try {
        decompressIn(heap, input.copyIn(mutated(random, compress(bytes))), bytes.length, { reserve: () => start });
      } catch (error) {
        expect(error.code).toBe('BAD_DATA');
        refusals++;
      }
      heap.bytes(start, bytes.length + slack).fill(0xa5);
      expect(heap.bytes(area, fence.length).equals(fence)).toBe(true);
    }
    expect(refusals).toBeGreaterThan(20);
  },
);

it.each([1, 7, 300, 70_000, 2 ** 25])('Snappy expands 64-bit numbers that ascend by about %i', async (step) => {
  const [{ compress }, { decompress }] = [await loadCompressor({ name: 'snappy' }), await loadDecompressor('snappy')];
  let value = 0x0102_0304_0000_0000n;
  const next = () => (value += BigInt(random.chance(0.02) ? random.pick([0, 2 ** 33]) : step));
  const bytes = Buffer.from(BigInt64Array.from({ length: 20_000 }, next).buffer);
  expect(bytes.equals(decompress(compress(bytes)))).toBe(true);
});

it.each([0, 1])('Snappy refuses a copy from before the start after %i more literals in a long block', async (more) => {
  const { decompress } = await loadDecompressor('snappy');
  const literals = (count: number) => Array(count).fill([0, 97]).flat();
  const block = (distance: number) =>
    Uint8Array.from([0x90, 0x4e, ...literals(20 + more), 1, distance, ...literals(10_000 - 24 - more)]);
  expect(Buffer.from(decompress(block(20 + more))).toString()).toBe('a'.repeat(10_000));
  expect(() => decompress(block(21 + more))).toThrow('damaged');
});
