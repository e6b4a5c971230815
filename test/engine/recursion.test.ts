import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { ClusteredIndex } from '../../src/engine/operators/loop/clustered-index.js';
import { Quern } from '../../src/index.js';
import { Heap } from '../../src/memory/heap.js';
import { SpillFile } from '../../src/memory/spill-file.js';
import { ModuleBuilder } from '../../src/wasm/module.js';
import { arrays, open } from '../session/harness.js';
import { openDuckDb } from '../support/duckdb.js';

const EDGES = `CREATE TABLE edges AS SELECT CASE WHEN i % 41 > 0 THEN i % 150 END AS source, i * 37 % 163 AS target,
  CASE WHEN i % 7 > 0 THEN 'n' || (i % 150) END AS label, 'n' || (i * 11 % 150) AS next, i % 3 AS kind
  FROM generate_series(1, 500) s(i)`;

const walk = (step: string, union = 'UNION') =>
  `WITH RECURSIVE r(n) AS (SELECT 1::BIGINT ${union} ${step}) SELECT n FROM r`;
const QUERIES = [
  walk('SELECT target FROM r JOIN edges ON source = n'),
  walk('SELECT target FROM edges JOIN r ON source + 1 = n'),
  walk('SELECT target FROM r JOIN edges ON source * 1000003 = n * 1000003 AND target > n - 60'),
  walk('SELECT target FROM r JOIN edges ON source = n AND kind = n % 3'),
  walk('SELECT coalesce(target, n + 1) % 170 FROM r LEFT JOIN edges ON source = n AND target % 5 = n % 5'),
  walk('SELECT nullif(target, 37) FROM r JOIN edges ON source IS NOT DISTINCT FROM n'),
  walk('SELECT n + 1 FROM r WHERE EXISTS (SELECT 1 FROM edges WHERE source = n AND target > 20)', 'UNION ALL'),
  walk('SELECT n + 1 FROM r WHERE NOT EXISTS (SELECT 1 FROM edges WHERE source = n - 20)', 'UNION ALL'),
  walk('SELECT n + 1 FROM r WHERE n < 9 OR EXISTS (SELECT 1 FROM edges WHERE target = n * 12)', 'UNION ALL'),
  walk('SELECT target FROM r JOIN edges ON source = n WHERE kind > 5'),
  walk('SELECT n + last FROM r, (SELECT max(kind) AS last FROM edges) x WHERE n < 9', 'UNION ALL'),
  walk('SELECT b.target FROM r JOIN edges a ON a.source = n JOIN edges b ON b.source = a.target WHERE b.kind = 1'),
  walk(
    `SELECT total FROM r JOIN (SELECT source, sum(target)::BIGINT % 150 AS total FROM edges GROUP BY source) g ON source = n`,
  ),
  walk(
    `SELECT m FROM r JOIN (WITH RECURSIVE s(m) AS (SELECT 1 UNION ALL SELECT m + 1 FROM s WHERE m < 8) SELECT m FROM s) x ON m = n + 1`,
  ),
  `WITH RECURSIVE r(name) AS (SELECT 'n1' UNION SELECT next FROM r JOIN edges ON label = name) SELECT name FROM r`,
  `WITH RECURSIVE r(n, path) AS (SELECT 1::BIGINT, NULL::VARCHAR UNION ALL
    SELECT target, coalesce(path, '') || '>' || next FROM r JOIN edges ON source = n WHERE coalesce(length(path), 0) < 22)
  SELECT n, path FROM r`,
];

const asText = (rows) => rows.map((row) => row.map(String).join('|')).sort();

describe('a recursion gives what DuckDB gives', () => {
  let duckDb;
  let sessions: Quern[];

  beforeAll(async () => {
    duckDb = await openDuckDb();
    await duckDb.connection.run(EDGES);
    const tunings = [{}, { batchRows: 16 }, { spill: true }];
    sessions = await Promise.all(tunings.map((tuning) => Quern.open({ threads: 2, tuning })));
    for (const session of sessions) await session.query(EDGES);
  });

  afterAll(async () => {
    duckDb.close();
    await Promise.all(sessions.map((session) => session.close()));
  });

  it.each(QUERIES)('%s', async (sql) => {
    const expected = asText((await duckDb.connection.runAndReadAll(sql)).getRows());
    for (const session of sessions) expect(asText(await arrays(session, sql))).toEqual(expected);
  });
});

describe('a recursion', () => {
  it('reads an invariant input once, however many rounds there are', async () => {
    const db = await open();
    let calls = 0;
    db.registerFunction('counted', { parameters: ['BIGINT'], returns: 'BIGINT' }, (value) => {
      calls++;
      return value;
    });
    const sql = `WITH RECURSIVE r(n) AS (SELECT 1::BIGINT UNION ALL
      SELECT i + 1 FROM r JOIN generate_series(1, 100) s(i) ON counted(i) = n) SELECT count(*) FROM r`;
    expect(await arrays(db, sql)).toEqual([[101]]);
    expect(calls).toBe(100);
  });

  it.each(['UNION ALL', 'UNION'])(
    'with %s writes code for few of many small rounds, and keeps their order',
    async (union) => {
      const db = await open();
      const encode = vi.spyOn(ModuleBuilder.prototype, 'encode');
      const sql = `WITH RECURSIVE r(n, name) AS (VALUES (0, 'a'), (1, 'b'), (2, 'c') ${union}
      SELECT n + 3, 'after ' || n FROM r WHERE n < 99997) SELECT n, name FROM r`;
      const rows = await arrays(db, sql);
      expect(rows).toHaveLength(100_000);
      expect(rows.findIndex(([n, name], index) => n !== index || name !== ('abc'[n] ?? `after ${n - 3}`))).toBe(-1);
      expect(encode.mock.calls.length).toBeLessThan(100);
      vi.restoreAllMocks();
    },
  );

  it.each(['UNION ALL', 'UNION'])('with %s loses and repeats nothing when a small round explodes', async (union) => {
    const sql = `WITH RECURSIVE r(n) AS (SELECT 1::BIGINT ${union}
      SELECT n + i FROM r, generate_series(1, CASE WHEN n < 50 THEN 1 WHEN n = 50 THEN 70000 ELSE 0 END) s(i))
      SELECT count(*), count(DISTINCT n), max(n) FROM r`;
    expect(await arrays(await open(), sql)).toEqual([[70_050, 70_050, 70_050]]);
  });

  it.each(['UNION ALL', 'UNION'])('with %s stops at a LIMIT, before a later round overflows', async (union) => {
    const sql = `WITH RECURSIVE r(n) AS (SELECT 1 ${union} SELECT n * 2 FROM r) SELECT n FROM r LIMIT 31`;
    expect((await arrays(await open(), sql)).flat()).toEqual(Array.from({ length: 31 }, (_, power) => 2 ** power));
  });

  it('scans a large loaded table for a short walk, and indexes it for a long one', async () => {
    const db = await open();
    await db.query('CREATE TABLE chain AS SELECT i AS id, i + 1 AS next FROM generate_series(1, 100000) s(i)');
    const fill = vi.spyOn(ClusteredIndex.prototype, 'fill');
    const walkFrom = async (start) => {
      const sql = `WITH RECURSIVE r(n) AS (SELECT ${start} UNION ALL SELECT next FROM r JOIN chain ON id = n) SELECT count(*), max(n) FROM r`;
      return [...(await arrays(db, sql))[0], fill.mock.calls.length];
    };
    expect([await walkFrom(99_995), await walkFrom(1)]).toEqual([
      [7, 100_001, 0],
      [100_001, 100_001, 1],
    ]);
    vi.restoreAllMocks();
  });

  it('calls random() anew in each round', async () => {
    const sql = `WITH RECURSIVE r(n, x) AS (SELECT 1, 0::DOUBLE UNION ALL
      SELECT n + 1, y FROM r JOIN (SELECT i, random() AS y FROM generate_series(0, 1) s(i)) s ON i = n % 2 WHERE n < 20)
      SELECT count(DISTINCT x) FROM r`;
    expect(await arrays(await open(), sql)).toEqual([[20]]);
  });

  it.each([
    ['UNION ALL', 'n + 4000', 100_000],
    ['UNION', '(n + 4000) % 100000', 100_000],
  ])('with %s keeps more rows than the memory limit holds', async (union, next, count) => {
    const heaps = vi.spyOn(Heap, 'create');
    const [created, closed] = [vi.spyOn(SpillFile, 'create'), vi.spyOn(SpillFile.prototype, 'close')];
    const db = await open({ memoryLimit: '16MB' });
    const heap = heaps.mock.results[0].value;
    const idleBytes = heap.usedBytes;
    const sql = `WITH RECURSIVE r(n, note) AS (SELECT i, repeat('x', 200) || (i % 10) FROM generate_series(0, 3999) s(i) ${union}
      SELECT ${next}, note FROM r WHERE ${union === 'UNION' ? 'true' : 'n < 96000'})
      SELECT count(*), sum(n), sum(right(note, 1)::INTEGER) FROM r`;
    expect((await arrays(db, sql))[0].map(Number)).toEqual([count, (count * (count - 1)) / 2, 4.5 * count]);
    expect(created).toHaveBeenCalled();
    expect([closed.mock.calls.length, heap.usedBytes]).toEqual([created.mock.calls.length, idleBytes]);
    vi.restoreAllMocks();
  });

  it('frees what each round worked with', async () => {
    const db = await open({ memoryLimit: '16MB' });
    const sql = `WITH RECURSIVE r(n) AS (SELECT 1 UNION ALL
      SELECT max(n) + 1 FROM (SELECT n, repeat('x', 20000) || i AS text FROM r, generate_series(1, 10) s(i) GROUP BY ALL) g
      HAVING max(n) < 150 AND min(text) > '') SELECT count(*) FROM r`;
    const created = vi.spyOn(SpillFile, 'create');
    expect(await arrays(db, sql)).toEqual([[150]]);
    expect(created).not.toHaveBeenCalled();
    vi.restoreAllMocks();
  });
});

describe.each([
  ['UNION ALL', {}],
  ['UNION', {}],
  ['UNION ALL', { spill: true }],
  ['UNION', { spill: true }],
])('an endless recursion with %s and tuning %j', (union, tuning) => {
  let db: Quern;
  beforeAll(async () => {
    db = await Quern.open({ threads: 2, tuning });
  });
  afterAll(() => db.close());
  const values = async (sql, step = 'n + 1') => {
    const text = `WITH RECURSIVE r(n) AS (SELECT 1 ${union} SELECT ${step} FROM r) ${sql}`;
    return (await db.query(text, [], { timeout: 60_000 })).rows({ as: 'array' }).flat();
  };

  it.each([
    ['SELECT n * 2 FROM r WHERE n % 10 = 0 LIMIT 2 OFFSET 1', [40, 60]],
    ['SELECT n FROM (FROM r OFFSET 5) WHERE n % 2 = 0 LIMIT 2', [6, 8]],
    ['SELECT sum(n) FROM (SELECT n FROM r JOIN (VALUES (30), (5)) t(k) ON k = n LIMIT 2)', [35]],
    ['SELECT EXISTS (SELECT 1 FROM r WHERE n = 20)', [true]],
    ['SELECT (SELECT n FROM r WHERE n > 3 LIMIT 1), (SELECT n FROM r WHERE n > 9 LIMIT 1)', [4, 10]],
    ['SELECT 0 UNION ALL SELECT n FROM r WHERE n > 2 LIMIT 3', [0, 3, 4]],
    ['SELECT sum(m) FROM (SELECT DISTINCT n % 4 AS m FROM r LIMIT 4)', [6]],
    ['SELECT count(*) FROM (SELECT 1 FROM r a JOIN r b ON a.n = 2 * b.n LIMIT 3)', [3]],
  ])('stops for %s', async (sql, expected) => expect(await values(sql)).toEqual(expected));

  it('gives its first rows through a correlated subquery', async () => {
    const isPrime = 'n > 1 AND NOT EXISTS (SELECT 1 FROM generate_series(2, n - 1) d WHERE n % d = 0)';
    // A join that spills gives its rows in any order.
    const primes = await values(`SELECT n FROM r WHERE ${isPrime} LIMIT 5`);
    if ('spill' in tuning) return expect(primes).toHaveLength(5);
    expect(primes).toEqual([2, 3, 5, 7, 11]);
    const below = '(SELECT count(*) FROM generate_series(1, 20) g WHERE g < n)';
    expect(await values(`SELECT ${below} FROM r WHERE n > 2 LIMIT 3`)).toEqual([2, 3, 4]);
  });

  it('streams, so that its reader can leave', async () => {
    const sql = `WITH RECURSIVE r(n) AS (SELECT 1 ${union} SELECT n + 1 FROM r)
      SELECT n FROM r JOIN (VALUES (0), (1)) t(k) ON k = n % 10`;
    const seen: number[] = [];
    for await (const batch of db.stream(sql, [], { timeout: 60_000 })) {
      seen.push(...batch.rows({ as: 'array' }).flat().map(Number));
      if (seen.length >= ('spill' in tuning ? 10 : 20_000)) break;
    }
    expect(new Set(seen).size).toBe(seen.length);
    expect(seen).toEqual(expect.arrayContaining([1, 10, 11]));
  });

  it('gives each row once if it does end, after several stages', async () => {
    const count = 'spill' in tuning ? 40 : 100_000;
    const sql = `WITH RECURSIVE r(n) AS (SELECT 1 ${union} SELECT n + 1 FROM r WHERE n < ${count}) FROM r`;
    const rows: unknown[] = [];
    for await (const batch of db.stream(sql)) for (const [n] of batch.rows({ as: 'array' })) rows.push(n);
    expect([rows.length, new Set(rows).size]).toEqual([count, count]);
  });

  it("raises a round's error only if its rows are wanted", async () => {
    expect(await values('SELECT n FROM r WHERE n > 500000000 LIMIT 2', 'n * 2')).toEqual([2 ** 29, 2 ** 30]);
    await expect(values('SELECT n FROM r WHERE n > 500000000 LIMIT 3', 'n * 2')).rejects.toMatchObject({
      code: 'OVERFLOW',
    });
  });
});
