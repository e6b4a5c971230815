import { expect, test } from 'vitest';
import { randomQuery } from './random-queries.js';
import { openTables, rowsOf } from './tables.js';

const COUNT = Number(process.env.QUERN_OPTIMIZER_QUERIES ?? 100);

test('random joins give the same rows with the optimizer on and off', { timeout: 1200 * COUNT }, async () => {
  const [optimized, plain] = [await openTables(true), await openTables(false)];
  let withRows = 0;
  for (let seed = 0; seed < COUNT; seed++) {
    const sql = randomQuery(seed);
    const expected = await rowsOf(plain, sql);
    expect(await rowsOf(optimized, sql), sql).toEqual(expected);
    if (expected.length > 0) withRows++;
  }
  expect(withRows).toBeGreaterThan(COUNT / 2);
  await Promise.all([optimized.close(), plain.close()]);
});
