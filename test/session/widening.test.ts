import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { arrays, failure, folderWith, open } from './harness.js';

const BEFORE = 700_000;
const TOTAL = 1_000_001;

/** A file whose one odd row lies outside every sample. */
function fileWith(usual: string, odd: string, name = 't.csv', header = 'n,s\n') {
  const text = `${header}${`${usual}\n`.repeat(BEFORE)}${odd}\n${`${usual}\n`.repeat(TOTAL - BEFORE - 1)}`;
  return join(folderWith({ [name]: text }), name);
}

describe('a type that proves too narrow', () => {
  it('is widened, for a query, a load and a file', async () => {
    const db = await open();
    const path = fileWith('1,abc', '0.5,abc');
    expect((await arrays(db, 'DESCRIBE FROM $1', [path]))[0][1]).toBe('DECIMAL(18,1)');
    expect(await arrays(db, 'SELECT sum(n) FROM $1', [path])).toEqual([['1000000.5']]);
    await db.register('t', path, { load: true });
    expect(await arrays(db, 'SELECT count(*), min(n) FROM t')).toEqual([[TOTAL, '0.5']]);
    await db.query('COPY (SELECT n FROM $1) TO $2', [path, `${path}.out.csv`]);
    expect(readFileSync(`${path}.out.csv`).length).toBe('n\n'.length + TOTAL * '1.0\n'.length);
  });

  it('is settled before any row is streamed', async () => {
    let count = 0;
    for await (const batch of (await open()).stream('SELECT n FROM $1', [fileWith('1,abc', 'N/A,abc')])) {
      expect(batch.columns[0].type).toBe('VARCHAR');
      count += batch.rowCount;
    }
    expect(count).toBe(TOTAL);
  });

  it('is explained by the type error that follows', async () => {
    const error = await failure((await open()).query('SELECT sum(n) FROM $1', [fileWith('1,abc', 'N/A,abc')]));
    expect(error).toMatchObject({ code: 'TYPE_MISMATCH', hint: expect.stringContaining('N/A') });
  });

  it.each([
    ['1', '1.5', ['n = 1.5', 'n IN (1.5, 2.5)', 'n > 1.2 AND n < 1.7']],
    ['1', '99999999999999999999', ['n > 9999999999999999999']],
    ['1', 'K1A', ["n = 'K1A'", "n LIKE 'K%'", "lower(n) = 'k1a'"]],
    ['', '7', ['n > 5', "n = '7'", 'n IN (7, 8)', 'n + 1 = 8', 'coalesce(n, 0) = 7', 'n IS NOT NULL']],
  ])('loses no row where %j turns into %j', async (usual, odd, conditions) => {
    const db = await open();
    const path = fileWith(`${usual},abcd`, `${odd},abcd`);
    for (const condition of conditions) {
      expect(await arrays(db, `SELECT count(*) FROM $1 WHERE ${condition}`, [path]), condition).toEqual([[1]]);
    }
  });

  it('may be a key that the sample lacked', async () => {
    const path = fileWith('{"a":1}', '{"a":1,"refund":5}', 't.jsonl', '');
    expect(await arrays(await open(), 'SELECT sum(refund) FROM $1', [path])).toEqual([[5]]);
  });
});
