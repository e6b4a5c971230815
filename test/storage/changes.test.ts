import fc from 'fast-check';
import { afterEach, describe, expect, it } from 'vitest';
import { CASELESS_TEXT } from '../../planner/keys/collation.js';
import { BIGINT, DOUBLE, INTERVAL, VARCHAR } from '../../planner/types.js';
import { MemoryTable } from '../../src/storage/table.js';
import { feed, heap, type Row, readAll } from './harness.js';

const tables: MemoryTable[] = [];
const kept = (table: MemoryTable) => tables[tables.push(table) - 1];
const createTable = (...types) =>
  kept(
    new MemoryTable(
      heap,
      types.map((type, index) => ({ name: `c${index}`, type })),
    ),
  );

async function commit(sink, types, rows: Row[]) {
  await feed(sink, types, rows.length > 0 ? [rows] : []);
  await sink.commit();
}

const insert = (table: MemoryTable, rows: Row[]) =>
  commit(
    table.append(),
    table.schema.map(({ type }) => type),
    rows,
  );
const remove = (table: MemoryTable, ids) =>
  commit(
    table.remove(),
    [BIGINT],
    ids.map((id) => [BigInt(id)]),
  );

async function withIds(table: MemoryTable, filters = []) {
  const snapshot = table.snapshot({ withRowIds: true });
  return readAll(snapshot, filters).finally(snapshot.release);
}

afterEach(() => {
  for (const table of tables.splice(0)) table.drop();
  expect([heap.usedBytes, heap.outsideBytes]).toEqual([0, 0]);
});

describe('changes to a memory table', () => {
  it('keep forks apart, and identities and indexes right, through merges of segments', async () => {
    const step = fc.record({
      fork: fc.nat(),
      action: fc.constantFrom('insert', 'insert', 'insert', 'remove', 'remove', 'fork'),
      count: fc.constantFrom(1, 1, 2, 3, 1100),
      seed: fc.nat(40),
    });
    const property = fc.asyncProperty(fc.array(step, { minLength: 10, maxLength: 25 }), async (steps) => {
      const forks = [{ table: createTable(VARCHAR), rows: [] }];
      for (const { fork, action, count, seed } of steps) {
        const own = forks[fork % forks.length];
        const { table } = own;
        if (action === 'fork') forks.push({ table: kept(table.fork()), rows: own.rows });
        if (action === 'remove') {
          const doomed = new Set(own.rows.filter((_, place) => place % count === seed % count));
          await remove(
            table,
            [...doomed].map(([, id]) => id),
          );
          own.rows = own.rows.filter((row) => !doomed.has(row));
        }
        if (action !== 'insert') continue;
        const from = table.endRow;
        const added = Array.from({ length: count }, (_, row) => [`key ${seed + row}`, BigInt(from + row)]);
        await insert(
          table,
          added.map(([key]) => [key]),
        );
        const isAdded = new Set(added.map(([key]) => key));
        const repeats = own.rows.flatMap(([key, id]) => (isAdded.has(key) ? Number(id) : []));
        own.rows = [...own.rows, ...added];
        const suspects = await table.indexKey([0], from);
        if (suspects)
          expect(
            repeats.filter(
              (
                (found) => (id) =>
                  !found.has(id)
              )(new Set(suspects)),
            ),
          ).toEqual([]);
        if (forks.length === 1 && repeats.length === 0) expect(suspects).toEqual([]);
      }
      for (const { table, rows } of forks) {
        expect(String(await withIds(table))).toBe(String(rows));
        const found = await withIds(table, [{ column: 0, min: 'key 30', max: 'key 30' }]);
        expect(found.filter(([key]) => key === 'key 30')).toEqual(rows.filter(([key]) => key === 'key 30'));
      }
    });
    await fc.assert(property, { seed: 1, numRuns: 15 });
  });

  it('read only the row that has a key', async () => {
    const table = createTable(VARCHAR, BIGINT);
    for (const first of [0, 2000, 4000]) {
      await insert(
        table,
        Array.from({ length: 2000 }, (_, row) => [`key ${first + row}`, 1n]),
      );
    }
    const filters = [
      { column: 0, values: ['key 2500'] },
      { column: 1, min: 1n, max: 1n },
    ];
    expect(await readAll(table, filters)).toHaveLength(6000);
    await table.indexKey([0, 1], 0);
    expect(await readAll(table, filters)).toEqual([['key 2500', 1n]]);
  });

  it.each([
    [DOUBLE, 0, -0],
    [DOUBLE, Number.NaN, Number.NaN],
    [INTERVAL, { months: 1, days: 0, micros: 0n }, { months: 0, days: 29, micros: 86_400_000_000n }],
  ])('find keys that are equal in other bytes: %o', async (type, first, second) => {
    const table = createTable(type);
    await insert(table, [[first], [null], [null], [second]]);
    expect(await table.indexKey([0], 0)).toEqual([0, 3]);
  });

  it('free a segment whose rows are all deleted, and keep an index small while one key is updated', async () => {
    const table = createTable(BIGINT);
    await insert(
      table,
      Array.from({ length: 60_000 }, (_, row) => [BigInt(row) << 40n]),
    );
    const full = heap.usedBytes;
    await remove(table, [...Array(60_000).keys()]);
    expect(heap.usedBytes).toBeLessThan(full - 400_000);
    for (let round = 0; round < 300; round++) {
      if (round > 0) await remove(table, [table.endRow - 1]);
      await insert(table, [[7n]]);
      expect(await table.indexKey([0], table.endRow - 1)).toEqual([]);
    }
    expect(table.rowsLike([0], table)).toEqual([60_299]);
  });
});

it('finds a key that ignores case in the index', async () => {
  const table = createTable(CASELESS_TEXT);
  await insert(
    table,
    Array.from({ length: 100 }, (_, row) => [`Key ${row}`]),
  );
  await insert(table, [['other'], ['kEY 7']]);
  expect(await table.indexKey([0], 100)).toEqual([7, 101]);
});
