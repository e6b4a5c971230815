import { createHash } from 'node:crypto';
import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, afterEach, beforeAll, describe, expect, it, vi } from 'vitest';
import { Quern } from '../../src/index.js';
import { Heap } from '../../src/memory/heap.js';
import { SpillFile } from '../../src/memory/spill-file.js';

/** `t` and `long` each have about three times the limit. Four rows in five have one value of `hot`. */
const ROWS = `SELECT i AS id, i * 7919 % 100003 AS shuffled,
    CASE WHEN i % 5 > 0 THEN 0 WHEN i % 50 > 0 THEN i END AS hot,
    CASE WHEN i % 97 > 0 THEN (i * 31 % 75001) || repeat('x', 400) END AS note
  FROM generate_series(1, 100000) s(i)`;
const LONG_ROWS = `SELECT i AS id, CASE WHEN i % 97 > 0 THEN (i * 31 % 2003) || repeat('y', 20000) END AS note
  FROM generate_series(1, 2500) s(i)`;

const JOINED = 'count(*), sum(a.id), sum(b.id), sum(a.id * b.id), max(a.note), max(b.note)';
/** Only one row on the right has the hot key, or the join would have billions of rows. */
const hotJoin = (type) =>
  `SELECT ${JOINED} FROM t a ${type} JOIN (SELECT id * 2 - 2 AS id, note FROM t) b ON a.hot = b.id`;
const overAll = (call) => `SELECT sum(id * w), max(note) FROM (SELECT id, note, ${call} AS w FROM t) x`;

describe('under a small memory limit', () => {
  const folder = mkdtempSync(join(tmpdir(), 'quern-'));
  const created = vi.spyOn(SpillFile, 'create');
  const closed = vi.spyOn(SpillFile.prototype, 'close');
  let [small, large, heap, idleBytes]: [Quern, Quern, Heap, number] = [];

  beforeAll(async () => {
    const heaps = vi.spyOn(Heap, 'create');
    small = await Quern.open({ threads: 2, memoryLimit: '16MB', tempDir: folder });
    large = await Quern.open({ threads: 2, memoryLimit: '2GB' });
    heap = heaps.mock.results[0].value;
    const path = join(folder, 'long.csv');
    await large.write(LONG_ROWS, path);
    for (const session of [small, large])
      await session.query(`CREATE VIEW t AS ${ROWS}; CREATE VIEW long AS SELECT * FROM '${path}'`);
    idleBytes = heap.usedBytes;
  });

  afterEach(() => {
    const [opens, closes] = [created, closed].map((spy) => spy.mock.calls.length);
    vi.clearAllMocks();
    expect(opens).toBeGreaterThan(0);
    expect({ closes, bytes: heap.usedBytes }).toEqual({ closes: opens, bytes: idleBytes });
    expect(readdirSync(folder).filter((name) => name.endsWith('.spill'))).toEqual([]);
  });

  afterAll(async () => {
    await Promise.all([small.close(), large.close()]);
    rmSync(folder, { recursive: true });
  });

  it("joins on the fields of a file's structs", async () => {
    const path = join(folder, 'nested.parquet');
    await large.write("SELECT {'id': id, 'of': {'note': note}} AS s FROM t", path, { rowGroupSize: 2000 });
    const sql = `SELECT count(*)::INT, max(a.s.of.note = b.s.of.note) FROM '${path}' a JOIN '${path}' b ON a.s.id = b.s.id`;
    expect((await small.query(sql)).rows({ as: 'array' })).toEqual([[100_000, true]]);
  });

  it.each([
    ...['INNER', 'LEFT', 'RIGHT', 'FULL'].map((type) => [`a ${type} join on a hot key`, hotJoin(type)]),
    [
      'a full join whose sides each have a hot key',
      `SELECT ${JOINED} FROM t a FULL JOIN t b ON a.hot = nullif(b.hot, 0)`,
    ],
    ...['EXISTS', 'NOT EXISTS', 'id % 3 = 0 OR EXISTS'].map((test) => [
      test,
      `SELECT count(*), sum(id) FROM t a WHERE ${test} (SELECT 1 FROM t b WHERE a.note = b.note AND b.id > a.id)`,
    ]),
    [
      'groups with a hot key',
      `SELECT count(*), sum(n * s), max(m) FROM (SELECT count(*) n, sum(id) s, min(note) m FROM t
        GROUP BY CASE WHEN id % 5 < 2 THEN note END) g`,
    ],
    [
      'NOT IN with a hot key on both sides',
      `SELECT count(*), max(note) FROM t WHERE hot || repeat('k', 300) NOT IN
        (SELECT hot * 2 || repeat('k', 300) FROM t WHERE hot IS NOT NULL)`,
    ],
    [
      'groups by a random key',
      `SELECT count(*) = count(DISTINCT k), sum(n), max(m) FROM
        (SELECT floor(random() * 1e5) k, count(*) n, max(note) m FROM t GROUP BY 1) g`,
    ],
    ['DISTINCT', 'SELECT count(*), count(note), sum(length(note)) FROM (SELECT DISTINCT note FROM t) d'],
    ['a window without partitions', overAll('rank() OVER (ORDER BY hot) + sum(id) OVER (ORDER BY hot)')],
    ['a window over all rows', overAll('count(*) OVER () + row_number() OVER ()')],
    ['a window with a hot partition', overAll('lag(id, 3) OVER (PARTITION BY hot ORDER BY shuffled)')],
    ['a moving median', overAll('median(id) OVER (ORDER BY shuffled RANGE 50 PRECEDING)::BIGINT')],
    [
      'a shared subplan',
      `WITH c AS MATERIALIZED (SELECT * FROM t) SELECT ${JOINED} FROM c a JOIN c b ON a.shuffled = b.id`,
    ],
    [
      'recursion over a step that spills',
      `WITH RECURSIVE r(n, total) AS (SELECT 1, 0::BIGINT UNION ALL
        SELECT n + 1, count(*) FROM r JOIN (SELECT DISTINCT note FROM t) d ON length(note) % 2 = n % 2 WHERE n < 3 GROUP BY n)
        SELECT * FROM r ORDER BY n`,
    ],
    [
      'several operators at once',
      `SELECT sum(r * n), max(note) FROM (SELECT note, n, row_number() OVER (ORDER BY n, note) r FROM
        (SELECT a.note, count(b.note) n FROM t a JOIN t b ON a.id = b.shuffled GROUP BY 1) g) w`,
    ],
    ['a join of long strings', `SELECT ${JOINED} FROM long a JOIN long b ON a.note = b.note`],
    ['groups of long strings', 'SELECT count(*), sum(n * n) FROM (SELECT count(*) n FROM long GROUP BY note) g'],
    [
      'a window of long strings',
      'SELECT sum(id * r) FROM (SELECT id, dense_rank() OVER (ORDER BY note) r FROM long) w',
    ],
  ])('%s gives what it gives in memory', async (_, sql) => {
    const [actual, expected] = await Promise.all([small, large].map((session) => session.query(sql)));
    expect(actual.rows({ as: 'array', text: true })).toEqual(expected.rows({ as: 'array', text: true }));
  });

  it.each([
    'SELECT * FROM t ORDER BY hot DESC NULLS FIRST',
    'SELECT * FROM t ORDER BY note, id DESC LIMIT 100 OFFSET 75000',
    'SELECT * FROM t LIMIT 75000 OFFSET 7',
    'SELECT * FROM long ORDER BY note DESC',
  ])('%s keeps its order', async (sql) => {
    const digests = [small, large].map(async (session, index) => {
      const path = join(folder, `${index}.csv`);
      await session.write(sql, path);
      return createHash('sha1').update(readFileSync(path)).digest('hex');
    });
    const [actual, expected] = await Promise.all(digests);
    expect(actual).toBe(expected);
  });

  it('EXPLAIN ANALYZE shows which operator spilled', async () => {
    const plan = await small.explain(overAll('row_number() OVER ()'), [], { analyze: true });
    expect(plan.split('\n').filter((line) => line.includes('spilled'))).toEqual([expect.stringContaining('window')]);
  });

  it.each([
    [overAll("length(string_agg(note, '') OVER ())"), /window function string_agg/],
    ['SELECT max(length(s)) FROM (SELECT median(note) s FROM t GROUP BY hot) g', /median needs/],
  ])('%s is refused by name', async (sql, message) => {
    await expect(small.query(sql)).rejects.toMatchObject({
      code: 'OUT_OF_MEMORY',
      message: expect.stringMatching(message),
    });
  });

  it('a failure while spilling leaves nothing behind', async () => {
    const sql = overAll('sum(1 / (id - 99999)) OVER (ORDER BY shuffled)');
    await expect(small.query(sql)).rejects.toThrow(/division by zero/);
  });

  it('a cancel while spilling leaves nothing behind', async () => {
    const controller = new AbortController();
    const timer = setInterval(() => created.mock.calls.length > 1 && controller.abort(), 1);
    await expect(small.query(hotJoin('FULL'), [], { signal: controller.signal })).rejects.toMatchObject({
      code: 'CANCELLED',
    });
    clearInterval(timer);
  });
});
