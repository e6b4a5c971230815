import fc from 'fast-check';
import { afterEach, describe, expect, it } from 'vitest';
import { BIGINT, DOUBLE, INTEGER, VARCHAR } from '../../planner/types.js';
import { MemoryTable } from '../../src/storage/table.js';
import { drain, feed, heap, type Row, readAll, SAMPLE_TYPES, SAMPLES } from './harness.js';

const tables: MemoryTable[] = [];
const OUTSIDE = { text: 0, other: 0 };

function createTable(types, placement?) {
  const schema = types.map((type, index) => ({ name: `c${index}`, type }));
  tables.push(new MemoryTable(heap, schema, { placement }));
  return tables.at(-1);
}

async function begin(table: MemoryTable, ...batches: Row[][]) {
  const sink = table.append();
  const types = table.schema.map((field) => field.type);
  await feed(sink, types, batches);
  return sink;
}

async function insert(table: MemoryTable, ...batches: Row[][]) {
  await (await begin(table, ...batches)).commit();
}

function layoutOf(table: MemoryTable, column = 0) {
  const scan = table.scan({ columns: [column], filters: [] });
  scan.close();
  return scan.layouts[0];
}

const rowsOf = (count: number, valueAt): Row[] => Array.from({ length: count }, (_, row) => [valueAt(row)]);

afterEach(() => {
  for (const table of tables.splice(0)) table.drop();
  expect([heap.usedBytes, heap.outsideBytes]).toEqual([0, 0]);
});

describe('a memory table', () => {
  it('gives back what was committed, in order, for every type and place', async () => {
    const row = fc.tuple(...SAMPLES.map(([, values]) => fc.constantFrom(null, ...values)));
    const batch = fc
      .tuple(fc.array(row, { minLength: 1, maxLength: 3 }), fc.constantFrom(1, 1, 1, 5, 1030))
      .map(([rows, count]) => (count === 1 ? rows : Array.from({ length: count }, (_, at) => rows[at % rows.length])));
    const appends = fc.array(fc.tuple(fc.array(batch, { maxLength: 3 }), fc.boolean()), { maxLength: 4 });
    const placement = fc.constantFrom(undefined, OUTSIDE);
    await fc.assert(
      fc.asyncProperty(appends, placement, async (steps, place) => {
        const table = createTable(SAMPLE_TYPES, place);
        for (const [batches, commits] of steps) await (await begin(table, ...batches))[commits ? 'commit' : 'abort']();
        expect(await readAll(table)).toEqual(steps.flatMap(([batches, commits]) => (commits ? batches.flat() : [])));
      }),
      { seed: 1, numRuns: 40 },
    );
  });

  it.each([
    [-128n, 127n, 'int8'],
    [0n, 255n, 'uint8'],
    [-1n, 128n, 'int16'],
    [0n, 65535n, 'uint16'],
    [-1n, 32768n, 'int32'],
    [0n, 2n ** 31n, 'int64'],
  ])('stores %s to %s as %s', async (min, max, encoding) => {
    const table = createTable([BIGINT]);
    const batches = [rowsOf(1024, () => min), rowsOf(1024, () => max)];
    await insert(table, ...batches);
    expect(layoutOf(table)).toMatchObject({ encoding, nullable: false, min, max, ascending: true });
    expect(await readAll(table)).toEqual(batches.flat());
  });

  it('is not ascending when only each segment is', async () => {
    const table = createTable([INTEGER]);
    const rows = rowsOf(2000, (row) => row);
    await insert(table, rows, rows);
    expect(layoutOf(table).ascending).toBe(false);
  });

  it.each([undefined, OUTSIDE])('widens codes, then gives up the dictionary, as distinct text grows', async (place) => {
    const table = createTable([VARCHAR], place);
    const expected: Row[] = [];
    const add = async (distinct: number, batchCount: number) => {
      const batches = Array.from({ length: batchCount }, (_, batch) =>
        rowsOf(distinct * 6, (row) => (row % 7 === 0 ? null : `${expected.length}-${batch}-${row % distinct}`)),
      );
      await insert(table, ...batches);
      for (const row of batches.flat()) expected.push(row);
      expect((await readAll(table)).join()).toBe(expected.join());
      return layoutOf(table).encoding;
    };
    expect(await add(200, 1)).toBe('uint8');
    expect(await add(200, 3)).toBe('uint16');
    expect(table.statistics.columns[0].distinct).toBe(800);
    expect(await add(9001, 8)).toBe('spans');
  });

  it.each([undefined, OUTSIDE])('stores unique text as offsets, also in a short last segment', async (place) => {
    const table = createTable([VARCHAR], place);
    const batches = [rowsOf(5000, (row) => `name ${row}`), rowsOf(3, () => 'last')];
    await insert(table, ...batches);
    expect(layoutOf(table)).toEqual({ encoding: 'offsets', nullable: false, stable: place !== OUTSIDE });
    expect(await readAll(table)).toEqual(batches.flat());
  });

  it('keeps no trace of an aborted append in its dictionary', async () => {
    const table = createTable([VARCHAR]);
    await insert(table, [['a'], ['b']]);
    const batches = [rowsOf(300, (row) => `x${row}`), rowsOf(5000, (row) => `y${row}`)];
    await (await begin(table, ...batches)).abort();
    await insert(table, [['x7'], ['b']]);
    expect(layoutOf(table)).toMatchObject({ encoding: 'uint8', dictionary: { count: 3 } });
    expect(await readAll(table)).toEqual([['a'], ['b'], ['x7'], ['b']]);
  });

  it('keeps appends that overlap apart', async () => {
    const table = createTable([VARCHAR]);
    const kept = await begin(table, [['kept']]);
    await (await begin(table, [['lost'], ['kept']])).abort();
    await insert(table, [['first']]);
    await kept.commit();
    expect(await readAll(table)).toEqual([['first'], ['kept']]);
  });

  it('lets a scan finish on its snapshot after appends and a drop', async () => {
    const table = createTable([VARCHAR, INTEGER]);
    await insert(table, [['old', 1]]);
    const scan = table.scan({ columns: [0, 1], filters: [] });
    for (let row = 0; row < 50; row++) await insert(table, [[`new ${row}`, row * 1000]]);
    table.drop();
    await insert(createTable([VARCHAR, INTEGER]), [['other', 2]]);
    expect(await drain(scan, [VARCHAR, INTEGER])).toEqual([['old', 1]]);
    expect(() => table.scan({ columns: [], filters: [] })).toThrow(/dropped/);
  });

  it('gives the same rows to every scan of a snapshot', async () => {
    const table = createTable([VARCHAR]);
    await insert(table, [['old']]);
    const snapshot = table.snapshot();
    await insert(
      table,
      rowsOf(300, (row) => `new ${row}`),
    );
    table.drop();
    expect([await readAll(snapshot), await readAll(snapshot)]).toEqual([[['old']], [['old']]]);
    snapshot.release();
  });

  it('stays compact under one-row appends', async () => {
    const table = createTable([INTEGER]);
    const rows = rowsOf(1500, (row) => row);
    for (const row of rows) await insert(table, [row]);
    expect(heap.usedBytes).toBeLessThan(256 * 1024);
    expect(await readAll(table)).toEqual(rows);
  });

  it('skips the segments that a filter rules out, and keeps NaN above everything', async () => {
    const table = createTable([DOUBLE]);
    await insert(table, ...[1, 2, null, 3, Number.NaN].map((value) => rowsOf(1024, () => value)));
    const seen = async (filter) => [...new Set((await readAll(table, [{ column: 0, ...filter }])).flat())];
    expect(await seen({ min: 2, max: 2 })).toEqual([2]);
    expect(await seen({ min: 3 })).toEqual([3, Number.NaN]);
    expect(await seen({ max: Number.NaN })).toEqual([1, 2, 3, Number.NaN]);
  });

  it('estimates distinct values, bounds and NULLs', async () => {
    const table = createTable([INTEGER, INTEGER, VARCHAR]);
    await insert(
      table,
      Array.from({ length: 60000 }, (_, row) => [row * 3, row % 4 ? (row % 5001) * 7 : null, `n${row % 50000}`]),
    );
    const [key, repeated, text] = table.statistics.columns;
    expect(key).toEqual({ distinct: 60000, nullFraction: 0, min: 0, max: 179997 });
    expect(repeated.nullFraction).toBe(0.25);
    expect(repeated.distinct / 5001).toBeCloseTo(1, 1);
    expect(text.distinct / 50000).toBeCloseTo(1, 1);
  });

  it('counts memory outside the heap against the limit', async () => {
    const table = createTable([BIGINT], OUTSIDE);
    await insert(
      table,
      rowsOf(65536, (row) => BigInt(row) << 32n),
    );
    expect(heap.outsideBytes).toBeGreaterThanOrEqual(65536 * 8);
    expect(heap.usedBytes).toBeLessThan(65536);
  });
});
