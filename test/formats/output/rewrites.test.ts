import { symlinkSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { ExecutionEnvironment, Quern } from '../../../src/index.js';
import { failure, folderWith } from '../../session/harness.js';

let db: Quern;
beforeAll(async () => {
  db = await Quern.open({ threads: 1 });
});
afterAll(() => db.close());

const partitionBy = ['k'];
const values = async (folder: string) => (await db.query(`SELECT n FROM '${folder}' ORDER BY n`)).rows({ as: 'array' });

async function newFolder() {
  const folder = `${folderWith()}/out`;
  await db.write('SELECT * FROM (VALUES (1, 1), (2, 2)) v(k, n)', folder, { partitionBy });
  return folder;
}

/** Rows that come only after an append to the partition `k` has been committed. */
function appendingTo(folder: string, k: number) {
  return async function* <Row>(rows: Iterable<Row>) {
    await db.write(`SELECT ${k} AS k, 9 AS n`, folder, { partitionBy, mode: 'append' });
    yield* rows;
  };
}

function rewrite(input: string, filter: string, folder: string, mode: string, appendedKey: number) {
  const env = ExecutionEnvironment.getExecutionEnvironment(db);
  env
    .sqlQuery(`SELECT k, n + 10 AS n FROM '${input}' WHERE ${filter}`)
    .mapPartition(appendingTo(folder, appendedKey))
    .setParallelism(1)
    .returns({ k: 'INTEGER', n: 'INTEGER' })
    .output(folder, { partitionBy, mode });
  return env.execute();
}

describe('a write that replaces what it read', () => {
  it.each([
    ['overwrite', '', 3],
    ['overwrite', '/*/*.csv', 1],
    ['overwrite-partitions', '', 1],
    ['overwrite-partitions', '/k=1', 1],
  ])('fails in the mode %s, reading "%s", rather than drop an append', async (mode, suffix, key) => {
    const folder = await newFolder();
    symlinkSync(folder, `${folder}-link`);
    expect((await failure(rewrite(`${folder}-link${suffix}`, 'true', folder, mode, key))).code).toBe('CONFLICT');
    expect(await values(folder)).toEqual([[1], [2], [9]]);
  });

  it('goes ahead if only other partitions have changed', async () => {
    const folder = await newFolder();
    await rewrite(folder, 'k = 1', folder, 'overwrite-partitions', 2);
    expect(await values(folder)).toEqual([[2], [9], [11]]);
  });

  it('counts each concurrent increment that succeeds', async () => {
    const folder = `${folderWith()}/out/`;
    await db.write('SELECT 0 AS n', folder);
    const increment = () => db.query(`COPY (SELECT n + 1 AS n FROM '${folder}') TO '${folder}' (mode 'overwrite')`);
    const results = await Promise.allSettled([increment(), increment(), increment()]);
    const codes = results.flatMap((result) => (result.status === 'rejected' ? [result.reason.code] : []));
    expect(codes).toEqual(codes.map(() => 'CONFLICT'));
    expect(codes.length).toBeLessThan(3);
    expect(await values(folder)).toEqual([[3 - codes.length]]);
  });
});
