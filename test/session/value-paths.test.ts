import fc from 'fast-check';
import { afterAll, describe, expect, it } from 'vitest';
import { Quern } from '../../src/index.js';

// The common types take shorter ways into and out of JavaScript. These cases lie on both sides of their edges.

const db = await Quern.open({ threads: 2 });
afterAll(() => db.close());

const column = async (sql: string, options = {}) => (await db.query(sql)).rows({ as: 'array', ...options }).flat();

describe('results', () => {
  it.each([1, 2, 15, 16, 22, 23])('give decimals with a scale of %i as their text and its number', async (scale) => {
    const edges = [0n, 1n, 10n ** 15n - 1n, 10n ** 15n, 2n ** 53n - 1n, 2n ** 53n + 1n, 10n ** 30n];
    const sizes = [...edges, ...fc.sample(fc.bigInt(0n, 2n ** 54n), { seed: 17, numRuns: 50 })];
    const texts = sizes.flatMap((size) => {
      const digits = `${size}`.padStart(scale + 1, '0');
      const text = `${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
      return size === 0n ? [text] : [text, `-${text}`];
    });
    const sql = `SELECT unnest([${texts.map((text) => `'${text}'`)}, NULL])::DECIMAL(38, ${scale})`;
    expect(await column(sql)).toEqual([...texts, null]);
    expect(await column(sql, { decimals: 'number' })).toEqual([...texts.map(Number), null]);
  });

  it('give timestamps as the Dates at or before them', async () => {
    const texts = ['1969-12-31T23:59:59.999001', '1969-12-31T23:59:59.998', '1970-01-01T00:00:00.000999'];
    texts.push('2255-06-05T23:47:34.740991', '1600-01-01T00:00:00.000500', '9999-12-31T23:59:59.999999');
    const sql = `SELECT unnest([${texts.map((text) => `'${text}'`)}, NULL])::TIMESTAMP`;
    const dates = texts.map((text) => new Date(`${text.slice(0, 23)}Z`));
    expect(await column(sql, { dates: 'date' })).toEqual([...dates, null]);
  });

  it('keep their order when each morsel gives many batches', async () => {
    await db.query('CREATE TABLE numbers AS SELECT i::INTEGER AS i FROM range(100000) r(i)');
    const result = await db.query('SELECT i FROM numbers, (FROM range(20)) twenty');
    const values = (await result.toArrow()).getChildAt(0).toArray();
    const firsts = [...new Set(values)];
    expect([values.length, firsts.length]).toEqual([2_000_000, 100_000]);
    expect(firsts.every((value, index) => value === index)).toBe(true);
  });
});

describe('registered objects', () => {
  it('keep their values, whatever the order of their members', async () => {
    const integers = [0, -1, 2 ** 31, -(2 ** 32) - 1, Number.MAX_SAFE_INTEGER, Number.MIN_SAFE_INTEGER, -(2n ** 63n)];
    const rows = [
      ...integers.map((n, row) => ({ n, real: row % 2 ? -0 : 0.5, ascii: 'a\0'.repeat(row), wide: `é${row}` })),
      { wide: null, ascii: 'last', real: 3n },
      Object.create({ n: 5, inherited: 1 }),
    ];
    await db.register('given', rows);
    const own = (row, name) => (Object.hasOwn(row, name) ? row[name] : null);
    expect((await db.query('FROM given')).rows({ bigint: true })).toEqual(
      rows.map((row) => ({
        n: own(row, 'n') === null ? null : BigInt(row.n),
        real: own(row, 'real') === null ? null : Number(row.real),
        ascii: own(row, 'ascii'),
        wide: own(row, 'wide'),
      })),
    );
  });
});

describe("a function's result", () => {
  it('is checked unless it has the form of its type', async () => {
    const results = [7, -0, '8', null, 2 ** 31];
    db.registerFunction('pick', { parameters: ['INTEGER'], returns: 'INTEGER' }, (index: number) => results[index]);
    expect(await column('SELECT pick(i::INTEGER) FROM range(4) r(i)')).toEqual([7, 0, 8, null]);
    await expect(db.query('SELECT pick(4)')).rejects.toMatchObject({ code: 'USER_ERROR' });
  });
});
