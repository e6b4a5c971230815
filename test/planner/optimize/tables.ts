import { DATE, DOUBLE, decimal, INTEGER, listOf, structOf, VARCHAR } from '../../../planner/types.js';
import { buildColumn } from '../../../src/columns/builder.js';
import { localScan } from '../../../src/formats/local-scan.js';
import { Quern } from '../../../src/index.js';

const key = (distinct) => ({ distinct, min: 1, max: distinct });

const struct = (fields) => structOf(Object.entries(fields).map(([name, type]) => ({ name, type })));

/** Each column is its type, its statistics, and the values that its rows cycle through. */
const TABLES = {
  regions: {
    rows: 20,
    columns: { id: [INTEGER, key(20), [1, 2, 3, null]], name: [VARCHAR, { distinct: 20 }, ['north', 'south', null]] },
  },
  customers: {
    rows: 100_000,
    columns: {
      id: [INTEGER, key(100_000), [1, 2, 3, 4, 5, 6, 20, null]],
      region: [INTEGER, key(20), [1, 2, null, 3, 1]],
      name: [VARCHAR, { distinct: 100_000 }, ['a', 'b', 'ab', null, '', 'c', 'a']],
      score: [DOUBLE, { distinct: 1000, min: 0, max: 10 }, [0, 1.5, null, 7, Number.NaN]],
    },
  },
  orders: {
    rows: 2_000_000,
    columns: {
      id: [INTEGER, key(2_000_000), [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, null]],
      customer: [INTEGER, key(100_000), [1, 2, 2, null, 3, 9, 20]],
      day: [DATE, { distinct: 1461, min: 17_532, max: 18_992 }, [17_896, 17_897, 18_261, 18_262, null, 18_263]],
      price: [
        decimal(15, 2),
        { distinct: 10_000, min: 1, max: 10_000 },
        [250n, 251n, -251n, null, 0n, 9900n, 300n, 1n],
      ],
      status: [VARCHAR, { distinct: 4 }, ['open', 'paid', null, 'open', 'lost']],
    },
  },
  lines: {
    rows: 8_000_000,
    columns: {
      sale: [INTEGER, key(2_000_000), [1, 1, 2, 3, null, 4, 11, 6]],
      item: [INTEGER, key(50_000), [1, 2, 3, null, 1]],
      shop: [INTEGER, key(1000), [1, 2, null]],
      quantity: [INTEGER, key(50), [1, 2, 3, 0, null, -3, 50]],
    },
  },
  visits: {
    rows: 1000,
    columns: {
      id: [INTEGER, key(1000), [1, 2, 3]],
      who: [
        struct({ id: INTEGER, geo: struct({ zone: VARCHAR, far: INTEGER }) }),
        undefined,
        [[1, ['n', 0]], null, [2, null], [3, [null, 1]], [null, ['s', 1]]],
      ],
      items: [
        listOf(struct({ sku: VARCHAR, quantity: INTEGER })),
        undefined,
        [
          [
            ['a', 1],
            ['a', 2],
          ],
          [],
          null,
          [null, ['b', 3]],
          [
            ['c', 2],
            ['c', 2],
          ],
        ],
      ],
    },
  },
  stock: {
    rows: 200_000,
    columns: { item: [INTEGER, key(50_000), [1, 2, null, 3]], shop: [INTEGER, key(1000), [1, 2, 1]] },
  },
};

const ROW_COUNT = 13;

/** A handful of rows under the statistics of a large table, so that costly plans are chosen and still run at once. */
function sourceOf({ rows, columns }, hasColumnStatistics) {
  const definitions = Object.values(columns);
  const schema = Object.entries(columns).map(([name, [type]]) => ({ name, type }));
  const layOut = (_, column, arena) => {
    const [type, , values] = definitions[column];
    return buildColumn(arena, type, ROW_COUNT, (row) => values[row % values.length]);
  };
  return {
    schema,
    statistics: { rows, columns: hasColumnStatistics ? definitions.map(([, statistics]) => statistics) : undefined },
    scan: (request) => localScan(schema, request.columns, [{ rowCount: ROW_COUNT }], layOut),
  };
}

/** Each table is also there as `NAME_file`, with only a row count. */
export async function openTables(optimize: boolean) {
  const db = await Quern.open({ threads: 1, tuning: { optimize } });
  for (const [name, table] of Object.entries(TABLES)) {
    await db.register(name, sourceOf(table, true));
    await db.register(`${name}_file`, sourceOf(table, false));
  }
  return db;
}

export async function rowsOf(db, sql: string) {
  const rows = (await db.query(sql)).rows({ as: 'array' }).map((row) => JSON.stringify(row));
  return /ORDER BY [^()]*$/.test(sql) ? rows : rows.sort();
}
