import fc from 'fast-check';
import { afterEach, describe, expect, it } from 'vitest';
import { BIGINT, BLOB, decimal, VARCHAR } from '../../planner/types.js';
import { Quern } from '../../src/index.js';
import { MemoryTable } from '../../src/storage/table.js';
import { drain, feed, heap, type Row, readAll } from './harness.js';

const tables: MemoryTable[] = [];
const WORDS = ['a', 'quick', 'brown ', ' fox', '. ', '\0', 'héllo✓', 'fifteen-letters', 'x'.repeat(47), '://', '2024'];
const sentence = (row: number) => `${row % 97} ${'the quick brown fox jumps over it, '.repeat(1 + (row % 3))}`;
const SENTENCES: Row[] = Array.from({ length: 3000 }, (_, row) => [row % 11 === 0 ? null : sentence(row)]);

async function insert(table: MemoryTable, ...batches: Row[][]) {
  const sink = table.append();
  await feed(sink, [table.schema[0].type], batches);
  await sink.commit();
}

/** A table that has given up its dictionary and passed the size at which compressing starts, without those rows. */
async function largeTable(type = VARCHAR, placement?) {
  const table = new MemoryTable(heap, [{ name: 'text', type }], { placement });
  const filler = (row: number) => `${row}`.padEnd(12500);
  const value = (row: number) => (type === BLOB ? Buffer.from(filler(row)) : filler(row));
  await insert(
    table,
    Array.from({ length: 2048 }, (_, row) => [value(row)]),
  );
  const start = table.endRow;
  tables.push(table);
  return async (...batches: Row[][]) => {
    const [from, before] = [table.endRow, heap.usedBytes + heap.outsideBytes];
    await insert(table, ...batches);
    const added = table.between(Math.max(start, from));
    tables.push(added);
    return { added, bytes: heap.usedBytes + heap.outsideBytes - before };
  };
}

const open = (table: MemoryTable) => table.scan({ columns: [0], filters: [] });

afterEach(() => {
  for (const table of tables.splice(0)) table.drop();
  expect([heap.usedBytes, heap.outsideBytes, heap.shelvedBytes]).toEqual([0, 0, 0]);
});

describe('integers with a base', () => {
  it('come back as they were, in any width', async () => {
    const spread = fc.constantFrom(0n, 127n, 255n, 256n, 65535n, 2n ** 31n - 1n, 2n ** 32n);
    const least = fc.oneof(fc.bigInt(-70000n, 70000n), fc.bigInt(-(2n ** 63n), 2n ** 63n - 2n ** 33n));
    const batch = fc.tuple(least, spread).chain(([min, range]) => {
      const values = fc.array(fc.option(fc.bigInt(min, min + range)), { maxLength: 70, size: 'max' });
      return values.map((some) => [min, ...some, min + range].map((value) => [value]));
    });
    const types = fc.constantFrom(BIGINT, decimal(38, 0));
    const property = fc.asyncProperty(types, fc.array(batch, { maxLength: 3 }), async (type, batches) => {
      const table = new MemoryTable(heap, [{ name: 'n', type }], { placement: { text: 0, other: 0 } });
      tables.push(table);
      // A value beyond 64 bits makes the scan give all in 128.
      const all = type === BIGINT ? batches : [...batches, [[2n ** 100n]]];
      await insert(table, ...all);
      expect(await readAll(table)).toEqual(all.flat());
    });
    await fc.assert(property, { seed: 17, numRuns: 150 });
  });

  it('take the bytes that their range needs', async () => {
    const table = new MemoryTable(heap, [{ name: 'n', type: BIGINT }], { placement: { text: 0, other: 0 } });
    tables.push(table);
    await insert(
      table,
      Array.from({ length: 16000 }, (_, row) => [2n ** 50n + BigInt(row)]),
    );
    expect(heap.outsideBytes).toBe(2 ** 15);
  });
});

describe('compressed text', () => {
  it.each([
    ['in the heap', VARCHAR, undefined],
    ['as bytes outside it', BLOB, { text: 0, other: 0 }],
  ])('comes back as it was, %s', async (_, type, placement) => {
    const add = await largeTable(type, placement);
    const piece = fc.oneof(fc.constantFrom(...WORDS), fc.string({ unit: 'binary', maxLength: 20 }));
    const texts = fc.array(fc.option(fc.array(piece).map((pieces) => pieces.join(''))), { minLength: 1 });
    const property = fc.asyncProperty(texts, fc.integer({ min: 300, max: 400 }), async (values, count) => {
      const rows = Array.from({ length: count }, (_, row) => {
        const text = row % 4 === 1 ? 'many plain words '.repeat(60) : values[row % values.length];
        return [text !== null && type === BLOB ? new TextEncoder().encode(text) : text];
      });
      const { added } = await add(rows);
      const scan = open(added);
      expect(scan.layouts[0].stable).toBe(false);
      const show = (all: Row[]) => all.map(([value]) => value && Buffer.from(value).toString('latin1'));
      expect(show(await drain(scan, [type]))).toEqual(show(rows));
      expect(show(await readAll(added))).toEqual(show(rows));
    });
    await fc.assert(property, { seed: 17, numRuns: 15 });
  });

  it('takes a third of the room of prose, and leaves random text as it is', async () => {
    const add = await largeTable();
    const prose = await add(SENTENCES);
    expect(prose.bytes).toBeLessThan(SENTENCES.join('').length / 2.5);
    const random = fc
      .sample(fc.uuid(), { seed: 1, numRuns: 3000 })
      .map((id, row) => [`${row}${id}`.replaceAll('-', '')]);
    const { added } = await add(random);
    const scan = open(added);
    expect(scan.layouts[0].stable).toBe(true);
    expect(await drain(scan, [VARCHAR])).toEqual(random);
  });

  it('is kept expanded from its second scan, until its memory is needed', async () => {
    const { added } = await (await largeTable())(SENTENCES, SENTENCES);
    const expected = [...SENTENCES, ...SENTENCES];
    expect([await readAll(added), heap.shelvedBytes]).toEqual([expected, 0]);
    const [first, second] = [open(added), open(added)];
    expect(first.layouts[0].stable).toBe(true);
    expect(await drain(first, [VARCHAR])).toEqual(expected);
    heap.clearShelf();
    expect(await drain(second, [VARCHAR])).toEqual(expected);
    expect(heap.shelvedBytes).toBeGreaterThan(expected.join('').length);

    const owner = heap.newOwner();
    heap.allocate(owner, heap.freeBytes);
    expect(heap.shelvedBytes).toBe(0);
    heap.freeAll(owner);
    heap.fill(heap.allocate(owner, 2 ** 21), 255, 2 ** 21);
    heap.freeAll(owner);
    expect(await readAll(added)).toEqual(expected);
  });

  it.each(['96MB', '24MB'])('can be changed and looked up, nested or not, within %s', async (memoryLimit) => {
    const db = await Quern.open({ threads: 1, memoryLimit });
    const text = "i || repeat(' is the number of this row,', 1 + i % 5)";
    const source = `SELECT i, CASE WHEN i % 9 > 0 THEN ${text} END AS t, [${text}, NULL] AS l, 0 AS n FROM range(90000) r(i)`;
    const value = async (sql: string) => (await db.query(sql)).rows({ as: 'array' })[0];
    try {
      await db.query(`
        CREATE TABLE a (i BIGINT PRIMARY KEY, t VARCHAR, l VARCHAR[], n INTEGER);
        INSERT INTO a ${source};
        DELETE FROM a WHERE i % 10 = 3;
        UPDATE a SET n = 1;
        BEGIN; UPDATE a SET t = upper(t); ROLLBACK;
        UPDATE a SET t = t || '!' WHERE i % 2 = 0`);
      const wanted = `CASE WHEN i % 9 > 0 THEN ${text} || if(i % 2 = 0, '!', '') END`;
      const check = `SELECT count(*), count(*) FILTER (t IS NOT DISTINCT FROM ${wanted} AND l[1] = ${text} AND l[2] IS NULL AND n = 1) FROM a`;
      for (let scan = 0; scan < 3; scan++) {
        expect(await value(check)).toEqual([81000, 81000]);
        expect(await value('SELECT t FROM a WHERE i = 80005')).toEqual(['80005 is the number of this row,']);
      }
    } finally {
      await db.close();
    }
  });
});
